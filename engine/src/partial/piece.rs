//! What one engine tells another about a part of its graph.

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh64::xxh64;

use crate::tuple::{Subject, Terms, Time, Tuple};

/// Extra text counts as one tuple for every so many bytes.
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
    pub(super) tuples: Vec<(String, Subject, Terms)>,
    pub(super) wide: Vec<(String, WideContents)>,
}

/// What a piece holds of a relation that is too wide to send whole.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum WideContents {
    /// The subjects that have members of their own. Any other subject needs a probe, or a settled
    /// answer if its grant has terms.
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
        objects + self.probes.len() + self.settled.len()
    }
}

impl ObjectPiece {
    pub(super) fn size(&self) -> usize {
        let extra = self.tuples.iter().filter_map(|(.., terms)| terms.extra.as_ref());
        1 + self.tuples.len()
            + self.wide.len()
            + extra.map(String::len).sum::<usize>() / TUPLE_BYTES
    }
}
