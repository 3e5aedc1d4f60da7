//! The job that gives a leaver's items, groups and home to their heir, at one instant.

use std::collections::HashSet;
use std::time::Duration;

use stile_base::{clock, work};
use stile_engine::Subject;
use stile_wire::Change;

use super::strip::strip_some;
use crate::access::{DriveTransaction, Guard};
use crate::accounts::standing;
use crate::error::{DriveError, Result};
use crate::groups;
use crate::items::{self, OwnerChange};
use crate::jobs::{Job, OffboardTask, SLICE};
use crate::metadata::Row;
use crate::quota::usage;
use crate::sharing::{Levels, ShareEdit, WhatIf};
use crate::types::{Entity, ItemId, JobId, UserId};

/// How often the job looks whether other jobs have finished with the leaver's items.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

pub async fn run(job: &mut Job, task: OffboardTask) -> Result<()> {
    let id = job.id;
    let change = job.plan(|guard| Ok(estate(guard, task, id))).await?;
    items::become_proxy(job, change).await?;
    loop {
        let mut slice = job.begin().await?;
        require_still_wanted(&mut slice, task).await?;
        if strip_some(&mut slice, task.leaver).await? {
            job.commit(slice, 0).await?;
            continue;
        }
        let change = slice.ask(|guard| Ok(work::long(|| estate(guard, task, id))))?;
        if slice.ask(|guard| work::long(|| has_other_job(guard, &change, id)))? {
            drop(slice);
            // It waits outside the head lock, since each look costs by the size of the estate.
            while job.plan(|guard| has_other_job(guard, &estate(guard, task, id), id)).await? {
                tokio::time::sleep(POLL_INTERVAL).await;
            }
            continue;
        }
        let stranded = slice.ask(|guard| Ok(work::long(|| some_stranded(guard, &change))))?;
        if stranded.is_empty() {
            hand_over(&mut slice, task, change, id).await?;
            return job.take_effect(slice).await;
        }
        items::rescue(&mut slice, &stranded).await?;
        job.commit(slice, 0).await?;
    }
}

async fn require_still_wanted(tx: &mut DriveTransaction, task: OffboardTask) -> Result<()> {
    tx.ask(|guard| guard.require_administrator())?;
    if !standing::is_disabled(tx.sql()?, task.leaver).await? {
        return Err(DriveError::Conflict("the user was enabled meanwhile".into()));
    }
    if standing::is_disabled(tx.sql()?, task.heir).await? {
        return Err(DriveError::Conflict("the heir was disabled meanwhile".into()));
    }
    Ok(())
}

async fn hand_over(
    tx: &mut DriveTransaction,
    task: OffboardTask,
    change: OwnerChange,
    job: JobId,
) -> Result<()> {
    let (leaver, heir) = (change.from, change.to);
    let (administrator, shares) = tx.ask(|guard| {
        let by = guard.administer()?;
        let mut shares = work::long(|| ShareEdit::remove_everywhere(guard, leaver));
        shares.changes.extend(work::long(|| prevent_revival(guard, task))?);
        for group in guard.groups_of(leaver, "owner")? {
            shares = groups::plan_succession(guard, by, shares, group, task.heir)?;
        }
        Ok((by.id(), shares))
    })?;
    shares.apply(tx).await?;
    // An heir with too little room is not refused, since the files must be somebody's.
    let bytes = usage::of(tx.sql()?, leaver).await?;
    change.apply_past_quota(tx, Some(job), bytes).await?;
    let folder = hand_over_home(tx, task.leaver, heir).await?;

    sqlx::query(
        "INSERT INTO stile_handovers VALUES ($1, $2, $3, $4, $5)
        ON CONFLICT (heir, leaver) DO UPDATE SET folder = coalesce($4, stile_handovers.folder)",
    )
    .bind(task.heir.0)
    .bind(task.leaver.0)
    .bind(administrator.0)
    .bind(folder.map(|folder| folder.0))
    .bind(clock::now().0)
    .execute(tx.sql()?)
    .await?;
    Ok(())
}

