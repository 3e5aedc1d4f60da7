//! The history of a store that has no database.

use std::collections::VecDeque;

use crate::record::{
    Micros, ModelVersion, PAGE_BYTES, PAGE_RECORDS, Record, RecordKey, WhichModels,
};

/// Past this, the oldest commits are dropped before their time.
const MAX_BYTES: usize = 32 << 20;

#[derive(Debug)]
pub(super) struct MemoryHistory {
    /// Oldest first. The first is a baseline.
    records: VecDeque<Record>,
    bytes: usize,
    /// Oldest first.
    pub models: Vec<ModelVersion>,
}

impl From<Record> for MemoryHistory {
    fn from(baseline: Record) -> Self {
        Self { records: [baseline].into(), bytes: 0, models: Vec::new() }
    }
}

impl MemoryHistory {
    /// Adds a commit's records, and drops the commits from before `horizon`.
    pub fn append(&mut self, records: impl Iterator<Item = Record>, horizon: Micros) {
        for record in records {
            self.bytes += bytes_of(&record);
            self.records.push_back(record);
        }
        while let Some(oldest) = self.records.get(1)
            && (oldest.time < horizon || self.bytes > MAX_BYTES)
        {
            let baseline = Record::blank(oldest.revision, None, oldest.time);
            self.records.pop_front();
            while let Some(dropped) =
                self.records.pop_front_if(|it| it.revision == baseline.revision)
            {
                self.bytes -= bytes_of(&dropped);
            }
            self.records.push_front(baseline);
        }
    }

    pub fn records_before(&self, end: RecordKey) -> Vec<Record> {
        let earlier = self.records.range(..self.records.partition_point(|it| it.key() < end));
        page_of(earlier.rev().take(PAGE_RECORDS))
    }

    pub fn records_from(&self, start: RecordKey, count: usize) -> Vec<Record> {
        let later = self.records.range(self.records.partition_point(|it| it.key() < start)..);
        page_of(later.take(count))
    }

    pub fn first_commit_since(&self, time: Micros) -> Option<i64> {
        let first = self.records.get(self.records.partition_point(|it| it.time < time))?;
        Some(first.key().sequence)
    }

    pub fn models(&self, which: WhichModels) -> Vec<ModelVersion> {
        let is_wanted = |it: &&ModelVersion| match which {
            WhichModels::Stored(id) => !it.is_from_file && it.id == id,
            WhichModels::StoredBefore { sequence, .. } => {
                !it.is_from_file && it.revision.sequence < sequence
            }
            WhichModels::InForce { time, .. } if it.is_from_file => it.time <= time,
            WhichModels::InForce { sequence, .. } => it.revision.sequence <= sequence,
        };
        let count = if let WhichModels::StoredBefore { count, .. } = which { count } else { 1 };
        self.models.iter().rev().filter(is_wanted).take(count).cloned().collect()
    }
}

fn bytes_of(record: &Record) -> usize {
    size_of::<Record>() + record.changes.len() + record.author.actor.as_ref().map_or(0, String::len)
}

fn page_of<'a>(records: impl Iterator<Item = &'a Record>) -> Vec<Record> {
    let mut bytes = 0;
    let fits = |record: &&Record| {
        let has_room = bytes < PAGE_BYTES;
        bytes += record.changes.len();
        has_room
    };
    records.take_while(fits).cloned().collect()
}
