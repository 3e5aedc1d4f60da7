//! Decides whether a piece is enough for a union that reads wide relations. The piece's builder
//! and the cache must agree on that, so both use this.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::piece::WideContents;
use crate::check::Coverage;
use crate::graph::Name;
use crate::rules::{Read, Union};

/// A union's reads of wide relations, each with what the piece holds of that relation.
#[derive(Default)]
pub(super) struct WideReads(Vec<(Read, WideContents)>);

impl WideReads {
    pub(super) fn of(union: &Union, wide: &BTreeMap<Name, WideContents>) -> Self {
        let sent = |read: &Read| Some((*read, *wide.get(&read.relation)?));
        Self(union.reads.iter().filter_map(sent).collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `probe` says whether the subject is stored under a relation, if that is known. A traverse
    /// needs every tuple, so no probe helps it.
    pub(super) fn coverage(self, mut probe: impl FnMut(Name) -> Option<bool>) -> Coverage {
        let mut coverage = Coverage::Whole;
        for (read, sent) in self.0 {
            let is_stored = if read.traverse.is_none() { probe(read.relation) } else { None };
            match (is_stored, sent) {
                (Some(true), _) => return Coverage::Settled(true),
                (Some(false), WideContents::Sets) => {}
                _ => coverage = Coverage::Part,
            }
        }
        coverage
    }
}
