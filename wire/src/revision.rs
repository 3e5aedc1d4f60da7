//! Names for the states of a store.
//!
//! A sequence number alone would be reused after a restore, and in every other store. So a revision
//! also names its writer, and a writer takes a new id before it could use a number twice.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A random number that names one run of commits by one origin.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
pub struct WriterId(pub u64);

/// The state of a store after a commit. Clients treat its text as opaque.
///
/// Revisions are not ordered: only an [`Ancestry`] can say whether one state follows from another.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
#[serde(into = "String", try_from = "String")]
pub struct Revision {
    /// Who made the commit; for an empty store, the store's own id.
    pub writer: WriterId,
    /// How many commits the store had by then.
    pub sequence: u64,
}

/// Every revision that led to a state, held as the last one of each writer.
#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(from = "Vec<Revision>", into = "Vec<Revision>")]
pub struct Ancestry(BTreeMap<WriterId, u64>);

/// Text that is not a [`Revision`].
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[error("not a revision that Stile gave out")]
pub struct BadRevision;

impl Ancestry {
    /// Whether `revision` is this state or an ancestor of it, so that the state has all its
    /// changes.
    pub fn includes(&self, revision: Revision) -> bool {
        self.0.get(&revision.writer).is_some_and(|last| *last >= revision.sequence)
    }

    /// Adds a commit.
    pub fn record(&mut self, revision: Revision) {
        let last = self.0.entry(revision.writer).or_default();
        *last = revision.sequence.max(*last);
    }
}

impl FromIterator<Revision> for Ancestry {
    fn from_iter<I: IntoIterator<Item = Revision>>(revisions: I) -> Self {
        let mut ancestry = Self::default();
        for revision in revisions {
            ancestry.record(revision);
        }
        ancestry
    }
}

impl From<Vec<Revision>> for Ancestry {
    fn from(revisions: Vec<Revision>) -> Self {
        revisions.into_iter().collect()
    }
}

impl From<Ancestry> for Vec<Revision> {
    fn from(ancestry: Ancestry) -> Self {
        ancestry.0.into_iter().map(|(writer, sequence)| Revision { writer, sequence }).collect()
    }
}

// The width is fixed so that a revision cut short is refused, not read as an older one.
impl fmt::Display for Revision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from(self.writer.0) << 64 | u128::from(self.sequence))
    }
}

impl FromStr for Revision {
    type Err = BadRevision;

    fn from_str(text: &str) -> Result<Self, BadRevision> {
        if text.len() != 32 || !text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Err(BadRevision);
        }
        let (writer, sequence) = text.split_at(16);
        let number = |digits| u64::from_str_radix(digits, 16).map_err(|_| BadRevision);
        Ok(Self { writer: WriterId(number(writer)?), sequence: number(sequence)? })
    }
}

impl From<Revision> for String {
    fn from(revision: Revision) -> Self {
        revision.to_string()
    }
}

impl TryFrom<String> for Revision {
    type Error = BadRevision;

    fn try_from(text: String) -> Result<Self, BadRevision> {
        text.parse()
    }
}
