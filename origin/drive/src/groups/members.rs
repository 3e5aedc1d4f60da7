//! Adds and removes members. Membership gives access only to what is shared with the group.

use stile_wire::Change;

use super::access::Managed;
use crate::access::Guard;
use crate::error::{DriveError, Result};
use crate::sharing::ShareEdit;
use crate::types::{Entity, GroupId, Level};

/// Plans adding a member. With a level, the group's home is shared with them too. The caller must
/// check that the member exists.
pub fn plan_addition(
    guard: &mut Guard<'_, '_>,
    group: Managed<'_>,
    member: Entity,
    level: Option<Level>,
) -> Result<ShareEdit> {
    require_possible(member)?;
    let mut edit = ShareEdit::default();
    if let Some(level) = level {
        let home = guard.authorize(guard.home(group)?)?;
        edit = ShareEdit::set(guard, &home, member, level, None)?;
    }
    edit.changes.push(Change::insert(group.id().member_tuple(member)));
    Ok(edit)
}

/// Plans removing a member. With `revoke`, their shares on the group's home and beneath it go too.
pub fn plan_removal(
    guard: &mut Guard<'_, '_>,
    group: Managed<'_>,
    member: Entity,
    revoke: bool,
) -> Result<ShareEdit> {
    require_possible(member)?;
    require_other_than_owner(guard, group.id(), member)?;
    let mut edit = ShareEdit::default();
    if revoke {
        let home = guard.authorize(guard.home(group)?)?;
        edit = ShareEdit::remove(guard, &home, member, true)?;
    }
    edit.changes.push(Change::delete(group.id().member_tuple(member)));
    Ok(edit)
}

/// Plans the caller's leaving. With `revoke`, they give up their own share on the group's home too.
pub fn plan_leaving(guard: &mut Guard<'_, '_>, group: GroupId, revoke: bool) -> Result<ShareEdit> {
    guard.require_membership(group)?;
    let member = guard.entity();
    require_other_than_owner(guard, group, member)?;
    if !guard.members(group).contains(&member) {
        let fault = "you belong to this group through another one: leave that instead";
        return Err(DriveError::Conflict(fault.into()));
    }
    let mut edit = ShareEdit::default();
    if revoke {
        edit = ShareEdit::renounce_home(guard, Entity::Group(group));
    }
    edit.changes.push(Change::delete(group.member_tuple(member)));
    Ok(edit)
}

fn require_other_than_owner(guard: &Guard<'_, '_>, group: GroupId, member: Entity) -> Result<()> {
    if guard.group_owner(group).map(Entity::User) == Some(member) {
        let fault = "a group's owner is always a member: transfer the group first";
        return Err(DriveError::Conflict(fault.into()));
    }
    Ok(())
}

fn require_possible(member: Entity) -> Result<()> {
    match member {
        Entity::User(_) | Entity::Group(_) => Ok(()),
        Entity::Anonymous | Entity::System => {
            Err(DriveError::invalid("entity", "must be a user or a group"))
        }
    }
}
