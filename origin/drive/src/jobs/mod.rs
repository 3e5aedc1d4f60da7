//! Jobs: writes that are too large to hold the head lock for.
//!
//! A job is a row, which any origin may take under a lease. It works in *slices*, each a short
//! transaction, and goes through three stages:
//!
//! | Stage | Readers see |
//! |---|---|
//! | Preparation | Nothing |
//! | One commit, which is authorised like any other write | The whole effect |
//! | Cleaning up | Nothing more |
//!
//! What is left to do is read from the graph, so a job can be cut short at any point and run again.
//! This module keeps the rows. `worker` runs the jobs.

mod lease;
mod routes;
mod waiting;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tokio::sync::{Mutex, Notify};

pub use self::lease::{Job, cancel_all, collect_finished};
pub use self::routes::{JobView, routes};
pub use self::waiting::RespondAsync;
use crate::access::{DriveTransaction, Guard, Permit};
use crate::error::Result;
use crate::types::{Entity, ItemId, JobId, UserId};

/// How many items one slice handles. An operation on no more than this needs no job.
pub const SLICE: usize = 100;

/// What a job is to do. It is stored as JSON.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(tag = "action", rename_all = "snake_case")]
pub enum Task {
    /// A purge needs no preparation, and takes effect in the commit that starts its job.
    Purge {
        item: ItemId,
        is_secret: bool,
    },
    Copy(CopyTask),
    Move(MoveTask),
    Transfer(TransferTask),
    Offboard(OffboardTask),
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct CopyTask {
    pub original: ItemId,
    /// The id that the copy will have.
    pub copy: ItemId,
    pub parent: ItemId,
    pub name: Option<String>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct MoveTask {
    pub item: ItemId,
    pub parent: ItemId,
    pub name: Option<String>,
    pub keep_both: bool,
    /// The item's folder and the destination's keeper, when the move was requested.
    pub from: Option<ItemId>,
    pub keeper: Option<Entity>,
    pub is_secret: bool,
}

/// The transfer of an item with all that its owner has beneath it.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct TransferTask {
    pub item: ItemId,
    pub from: Entity,
    pub to: Entity,
    pub name: Option<String>,
    /// Whether the job's user accepts an offer, and is not the owner.
    pub is_acceptance: bool,
    pub is_secret: bool,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct OffboardTask {
    pub leaver: UserId,
    pub heir: UserId,
}

/// A job that a request has started.
#[derive(Clone, Copy, Debug)]
pub struct Started {
    pub id: JobId,
    /// The request must wait for it, whatever the client prefers.
    is_secret: bool,
}

/// What one origin's requests and jobs tell each other. Other origins learn the same by polling.
#[derive(Debug, Default)]
pub struct JobSignals {
    pub(crate) started: Notify,
    /// A run has ended, whether or not its job has finished.
    pub(crate) stopped: Notify,
    /// Held for each slice, so that a write waits for one slice however many jobs are running.
    slice_lock: Arc<Mutex<()>>,
}

impl Task {
    /// Whether the job must not be shown, since that would tell its user of items hidden from them.
    fn is_secret(&self) -> bool {
        match self {
            Self::Purge { is_secret, .. }
            | Self::Move(MoveTask { is_secret, .. })
            | Self::Transfer(TransferTask { is_secret, .. }) => *is_secret,
            Self::Copy(_) | Self::Offboard(_) => false,
        }
    }
}

/// Whether the caller reaches more than a slice of items beneath `top`, through those on which they
/// hold `P`. A job on fewer is secret.
pub fn looks_large<P: Permit>(guard: &mut Guard<'_, '_>, top: ItemId) -> Result<bool> {
    let mut count = 0;
    let mut stack = vec![top];
    while let Some(folder) = stack.pop() {
        for item in guard.children(folder) {
            if guard.try_authorize::<P>(item)?.is_none() {
                continue;
            }
            count += 1;
            if count > SLICE {
                return Ok(true);
            }
            stack.push(item);
        }
    }
    Ok(false)
}

/// Adds a job on behalf of the transaction's caller.
pub async fn start(tx: &mut DriveTransaction, task: &Task) -> Result<Started> {
    let job = JobId::random();
    let user = tx.ask(|guard| Ok(guard.user().ok()))?;
    sqlx::query(
        "INSERT INTO stile_jobs (id, started_by, task, has_taken_effect) VALUES ($1, $2, $3, $4)",
    )
    .bind(job.0)
    .bind(user.map(|user| user.0))
    .bind(serde_json::json!(task).to_string())
    .bind(matches!(task, Task::Purge { .. }))
    .execute(tx.sql()?)
    .await?;
    Ok(Started { id: job, is_secret: task.is_secret() })
}

/// The offboarding of `leaver` that has yet to take effect, if there is one, and its heir.
pub async fn pending_offboarding(
    tx: &mut DriveTransaction,
    leaver: UserId,
) -> Result<Option<(Started, UserId)>> {
    let pending = sqlx::query_as(
        "SELECT id, (task::json ->> 'heir')::uuid FROM stile_jobs
        WHERE finished_at IS NULL AND NOT has_taken_effect AND error IS NULL
            AND (task::json ->> 'leaver')::uuid = $1",
    );
    let pending = pending.bind(leaver.0).fetch_optional(tx.sql()?).await?;
    Ok(pending.map(|(id, heir)| (Started { id: JobId(id), is_secret: false }, UserId(heir))))
}
