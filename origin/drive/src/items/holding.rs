//! A job's *holding folder*, in which a copy is built and a purged tree is taken apart.
//!
//! It is in no home, and System withholds it. So all that is in it is absent for everybody, and
//! only its job changes it.

use stile_base::work;
use stile_engine::Tuple;
use stile_wire::Change;

use super::create::insert_row;
use super::erase::{PurgeSet, delete};
use super::rehome::{Homes, Rehoming};
use crate::access::DriveTransaction;
use crate::error::Result;
use crate::jobs::{Job, SLICE};
use crate::metadata::{Kind, Name, totals};
use crate::sharing::Levels;
use crate::types::{Entity, ItemId, JobId};

pub async fn create_holding_folder(tx: &mut DriveTransaction, job: JobId) -> Result<ItemId> {
    let folder = job.holding_folder();
    insert_row(tx, folder, None, &Name::sanitized("job"), Kind::Folder, None).await?;
    let withheld = Tuple::new(folder.set("withheldBy"), Entity::System.subject());
    tx.change([folder.owner_tuple(Entity::System), withheld].map(Change::insert));
    Ok(folder)
}

/// Purges the tree in the job's holding folder, and the folder itself.
pub async fn clear_holding_folder(job: &mut Job) -> Result<()> {
    let id = job.id;
    let folder = id.holding_folder();
    let found = job.plan(|guard| {
        if guard.owner(folder).is_none() {
            return Ok(None);
        }
        let top = guard.children(folder).pop();
        let set = top.map(|top| PurgeSet::beneath(guard, top)).unwrap_or_default();
        Ok(Some((set, guard.withheld_by(id))))
    });
    let Some((PurgeSet { mut deleted, rehomed }, mut withheld)) = found.await? else {
        return Ok(());
    };
    withheld.extend(&rehomed);
    // A copy that starts again has all its progress still to make.
    let goal = if job.is_pending { 0.0 } else { 100.0 };
    job.expect(rehomed.len() + withheld.len() + deleted.len(), goal);

    send_home(job, &rehomed).await?;
    reveal(job, &withheld).await?;
    // Children go first. The holding folder goes last, since it says that there is work left.
    deleted.reverse();
    deleted.push(folder);
    for items in deleted.chunks(SLICE) {
        let mut slice = job.begin().await?;
        delete(&mut slice, items).await?;
        job.commit(slice, items.len()).await?;
    }
    Ok(())
}

/// Moves items to their owners' homes, where the job withholds them until all have arrived.
async fn send_home(job: &mut Job, items: &[ItemId]) -> Result<()> {
    let mut homes = Homes::default();
    let mut left = items.iter().copied();
    while left.len() > 0 {
        let mut slice = job.begin().await?;
        let mut marks = Vec::new();
        let rehomings = slice.ask(|guard| {
            work::long(|| {
                let mut rehomings = Vec::new();
                let mut cost = 0;
                while cost < SLICE
                    && let Some(item) = left.next()
                {
                    let home = homes.of_owner(guard, item)?;
                    cost += home.cost;
                    rehomings.push(Rehoming::to(guard, &[Levels::of(guard)], item, home.id)?);
                    marks.push(Change::insert(job.id.destination_tuple(home.id)));
                    marks.push(Change::insert(item.withheld_tuple(job.id)));
                }
                Ok(rehomings)
            })
        })?;
        let count = rehomings.len();
        Rehoming::apply_all(&mut slice, rehomings).await?;
        totals::change(&mut slice, marks).await?;
        slice.change([Change::insert(job.id.withholding_tuple())]);
        job.commit(slice, count).await?;
    }
    Ok(())
}

/// Makes all that the job withholds appear in one commit, and then removes its marks from them.
async fn reveal(job: &mut Job, items: &[ItemId]) -> Result<()> {
    for items in items.chunks(SLICE) {
        let mut slice = job.begin().await?;
        // Only the first slice finds the job's own tuples.
        let own = slice.ask(|guard| Ok(guard.tuples_of(job.id.set(""))))?;
        slice.change(own.into_iter().map(Change::delete));
        let marks = slice.ask(|guard| {
            // An item that has appeared can be purged, and its mark with it.
            let marks = items.iter().map(|item| item.withheld_tuple(job.id));
            Ok(marks.filter(|mark| guard.engine().contains(mark)).map(Change::delete).collect())
        })?;
        totals::change(&mut slice, marks).await?;
        job.commit(slice, items.len()).await?;
    }
    Ok(())
}
