//! Whether a change leaves somebody with more than they had, now or after some expiry.
//!
//! An expiring grant only adds access, so a level can only fall with time. The graphs before and
//! after a change are therefore compared span by span, between the expiries that affect an item.

use stile_wire::Change;

use super::levels::Levels;
use super::spans::{END_OF_TIME, Span};
use super::what_if::WhatIf;
use crate::access::Guard;
use crate::error::{DriveError, Result};
use crate::types::{Entity, ItemId, Level};

/// Whose lasting gain a temporary admin is not allowed to cause.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Beneficiary {
    Anybody,
    Caller,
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
