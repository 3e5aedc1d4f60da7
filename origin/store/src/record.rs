//! What the history keeps: who changed which grants and when, and the versions of the model.

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use stile_wire::{ModelId, ModelSource, Revision, WriterId};

/// What a record has in place of a hash if it has several changes, or none.
pub(crate) const MANY_IDS: i32 = 0;
/// A page of records ends at either limit.
pub(crate) const PAGE_RECORDS: usize = 500;
pub(crate) const PAGE_BYTES: usize = 4 << 20;

/// Who made a write.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Author {
    /// The id of the key that it was made with.
    pub key: Option<String>,
    /// On whose behalf, as the caller said.
    pub actor: Option<String>,
}

/// Microseconds since 1970.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) struct Micros(pub i64);

/// Some consecutive changes of one commit, by one author. Every commit has at least one record.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub revision: Revision,
    /// Its place among the commit's records, from 0.
    pub part: i32,
    /// `None` in a *baseline*, which says only when the revision held. Nothing before it is known.
    pub parent_writer: Option<WriterId>,
    pub time: Micros,
    pub author: Author,
    pub object_hash: i32,
    pub subject_hash: i32,
    /// As [`crate::changes::CompactJson`].
    pub changes: String,
}

/// What records are sorted by.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
pub(crate) struct RecordKey {
    pub sequence: i64,
    pub writer: i64,
    pub part: i32,
}

/// Rules out records without parsing them. It lets through every record that a filter matches.
#[derive(Debug, Default)]
pub(crate) struct Search {
    pub lookup: Lookup,
    /// Text that the record's changes must contain.
    pub text: String,
}

/// The index to read records from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Lookup {
    #[default]
    All,
    Object(i32),
    Subject(i32),
}

/// One version of a store's model.
#[derive(Clone, Debug)]
pub struct ModelVersion {
    pub id: ModelId,
    /// The commit that stored it.
    pub revision: Revision,
    pub(crate) time: Micros,
    pub author: Author,
    /// A file's model is not a commit, and is kept only for questions about the past.
    pub(crate) is_from_file: bool,
    pub source: ModelSource,
    /// OpenFGA's assertions about it, as JSON. They alone can change.
    pub assertions: Option<String>,
}

/// A query for versions of a model.
#[derive(Clone, Copy, Debug)]
pub(crate) enum WhichModels {
    Stored(ModelId),
    /// Newest first.
    StoredBefore {
        sequence: u64,
        count: usize,
    },
    InForce {
        sequence: u64,
        time: Micros,
    },
}

impl Micros {
    /// The time by this origin's clock.
    pub fn now() -> Self {
        Timestamp::now().into()
    }

    pub fn plus(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(duration.as_micros().try_into().unwrap_or(i64::MAX)))
    }

    pub fn minus(self, duration: Duration) -> Self {
        Self(self.0.saturating_sub(Self(0).plus(duration).0))
    }

    pub fn timestamp(self) -> Timestamp {
        Timestamp::from_microsecond(self.0).unwrap_or(Timestamp::MAX)
    }
}

impl From<Timestamp> for Micros {
    fn from(time: Timestamp) -> Self {
        Self(time.as_microsecond())
    }
}

impl Record {
    /// A record with no author and no changes.
    pub fn blank(revision: Revision, parent_writer: Option<WriterId>, time: Micros) -> Self {
        Self {
            revision,
            part: 0,
            parent_writer,
            time,
            author: Author::default(),
            object_hash: MANY_IDS,
            subject_hash: MANY_IDS,
            changes: "[]".into(),
        }
    }

    pub fn key(&self) -> RecordKey {
        let Revision { writer, sequence } = self.revision;
        RecordKey {
            sequence: sequence.cast_signed(),
            writer: writer.0.cast_signed(),
            part: self.part,
        }
    }
}

impl RecordKey {
    /// The key that comes right after all the records of `revision`.
    pub fn after(Revision { writer, sequence }: Revision) -> Self {
        Self { sequence: sequence.cast_signed(), writer: writer.0.cast_signed(), part: i32::MAX }
    }
}

impl ModelVersion {
    pub fn time(&self) -> Timestamp {
        self.time.timestamp()
    }
}

/// The hash under which a record is found by an id. It is part of the stored format, and is odd, so
/// that it is never [`MANY_IDS`].
pub(crate) fn id_hash(id: &str) -> i32 {
    Sha256::digest(id).first_chunk().copied().map_or(0, i32::from_be_bytes) | 1
}
