//! Hands a group over. Its owner's grants on its items would lapse, so they become the heir's; and
//! since nobody may be made an issuer unasked, a transfer is an offer until the heir accepts it.

use stile_wire::Change;

use super::access::Managed;
use crate::drive::Drive;
use crate::drive::caller::Caller;
use crate::drive::entity::{Entity, GroupId, UserId};
use crate::drive::error::{DriveError, Result};
use crate::drive::guard::Guard;
use crate::drive::sharing::{Edit, Issued};
use crate::service::At;
use crate::work;

/// In place of any earlier offer. One to the owner only withdraws that.
pub fn plan_offer(guard: &Guard<'_>, group: Managed, heir: Entity) -> Result<Vec<Change>> {
    let (id, heir) = (group.id(), user(heir)?);
    let offer = (heir != guard.user()?).then(|| Change::insert(id.heir_tuple(heir)));
    Ok(end_of_offer(guard, id).into_iter().chain(offer).collect())
}

/// What would happen if `heir` accepted, for a preview.
pub fn foresee(guard: &Guard<'_>, group: Managed, heir: Entity) -> Result<Edit> {
    handover(guard, group.id(), user(heir)?)
}

pub fn plan_acceptance(guard: &mut Guard<'_>, group: GroupId) -> Result<Edit> {
    guard.require_heir(group)?;
    let mut edit = handover(guard, group, guard.user()?)?;
    edit.changes.extend(end_of_offer(guard, group));
    Ok(edit)
}

/// The owner withdraws the offer, or the heir declines it.
pub fn plan_cancellation(guard: &mut Guard<'_>, group: GroupId) -> Result<Option<Change>> {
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

fn handover(guard: &Guard<'_>, group: GroupId, heir: UserId) -> Result<Edit> {
    let former = owner(guard, group)?;
    let mut edit = work::long(|| Edit::reissue(guard, &guard.kept_by(group), former, heir));
    edit.changes.push(Change::delete(group.owner_tuple(former)));
    edit.changes.push(Change::insert(group.owner_tuple(heir)));
    Ok(edit)
}

fn end_of_offer(guard: &Guard<'_>, group: GroupId) -> Option<Change> {
    guard.heir(group).map(|heir| Change::delete(group.heir_tuple(heir)))
}

fn owner(guard: &Guard<'_>, group: GroupId) -> Result<UserId> {
    guard.group_owner(group).ok_or(DriveError::NotFound("group"))
}

fn user(heir: Entity) -> Result<UserId> {
    match heir {
        Entity::User(heir) => Ok(heir),
        _ => Err(DriveError::invalid("owner", "must be a user")),
    }
}
