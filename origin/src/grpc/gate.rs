//! What a call passes before its message is built in memory.

use axum::body::{Body, Bytes};
use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE};
use axum::middleware::Next;
use axum::response::Response;
use prost::Message;
use stile_wire::{Access, Limits};
use tonic::codec::{Codec, CompressionEncoding};
use tonic::{Code, Status, Streaming};
use tonic_prost::ProstCodec;

use super::answer::Refusal;
use crate::capacity;
use crate::error::Error;
use crate::http::{BODY_WEIGHT, read_body, unrouted};
use crate::service::SharedService;

/// The most that gzip can make of one byte.
const MAX_INFLATION: usize = 1032;

/// Either kind of batch, with entries that take no memory. Built in full, an empty one is seventy
/// times its size on the wire.
#[derive(Message)]
struct BatchOutline {
    #[prost(message, repeated, tag = "1")]
    entries: Vec<()>,
}

/// What is neither gRPC nor gRPC-Web is a REST request that found no route.
pub async fn only_grpc(request: Request, next: Next) -> Response {
    match request.headers().get(CONTENT_TYPE) {
        Some(kind) if kind.as_bytes().starts_with(b"application/grpc") => next.run(request).await,
        _ => unrouted(request.uri().clone()).await,
    }
}

pub async fn authorize(
    State((service, needed)): State<(SharedService, Access)>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    service.authorize(request.headers().get(AUTHORIZATION).map(AsRef::as_ref), needed)?;
    Ok(next.run(request).await)
}

/// Holds a call to REST's limits on a body's size and time, and on a batch's length.
pub async fn within_limits(
    State(service): State<SharedService>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let limits = &service.limits;
    let (head, body) = request.into_parts();
    let body = read_body(body, limits.body_bytes).await?;
    let is_compressed = body.first() == Some(&1);
    if is_compressed {
        let inflated = body.len().saturating_mul(MAX_INFLATION).min(limits.body_bytes);
        capacity::hold(inflated.saturating_mul(BODY_WEIGHT))?;
    }
    let entries = async || only_message(&body, limits).await.map(|it: BatchOutline| it.entries);
    match head.uri.path().rsplit('/').next() {
        Some("BatchCheck") => limits.admit_checks(entries().await?.len())?,
        Some("TransactRelationTuples") => limits.admit_changes(entries().await?.len())?,
        _ => only_message::<()>(&body, limits).await?,
    }
    Ok(next.run(Request::from_parts(head, body.into())).await)
}

/// A second message is refused, since tonic would build it before throwing it away.
async fn only_message<T>(body: &Bytes, limits: &Limits) -> Result<T, Status>
where
    T: Message + Default + 'static,
{
    let decoder = ProstCodec::<(), T>::default().decoder();
    let (gzip, limit) = (CompressionEncoding::Gzip, limits.body_bytes);
    let mut stream =
        Streaming::new_request(decoder, Body::from(body.clone()), Some(gzip), Some(limit));
    let reword = |status: Status| match status.code() {
        Code::OutOfRange | Code::ResourceExhausted => Error::BodyTooLarge(limit).into(),
        _ => status,
    };
    match (stream.message().await.map_err(reword)?, stream.message().await) {
        (Some(message), Ok(None)) => Ok(message),
        _ => Err(Status::internal("this method takes exactly one message")),
    }
}
