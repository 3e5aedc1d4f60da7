//! Moves a large tree to another keeper, as a job.
//!
//! Each item has an `owner` tuple, and all must change at one instant. So the job first becomes the
//! items' *proxy*: their tuples name the job's owner, who is still the same entity. The move then
//! changes that one tuple, and afterwards the items name their new owner directly.
//!
//! The move is planned again in its own commit, as a small one is. The preparation only spares it
//! tuples to write, so nothing that happens meanwhile can make it wrong.

use stile_wire::Change;

use super::relocate::Move;
use super::update::Update;
use crate::access::{Guard, Read, Write};
use crate::activity::{self, Event};
use crate::error::{DriveError, Result};
use crate::jobs::{Job, MoveTask, SLICE};

pub async fn move_in_slices(job: &mut Job, task: &MoveTask) -> Result<()> {
    prepare(job, task).await?;
    let mut slice = job.begin().await?;
    slice.ask(|guard| require_same_ends(guard, task))?;
    Update::of_job(task)?.apply(&mut slice, task.item, Some(job.id)).await?;
    job.take_effect(slice).await
}

/// Makes the items whose proxy the job is name their owner directly, and logs their transfer if
/// there was one.
pub async fn settle_owners(job: &mut Job) -> Result<()> {
    let id = job.id;
    let found = job.plan(|guard| {
        let Some(owner) = guard.job_owner(id) else { return Ok(None) };
        Ok(Some((owner, guard.former_job_owner(id), guard.owned_through(id))))
    });
    let Some((owner, former, items)) = found.await? else { return Ok(()) };
    job.expect(items.len(), 100.0);
    for items in items.chunks(SLICE) {
        let mut slice = job.begin().await?;
        let proxied = slice.ask(|guard| {
            let ownerships = items.iter().filter_map(|&item| guard.ownership(item));
            Ok(Vec::from_iter(ownerships.filter(|it| it.proxy == Some(id))))
        })?;
        slice.change(proxied.iter().flat_map(|it| it.replaced_by(it.item.owner_tuple(owner))));
        if let Some(from) = former {
            let handed = Vec::from_iter(proxied.iter().map(|it| it.item));
            activity::record(&mut slice, &handed, &Event::Transferred { from, to: owner }).await?;
        }
        job.commit(slice, items.len()).await?;
    }
    let mut slice = job.begin().await?;
    let tuples = slice.ask(|guard| Ok(guard.tuples_of(id.set(""))))?;
    slice.change(tuples.into_iter().map(Change::delete));
    job.commit(slice, 0).await
}

/// Makes the job the proxy for one owner's items: the owner who has most to hand over.
async fn prepare(job: &mut Job, task: &MoveTask) -> Result<()> {
    let id = job.id;
    let largest = job.plan(|guard| {
        require_same_ends(guard, task)?;
        let chosen = guard.job_owner(id);
        let changes = Move::plan(guard, task.item, task.parent)?.into_owner_changes().into_iter();
        let changes = changes.filter(|change| chosen.is_none_or(|owner| owner == change.from));
        Ok(changes.max_by_key(|change| change.items.len()))
    });
    let Some(mut change) = largest.await? else { return Ok(()) };
    change.items.retain(|it| it.proxy.is_none());
    job.expect(change.items.len(), 45.0);
    for items in change.items.chunks(SLICE) {
        let mut slice = job.begin().await?;
        let unchanged = slice.ask(|guard| {
            Ok(Vec::from_iter(items.iter().filter(|it| guard.ownership(it.item) == Some(**it))))
        })?;
        if !unchanged.is_empty() {
            slice.change([Change::insert(id.owner_tuple(change.from))]);
        }
        slice.change(unchanged.iter().flat_map(|it| it.replaced_by(it.item.proxy_tuple(id))));
        job.commit(slice, items.len()).await?;
    }
    Ok(())
}

/// Refuses a move that would undo a later one, or hand the tree to somebody who was not asked for.
fn require_same_ends(guard: &mut Guard<'_, '_>, task: &MoveTask) -> Result<()> {
    // These come first, so that the conflict says nothing of an item that has been hidden.
    guard.authorize::<Read>(task.item)?;
    guard.authorize::<Write>(task.parent)?;
    if guard.parent(task.item) != task.from || guard.keeper(task.parent) != task.keeper {
        let fault = "the item was moved, or its destination changed hands, meanwhile";
        return Err(DriveError::Conflict(fault.into()));
    }
    Ok(())
}
