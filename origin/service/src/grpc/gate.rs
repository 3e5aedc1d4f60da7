//! Middleware that checks a call's key and limits before its message is decoded.

use axum::body::{Body, Bytes};
use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::middleware::Next;
use axum::response::Response;
use prost::Message;
use prost::bytes::Buf;
use stile_base::work;
use stile_wire::{Access, Limits, header};
use tonic::codec::{CompressionEncoding, DecodeBuf, Decoder};
use tonic::{Code, Status, Streaming};

use super::answer::Refusal;
use super::{circumstances, unknown_fields};
use crate::capacity;
use crate::error::Error;
use crate::grpc_dialect::Dialect;
use crate::http::{BODY_WEIGHT, Identified, read_body, tenant, unrouted};
use crate::service::SharedService;

/// gzip's maximum compression ratio.
const MAX_INFLATION: usize = 1032;
/// The numbers of the repeated fields in `ListObjectsRequest`.
const VIA: u32 = 8;
const AMONG: u32 = 9;

/// What a service demands of its callers.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Needs {
    Nothing,
    AnyKey,
    /// This access to the store that the call names.
    Store(Access),
}

/// A batch of checks or of changes, decoded only to count its entries. Fully decoded, an empty
/// entry takes seventy times its size on the wire.
#[derive(Message)]
struct BatchOutline {
    #[prost(message, repeated, tag = "1")]
    entries: Vec<()>,
}

/// A decoder that returns a message's raw bytes.
struct Undecoded;

impl Decoder for Undecoded {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, source: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(source.copy_to_bytes(source.remaining())))
    }
}

/// Passes gRPC and gRPC-Web on. Anything else is a REST request that matched no route.
pub async fn only_grpc(request: Request, next: Next) -> Response {
    match Dialect::of(request.headers()) {
        Some(_) => next.run(request).await,
        None => unrouted(request.uri().clone()).await,
    }
}

/// Checks the call's key. For a service of a store, it puts the [`crate::service::Tenant`] in the
/// request's extensions.
pub async fn authorize(
    State((service, needs)): State<(SharedService, Needs)>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let (mut head, body) = request.into_parts();
    match needs {
        Needs::Nothing => {}
        Needs::AnyKey => _ = Identified::of(&head, &service).await?,
        Needs::Store(access) => {
            let tenant = tenant(&head, &service, access).await?;
            head.extensions.insert(tenant);
        }
    }
    let is_past = needs == Needs::Store(Access::Read) && head.headers.contains_key(header::AT);
    let mut response = next.run(Request::from_parts(head, body)).await;
    if is_past {
        response.headers_mut().insert(header::AT, HeaderValue::from_static(header::APPLIED));
    }
    Ok(response)
}

/// Applies REST's limits on a body's size and time, and on a batch's length. Also refuses unknown
/// fields in a write or a contextual tuple.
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
    let message = only_message(&body, limits).await?;
    let method = head.uri.path().rsplit('/').next().unwrap_or_default();
    work::over_bytes(message.len(), || admit(method, &message, limits))?;
    drop(message);
    Ok(next.run(Request::from_parts(head, body.into())).await)
}

fn admit(method: &str, message: &[u8], limits: &Limits) -> Result<(), Refusal> {
    let entries = || match BatchOutline::decode(message) {
        Ok(batch) => Ok(batch.entries.len()),
        Err(error) => Err(Status::internal(error.to_string())),
    };
    match method {
        "BatchCheck" => {
            limits.admit_checks(entries()?)?;
            circumstances::admit_undecoded(message, limits)?;
        }
        "ListObjects" => {
            let among = unknown_fields::messages_in(message, AMONG);
            limits
                .admit_checks(among.map(|ids| unknown_fields::messages_in(ids, 1).count()).sum())?;
            limits.admit_checks(unknown_fields::messages_in(message, VIA).count())?;
            circumstances::admit_undecoded(message, limits)?;
        }
        "Check" | "Expand" | "Explain" | "ListSubjects" => {
            circumstances::admit_undecoded(message, limits)?;
        }
        "TransactRelationTuples" | "TransactWithPreconditions" => {
            limits.admit_changes(entries()?)?;
            unknown_fields::refuse_in_request("TransactRelationTuples", message)?;
        }
        "DeleteRelationTuples" => unknown_fields::refuse_in_request(method, message)?,
        _ => {}
    }
    Ok(())
}

/// Extracts the call's one message. A second is refused, since tonic would decode it before
/// discarding it.
async fn only_message(body: &Bytes, limits: &Limits) -> Result<Bytes, Status> {
    let gzip = CompressionEncoding::Gzip;
    let limit = limits.body_bytes;
    let mut stream =
        Streaming::new_request(Undecoded, Body::from(body.clone()), Some(gzip), Some(limit));
    let reword = |status: Status| match status.code() {
        Code::OutOfRange | Code::ResourceExhausted => Error::BodyTooLarge(limit).into(),
        _ => status,
    };
    match (stream.message().await.map_err(reword)?, stream.message().await) {
        (Some(message), Ok(None)) => Ok(message),
        _ => Err(Status::internal("this method takes exactly one message")),
    }
}
