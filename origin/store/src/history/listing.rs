//! Lists the changes that match a filter, newest first.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stile_base::work;
use stile_engine::{Filter, Subject};
use stile_wire::{Change, Revision};

use super::unreadable;
use crate::Store;
use crate::changes::CompactJson;
use crate::error::StoreError;
use crate::record::{Author, Lookup, Record, RecordKey, Search, id_hash};
use crate::weight::subject_id;

/// The pages of records that one request reads at most, which bounds its time.
const MAX_READS: usize = 64;

#[derive(Debug)]
pub struct HistoryEntry {
    pub change: Change,
    pub revision: Revision,
    pub time: Timestamp,
    pub author: Author,
}

#[derive(Debug)]
pub struct HistoryPage {
    /// The newest revision that the listing knew of.
    pub head: Revision,
    pub entries: Vec<HistoryEntry>,
    /// In a listing, `None` on the last page. A page that has it may be short, or even empty.
    pub next: Option<HistoryCursor>,
}

/// A place in the history: just before the change at index `change` of a record.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct HistoryCursor {
    pub(super) record: RecordKey,
    pub(super) change: usize,
}

impl Store {
    /// Up to `size` changes of grants that match `filter`, and that are by `issuer` if one is given.
    pub async fn history(
        &self,
        (filter, issuer): (&Filter, Option<&Subject>),
        cursor: Option<HistoryCursor>,
        size: usize,
        at_least: Option<Revision>,
    ) -> Result<HistoryPage, StoreError> {
        let history = &self.shared.history;
        let horizon = history.horizon()?;
        let (head, ancestry) = {
            let view = self.read(at_least).await?;
            (view.revision(), view.ancestry().clone())
        };
        let search = search_for(filter, issuer);
        let matches = |change: &Change| {
            filter.matches(&change.grant.tuple)
                && (issuer.is_none() || issuer == change.grant.terms.issuer())
        };

        let mut page = HistoryPage { head, entries: Vec::new(), next: None };
        let mut end = cursor.map_or(RecordKey::after(head), HistoryCursor::end);
        for _ in 0..MAX_READS {
            let records = history.records_before(end, &search).await?;
            let Some(last) = records.last() else { return Ok(page) };
            end = last.key();
            let is_last_read = last.time < horizon;
            let kept =
                records.iter().filter(|it| it.time >= horizon && ancestry.includes(it.revision));
            let bytes = records.iter().map(|record| record.changes.len()).sum();
            work::over_bytes(bytes, || page.fill(kept, cursor, size, matches))?;
            if page.next.is_some() || is_last_read {
                return Ok(page);
            }
        }
        Ok(HistoryPage { next: Some(HistoryCursor { record: end, change: 0 }), ..page })
    }
}

impl HistoryPage {
    /// Adds the matching changes. If one more does not fit, it sets `next` and stops.
    fn fill<'a>(
        &mut self,
        records: impl Iterator<Item = &'a Record>,
        cursor: Option<HistoryCursor>,
        size: usize,
        matches: impl Fn(&Change) -> bool,
    ) -> Result<(), StoreError> {
        for record in records {
            let mut changes =
                CompactJson::read(&record.changes).map_err(|it| unreadable(it.into()))?;
            if let Some(cursor) = cursor.filter(|cursor| cursor.record == record.key()) {
                changes.truncate(cursor.change);
            }
            for (index, change) in
                changes.into_iter().enumerate().rev().filter(|(_, it)| matches(it))
            {
                if self.entries.len() == size {
                    self.next = Some(HistoryCursor { record: record.key(), change: index + 1 });
                    return Ok(());
                }
                let (revision, time) = (record.revision, record.time.timestamp());
                self.entries.push(HistoryEntry {
                    change,
                    revision,
                    time,
                    author: record.author.clone(),
                });
            }
        }
        Ok(())
    }
}

impl HistoryCursor {
    /// The key that the records which are still to be read come before.
    fn end(self) -> RecordKey {
        RecordKey { part: self.record.part.saturating_add((self.change > 0).into()), ..self.record }
    }
}

fn search_for(filter: &Filter, issuer: Option<&Subject>) -> Search {
    let object = filter.object.as_deref();
    let [subject, issuer] =
        [filter.subject.as_ref(), issuer].map(|it| it.map(|it| subject_id(it.borrowed())));
    let lookup = match (object, subject) {
        (Some(id), _) => Lookup::Object(id_hash(id)),
        (None, Some(id)) => Lookup::Subject(id_hash(id)),
        (None, None) => Lookup::All,
    };
    let rarest = [object, subject, issuer, filter.relation.as_deref(), filter.namespace.as_deref()];
    let text =
        rarest.into_iter().flatten().next().map(|it| serde_json::Value::from(it).to_string());
    Search { lookup, text: text.unwrap_or_default() }
}
