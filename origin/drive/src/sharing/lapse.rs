//! Finds the grants that a change would put out of force, because their issuers lose `admin`.

use serde::Serialize;
use utoipa::ToSchema;

use super::levels::Levels;
use super::share::{GrantState, Share};
use crate::error::Result;
use crate::metadata::Mention;
use crate::types::{Entity, ItemId, Level};

#[derive(Debug, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
pub(super) struct Lapse {
    pub item: Mention,
    pub entity: Entity,
    pub issuer: Entity,
    pub level: Level,
}

/// The grants on `item` that are in force `before` and lapsed `after`. Each has a placeholder for
/// the item, until it is known whether the caller may be told its name.
pub(super) fn lapses(before: Levels<'_>, after: Levels<'_>, item: ItemId) -> Result<Vec<Lapse>> {
    let mut lapses = Vec::new();
    for Share { entity, grants, .. } in Share::all_on(after.engine, item) {
        for (issuer, grant) in grants {
            if grant.state(after.effective(issuer, item)?, after.now) == GrantState::Lapsed
                && grant.state(before.effective(issuer, item)?, before.now) == GrantState::InForce
            {
                lapses.push(Lapse {
                    item: Mention::PLACEHOLDER,
                    entity,
                    issuer,
                    level: grant.level,
                });
            }
        }
    }
    Ok(lapses)
}
