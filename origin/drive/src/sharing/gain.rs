//! Whether a change leaves somebody with more than they had, now or after some expiry.
//!
//! An expiring grant only adds access, so a level can only fall with time. The graphs before and
//! after a change are therefore compared span by span, between the expiries that affect an item.

use std::collections::BTreeSet;

use stile_engine::Time;
use stile_wire::Change;

use super::levels::Levels;
use super::what_if::WhatIf;
use crate::access::Guard;
use crate::error::{DriveError, Result};
use crate::types::{Entity, ItemId, Level};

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

/// Whose lasting gain a temporary admin is not allowed to cause.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Beneficiary {
    Anybody,
    Caller,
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

/// Refuses `changes` to `item` if the caller is its admin only until some expiry, and past that
/// expiry `beneficiary` would have more than without them.
pub fn require_no_lasting_gain(
    guard: &Guard<'_, '_>,
    item: ItemId,
    changes: &[Change],
    beneficiary: Beneficiary,
) -> Result<()> {
    let before = Levels::of(guard);
    let caller = guard.entity();
    if before.at(END_OF_TIME).effective(caller, item)? >= Level::Admin {
        return Ok(());
    }
    let what_if = WhatIf::new(guard, changes);
    let after = what_if.levels();

    let mut entities = after.named_down_to(item)?;
    if beneficiary == Beneficiary::Caller {
        let groups = guard.groups_of(caller, "belong")?.into_iter().map(Entity::Group);
        entities = &entities & &groups.chain([caller, Entity::Anonymous]).collect();
    }
    let bearing = Vec::from_iter(after.parent(item).into_iter().chain([item]));
    for Span { first, last } in before.spans(&bearing) {
        if before.at(last).effective(caller, item)? >= Level::Admin {
            continue;
        }
        // Compares individual levels, since a gain that a group's grant masks here could show on an
        // item beneath.
        let before = before.at(last);
        let after = after.at(first);
        let mut gains = after.raises_a_link(before, item)?;
        for &entity in &entities {
            gains = gains
                || after.individual(entity, item)? > before.individual(entity, item)?
                || (after.administers_path(entity, item)?
                    && !before.administers_path(entity, item)?);
        }
        if gains {
            return Err(DriveError::Forbidden(
                "`admin` with no expiry, since it gives access that would outlast yours",
            ));
        }
    }
    Ok(())
}
