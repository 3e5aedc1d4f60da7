//! The guard's checks and lookups for groups.

use std::collections::BTreeSet;
use std::marker::PhantomData;

use stile_base::work;
use stile_engine::{Scratch, Subject, Tuple};

use crate::access::Guard;
use crate::error::{DriveError, Result};
use crate::sharing::Levels;
use crate::types::{Entity, GroupId, ItemId, JobId, UserId};

/// Proof that the caller may change a group. Like `Authorized`, it cannot outlive its state.
#[derive(Clone, Copy, Debug)]
pub struct Managed<'state>(GroupId, PhantomData<&'state ()>);

impl Managed<'_> {
    pub fn id(self) -> GroupId {
        self.0
    }
}

impl GroupId {
    pub(super) fn owner_tuple(self, owner: Entity) -> Tuple {
        Tuple::new(self.set("owner"), owner.subject())
    }

    pub(super) fn heir_tuple(self, heir: UserId) -> Tuple {
        Tuple::new(self.set("heir"), Entity::User(heir).subject())
    }

    pub(super) fn member_tuple(self, member: Entity) -> Tuple {
        Tuple::new(self.set("members"), member.as_member())
    }
}

impl<'state> Guard<'_, 'state> {
    /// The user to whom the group has been offered, if any.
    pub(super) fn heir(&self, group: GroupId) -> Option<UserId> {
        UserId::from_subject(&self.engine().stored(&group.set("heir"), self.now()).first()?.0)
    }

    pub(super) fn manage(&mut self, group: GroupId) -> Result<Managed<'state>> {
        self.require_on(group, "manage", "the group's owner").map(|()| Managed(group, PhantomData))
    }

    pub(super) fn require_membership(&mut self, group: GroupId) -> Result<()> {
        self.require_on(group, "belong", "a member of the group")
    }

    pub(super) fn require_heir(&mut self, group: GroupId) -> Result<()> {
        self.require_on(group, "accept", "an offer of the group")
    }

    pub(super) fn require_party(&mut self, group: GroupId) -> Result<()> {
        self.require_on(group, "negotiate", "the group's owner, or an offer of the group")
    }

    /// The groups on which the caller holds a permit.
    pub(super) fn groups(&self, permit: &str) -> Result<Vec<GroupId>> {
        self.groups_of(Entity::User(self.user()?), permit)
    }

    /// The group's direct members, without the members of nested groups.
    pub fn members(&self, group: GroupId) -> Vec<Entity> {
        let members = self.engine().stored(&group.set("members"), self.now());
        members.iter().filter_map(|(member, _)| Entity::from_subject(member)).collect()
    }

    pub(super) fn home(&self, group: Managed<'_>) -> Result<ItemId> {
        self.home_of(Entity::Group(group.0)).ok_or(DriveError::NotFound("group"))
    }

    /// The items that the group owns or holds, trashed or not.
    pub(super) fn kept_by(&self, group: GroupId) -> Vec<ItemId> {
        let tuples = self.tuples_naming(Entity::Group(group).as_keeper());
        let jobs = tuples.iter().filter(|tuple| tuple.relation == "owner").filter_map(job_of);
        let proxied = jobs.flat_map(|job| self.owned_through(job));
        tuples.iter().filter_map(ItemId::of).chain(proxied).collect()
    }

    /// Refuses while a job is at work on the group's items. A job goes by who owns each item, which
    /// deleting or transferring the group would change under it.
    pub(super) fn require_no_job(&mut self, group: GroupId) -> Result<()> {
        if work::long(|| self.has_job(group))? {
            let fault = "items of the group are being purged, copied or moved: try again shortly";
            return Err(DriveError::Conflict(fault.into()));
        }
        Ok(())
    }

    /// Whether a job is at work on something that the group owns, or has just handed over.
    pub fn has_job(&mut self, group: GroupId) -> Result<bool> {
        for tuple in self.tuples_naming(Entity::Group(group).as_keeper()) {
            match ItemId::of(&tuple) {
                Some(item) if self.is_withheld(item)? => return Ok(true),
                None if job_of(&tuple).is_some() => return Ok(true),
                _ => {}
            }
        }
        Ok(false)
    }

    /// The items whose access may depend on who is in the group: its home, and those shared with it
    /// or with a group that contains it. Their descendants are affected too, and are not listed.
    pub(super) fn reach_of(&self, group: GroupId) -> Result<BTreeSet<ItemId>> {
        let members = Entity::Group(group).as_member();
        let scratch = &mut Scratch::default();
        let above =
            self.engine().objects(GroupId::NAMESPACE, "belong", &members, self.now(), scratch)?;
        let above = above.into_iter().filter_map(|id| id.parse().ok()).map(GroupId);
        let shared = above
            .chain([group])
            .flat_map(|group| Levels::of(self).items_shared_with(Entity::Group(group)));
        Ok(work::long(|| shared.chain(self.home_of(Entity::Group(group))).collect()))
    }

    /// Requires a permit on the group. A refusal is 403 and not 404, since any user can look a
    /// group up.
    fn require_on(&mut self, group: GroupId, permit: &str, needs: &'static str) -> Result<()> {
        self.user()?;
        self.owner_of_group(group).ok_or(DriveError::NotFound("group"))?;
        if !self.holds(&group.set(permit))? {
            return Err(self.refusal(needs));
        }
        Ok(())
    }
}

/// The job that a tuple is about.
fn job_of(tuple: &Tuple) -> Option<JobId> {
    JobId::from_subject(&Subject::Set(tuple.set()))
}
