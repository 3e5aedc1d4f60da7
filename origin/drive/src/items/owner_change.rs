//! Items that pass from one owner to another.

use std::collections::HashSet;

use stile_base::work;
use stile_wire::Change;

use crate::access::{DriveTransaction, Guard, Ownership};
use crate::activity::{self, Event};
use crate::error::{DriveError, Result};
use crate::quota::{self, usage};
use crate::types::{Entity, ItemId, JobId};

#[derive(Debug)]
pub struct OwnerChange {
    pub items: Vec<Ownership>,
    pub from: Entity,
    pub to: Entity,
}

impl OwnerChange {
    /// Plans the transfer of `top`, which the calling code must have authorised. With `recursive` it
    /// takes in all that the same owner has beneath, and otherwise what is beneath keeps its owner.
    pub fn of_tree(
        guard: &Guard<'_, '_>,
        top: ItemId,
        to: Entity,
        recursive: bool,
    ) -> Result<Self> {
        let from = guard.owner(top).ok_or(DriveError::NotFound("item"))?;
        let owned = |items: Vec<ItemId>| {
            let ownerships = items.into_iter().filter_map(|item| guard.ownership(item));
            Vec::from_iter(ownerships.filter(|it| it.owner == from))
        };
        let items = if from == to {
            Vec::new()
        } else if recursive {
            work::long(|| {
                let mut tree = guard.beneath(top);
                let staying = guard.stranded_or_stranding(&tree, [from, to]);
                tree.retain(|item| !staying.contains(item));
                owned(tree)
            })
        } else {
            owned(vec![top])
        };
        Ok(Self { items, from, to })
    }

    pub fn changes(&self) -> Vec<Change> {
        self.items.iter().flat_map(|it| it.replaced_by(it.item.owner_tuple(self.to))).collect()
    }

    /// The bytes that the new owner would be charged.
    pub async fn bytes(&self, tx: &mut DriveTransaction) -> Result<u64> {
        usage::total(tx.sql()?, &Vec::from_iter(self.items.iter().map(|it| it.item))).await
    }

    /// Makes the transfer, if the new owner has room. `job` is the one that has prepared it, if any.
    pub async fn apply(self, tx: &mut DriveTransaction, job: Option<JobId>) -> Result<()> {
        let bytes = self.bytes(tx).await?;
        quota::require_room(tx, self.to, bytes).await?;
        self.apply_past_quota(tx, job, bytes).await
    }

    /// As [`Self::apply`], for items that take `bytes`, whatever room the new owner has.
    pub async fn apply_past_quota(
        mut self,
        tx: &mut DriveTransaction,
        job: Option<JobId>,
        bytes: u64,
    ) -> Result<()> {
        usage::transfer(tx, self.from, self.to, bytes).await?;
        if let Some(job) = job {
            self.apply_by_proxy(tx, job)?;
        }
        tx.change(self.changes());
        let items = Vec::from_iter(self.items.iter().map(|it| it.item));
        let event = Event::Transferred { from: self.from, to: self.to };
        activity::record(tx, &items, &event).await
    }

    /// Transfers the items whose proxy is `job` by changing the job's owner, and leaves the rest in
    /// this plan. It does nothing if the job stands for another owner.
    fn apply_by_proxy(&mut self, tx: &mut DriveTransaction, job: JobId) -> Result<()> {
        let Self { from, to, .. } = *self;
        let changes = tx.ask(|guard| {
            if guard.job_owner(job) != Some(from) {
                return Ok(Vec::new());
            }
            let mut changes = vec![
                Change::delete(job.owner_tuple(from)),
                Change::insert(job.owner_tuple(to)),
                Change::insert(job.former_owner_tuple(from)),
            ];
            work::long(|| {
                let handed = self.items.extract_if(.., |it| it.proxy == Some(job));
                let handed: HashSet<_> = handed.map(|it| it.item).collect();
                // An item that has left the tree since it was prepared must stay with its owner.
                for item in guard.owned_through(job) {
                    if !handed.contains(&item) {
                        let ownership = Ownership { item, owner: from, proxy: Some(job) };
                        changes.extend(ownership.replaced_by(item.owner_tuple(from)));
                    }
                }
            });
            Ok(changes)
        })?;
        tx.change(changes);
        Ok(())
    }
}