/// Makes the leaver's home a folder of the heir's, and gives the leaver an empty one. A home that is
/// empty already stays, and only loses its shares.
async fn hand_over_home(
    tx: &mut DriveTransaction,
    user: UserId,
    heir: Entity,
) -> Result<Option<ItemId>> {
    let leaver = Entity::User(user);
    let (home, is_empty) = tx.ask(|guard| {
        let home = guard.home_of(leaver).ok_or(DriveError::Internal("the user has no home"))?;
        Ok((home, !guard.holds_more_than(home, 0)))
    })?;
    if is_empty {
        let shares = tx.ask(|guard| Ok(ShareEdit::remove_all_on(guard, home)))?;
        return shares.apply(tx).await.map(|()| None);
    }
    let name = Row::load(tx.sql()?, home).await?.name;
    items::absorb_home(tx, home, leaver, heir).await?;
    let new_home = items::create_home(tx, leaver, &name).await?;
    let update = sqlx::query("UPDATE stile_users SET home = $2 WHERE id = $1");
    update.bind(user.0).bind(new_home.0).execute(tx.sql()?).await?;
    Ok(Some(home))
}

/// The transfer of every item that the leaver owns, directly or through this job.
fn estate(guard: &Guard<'_, '_>, task: OffboardTask, job: JobId) -> OwnerChange {
    let from = Entity::User(task.leaver);
    let tuples = guard.tuples_naming(from.subject());
    let owned = tuples.iter().filter(|tuple| tuple.relation == "owner").filter_map(ItemId::of);
    let items = owned.chain(guard.owned_through(job)).filter_map(|item| guard.ownership(item));
    OwnerChange { items: items.collect(), from, to: Entity::User(task.heir) }
}

/// A slice of the items of leaver or heir that lie in a folder which the other has trashed.
fn some_stranded(guard: &Guard<'_, '_>, estate: &OwnerChange) -> Vec<ItemId> {
    let owned = estate.items.iter().map(|it| it.item);
    let near = owned.flat_map(|item| guard.children(item).into_iter().chain([item]));
    let stranded: HashSet<_> =
        near.filter(|&it| guard.stranding_folder(it, [estate.from, estate.to]).is_some()).collect();
    let is_topmost = |item: &ItemId| guard.path(*item).skip(1).all(|it| !stranded.contains(&it));
    stranded.iter().copied().filter(is_topmost).take(SLICE).collect()
}

/// Ends the heir's own grants, links and offers where they would have lapsed, if taking the leaver's
/// place would keep them in force or bring them back. Others would gain by that.
fn prevent_revival(guard: &Guard<'_, '_>, task: OffboardTask) -> Result<Vec<Change>> {
    let heir = Entity::User(task.heir);
    let mut kept = guard.tuples_naming(Entity::User(task.leaver).subject());
    kept.retain(|tuple| ["owner", "holder"].contains(&tuple.relation.as_str()));
    for tuple in &mut kept {
        tuple.subject = heir.subject();
    }
    let succession = Vec::from_iter(kept.into_iter().map(Change::insert));
    WhatIf::new(guard, &succession).end_revived(Levels::of(guard), heir)
}

/// Whether another job goes by what the leaver or their groups own.
fn has_other_job(guard: &mut Guard<'_, '_>, estate: &OwnerChange, own: JobId) -> Result<bool> {
    let leaver = estate.from;
    let tuples = guard.tuples_naming(leaver.subject());
    let mut jobs =
        tuples.iter().filter_map(|tuple| JobId::from_subject(&Subject::Set(tuple.set())));
    if jobs.any(|job| job != own) {
        return Ok(true);
    }
    if guard.home_of(leaver).is_some_and(|home| guard.awaits_items(home)) {
        return Ok(true);
    }
    for group in guard.groups_of(leaver, "owner")? {
        if guard.has_job(group)? {
            return Ok(true);
        }
    }
    for owned in &estate.items {
        if guard.is_withheld(owned.item)? {
            return Ok(true);
        }
    }
    Ok(false)
}
