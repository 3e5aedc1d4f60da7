//! Retries a `LOCK` request through a short outage.
//!
//! Collabora retries a save, but never a lock or its renewal: one failure turns that user's session
//! read-only. It does wait 30 s for the response, so the host retries for it. A `LOCK` is safe to
//! repeat, since it renews a lock that already has its value.

use std::time::{Duration, Instant};

use axum::extract::{FromRequestParts as _, Request};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use tokio::time::sleep;

use super::OVERRIDE;
use super::call::Call;
use super::locking::OLD_LOCK;
use super::refusal::Result;
use crate::{SharedDrive, deadline};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

/// Whether the request is a Lock. UnlockAndRelock is also sent as `LOCK`, and is not safe to
/// repeat.
pub fn is_plain_lock(request: &Request) -> bool {
    let headers = request.headers();
    headers.get(OVERRIDE).is_some_and(|it| it == "LOCK") && !headers.contains_key(OLD_LOCK)
}

/// Retries a Lock while it fails with 503. Each attempt is authorised afresh, and has its own
/// deadline.
pub async fn lock_with_retries(drive: &SharedDrive, request: Parts) -> Response {
    let started = Instant::now();
    let mut pause = FIRST_PAUSE;
    loop {
        let response = deadline::enforce(lock(drive, request.clone())).await.into_response();
        let may_wait = started.elapsed() + pause < drive.limits.wopi_lock_wait
            && !drive.service.stopping.is_cancelled();
        if response.status() != StatusCode::SERVICE_UNAVAILABLE || !may_wait {
            return response;
        }
        sleep(pause).await;
        pause = (pause * 2).min(LONGEST_PAUSE);
    }
}

async fn lock(drive: &SharedDrive, mut request: Parts) -> Result<Response> {
    Call::from_request_parts(&mut request, drive).await?.lock().await
}
