//! Estimates the memory that a store takes, by which stores are limited and evicted.
//!
//! A grant has a weight of its own, so a write's effect is known before it is made. The weights
//! assume that each tuple brings one new id, which few graphs exceed.

use stile_engine::{GrantTerms, Subject, Tuple};
use stile_wire::ModelSource;

/// An empty store: its index, its first pages, its queues and its tasks.
pub(crate) const STORE_BYTES: usize = 160 << 10;
/// A compiled model, for each byte of its source.
const MODEL_BYTES: usize = 16;
/// Two edges and a node.
const TUPLE_BYTES: usize = 144;
const TERMS_BYTES: usize = 192;
/// An id of up to this length takes no memory beside its node.
const INLINE_ID_BYTES: usize = 36;

pub(crate) fn of_grant(tuple: Tuple<&str>, terms: &GrantTerms) -> usize {
    let long = |id: &str| if id.len() > INLINE_ID_BYTES { id.len() } else { 0 };
    let plain = TUPLE_BYTES + long(tuple.object) + long(subject_id(tuple.subject));
    if *terms == GrantTerms::NONE {
        return plain;
    }
    plain
        + TERMS_BYTES
        + terms.issuer().map_or(0, |issuer| long(subject_id(issuer.borrowed())))
        + terms.extra().map_or(0, str::len)
        + terms.condition().map_or(0, |condition| condition.context().bytes())
}

pub(crate) fn of_model(source: &ModelSource) -> usize {
    source.files.iter().chain(&source.gateway).map(String::len).sum::<usize>() * MODEL_BYTES
}

/// A plain id, or the object of a set.
pub(crate) fn subject_id(subject: Subject<&str>) -> &str {
    match subject {
        Subject::Id(id) => id,
        Subject::Set(set) => set.object,
    }
}
