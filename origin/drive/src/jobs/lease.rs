//! One run of a job, under a lease.
//!
//! The lease only saves work. What makes a second run harmless is that every write of a run names
//! its `runner`, and fails once another run has taken the job.

use std::ops::{Deref, DerefMut};
use std::time::Duration;

use axum::http::StatusCode;
use sqlx::postgres::PgArguments;
use sqlx::query::Query;
use sqlx::{PgExecutor, Postgres, Row as _};
use stile_base::work;
use tokio::sync::OwnedMutexGuard;
use uuid::Uuid;

use super::Task;
use crate::SharedDrive;
use crate::access::{Caller, DriveTransaction, Guard};
use crate::error::{DriveError, Result};
use crate::types::{JobId, UserId};

/// How long a job waits for an origin that has died.
const LEASE: Duration = Duration::from_secs(10);
const RENEWAL_INTERVAL: Duration = Duration::from_secs(2);
/// The wait after a first failure. It doubles with each further one.
const FIRST_BACKOFF: Duration = Duration::from_secs(1);
const LONGEST_BACKOFF: Duration = Duration::from_hours(1);
/// After this many failures, a job that has not taken effect is given up.
pub(super) const ATTEMPTS: u32 = 3;
/// How long a finished job can be looked up.
const RETENTION: Duration = Duration::from_hours(24);

/// Takes a job that is due. Users with fewer jobs running go first, so one cannot crowd out the rest.
const CLAIM: &str = "
    UPDATE stile_jobs SET runner = $1, due_at = now() + $2
    WHERE id = (
        SELECT id FROM stile_jobs AS job WHERE finished_at IS NULL AND due_at <= now()
        ORDER BY (
            SELECT count(*) FROM stile_jobs
            WHERE finished_at IS NULL AND due_at > now()
                AND started_by IS NOT DISTINCT FROM job.started_by
        ), due_at
        LIMIT 1 FOR UPDATE SKIP LOCKED
    )
    RETURNING id, started_by, task, percent, failures,
        NOT has_taken_effect AND error IS NULL AS is_pending";

/// A job that this origin has taken.
#[derive(Debug)]
pub struct Job {
    pub id: JobId,
    pub task: Task,
    /// Whether it has neither taken effect nor been given up.
    pub is_pending: bool,
    pub drive: SharedDrive,
    pub caller: Caller,
    runner: Uuid,
    failures: u32,
    percent: f64,
    percent_per_item: f64,
}

/// One of a job's transactions. It ends by [`Job::commit`] or [`Job::take_effect`].
#[derive(Debug)]
pub struct Slice {
    tx: DriveTransaction,
    _slice_lock: OwnedMutexGuard<()>,
}

impl Job {
    pub async fn claim(drive: &SharedDrive) -> Result<Option<Self>> {
        let runner = Uuid::new_v4();
        let claim = sqlx::query(CLAIM).bind(runner).bind(LEASE);
        let Some(row) = claim.fetch_optional(&drive.pool).await? else { return Ok(None) };
        let user = row.try_get::<Option<Uuid>, _>("started_by")?.map(UserId);
        Ok(Some(Self {
            id: JobId(row.try_get("id")?),
            task: serde_json::from_str(row.try_get("task")?).map_err(sqlx::Error::decode)?,
            is_pending: row.try_get("is_pending")?,
            drive: drive.clone(),
            caller: Caller { job_user: user, ..Caller::default() },
            runner,
            failures: row.try_get::<i32, _>("failures")?.unsigned_abs(),
            percent: row.try_get("percent")?,
            percent_per_item: 0.0,
        }))
    }

    /// Renews the lease for as long as it is polled.
    pub fn heartbeat(&self) -> impl Future<Output = ()> + use<> {
        let drive = self.drive.clone();
        let id = self.id;
        let runner = self.runner;
        async move {
            loop {
                tokio::time::sleep(RENEWAL_INTERVAL).await;
                let renew =
                    "UPDATE stile_jobs SET due_at = now() + $3 WHERE id = $1 AND runner = $2";
                let renew = sqlx::query(renew).bind(id.0).bind(runner).bind(LEASE);
                if let Err(error) = renew.execute(&drive.pool).await {
                    tracing::warn!("cannot renew the lease of job {id}: {error}");
                }
            }
        }
    }

