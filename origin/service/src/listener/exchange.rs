//! Admission control for one request: refuses it under overload, and accounts for the memory that
//! it and its response hold.

use std::convert::Infallible;

use axum::Router;
use axum::body::HttpBody as _;
use axum::http::{Request, Response};
use hyper::body::Incoming;
use stile_wire::sync;
use tower_service::Service as _;

use super::idle_timeout::BusyGuard;
use super::inbound::Inbound;
use super::outbound::Outbound;
use crate::capacity::{Peer, Reservation};
use crate::error::Error;
use crate::grpc_dialect::Dialect;
use crate::store_prefix::StorePrefix;

/// The memory charged for a request before its body. This also bounds the number of streams on one
/// HTTP/2 connection.
const REQUEST_BYTES: usize = 2 << 10;
/// A response of up to this size, such as a write's, is never refused.
const SMALL_ANSWER_BYTES: usize = 64 << 10;

/// The paths that are served under any load, so that a busy origin is not mistaken for a dead one.
const ALWAYS_ANSWERED: [&str; 3] =
    ["/health/", "/metrics/prometheus", "/grpc.health.v1.Health/Check"];
/// The paths that are still served at the limit on long computations, unless they prove costly.
const CHECKS: [&str; 3] =
    ["/relation-tuples/check", "/ory.keto.relation_tuples.v1alpha2.CheckService/Check", sync::PATH];
const CHECKS_OF_END_USERS: [&str; 2] = ["/me/check", "/forward-auth"];
/// OpenFGA's and AuthZEN's. These are whole paths, since an application behind the gateway may have
/// others that start alike.
const CHECKS_OF_OTHER_APIS: [&str; 2] = ["/check", "/access/v1/evaluation"];
const HEALTH_OF_OPENFGA: &str = "/healthz";

/// Words the refusal of a request that never reaches its route.
pub type Refuse = fn(Error) -> axum::response::Response;

pub async fn exchange(
    mut router: Router,
    refuse: Refuse,
    peer: Peer,
    busy: BusyGuard,
    request: Request<Incoming>,
) -> Result<Response<Outbound>, Infallible> {
    let mut request = Inbound::wrap(request);
    let prefix = StorePrefix::strip(&mut request);
    let is_among = |paths: &[&str]| paths.iter().any(|it| request.uri().path().starts_with(it));
    let dialect = Dialect::of(request.headers());
    let refusal = |error: Error| match dialect {
        Some(dialect) => dialect.refuse(error.into()),
        None => refuse(error),
    };

    let is_always_answered =
        is_among(&ALWAYS_ANSWERED) || request.uri().path() == HEALTH_OF_OPENFGA;
    let is_check = is_among(&CHECKS);
    let is_cheap = is_check
        || is_among(&CHECKS_OF_END_USERS)
        || CHECKS_OF_OTHER_APIS.contains(&request.uri().path());
    let admission = if is_always_answered { Ok(()) } else { peer.permit.admit(!is_cheap) };
    // A check has no use for it, and is spared the allocation.
    if !is_check {
        request.extensions_mut().insert(peer.clone());
    }
    let mut reservation = Reservation::empty(peer.permit);
    let request_bytes = if is_always_answered { 0 } else { REQUEST_BYTES };
    let mut response = match admission.and_then(|()| reservation.grow(request_bytes)).and(prefix) {
        Ok(prefix) => {
            let mut response = reservation.scope(router.call(request)).await?;
            if let Some(prefix) = prefix {
                prefix.restore(response.headers_mut());
            }
            response
        }
        Err(error) => refusal(error),
    };
    if let Some(length) = response.body().size_hint().exact()
        && let Err(error) = reserve_for_answer(&mut reservation, length as usize)
    {
        response = refusal(error);
    }
    Ok(response.map(|body| Outbound::new(body, reservation, busy)))
}

/// Replaces the request's reservation with one for a buffered response of `length` bytes. This can
/// fail only if the response is both large and larger than what the request held.
fn reserve_for_answer(reservation: &mut Reservation, length: usize) -> Result<(), Error> {
    let is_owed = length <= reservation.bytes().max(SMALL_ANSWER_BYTES);
    reservation.release();
    if is_owed {
        reservation.grow_unchecked(length);
        return Ok(());
    }
    reservation.grow(length)
}
