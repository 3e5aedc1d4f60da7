//! Gives an item to a new owner where it lies: at once, or as an offer that they must accept.
//!
//! What somebody owns counts against their quota, and goes to their home if its folder is purged. An
//! offer keeps others from bringing either about unasked.

use stile_base::work;
use stile_engine::{Terms, Tuple};
use stile_wire::{Change, Grant};

use super::owner_change::OwnerChange;
use crate::access::{Accept, Authorized, DriveTransaction, Guard, Negotiate, Own, Read, Write};
use crate::error::{DriveError, Result};
use crate::jobs::{self, SLICE, Started, Task, TransferTask};
use crate::policies::Transfers;
use crate::types::{Entity, ItemId, JobId};
use crate::{directory, quota};

/// The `extra` of an offer that takes in what is beneath the item.
const RECURSIVE: &str = r#"{"recursive":true}"#;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct Transfer {
    pub to: Entity,
    /// Whether it takes in all that the item's owner has beneath it.
    pub recursive: bool,
}

impl Transfer {
    /// Plans the transfer, for the item's owner.
    pub fn plan(self, guard: &mut Guard<'_, '_>, item: ItemId) -> Result<OwnerChange> {
        self.authorize(guard, item)?;
        OwnerChange::of_tree(guard, item, self.to, self.recursive)
    }

    /// Plans the transfer that is on offer to the caller.
    pub fn plan_acceptance(guard: &mut Guard<'_, '_>, item: ItemId) -> Result<OwnerChange> {
        let offer = Self::offered_to_caller(guard, item)?;
        OwnerChange::of_tree(guard, item, offer.to, offer.recursive)
    }

    pub fn offered_to_caller(guard: &mut Guard<'_, '_>, item: ItemId) -> Result<Self> {
        guard.authorize::<Accept>(item)?;
        Self::offered(guard, item).ok_or(DriveError::NotFound("offer"))
    }

    /// The stored offer, which has lapsed if its issuer no longer owns the item.
    pub fn offered(guard: &Guard<'_, '_>, item: ItemId) -> Option<Self> {
        let (heir, terms) = guard.engine().stored(&item.set("heir"), guard.now()).pop()?;
        let recursive = terms.extra.as_deref() == Some(RECURSIVE);
        Some(Self { to: Entity::from_subject(&heir)?, recursive })
    }

    /// Makes an offer in place of the transfer, if the new owner must consent. Returns whether it did.
    pub async fn offer_if_needed(
        self,
        tx: &mut DriveTransaction,
        item: ItemId,
        policy: Transfers,
    ) -> Result<bool> {
        let needs_consent = tx.ask(|guard| {
            self.authorize(guard, item)?;
            let has_quota = guard.quota(self.to, tx.limits()).is_some();
            Ok((has_quota || policy == Transfers::Offered) && !self.is_welcome(guard)?)
        })?;
        directory::require_existing(tx.sql()?, self.to).await?;
        if tx.ask(|guard| Ok(guard.acting_user(self.to).is_none()))? {
            return Err(DriveError::Conflict("no user owns that group, to act for it".into()));
        }
        if !needs_consent {
            return Ok(false);
        }
        let (plan, issuer) = tx.ask(|guard| Ok((self.plan(guard, item)?, guard.subject())))?;
        let bytes = plan.bytes(tx).await?;
        quota::require_room(tx, self.to, bytes).await?;

        delete_offer(tx, item)?;
        let extra = self.recursive.then(|| RECURSIVE.into());
        let terms = Terms { issuer: Some(issuer), expires_at: None, extra };
        let tuple = Tuple::new(item.set("heir"), self.to.as_keeper());
        tx.change([Change::insert(Grant::unconditional(tuple, terms))]);
        Ok(true)
    }

    /// Starts a job, if the transfer may change more than one write should. The job authorises it.
    pub async fn start_job_if_large(
        self,
        tx: &mut DriveTransaction,
        item: ItemId,
        name: Option<String>,
    ) -> Result<Option<Started>> {
        let task = tx.ask(|guard| {
            if !self.recursive || !work::long(|| guard.holds_more_than(item, SLICE)) {
                return Ok(None);
            }
            Ok(Some(TransferTask {
                item,
                from: guard.owner(item).ok_or(DriveError::NotFound("item"))?,
                to: self.to,
                name,
                is_acceptance: guard.try_authorize::<Own>(item)?.is_none(),
                is_secret: !work::long(|| jobs::looks_large::<Read>(guard, item))?,
            }))
        })?;
        let Some(task) = task else { return Ok(None) };
        jobs::start(tx, &Task::Transfer(task)).await.map(Some)
    }

    fn authorize(self, guard: &mut Guard<'_, '_>, item: ItemId) -> Result<()> {
        guard.authorize::<Own>(item)?;
        match self.to.id() {
            Some(_) => Ok(()),
            None => Err(DriveError::invalid("owner", "must be a user or a group")),
        }
    }

    /// Whether the caller may write in the new owner's home, and so could put the item there anyway.
    fn is_welcome(self, guard: &mut Guard<'_, '_>) -> Result<bool> {
        let Some(home) = guard.home_of(self.to) else { return Ok(false) };
        Ok(guard.try_authorize::<Write>(home)?.is_some())
    }
}

/// Accepts the offer of an item. `job` is the one that has prepared the transfer, if any.
pub(super) async fn accept(
    tx: &mut DriveTransaction,
    item: ItemId,
    job: Option<JobId>,
) -> Result<()> {
    let plan = tx.ask(|guard| Transfer::plan_acceptance(guard, item))?;
    delete_offer(tx, item)?;
    plan.apply(tx, job).await
}

/// Ends an offer, which the owner withdraws or the heir declines.
pub(super) fn cancel(tx: &mut DriveTransaction, item: &Authorized<'_, Negotiate>) -> Result<()> {
    delete_offer(tx, item.id())
}

pub(super) fn delete_offer(tx: &mut DriveTransaction, item: ItemId) -> Result<()> {
    let set = item.set("heir");
    let heirs = tx.ask(|guard| Ok(guard.engine().stored(&set, guard.now())))?;
    tx.change(heirs.into_iter().map(|(heir, _)| Change::delete(Tuple::new(set.clone(), heir))));
    Ok(())
}
