//! What the drive does in the background: jobs, and periodic sweeps. Every origin runs every sweep,
//! so a sweep decides what to do inside its transaction, and does nothing if another origin has done
//! the work.

use tokio::task::JoinSet;

use super::error::Result;
use super::{SharedDrive, accounts, audit, deadline, files, items, jobs, links, wopi, worker};

pub fn start_jobs(drive: &SharedDrive, tasks: &mut JoinSet<()>) {
    tasks.spawn(worker::run_jobs(drive.clone()));
    tasks.spawn(repeat("collect finished jobs", drive.clone(), jobs::collect_finished));
    tasks.spawn(repeat("empty the trash", drive.clone(), items::purge_expired));
    tasks.spawn(repeat("collect expired sessions", drive.clone(), accounts::collect_expired));
    tasks.spawn(repeat("collect expired links", drive.clone(), links::collect_expired));
    tasks.spawn(repeat("trim the audit log", drive.clone(), audit::collect_expired));
    tasks.spawn(repeat("collect unused content", drive.clone(), files::collect));
    tasks.spawn(repeat("collect expired locks", drive.clone(), wopi::collect_expired));
    tasks.spawn(repeat("refresh discovery", drive.clone(), wopi::rediscover));
}

/// Runs `sweep` at start-up and after each sweep interval. A failure waits for the next round.
async fn repeat<F>(purpose: &str, drive: SharedDrive, sweep: impl Fn(SharedDrive) -> F)
where
    F: Future<Output = Result<()>>,
{
    loop {
        if let Err(error) = deadline::enforce(sweep(drive.clone())).await.flatten() {
            tracing::warn!("cannot {purpose}: {:#}", anyhow::Error::from(error));
        }
        tokio::time::sleep(drive.limits.sweep_interval).await;
    }
}
