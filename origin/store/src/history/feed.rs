//! Lists the changes oldest first, for a reader who keeps a copy. It never skips one in silence.

use jiff::Timestamp;
use stile_base::work;

use super::{HistoryCursor, HistoryEntry, HistoryPage, unreadable};
use crate::Store;
use crate::changes::CompactJson;
use crate::error::StoreError;
use crate::record::{PAGE_RECORDS, Record, RecordKey};

const GAP: StoreError = StoreError::BeforeHistory("some changes after that place are not in it");

#[derive(Clone, Copy, Debug)]
pub enum FeedStart {
    /// With the oldest change that is kept.
    Oldest,
    Time(Timestamp),
    After(HistoryCursor),
}

impl Store {
    /// The next `size` changes to objects of `namespace`, or of any. The page is short only if there
    /// is no more, and has a `next` even then, unless it has met no commit at all.
    pub async fn feed(
        &self,
        namespace: Option<&str>,
        start: FeedStart,
        size: usize,
    ) -> Result<HistoryPage, StoreError> {
        let history = &self.shared.history;
        history.horizon()?;
        self.catch_up().await?;
        let (head, ancestry) = {
            let view = self.peek();
            (view.revision(), view.ancestry().clone())
        };
        let mut page = HistoryPage { head, entries: Vec::new(), next: None };
        let start_of = |sequence| RecordKey { sequence, writer: i64::MIN, part: 0 };
        let mut from = match start {
            FeedStart::Oldest => start_of(0),
            FeedStart::Time(time) => {
                let oldest = history.records_from(start_of(0), 1).await?.pop();
                if oldest.is_some_and(|it| it.revision.sequence > 0 && it.time >= time.into()) {
                    return Err(GAP);
                }
                match history.first_commit_since(time.into()).await? {
                    Some(sequence) => start_of(sequence),
                    None => return Ok(page),
                }
            }
            FeedStart::After(cursor) => {
                page.next = Some(cursor);
                cursor.record
            }
        };
        let mut count = (size + 1).min(PAGE_RECORDS);
        loop {
            let records = history.records_from(from, count).await?;
            // The rest of the cursor's own record may have been trimmed or undone.
            if page.next.is_some_and(|it| it.record == from)
                && records.first().is_none_or(|it| it.key() != from)
            {
                return Err(GAP);
            }
            let Some(last) = records.last().map(Record::key) else { return Ok(page) };
            let bytes = records.iter().map(|record| record.changes.len()).sum();
            let mut kept = records.iter().filter(|it| ancestry.includes(it.revision));
            work::over_bytes(bytes, || {
                kept.try_for_each(|record| page.feed(record, namespace, size))
            })?;
            if page.entries.len() == size || last.sequence > head.sequence.cast_signed() {
                return Ok(page);
            }
            (from, count) = (RecordKey { part: last.part.saturating_add(1), ..last }, PAGE_RECORDS);
        }
    }
}

impl HistoryPage {
    /// Adds those of the record's changes that come after `next` and that fit, and moves `next` on.
    fn feed(
        &mut self,
        record: &Record,
        namespace: Option<&str>,
        size: usize,
    ) -> Result<(), StoreError> {
        if self.entries.len() == size {
            return Ok(());
        }
        let key = record.key();
        let mut position = match self.next {
            None => 0,
            Some(cursor)
                if cursor.record == key
                    && (record.parent_writer.is_some() || cursor.change == 0) =>
            {
                cursor.change
            }
            Some(cursor) if record.follows(cursor.record) => 0,
            Some(_) => return Err(GAP),
        };
        let changes = CompactJson::read(&record.changes).map_err(|it| unreadable(it.into()))?;
        for change in changes.into_iter().skip(position) {
            if self.entries.len() == size {
                break;
            }
            position += 1;
            if namespace.is_none_or(|it| it == change.grant.tuple.namespace) {
                let (revision, time) = (record.revision, record.time.timestamp());
                self.entries.push(HistoryEntry {
                    change,
                    revision,
                    time,
                    author: record.author.clone(),
                });
            }
        }
        self.next = Some(HistoryCursor { record: key, change: position });
        Ok(())
    }
}

impl Record {
    /// Whether it is the next part of that record's commit, or starts the commit after it.
    fn follows(&self, before: RecordKey) -> bool {
        let key = self.key();
        let is_child = self.parent_writer.is_some_and(|it| it.0.cast_signed() == before.writer)
            && before.sequence.checked_add(1) == Some(key.sequence);
        if key.part == 0 { is_child } else { before == RecordKey { part: key.part - 1, ..key } }
    }
}
