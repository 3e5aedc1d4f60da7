//! The counts of a backfill run.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Of the whole run so far.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, ToSchema)]
pub struct BackfillTotals {
    /// Objects: the sum of the next five.
    pub listed: u64,
    pub registered: u64,
    /// Registered earlier.
    pub known: u64,
    /// Registered earlier, and since purged or replaced.
    pub removed: u64,
    /// The drive's own.
    pub own: u64,
    /// Those that cannot be files. Each has a note.
    pub skipped: u64,
    /// Folders made.
    pub folders: u64,
    /// In the objects registered.
    pub bytes: u64,
}

impl BackfillTotals {
    /// Adds two totals. It saturates, because the earlier ones come from the client's page token.
    pub(super) fn plus(self, other: Self) -> Self {
        let sum = |field: fn(Self) -> u64| field(self).saturating_add(field(other));
        Self {
            listed: sum(|it| it.listed),
            registered: sum(|it| it.registered),
            known: sum(|it| it.known),
            removed: sum(|it| it.removed),
            own: sum(|it| it.own),
            skipped: sum(|it| it.skipped),
            folders: sum(|it| it.folders),
            bytes: sum(|it| it.bytes),
        }
    }
}
