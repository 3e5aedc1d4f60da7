//! Adds and removes members. Being one gives nothing but what is shared with the group.

use stile_wire::Change;

use super::access::Managed;
use crate::drive::directory;
use crate::drive::entity::Entity;
use crate::drive::error::{DriveError, Result};
use crate::drive::guard::{Guard, Writing};
use crate::drive::level::Level;
use crate::drive::sharing::{self, Edit};

/// With a level, the group's home is shared with them too.
pub async fn add(
    writing: &mut Writing,
    group: Managed,
    member: Entity,
    level: Option<Level>,
) -> Result<()> {
    require_possible(member)?;
    directory::require_existing(writing.sql()?, member).await?;
    writing.change([Change::insert(group.id().member_tuple(member))]);
    let Some(level) = level else { return Ok(()) };
    let home = writing.ask(|guard| guard.authorize(guard.home(group)?))?;
    sharing::set_share(writing, &home, member, level, None).await
}

/// With `revoke`, their own shares on the group's home and beneath it go too.
pub fn plan_removal(
    guard: &mut Guard<'_>,
    group: Managed,
    member: Entity,
    revoke: bool,
) -> Result<Edit> {
    require_possible(member)?;
    if guard.group_owner(group.id()).map(Entity::User) == Some(member) {
        let fault = "a group's owner is always a member: transfer the group first";
        return Err(DriveError::Conflict(fault.into()));
    }
    let mut edit = Edit::default();
    if revoke {
        let home = guard.authorize(guard.home(group)?)?;
        edit = Edit::remove(guard, &home, member, true)?;
    }
    edit.changes.push(Change::delete(group.id().member_tuple(member)));
    Ok(edit)
}

fn require_possible(member: Entity) -> Result<()> {
    match member {
        Entity::User(_) | Entity::Group(_) => Ok(()),
        Entity::Anonymous | Entity::System => {
            Err(DriveError::invalid("entity", "must be a user or a group"))
        }
    }
}
