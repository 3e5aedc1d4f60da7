//! Moves a large tree to another keeper, or transfers it, as a job.
//!
//! Each item has an `owner` tuple, and all must change at one instant. So the job first becomes the
//! items' *proxy*: their tuples name the job's owner, who is still the same entity. The move then
//! changes that one tuple, and afterwards the items name their new owner directly.
//!
//! The move is planned again in its own commit, as a small one is. The preparation only spares it
//! tuples to write, so nothing that happens meanwhile can make it wrong.

use stile_wire::Change;

use super::owner_change::OwnerChange;
use super::relocate::Move;
use super::transfer::{self, Transfer};
use super::update::Update;
use crate::access::{Guard, Read, Write};
use crate::activity::{self, Event};
use crate::error::{DriveError, Result};
use crate::jobs::{Job, MoveTask, SLICE, TransferTask};

pub async fn move_in_slices(job: &mut Job, task: &MoveTask) -> Result<()> {
    let id = job.id;
    // The job stands for one owner: the one who has most to hand over.
    let largest = job.plan(|guard| {
        require_same_ends(guard, task)?;
        let chosen = guard.job_owner(id);
        let changes = Move::plan(guard, task.item, task.parent)?.into_owner_changes().into_iter();
        let changes = changes.filter(|change| chosen.is_none_or(|owner| owner == change.from));
        Ok(changes.max_by_key(|change| change.items.len()))
    });
    if let Some(change) = largest.await? {
        become_proxy(job, change).await?;
    }
    let mut slice = job.begin().await?;
    slice.ask(|guard| require_same_ends(guard, task))?;
    Update::of_job(task)?.apply(&mut slice, task.item, Some(job.id)).await?;
    job.take_effect(slice).await
}

pub async fn transfer_in_slices(job: &mut Job, task: &TransferTask) -> Result<()> {
    let change = job.plan(|guard| plan_unchanged(guard, task)).await?;
    become_proxy(job, change).await?;

    let mut slice = job.begin().await?;
    slice.ask(|guard| plan_unchanged(guard, task))?;
    if task.is_acceptance {
        transfer::accept(&mut slice, task.item, Some(job.id)).await?;
    } else {
        let transfer = Transfer { to: task.to, recursive: true };
        let update = Update::new(task.name.as_deref(), None, Some(transfer), None)?;
        update.apply(&mut slice, task.item, Some(job.id)).await?;
    }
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

/// Makes the job the proxy for the items of `change`.
pub async fn become_proxy(job: &mut Job, mut change: OwnerChange) -> Result<()> {
    let id = job.id;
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

/// Authorises and plans a transfer, and refuses if it is no longer between the same two owners.
fn plan_unchanged(guard: &mut Guard<'_, '_>, task: &TransferTask) -> Result<OwnerChange> {
    let change = if task.is_acceptance {
        Transfer::plan_acceptance(guard, task.item)?
    } else {
        Transfer { to: task.to, recursive: true }.plan(guard, task.item)?
    };
    if (change.from, change.to) != (task.from, task.to) {
        return Err(DriveError::Conflict("the item changed hands meanwhile".into()));
    }
    Ok(change)
}
