//! The drive's background jobs. Every origin runs every job, so a job decides what to do inside its
//! transaction, and does nothing if another origin has done the work.

use tokio::task::JoinSet;

use super::error::Result;
use super::{SharedDrive, accounts, deadline, files, items, wopi};

pub fn start_jobs(drive: &SharedDrive, tasks: &mut JoinSet<()>) {
    tasks.spawn(repeat("empty the trash", drive.clone(), items::purge_expired));
    tasks.spawn(repeat("collect expired sessions", drive.clone(), accounts::collect_expired));
    tasks.spawn(repeat("collect unused content", drive.clone(), files::collect));
    tasks.spawn(repeat("collect expired locks", drive.clone(), wopi::collect_expired));
    tasks.spawn(repeat("refresh discovery", drive.clone(), wopi::rediscover));
}

/// Runs `job` at start-up and after each sweep interval. A failure waits for the next round.
async fn repeat<F>(purpose: &str, drive: SharedDrive, job: impl Fn(SharedDrive) -> F)
where
    F: Future<Output = Result<()>>,
{
    loop {
        if let Err(error) = deadline::enforce(job(drive.clone())).await.flatten() {
            tracing::warn!("cannot {purpose}: {:#}", anyhow::Error::from(error));
        }
        tokio::time::sleep(drive.limits.sweep_interval).await;
    }
}
