//! Turns a commit into records.

use std::iter;

use stile_wire::{Change, Grant};

use crate::authors::Authors;
use crate::changes::CompactJson;
use crate::record::{Author, Micros, ModelVersion, Record, id_hash};
use crate::weight::subject_id;
use crate::{Commit, State};

/// A commit of up to this many changes has a record for each, which an index finds. A larger one has
/// few records, which cost little to write and are searched as text.
const INDEXED_CHANGES: usize = 256;
/// A record ends with the first change that takes it past this size.
const RECORD_BYTES: usize = 64 << 10;

/// A commit, with all that its records are made of.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub commit: &'a Commit,
    pub before: &'a State,
    pub after: &'a State,
    pub authors: &'a Authors,
    pub time: Micros,
}

impl<'a> Step<'a> {
    pub(super) fn model_version(self) -> Option<ModelVersion> {
        Some(ModelVersion {
            id: self.commit.model?,
            revision: self.commit.revision,
            time: self.time,
            author: self.authors.first(),
            is_from_file: false,
            assertions: None,
            source: self.after.model_source().as_ref().clone(),
        })
    }

    /// The records, in batches of bounded size. There is at least one record.
    pub(super) fn records(
        self,
    ) -> impl Iterator<Item = serde_json::Result<Vec<Record>>> + Send + 'a {
        let mut batches = self.commit.changes.batches();
        let mut parts = 0;
        iter::from_fn(move || {
            let records = match batches.next() {
                Some(batch) => self.records_of(batch),
                None if parts == 0 => Ok(vec![self.blank()]),
                None => return None,
            };
            Some(records.map(|mut records| {
                for record in &mut records {
                    record.part = parts;
                    parts += 1;
                }
                records
            }))
        })
    }

    fn records_of(self, mut changes: Vec<Change>) -> serde_json::Result<Vec<Record>> {
        changes.retain(|change| !self.is_restated(&change.grant));
        let is_indexed = self.commit.changes.len() <= INDEXED_CHANGES;
        let mut changes =
            changes.iter().map(|it| (it, self.authors.of(it.grant.tuple.borrowed()))).peekable();
        let mut records = Vec::new();
        while let Some((first, author)) = changes.next() {
            let mut json = CompactJson::default();
            json.push(first)?;
            while !is_indexed
                && json.bytes() < RECORD_BYTES
                && let Some((change, _)) = changes.next_if(|(_, it)| *it == author)
            {
                json.push(change)?;
            }
            let author: Author = author.cloned().unwrap_or_default();
            let mut record = Record { author, changes: json.finish(), ..self.blank() };
            if is_indexed {
                let tuple = first.grant.tuple.borrowed();
                record.object_hash = id_hash(tuple.object);
                record.subject_hash = id_hash(subject_id(tuple.subject));
            }
            records.push(record);
        }
        Ok(records)
    }

    fn blank(self) -> Record {
        Record::blank(self.commit.revision, Some(self.commit.parent.writer), self.time)
    }

    /// Whether the commit deletes and inserts the grant only for the sake of mirrors.
    fn is_restated(self, Grant { tuple, terms }: &Grant) -> bool {
        let stored = |state: &State| state.engine().terms_by(tuple, terms.issuer());
        terms.issuer().is_some() && stored(self.before) == stored(self.after)
    }
}
