//! Items that pass from one owner to another.

use std::collections::HashSet;

use stile_base::work;
use stile_wire::Change;

use crate::access::{Authorized, DriveTransaction, Guard, Own, Ownership};
use crate::activity::{self, Event};
use crate::error::{DriveError, Result};
use crate::types::{Entity, JobId};

#[derive(Debug)]
pub(super) struct OwnerChange {
    pub items: Vec<Ownership>,
    pub from: Entity,
    pub to: Entity,
}

impl OwnerChange {
    /// Plans the transfer of one item. What is beneath it keeps its owner.
    pub fn plan(guard: &Guard<'_, '_>, item: &Authorized<'_, Own>, to: Entity) -> Result<Self> {
        if !matches!(to, Entity::User(_) | Entity::Group(_)) {
            return Err(DriveError::invalid("owner", "must be a user or a group"));
        }
        let ownership = guard.ownership(item.id()).ok_or(DriveError::NotFound("item"))?;
        let from = ownership.owner;
        let items = if from == to { Vec::new() } else { vec![ownership] };
        Ok(Self { items, from, to })
    }

    pub fn changes(&self) -> Vec<Change> {
        self.items.iter().flat_map(|it| it.replaced_by(it.item.owner_tuple(self.to))).collect()
    }

    pub async fn apply(self, tx: &mut DriveTransaction) -> Result<()> {
        tx.change(self.changes());
        let items = Vec::from_iter(self.items.iter().map(|it| it.item));
        let event = Event::Transferred { from: self.from, to: self.to };
        activity::record(tx, &items, &event).await
    }

    /// Transfers the items whose proxy is `job` by changing the job's owner, and leaves the rest in
    /// this plan. It does nothing if the job stands for another owner.
    pub fn apply_by_proxy(&mut self, tx: &mut DriveTransaction, job: JobId) -> Result<()> {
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
