//! Lets an admin take over others' grants, so that they outlast their issuers' rights.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use utoipa::ToSchema;

use super::edit::ShareEdit;
use super::share::Share;
use crate::access::{Admin, Guard};
use crate::activity::Event;
use crate::error::{DriveError, Result};
use crate::types::{Entity, ItemId};

/// One grant. Each is named singly: adopting all of a leaver's would keep those to themselves.
#[derive(Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct GrantName {
    pub item: ItemId,
    entity: Entity,
    issuer: Entity,
}

impl ShareEdit {
    pub(super) fn adopt(guard: &mut Guard<'_, '_>, grants: &BTreeSet<GrantName>) -> Result<Self> {
        let heir = guard.user()?;
        let mut edit = Self::default();
        let mut shares = BTreeMap::new();
        for &GrantName { item, entity, issuer } in grants {
            let item = guard.authorize::<Admin>(item)?.id();
            let Entity::User(user) = issuer else {
                return Err(DriveError::invalid("issuer", "must be a user"));
            };
            let stored = || Share::read(guard.engine(), item, entity);
            let share = shares.entry((item, entity)).or_insert_with(stored);
            let suspended = || share.adopted(user.alias(), heir);
            let new = share
                .adopted(user, heir)
                .or_else(suspended)
                .ok_or(DriveError::NotFound("grant"))?;
            edit.add(share, &new, Event::Adopted { entity, issuer });
            *share = new;
        }
        Ok(edit)
    }
}
