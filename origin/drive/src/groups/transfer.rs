//! Hands a group over. Its owner's grants on its items would lapse, so they become the heir's; and
//! since nobody may be made an issuer unasked, a transfer is an offer until the heir accepts it.

use stile_base::work;
use stile_service::At;
use stile_wire::Change;

use super::access::Managed;
use crate::Drive;
use crate::access::{Caller, Guard};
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

    /// In place of any earlier offer. One to the owner only withdraws that.
    pub fn plan(self, guard: &mut Guard<'_, '_>, group: Managed<'_>) -> Result<ShareEdit> {
        let mut edit = self.plan_staying(guard, group)?;
        edit.changes.extend(end_of_offer(guard, group.id()));
        if self.heir != guard.user()? {
            edit.changes.push(Change::insert(group.id().heir_tuple(self.heir)));
        }
        Ok(edit)
    }

    /// What would happen if it were made and accepted, for a preview.
    pub fn propose(self, guard: &mut Guard<'_, '_>, group: Managed<'_>) -> Result<Proposal> {
        let staying = self.plan_staying(guard, group)?;
        let edit = handover(guard, staying, group.id(), self.heir)?;
        let mut reached = guard.reach_of(group.id())?;
        reached.extend(work::long(|| guard.kept_by(group.id())));
        let proposal = Proposal::across(guard, &reached, edit.changes)?;
        Ok(proposal.about(guard.entity()).about(self.heir()))
    }

    /// Makes the owner an ordinary member too, or undoes that. Neither shows while they own the
    /// group, and the heir sees their level among the grants that come with it.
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
    let mut edit = handover(guard, ShareEdit::default(), group, guard.user()?)?;
    edit.changes.extend(end_of_offer(guard, group));
    Ok(edit)
}

/// The owner withdraws the offer, or the heir declines it.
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

/// It follows on from `earlier`.
fn handover(
    guard: &Guard<'_, '_>,
    earlier: ShareEdit,
    group: GroupId,
    heir: UserId,
) -> Result<ShareEdit> {
    let former = owner(guard, group)?;
    let mut edit = work::long(|| earlier.and_reissue(guard, &guard.kept_by(group), former, heir));
    edit.changes.push(Change::delete(group.owner_tuple(former)));
    edit.changes.push(Change::insert(group.owner_tuple(heir)));
    Ok(edit)
}

fn end_of_offer(guard: &Guard<'_, '_>, group: GroupId) -> Option<Change> {
    guard.heir(group).map(|heir| Change::delete(group.heir_tuple(heir)))
}

fn owner(guard: &Guard<'_, '_>, group: GroupId) -> Result<UserId> {
    guard.group_owner(group).ok_or(DriveError::NotFound("group"))
}
