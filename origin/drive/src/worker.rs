//! Takes the jobs that are due, and runs them.

use std::time::Duration;

use axum::response::IntoResponse;
use tokio::task::JoinSet;

use crate::error::Result;
use crate::jobs::{Job, Task};
use crate::{SharedDrive, deadline, files, items, offboarding};

/// Bounds the memory that one origin's jobs take.
const MAX_RUNNING: usize = 16;
/// How often an origin looks for jobs whose back-off or lease has ended.
const POLL_INTERVAL: Duration = Duration::from_secs(1);

pub async fn run_jobs(drive: SharedDrive) {
    let mut running = JoinSet::new();
    loop {
        while running.len() < MAX_RUNNING
            && let Some(job) = claim(&drive).await
        {
            running.spawn(run(job));
        }
        tokio::select! {
            () = drive.jobs.started.notified() => {}
            Some(_) = running.join_next() => drive.jobs.stopped.notify_waiters(),
            () = tokio::time::sleep(POLL_INTERVAL) => {}
        }
    }
}

async fn claim(drive: &SharedDrive) -> Option<Job> {
    let claimed = deadline::enforce(drive.with_deadline(Job::claim(drive))).await.flatten();
    // The follower already reports an outage.
    claimed.inspect_err(|error| tracing::debug!("cannot look for jobs: {error}")).ok()?
}

async fn run(mut job: Job) {
    // A task of its own, so that a long computation of the job's does not hold it up.
    let mut heartbeat = JoinSet::new();
    heartbeat.spawn(job.heartbeat());
    let outcome = deadline::enforce(attempt(&mut job)).await.flatten();
    drop(heartbeat);
    if let Err(error) = outcome {
        tracing::warn!("job {} was interrupted: {:#}", job.id, anyhow::Error::from(error));
        // If this fails too, the job is due when its lease ends.
        let _ = deadline::enforce(job.back_off()).await;
    }
}

async fn attempt(job: &mut Job) -> Result<()> {
    // Another origin may have run the job until a moment ago.
    job.drive.with_deadline(job.drive.catch_up_with_rows()).await?;
    if job.is_pending
        && let Err(error) = deadline::enforce(take_effect(job)).await.flatten()
    {
        if !error.is_refusal() && !job.is_last_attempt() {
            return Err(error);
        }
        let message = error.to_string();
        job.give_up(error.into_response().status(), &message).await?;
    }
    // Each of these does nothing for a job that has left it nothing.
    items::clear_holding_folder(job).await?;
    items::settle_owners(job).await?;
    job.finish().await
}

async fn take_effect(job: &mut Job) -> Result<()> {
    match job.task.clone() {
        Task::Purge { .. } => Ok(()),
        Task::Copy(task) => files::copy_in_slices(job, &task).await,
        Task::Move(task) => items::move_in_slices(job, &task).await,
        Task::Transfer(task) => items::transfer_in_slices(job, &task).await,
        Task::Offboard(task) => offboarding::run(job, task).await,
    }
}
