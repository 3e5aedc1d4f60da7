//! Copies a large folder, as a job. The copy is built in the job's holding folder, and one commit
//! moves it to its destination.

use std::collections::HashSet;

use stile_base::work;

use super::contents::{Contents, Copied, Copier};
use crate::access::{DriveTransaction, Guard, ProofScope, Read};
use crate::error::{DriveError, Result};
use crate::items::{self, NewItem, ParentFolder};
use crate::jobs::{CopyTask, Job, SLICE};
use crate::metadata::{Kind, Name, Row};
use crate::types::ItemId;

/// Half a slice, since a copied file has two rows and four tuples to write.
const COPIED_AT_ONCE: usize = SLICE / 2;

pub async fn copy_in_slices(job: &mut Job, task: &CopyTask) -> Result<()> {
    // An interrupted run starts again, since only it knew which items it had copied.
    items::clear_holding_folder(job).await?;
    let limit = job.drive.limits.copy_items;
    let contents = job.plan(|guard| Contents::beneath(guard, task.original, limit)).await?;
    let rows = contents.rows(&job.drive).await?;
    job.expect(rows.len(), 100.0);

    let mut slice = job.begin().await?;
    let holding = items::create_holding_folder(&mut slice, job.id).await?;
    create_top(&mut slice.scope(), task, holding).await?;
    job.commit(slice, 0).await?;

    let mut copier = Copier::new(task.original, task.copy);
    for rows in rows.chunks(COPIED_AT_ONCE) {
        let mut slice = job.begin().await?;
        let mut scope = slice.scope();
        let destination = unchanged_destination(&mut scope, task).await?;
        copier.copy(&mut scope, &destination.staged_in(task.copy), rows).await?;
        job.commit(slice, rows.len()).await?;
    }

    let mut slice = job.begin().await?;
    deliver(&mut slice, task, &rows, &copier.copied).await?;
    job.take_effect(slice).await
}

async fn create_top(tx: &mut ProofScope<'_>, task: &CopyTask, holding: ItemId) -> Result<()> {
    let original = tx.authorize::<Read>(task.original)?;
    let original = Row::of(tx.sql()?, &original).await?;
    let destination = tx.authorize(task.parent)?;
    let destination = ParentFolder::open(tx, &destination).await?;
    let top = NewItem {
        id: task.copy,
        parent: holding,
        name: Name::sanitized(task.name.as_deref().unwrap_or(&original.name)),
        kind: Kind::Folder,
        size: 0,
        media_type: None,
        modified: Some(original.modified_at),
    };
    destination.staged_in(holding).fill(tx, &[top]).await
}

/// Authorises the whole copy again, and moves it out of the holding folder.
async fn deliver(
    tx: &mut DriveTransaction,
    task: &CopyTask,
    listed: &[Row],
    copied: &[Copied],
) -> Result<()> {
    let tx = &mut tx.scope();
    let destination = unchanged_destination(tx, task).await?;
    for item in tx.ask(|guard| work::long(|| copies_to_drop(guard, listed, copied)))? {
        items::erase(tx, item).await?;
    }
    let row = Row::load(tx.sql()?, task.copy).await?;
    let mut name = Name::sanitized(&row.name);
    if task.name.is_none() {
        name = destination.free_name(tx, &name, Kind::Folder).await?;
    }
    destination.receive(tx, &row, &name).await
}

/// Authorises both ends, and refuses if what has been built so far has the wrong owner.
async fn unchanged_destination<'tx>(
    tx: &mut ProofScope<'tx>,
    task: &CopyTask,
) -> Result<ParentFolder<'tx>> {
    tx.authorize::<Read>(task.original)?;
    let destination = tx.authorize(task.parent)?;
    if tx.ask(|guard| Ok(guard.keeper(task.parent) != guard.owner(task.copy)))? {
        let fault = "the destination changed hands meanwhile: try again";
        return Err(DriveError::Conflict(fault.into()));
    }
    ParentFolder::open(tx, &destination).await
}

/// The topmost copies whose originals the caller can no longer read. It refuses if the copy would
/// lack a listed item that they can still read, as one that was moved out of a folder since trashed.
fn copies_to_drop(
    guard: &mut Guard<'_, '_>,
    listed: &[Row],
    copied: &[Copied],
) -> Result<Vec<ItemId>> {
    let mut dropped = HashSet::new();
    let mut delivered = HashSet::new();
    for &Copied { original, copy } in copied {
        if !dropped.is_empty() && guard.path(copy).any(|above| dropped.contains(&above)) {
            continue;
        }
        match guard.try_authorize::<Read>(original)? {
            Some(_) => delivered.insert(original),
            None => dropped.insert(copy),
        };
    }
    for row in listed.iter().filter(|row| !delivered.contains(&row.id)) {
        if guard.try_authorize::<Read>(row.id)?.is_some() {
            return Err(DriveError::Conflict("the folder changed meanwhile: try again".into()));
        }
    }
    Ok(dropped.into_iter().collect())
}
