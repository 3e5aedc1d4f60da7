//! Transfers a group to a new owner, the *heir*. The former owner's grants on the group's items
//! would lapse, so the heir becomes their issuer. No user may make another an issuer without consent,
//! so a transfer is only an offer until the heir accepts it. An administrator may.

use std::collections::HashSet;

use stile_base::work;
use stile_service::At;
use stile_wire::Change;

use super::access::Managed;
use crate::Drive;
use crate::access::{Administrator, Caller, Guard};
use crate::error::{DriveError, Result};
use crate::sharing::{Issued, Proposal, ShareEdit};
use crate::types::{Entity, GroupId, Level, UserId};

/// An owner's offer of their group.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    heir: UserId,
    /// Whether the owner stays a member afterwards. With `None`, only if they were added as one.
    stay: Option<bool>,
    /// The level on the group's home of an owner who stays.
    level: Option<Level>,
}

impl Offer {
    pub fn new(
        heir: Option<Entity>,
        stay: Option<bool>,
        level: Option<Level>,
    ) -> Result<Option<Self>> {
        if level.is_some() && stay != Some(true) {
            return Err(DriveError::invalid("level", "needs `stay` to be true"));
        }
        match heir {
            Some(Entity::User(heir)) => Ok(Some(Self { heir, stay, level })),
            Some(_) => Err(DriveError::invalid("owner", "must be a user")),
            None if stay.is_some() => Err(DriveError::invalid("stay", "needs `owner`")),
            None => Ok(None),
        }
    }

    pub fn heir(self) -> Entity {
        Entity::User(self.heir)
    }

    /// Plans the offer, which replaces any earlier one. An offer to the current owner only
    /// withdraws the earlier one.
    pub fn plan(self, guard: &mut Guard<'_, '_>, group: Managed<'_>) -> Result<ShareEdit> {
        let mut edit = self.plan_staying(guard, group)?;
        edit.changes.extend(end_of_offer(guard, group.id()));
        if self.heir != guard.user()? {
            edit.changes.push(Change::insert(group.id().heir_tuple(self.heir)));
        }
        Ok(edit)
    }

    /// Builds the preview of the offer being made and accepted.
    pub fn propose(self, guard: &mut Guard<'_, '_>, group: Managed<'_>) -> Result<Proposal> {
        let staying = self.plan_staying(guard, group)?;
        let edit = handover(guard, staying, group.id(), self.heir, |_| true)?;
        let mut reached = guard.reach_of(group.id())?;
        reached.extend(work::long(|| guard.kept_by(group.id())));
        let proposal = Proposal::across(guard, &reached, edit.changes)?;
        Ok(proposal.about(guard.entity()).about(self.heir()))
    }

    /// Plans adding the owner as an ordinary member, or removing them. Neither has an effect while
    /// they own the group. The heir sees the owner's level among the grants that come with the
    /// offer.
    fn plan_staying(self, guard: &mut Guard<'_, '_>, group: Managed<'_>) -> Result<ShareEdit> {
        let Some(stay) = self.stay else { return Ok(ShareEdit::default()) };
        let owner = guard.entity();
        let home = guard.authorize(guard.home(group)?)?;
        let mut edit = match self.level {
            Some(level) => ShareEdit::set(guard, &home, owner, level, None)?,
            None => ShareEdit::remove(guard, &home, owner, false)?,
        };
        let membership = group.id().member_tuple(owner);
        edit.changes.push(if stay {
            Change::insert(membership)
        } else {
            Change::delete(membership)
        });
        Ok(edit)
    }
}

pub fn plan_acceptance(guard: &mut Guard<'_, '_>, group: GroupId) -> Result<ShareEdit> {
    guard.require_heir(group)?;
    guard.require_no_job(group)?;
    handover(guard, ShareEdit::default(), group, guard.user()?, |_| true)
}

/// Plans a change of owner that needs no offer, as when the owner has left.
pub fn plan_appointment(
    guard: &mut Guard<'_, '_>,
    _: Administrator<'_>,
    group: GroupId,
    heir: UserId,
) -> Result<ShareEdit> {
    guard.require_no_job(group)?;
    handover(guard, ShareEdit::default(), group, heir, |_| true)
}

/// Extends `earlier` with the passing of a leaver's group to their heir. Only the leaver's grants to the
/// group and its members go on. The rest lapse, for the heir to adopt or not.
pub fn plan_succession(
    guard: &Guard<'_, '_>,
    _: Administrator<'_>,
    earlier: ShareEdit,
    group: GroupId,
    heir: UserId,
) -> Result<ShareEdit> {
    let own =
        HashSet::<_>::from_iter(guard.members(group).into_iter().chain([Entity::Group(group)]));
    handover(guard, earlier, group, heir, |grantee| own.contains(&grantee))
}

/// Plans the end of an offer, which the owner withdraws or the heir declines.
pub fn plan_cancellation(guard: &mut Guard<'_, '_>, group: GroupId) -> Result<Option<Change>> {
    guard.require_party(group)?;
    Ok(end_of_offer(guard, group))
}

impl Drive {
    /// The grants that would become the heir's.
    pub(super) async fn offered_grants(
        &self,
        caller: &Caller,
        group: GroupId,
    ) -> Result<At<Issued>> {
        self.issued(caller, |guard| {
            guard.require_party(group)?;
            guard.heir(group).ok_or(DriveError::NotFound("offer"))?;
            Ok((owner(guard, group)?, guard.kept_by(group)))
        })
        .await
    }
}

/// Extends `earlier` with the change of owner, which ends any offer, and reissues the former owner's
/// grants in the heir's name.
fn handover(
    guard: &Guard<'_, '_>,
    earlier: ShareEdit,
    group: GroupId,
    heir: UserId,
    is_reissued_to: impl Fn(Entity) -> bool,
) -> Result<ShareEdit> {
    let former = guard.owner_of_group(group).ok_or(DriveError::NotFound("group"))?;
    let mut edit = match former {
        Entity::User(former) => work::long(|| {
            earlier.and_reissue(guard, &guard.kept_by(group), former, heir, is_reissued_to)
        }),
        _ => earlier,
    };
    edit.changes.push(Change::delete(group.owner_tuple(former)));
    edit.changes.push(Change::insert(group.owner_tuple(Entity::User(heir))));
    edit.changes.extend(end_of_offer(guard, group));
    Ok(edit)
}

fn end_of_offer(guard: &Guard<'_, '_>, group: GroupId) -> Option<Change> {
    guard.heir(group).map(|heir| Change::delete(group.heir_tuple(heir)))
}

fn owner(guard: &Guard<'_, '_>, group: GroupId) -> Result<UserId> {
    guard.group_owner(group).ok_or(DriveError::NotFound("group"))
}
