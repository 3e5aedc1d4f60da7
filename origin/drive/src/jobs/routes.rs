//! Shows jobs to whoever started them.

use axum::Json;
use axum::extract::State;
use serde::Serialize;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row as _};
use stile_service::At;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::Task;
use crate::access::Caller;
use crate::error::{DriveError, Result};
use crate::http::Id;
use crate::types::{ItemId, JobId, UserId};
use crate::{Drive, SharedDrive};

/// Progress is rounded down to this, since finer steps would tell how many items there are.
const PERCENT_STEP: u8 = 10;

/// It has no count of items, since that would include those hidden from the caller.
#[derive(Debug, Serialize, ToSchema)]
pub struct JobView {
    id: JobId,
    action: JobAction,
    /// The item that the request named. Null for an offboarding.
    item: Option<ItemId>,
    /// The id that its copy has, once the job is done.
    copy: Option<ItemId>,
    pub state: JobState,
    /// From 0 to 100.
    percent: u8,
    /// How many times it has been interrupted. It waits longer after each.
    pub failures: u32,
    /// Why it takes no effect.
    pub error: Option<JobError>,
    #[serde(skip)]
    started_by: Option<UserId>,
    #[serde(skip)]
    is_secret: bool,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum JobAction {
    Purge,
    Copy,
    Move,
    Transfer,
    Offboard,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum JobState {
    Running,
    Done,
    Failed,
}

/// What the request would have been refused with.
#[derive(Debug, Serialize, ToSchema)]
pub struct JobError {
    /// The HTTP status.
    pub code: u16,
    pub message: String,
}

#[derive(Debug, Serialize, ToSchema)]
struct Jobs {
    /// Oldest first, and at most 1,000.
    jobs: Vec<JobView>,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new().routes(routes!(list_jobs)).routes(routes!(show_job))
}

/// List the caller's running jobs
#[utoipa::path(get, path = "/api/jobs", responses((status = 200, body = Jobs)))]
async fn list_jobs(State(drive): State<SharedDrive>, caller: Caller) -> Result<At<Json<Jobs>>> {
    let pool = &drive.pool;
    let jobs = drive.read_rows(
        &caller,
        |guard| guard.user(),
        |user| async move {
            let running = sqlx::query_as(
                "SELECT * FROM stile_jobs WHERE started_by = $1 AND finished_at IS NULL
                ORDER BY created_at LIMIT 1000",
            );
            let mut jobs: Vec<JobView> = running.bind(user.0).fetch_all(pool).await?;
            jobs.retain(|job| !job.is_secret);
            Ok(Jobs { jobs })
        },
    );
    Ok(jobs.await?.map(Json))
}

/// Show a job's progress
#[utoipa::path(get, path = "/api/jobs/{id}", params(("id" = JobId, Path)),
    responses((status = 200, body = JobView)))]
async fn show_job(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<JobId>,
) -> Result<At<Json<JobView>>> {
    let drive = &drive;
    let job = drive.read_rows(
        &caller,
        |guard| Ok(guard.user().ok()),
        |user| async move {
            let job = drive.job(id).await?;
            if job.started_by == user && !job.is_secret {
                Ok(job)
            } else {
                Err(DriveError::NotFound("job"))
            }
        },
    );
    Ok(job.await?.map(Json))
}

impl Drive {
    pub(super) async fn job(&self, id: JobId) -> Result<JobView> {
        let job = sqlx::query_as("SELECT * FROM stile_jobs WHERE id = $1").bind(id.0);
        job.fetch_optional(&self.pool).await?.ok_or(DriveError::NotFound("job"))
    }
}

impl FromRow<'_, PgRow> for JobView {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let task: Task = serde_json::from_str(row.try_get("task")?).map_err(sqlx::Error::decode)?;
        let is_secret = task.is_secret();
        let percent = row.try_get::<f64, _>("percent")?.min(99.0) as u8;
        let (action, item, copy) = match task {
            Task::Purge { item, .. } => (JobAction::Purge, Some(item), None),
            Task::Copy(task) => (JobAction::Copy, Some(task.original), Some(task.copy)),
            Task::Move(task) => (JobAction::Move, Some(task.item), None),
            Task::Transfer(task) => (JobAction::Transfer, Some(task.item), None),
            Task::Offboard(_) => (JobAction::Offboard, None, None),
        };
        let code: Option<i32> = row.try_get("error_status")?;
        let error = code.and_then(|code| code.try_into().ok()).zip(row.try_get("error")?);
        let error = error.map(|(code, message)| JobError { code, message });
        let is_finished = !sqlx::ValueRef::is_null(&row.try_get_raw("finished_at")?);
        let (state, percent) = match (is_finished, &error) {
            (false, _) => (JobState::Running, percent - percent % PERCENT_STEP),
            (true, None) => (JobState::Done, 100),
            (true, Some(_)) => (JobState::Failed, 100),
        };
        Ok(Self {
            id: JobId(row.try_get("id")?),
            action,
            item,
            copy,
            state,
            percent,
            failures: row.try_get::<i32, _>("failures")?.unsigned_abs(),
            error,
            is_secret,
            started_by: row.try_get::<Option<_>, _>("started_by")?.map(UserId),
        })
    }
}
