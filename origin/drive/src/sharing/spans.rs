//! Cuts time into spans within which no level changes.

use std::collections::BTreeSet;

use stile_engine::Time;

use super::levels::Levels;
use crate::types::ItemId;

/// How many expiries get a span of their own. It is bounded because other writes are waiting. The
/// last span covers the rest, which can only overstate a gain.
const MAX_EXPIRIES: usize = 32;
pub(super) const END_OF_TIME: Time = Time(i64::MAX);

/// A stretch of time. Levels are highest at `first` and lowest at `last`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub first: Time,
    pub last: Time,
}

impl Levels<'_> {
    /// The same graph at another instant.
    pub(super) fn at(self, now: Time) -> Self {
        Self { now, ..self }
    }

    /// All time from now on, cut at the expiries of the grants and links on `items` and above them.
    pub(super) fn spans(self, items: &[ItemId]) -> Vec<Span> {
        let folders = BTreeSet::from_iter(items.iter().flat_map(|&item| self.path(item)));
        let grants = folders.into_iter().flat_map(|item| self.grants_on(item));
        let mut ends = BTreeSet::from_iter(grants.filter_map(|grant| grant.terms.expires_at()));
        let links = items.iter().flat_map(|&item| self.links_down_to(item));
        ends.extend(links.filter_map(|link| link.expires_at));
        ends.retain(|&end| end > self.now);

        let mut spans = Vec::new();
        let mut first = self.now;
        for end in ends.into_iter().take(MAX_EXPIRIES) {
            spans.push(Span { first, last: Time(end.0 - 1) });
            first = end;
        }
        spans.push(Span { first, last: END_OF_TIME });
        spans
    }
}
