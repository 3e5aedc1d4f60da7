//! A backfill's report. Each listed object is counted under exactly one outcome.

use serde::{Deserialize, Serialize};
use stile_service::page_token;
use stile_storage::client::Cursor;
use utoipa::ToSchema;

use super::checkpoint::Checkpoint;
use super::totals::BackfillTotals;
use crate::metadata::Name;

#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct BackfillPage {
    pub totals: BackfillTotals,
    /// About this page's keys.
    pub notes: Vec<BackfillNote>,
    /// How many objects an interrupted run had listed, if this call takes it up.
    pub resumed_after: Option<u64>,
    /// The `page_token` of the next page; null on the last.
    pub next: Option<String>,
}

#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct BackfillNote {
    /// For a folder, its prefix.
    pub key: String,
    pub kind: BackfillNoteKind,
    /// The name that it was given, or what is wrong.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum BackfillNoteKind {
    Renamed,
    Skipped,
    /// It no longer has the size that it was registered with.
    Changed,
}

/// Collects one page's report.
#[derive(Debug)]
pub struct Report {
    /// The totals of this page alone.
    pub totals: BackfillTotals,
    earlier: BackfillTotals,
    notes: Vec<BackfillNote>,
    last_key: String,
}

impl Report {
    pub fn after(start: &Checkpoint) -> Self {
        let earlier = start.totals;
        let last_key = start.last_key.clone();
        Self { totals: BackfillTotals::default(), earlier, notes: Vec::new(), last_key }
    }

    pub fn skip(&mut self, key: &str, cause: String) {
        self.totals.skipped += 1;
        self.note(key, BackfillNoteKind::Skipped, cause);
    }

    pub fn note_name(&mut self, key: &str, name: &Name) {
        self.note(key, BackfillNoteKind::Renamed, name.as_str().into());
    }

    pub fn note_change(&mut self, key: &str, before: u64, now: u64) {
        self.note(key, BackfillNoteKind::Changed, format!("it had {before} bytes, and has {now}"));
    }

    /// Marks everything up to `key` as planned.
    pub fn reach(&mut self, key: &str) {
        key.clone_into(&mut self.last_key);
    }

    /// Whether an earlier key had this prefix, given that a prefix's keys are listed together. A
    /// dry run creates no folders, and so needs this to count each folder once.
    pub fn has_entered(&self, prefix: &str) -> bool {
        self.last_key.starts_with(prefix)
    }

    pub fn finish(self, next: Option<Cursor>, resumed_after: Option<u64>) -> BackfillPage {
        let Self { totals, earlier, notes, last_key } = self;
        let totals = earlier.plus(totals);
        let next = next.map(|it| page_token(&Checkpoint { cursor: Some(it), totals, last_key }));
        BackfillPage { totals, notes, resumed_after, next }
    }

    fn note(&mut self, key: &str, kind: BackfillNoteKind, detail: String) {
        self.notes.push(BackfillNote { key: key.into(), kind, detail });
    }
}

impl BackfillNoteKind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Renamed => "renamed",
            Self::Skipped => "skipped",
            Self::Changed => "changed",
        }
    }
}
