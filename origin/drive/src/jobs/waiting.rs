//! Answers a request that has started a job: when the job ends, or at once if the client prefers.

use std::convert::Infallible;
use std::time::Duration;

use axum::Json;
use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use stile_service::At;
use stile_wire::Revision;
use utoipa::IntoParams;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::{Object, Required, Type};

use super::Started;
use super::lease::ATTEMPTS;
use super::routes::{JobError, JobState};
use crate::Drive;
use crate::error::{DriveError, Result};
use crate::types::JobId;

const RESPOND_ASYNC: &str = "respond-async";
/// How often a request looks at its job, in case another origin is running it.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

/// Whether the request has `Prefer: respond-async`, of RFC 7240.
#[derive(Clone, Copy, Debug)]
pub struct RespondAsync(bool);

impl Started {
    /// Answers the request whose commit at `revision` has started the job: with 202 if the client
    /// prefers that, and otherwise with what `when_done` makes of a revision that has its effect.
    pub async fn respond<F: Future<Output = Result<Response>>>(
        self,
        drive: &Drive,
        preference: RespondAsync,
        revision: Revision,
        when_done: impl FnOnce(Revision) -> F,
    ) -> Result<Response> {
        drive.jobs.started.notify_one();
        if preference.0 && !self.is_secret {
            return drive.accepted(self.id, revision).await;
        }
        when_done(drive.wait_for(self.id).await?).await
    }
}

impl Drive {
    /// The 202 for a job that the commit at `revision` has started.
    async fn accepted(&self, job: JobId, revision: Revision) -> Result<Response> {
        let view =
            self.with_deadline(self.job(job)).await.map_err(|_| DriveError::Delayed(job.0))?;
        let location = [(LOCATION, format!("/api/jobs/{job}"))];
        let applied = [("preference-applied", RESPOND_ASYNC)];
        let value = (StatusCode::ACCEPTED, location, applied, Json(view));
        Ok(At { revision, value }.into_response())
    }

    /// Waits for a job to end, and gives a revision that has its effect. It stops waiting for one
    /// that keeps failing.
    async fn wait_for(&self, job: JobId) -> Result<Revision> {
        let delayed = |_| DriveError::Delayed(job.0);
        loop {
            let stopped = self.jobs.stopped.notified();
            let view = self.with_deadline(self.job(job)).await.map_err(delayed)?;
            if view.state == JobState::Running && view.failures < ATTEMPTS {
                let _ = tokio::time::timeout(POLL_INTERVAL, stopped).await;
                continue;
            }
            if let Some(JobError { code, message }) = view.error {
                let status = StatusCode::from_u16(code).unwrap_or(StatusCode::CONFLICT);
                return Err(DriveError::JobFailed { status, message });
            }
            if view.state == JobState::Running {
                return Err(DriveError::Delayed(job.0));
            }
            self.with_deadline(self.catch_up_with_rows()).await.map_err(delayed)?;
            return Ok(self.service.default_store.peek().revision());
        }
    }
}

impl<S: Sync> FromRequestParts<S> for RespondAsync {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        let lines = parts.headers.get_all("prefer").iter().filter_map(|line| line.to_str().ok());
        let mut preferences = lines.flat_map(|line| line.split([',', ';']));
        Ok(Self(preferences.any(|it| it.trim().eq_ignore_ascii_case(RESPOND_ASYNC))))
    }
}

impl IntoParams for RespondAsync {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let header = ParameterBuilder::new()
            .name("Prefer")
            .parameter_in(ParameterIn::Header)
            .required(Required::False)
            .description(Some("With `respond-async`, work that needs a job is answered with 202"))
            .schema(Some(Object::with_type(Type::String)));
        vec![header.build()]
    }
}
