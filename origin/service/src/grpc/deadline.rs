//! Stops work on a call once its `grpc-timeout` is over, since nobody then waits for the answer.

use std::time::Duration;

use axum::extract::Request;
use axum::http::HeaderValue;
use axum::middleware::Next;
use axum::response::Response;
use tokio::time::timeout;
use tonic::Status;

use super::answer::Refusal;

const MALFORMED: &str = "`grpc-timeout` must be a number and one of the units H, M, S, m, u and n";
const OVERDUE: &str = "the call's `grpc-timeout` is over; a write may or may not have been made";

/// Applies the call's `grpc-timeout` until the response begins. The rest of a stream is not timed.
pub async fn enforce(request: Request, next: Next) -> Result<Response, Refusal> {
    let Some(header) = request.headers().get("grpc-timeout") else {
        return Ok(next.run(request).await);
    };
    let time = parse(header).ok_or_else(|| Status::invalid_argument(MALFORMED))?;
    if time.is_zero() {
        return Err(Status::deadline_exceeded("the call's `grpc-timeout` is zero").into());
    }
    Ok(timeout(time, next.run(request)).await.map_err(|_| Status::deadline_exceeded(OVERDUE))?)
}

/// Parses a `grpc-timeout`. tonic's parser is private to its own server, which Stile does not use.
fn parse(header: &HeaderValue) -> Option<Duration> {
    let (unit, digits) = header.as_bytes().split_last()?;
    let count: u64 = str::from_utf8(digits).ok()?.parse().ok()?;
    Some(match unit {
        b'H' => Duration::from_secs(count.saturating_mul(3600)),
        b'M' => Duration::from_secs(count.saturating_mul(60)),
        b'S' => Duration::from_secs(count),
        b'm' => Duration::from_millis(count),
        b'u' => Duration::from_micros(count),
        b'n' => Duration::from_nanos(count),
        _ => return None,
    })
}
