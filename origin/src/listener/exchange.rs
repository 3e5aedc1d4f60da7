//! One request and its answer: whether there is room for them, and what they hold meanwhile.

use std::convert::Infallible;
use std::sync::Arc;

use axum::Router;
use axum::body::HttpBody as _;
use axum::http::{Request, Response};
use axum::response::IntoResponse;
use hyper::body::Incoming;
use stile_wire::sync;
use tower_service::Service as _;

use super::inbound::Inbound;
use super::outbound::Outbound;
use super::pace::Busy;
use crate::capacity::{Seat, Share};
use crate::error::Error;
use crate::grpc::Dialect;

/// What a request takes with no body, which bounds the streams of one HTTP/2 connection.
const REQUEST_BYTES: usize = 2 << 10;
/// An answer of up to this size is never refused, and that of a write is no larger.
const SMALL_ANSWER_BYTES: usize = 64 << 10;

/// What is answered under any load, so that a busy origin is not taken for a dead one.
const VITAL: [&str; 3] = ["/health/", "/metrics/prometheus", "/grpc.health.v1.Health/Check"];
/// What goes on while long computations are refused.
const CHECKS: [&str; 3] =
    ["/relation-tuples/check", "/ory.keto.relation_tuples.v1alpha2.CheckService/Check", sync::PATH];

pub async fn exchange(
    mut router: Router,
    seat: Arc<Seat>,
    busy: Busy,
    request: Request<Incoming>,
) -> Result<Response<Outbound>, Infallible> {
    let request = Inbound::wrap(request);
    let is_among = |paths: &[&str]| paths.iter().any(|it| request.uri().path().starts_with(it));
    let dialect = Dialect::of(request.headers());
    let refusal = |error: Error| match dialect {
        Some(dialect) => dialect.refuse(error.into()),
        None => error.into_response(),
    };

    let admission = if is_among(&VITAL) { None } else { Some(seat.admit(!is_among(&CHECKS))) };
    let mut share = Share::empty(seat);
    let mut response = match admission.map(|it| it.and_then(|()| share.grow(REQUEST_BYTES))) {
        Some(Err(error)) => refusal(error),
        _ => share.lend(router.call(request)).await?,
    };
    if let Some(length) = response.body().size_hint().exact()
        && let Err(error) = trade(&mut share, length as usize)
    {
        response = refusal(error);
    }
    Ok(response.map(|body| Outbound::new(body, share, busy)))
}

/// Gives up what the request held, for an answer that is whole in memory.
fn trade(share: &mut Share, length: usize) -> Result<(), Error> {
    let is_owed = length <= share.bytes().max(SMALL_ANSWER_BYTES);
    share.release();
    if is_owed {
        share.insist(length);
        return Ok(());
    }
    share.grow(length)
}
