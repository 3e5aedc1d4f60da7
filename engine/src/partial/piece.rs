//! What one engine tells another about a part of its graph.

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh64::xxh64;

use crate::tuple::{GrantTerms, Subject, Time, Tuple};

/// Extra text and context count as one tuple for every so many bytes.
const TUPLE_BYTES: usize = 128;

/// A part of a graph at one moment. A [`PieceBuilder`](crate::PieceBuilder) makes it and a
/// [`PartialEngine`](crate::PartialEngine) with the same model takes it.
#[doc(hidden)]
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Piece {
    /// Namespaces with tuples under the empty relation, whose plain objects can have members.
    pub(super) containers: Vec<String>,
    pub(super) objects: Vec<ObjectPiece>,
    /// Whether each of these tuples, under a wide relation, is stored and counts.
    pub(super) probes: Vec<(Tuple, bool)>,
    /// Every grant of some tuples under a wide relation. Each has a condition, which a probe cannot
    /// express and a settled answer may not depend on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) conditional: Vec<(Tuple, Vec<GrantTerms>)>,
    /// Answers that stand in for the tuples behind them.
    pub(super) settled: Vec<(Tuple, bool)>,
    /// The earliest expiry among the grants that the settled answers depend on.
    pub(super) settled_until: Option<Time>,
}

/// Every tuple of one object, except under the relations named in `wide`.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(super) struct ObjectPiece {
    pub(super) namespace: String,
    pub(super) id: String,
    pub(super) tuples: Vec<(String, Subject, GrantTerms)>,
    pub(super) wide: Vec<(String, WideContents)>,
}

/// What a piece holds of a relation that is too wide to send whole.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum WideContents {
    /// Wildcards, and the subjects that have members of their own. Any other subject needs a probe,
    /// or more if its grant has terms.
    Sets,
    /// No tuple, because even the subject sets are too many.
    Nothing,
}

/// A short hash of an object, by which a cache says what it already has. A collision only leaves
/// data missing, so it can cost a fetch but never changes an answer.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub struct Fingerprint(pub u32);

impl Fingerprint {
    /// The fingerprint of `namespace:id`, which is the same on every platform.
    pub fn of(namespace: &str, id: &str) -> Self {
        Self(xxh64(id.as_bytes(), xxh64(namespace.as_bytes(), 0)) as u32)
    }
}

impl Piece {
    /// How many objects, tuples, probes and settled answers it holds.
    pub fn size(&self) -> usize {
        let objects = self.objects.iter().map(ObjectPiece::size).sum::<usize>();
        let conditional = self.conditional.iter().map(|(_, grants)| grants_size(grants.iter()));
        objects + conditional.sum::<usize>() + self.probes.len() + self.settled.len()
    }
}

impl ObjectPiece {
    pub(super) fn size(&self) -> usize {
        1 + self.wide.len() + grants_size(self.tuples.iter().map(|(.., terms)| terms))
    }
}

/// How many tuples these grants count as.
pub(super) fn grants_size<'a>(grants: impl ExactSizeIterator<Item = &'a GrantTerms>) -> usize {
    grants.len() + grants.map(payload_bytes).sum::<usize>() / TUPLE_BYTES
}

/// The size of the parts of a grant that may be long.
pub(super) fn payload_bytes(terms: &GrantTerms) -> usize {
    let condition = terms.condition().map_or(0, |it| it.name().len() + it.context().bytes());
    condition + terms.extra().map_or(0, str::len)
}
