//! The tuples by which a job changes many items at one instant: how each is written and read.

use stile_engine::{Filter, Subject, Tuple};
use stile_wire::Change;

use super::guard::Guard;
use crate::error::Result;
use crate::types::{Entity, ItemId, JobId};

/// An item's `owner` tuple.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Ownership {
    pub item: ItemId,
    pub owner: Entity,
    /// The job that the tuple names in place of the owner, while a large tree changes hands.
    pub proxy: Option<JobId>,
}

impl Ownership {
    pub fn replaced_by(self, new: Tuple) -> [Change; 2] {
        let stored = match self.proxy {
            Some(job) => self.item.proxy_tuple(job),
            None => self.item.owner_tuple(self.owner),
        };
        [Change::delete(stored), Change::insert(new)]
    }
}

impl ItemId {
    pub fn proxy_tuple(self, job: JobId) -> Tuple {
        Tuple::new(self.set("owner"), Subject::Set(job.set("owner")))
    }

    pub fn withheld_tuple(self, job: JobId) -> Tuple {
        Tuple::new(self.set("withheldBy"), Subject::Set(job.set("")))
    }
}

impl JobId {
    pub fn holding_folder(self) -> ItemId {
        ItemId(self.0)
    }

    pub fn owner_tuple(self, owner: Entity) -> Tuple {
        Tuple::new(self.set("owner"), owner.as_keeper())
    }

    pub fn former_owner_tuple(self, owner: Entity) -> Tuple {
        Tuple::new(self.set("formerOwner"), owner.as_keeper())
    }

    pub fn destination_tuple(self, home: ItemId) -> Tuple {
        Tuple::new(self.set("destinations"), Subject::Set(home.set("")))
    }

    pub fn withholding_tuple(self) -> Tuple {
        Tuple::new(self.set("withholding"), Entity::System.subject())
    }
}

impl Guard<'_, '_> {
    pub fn ownership(&self, item: ItemId) -> Option<Ownership> {
        let subject = self.only(&item.set("owner"))?;
        if let Some(owner) = Entity::from_subject(&subject) {
            return Some(Ownership { item, owner, proxy: None });
        }
        let job = JobId::from_subject(&subject)?;
        Some(Ownership { item, owner: self.job_owner(job)?, proxy: Some(job) })
    }

    /// The owner of the items whose proxy the job is.
    pub fn job_owner(&self, job: JobId) -> Option<Entity> {
        Entity::from_subject(&self.only(&job.set("owner"))?)
    }

    /// Who owned those items before. `None` until they have changed hands.
    pub fn former_job_owner(&self, job: JobId) -> Option<Entity> {
        Entity::from_subject(&self.only(&job.set("formerOwner"))?)
    }

    /// The items whose proxy the job is.
    pub fn owned_through(&self, job: JobId) -> Vec<ItemId> {
        self.items_naming(Subject::Set(job.set("owner")))
    }

    /// Whether a job keeps the item absent for everybody.
    pub fn is_withheld(&mut self, item: ItemId) -> Result<bool> {
        self.holds(&item.set("isWithheld"))
    }

    /// The items that bear the job's mark, whether or not it still withholds them.
    pub fn withheld_by(&self, job: JobId) -> Vec<ItemId> {
        self.items_naming(Subject::Set(job.set("")))
    }

    /// Whether a job has put items into this home that have yet to appear.
    pub fn awaits_items(&self, home: ItemId) -> bool {
        let filter = Filter {
            relation: Some("destinations".into()),
            subject: Some(Subject::Set(home.set(""))),
            ..Filter::default()
        };
        self.engine().tuples(&filter, None).next().is_some()
    }

    fn items_naming(&self, subject: Subject) -> Vec<ItemId> {
        let filter = Filter { subject: Some(subject), ..Filter::default() };
        self.engine().tuples(&filter, None).filter_map(|tuple| ItemId::of(&tuple)).collect()
    }
}