    /// Runs a long `question` outside the head lock.
    pub async fn plan<T>(
        &self,
        question: impl FnOnce(&mut Guard<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        Ok(self.drive.ask(&self.caller, |guard| work::long(|| question(guard))).await?.value)
    }

    /// Says that the next `items` items will take the job's progress to `percent`.
    pub fn expect(&mut self, items: usize, percent: f64) {
        self.percent_per_item = (percent - self.percent).max(0.0) / items.max(1) as f64;
    }

    pub async fn begin(&self) -> Result<Slice> {
        let _slice_lock = self.drive.jobs.slice_lock.clone().lock_owned().await;
        Ok(Slice { tx: self.drive.begin(&self.caller).await?, _slice_lock })
    }

    /// Commits a slice that has handled `items` items.
    pub async fn commit(&mut self, mut slice: Slice, items: usize) -> Result<()> {
        self.percent += self.percent_per_item * items as f64;
        let update = "UPDATE stile_jobs SET percent = $3 WHERE id = $1 AND runner = $2";
        require_lease(self.query(update).bind(self.percent), slice.sql()?).await?;
        slice.tx.commit().await?;
        Ok(())
    }

    /// Commits the slice in which the job takes effect.
    pub async fn take_effect(&mut self, mut slice: Slice) -> Result<()> {
        let update = "UPDATE stile_jobs SET has_taken_effect = true WHERE id = $1 AND runner = $2";
        require_lease(self.query(update), slice.sql()?).await?;
        self.is_pending = false;
        self.commit(slice, 0).await
    }

    pub fn is_last_attempt(&self) -> bool {
        self.failures + 1 >= ATTEMPTS
    }

    /// Records why the job will never take effect. It fails if a commit that ended in doubt has
    /// taken effect after all.
    pub async fn give_up(&mut self, status: StatusCode, message: &str) -> Result<()> {
        self.is_pending = false;
        let update = self.query(
            "UPDATE stile_jobs SET error_status = $3, error = $4
            WHERE id = $1 AND runner = $2 AND NOT has_taken_effect",
        );
        self.update(update.bind(i32::from(status.as_u16())).bind(message)).await
    }

    /// Ends this run after a failure, and sets the time of the next.
    pub async fn back_off(&self) -> Result<()> {
        let wait = FIRST_BACKOFF.saturating_mul(2_u32.saturating_pow(self.failures));
        let update = self.query(
            "UPDATE stile_jobs SET runner = NULL, failures = failures + 1, due_at = now() + $3
            WHERE id = $1 AND runner = $2",
        );
        self.update(update.bind(wait.min(LONGEST_BACKOFF))).await
    }

    pub async fn finish(&self) -> Result<()> {
        self.update(self.query(
            "UPDATE stile_jobs SET runner = NULL, finished_at = now() WHERE id = $1 AND runner = $2",
        ))
        .await
    }

    /// A statement with the job and its runner as `$1` and `$2`.
    fn query(&self, sql: &'static str) -> Query<'static, Postgres, PgArguments> {
        sqlx::query(sql).bind(self.id.0).bind(self.runner)
    }

    async fn update(&self, update: Query<'static, Postgres, PgArguments>) -> Result<()> {
        self.drive.with_deadline(require_lease(update, &self.drive.pool)).await
    }
}

impl Deref for Slice {
    type Target = DriveTransaction;

    fn deref(&self) -> &DriveTransaction {
        &self.tx
    }
}

impl DerefMut for Slice {
    fn deref_mut(&mut self) -> &mut DriveTransaction {
        &mut self.tx
    }
}

/// Gives up those of a user's jobs that have not taken effect. A run that is under way loses its
/// lease, and the next one only cleans up.
pub async fn cancel_all(sql: impl PgExecutor<'_>, user: UserId) -> Result<()> {
    let cancel = sqlx::query(
        "UPDATE stile_jobs
        SET error_status = 403, error = 'its user was disabled', runner = NULL, due_at = now()
        WHERE started_by = $1 AND finished_at IS NULL AND NOT has_taken_effect AND error IS NULL",
    );
    cancel.bind(user.0).execute(sql).await?;
    Ok(())
}

pub async fn collect_finished(drive: SharedDrive) -> Result<()> {
    let delete = sqlx::query("DELETE FROM stile_jobs WHERE finished_at < now() - $1");
    delete.bind(RETENTION).execute(&drive.pool).await?;
    Ok(())
}

/// Runs an update of the job's row, and fails if it found no row.
async fn require_lease(
    update: Query<'static, Postgres, PgArguments>,
    sql: impl PgExecutor<'_>,
) -> Result<()> {
    match update.execute(sql).await?.rows_affected() {
        0 => Err(DriveError::Busy),
        _ => Ok(()),
    }
}
