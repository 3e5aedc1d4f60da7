//! The parts of a request that several routes read. Their refusals have Keto's error body.

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::header::{CONTENT_TYPE, ORIGIN};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Uri};
use http_body_util::BodyExt;
use serde::Deserialize;
use serde_json::value::RawValue;
use stile_base::work;
use stile_wire::json::{self, QuestionReader};
use stile_wire::{Circumstances, Limits, Query, Revision, header};

use crate::capacity;
use crate::error::Error;
use crate::service::{Paging, SharedService, Tenant, When};

/// The memory charged for each byte of a body, which is held raw, parsed, and as the values built
/// from it.
pub const BODY_WEIGHT: usize = 4;
const SMALL_BODY_BYTES: usize = 16 << 10;

/// `Stile-Min-Revision`.
#[derive(Clone, Copy, Debug)]
pub struct MinRevision(pub Option<Revision>);

/// The whole body, within the body limit. As in Keto, its content type is ignored.
#[derive(Debug)]
pub struct WholeBody(pub Bytes);

/// A body that fits in its connection's own allowance, for a route that is charged to no store.
#[derive(Debug)]
pub struct SmallBody(pub Bytes);

impl MinRevision {
    pub fn of(headers: &HeaderMap) -> Result<Self, Error> {
        const FIELD: &str = "Stile-Min-Revision";
        let mut values = headers.get_all(header::MIN_REVISION).iter();
        let Some(value) = values.next() else { return Ok(Self(None)) };
        if values.next().is_some() {
            return Err(Error::Malformed { field: FIELD, fault: "is given more than once" });
        }
        revision(FIELD, value.as_bytes()).map(Some).map(Self)
    }
}

impl<S: Sync> FromRequestParts<S> for MinRevision {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Error> {
        Self::of(&parts.headers)
    }
}

impl FromRequest<SharedService> for WholeBody {
    type Rejection = Error;

    async fn from_request(request: Request, service: &SharedService) -> Result<Self, Error> {
        read_body(request.into_body(), service.limits.body_bytes).await.map(Self)
    }
}

impl<S: Sync> FromRequest<S> for SmallBody {
    type Rejection = Error;

    async fn from_request(request: Request, _: &S) -> Result<Self, Error> {
        read_body(request.into_body(), SMALL_BODY_BYTES).await.map(Self)
    }
}

pub fn query(uri: &Uri) -> Result<Query<'_>, Error> {
    Ok(Query::parse(uri.query().unwrap_or_default())?)
}

/// The state that a question is about: `at` from its query, and its minimum revision.
pub fn when(query: &Query<'_>, at_least: Option<Revision>) -> Result<When, Error> {
    Ok(When {
        at_least,
        at: query.value("at").map(|text| When::moment(text)).transpose()?,
        model: None,
    })
}

/// As [`when`], for a route that takes no other parameter.
pub fn only_when(uri: &Uri, at_least: Option<Revision>) -> Result<When, Error> {
    let query = query(uri)?;
    let when = when(&query, at_least)?;
    Ok(query.refuse_unread().map(|()| when)?)
}

/// The circumstances of a question by GET.
pub fn circumstances_of_get(
    tenant: &Tenant,
    query: &Query<'_>,
    body: &[u8],
) -> Result<Circumstances, Error> {
    let reader = tenant.question_reader();
    Ok(work::over_bytes(body.len(), || reader.circumstances_of_get(query, body))?)
}

/// The body of a POST that Keto lacks. No client of Keto calls it, so nothing unknown is ignored.
pub fn strict_body<'a, T: Deserialize<'a>>(body: &'a [u8]) -> Result<T, Error> {
    Ok(work::over_bytes(body.len(), || json::parse(body))?)
}

/// The circumstances in such a body.
pub fn strict_circumstances(
    tenant: &Tenant,
    context: Option<&RawValue>,
    contextual_tuples: Option<&RawValue>,
) -> Result<Circumstances, Error> {
    let reader = QuestionReader { limits: tenant.limits(), has_conditions: || true };
    let bytes = [context, contextual_tuples].iter().flatten().map(|json| json.get().len()).sum();
    Ok(work::over_bytes(bytes, || reader.circumstances(context, contextual_tuples))?)
}

/// Guards a POST that writes. Any web page may send one to a port on loopback, but not as JSON.
pub fn refuse_forgeable(headers: &HeaderMap) -> Result<(), Error> {
    let is_json =
        headers.get(CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(b"application/json"));
    if headers.contains_key(ORIGIN) && !is_json {
        return Err(Error::Malformed { field: "Content-Type", fault: "must be application/json" });
    }
    Ok(())
}

pub fn require_empty(body: &[u8]) -> Result<(), Error> {
    let fault = "must be empty: filter by the query";
    body.is_empty().then_some(()).ok_or(Error::Malformed { field: "body", fault })
}

pub fn revision(field: &'static str, text: &[u8]) -> Result<Revision, Error> {
    let revision = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
    revision.ok_or(Error::Malformed { field, fault: "is not a revision that Stile gave out" })
}

pub fn paging<'a>(query: &'a Query<'_>) -> Result<Paging<'a>, Error> {
    // Keto reads an empty size as none.
    let has_size = query.value("page_size").is_some_and(|size| !size.is_empty());
    Ok(Paging {
        size: if has_size { query.integer("page_size")?.unwrap_or(0) } else { 0 },
        token: query.value("page_token").map_or("", AsRef::as_ref),
    })
}

/// Reads a whole body. Memory is reserved as the bytes arrive, so a large `Content-Length` alone
/// reserves nothing.
pub async fn read_body(body: Body, limit: usize) -> Result<Bytes, Error> {
    if body.is_end_stream() {
        return Ok(Bytes::new());
    }
    if body.size_hint().lower() > limit as u64 {
        return Err(Error::BodyTooLarge(limit));
    }
    let gathering = tokio::time::timeout(capacity::client_timeout(), gather(body, limit));
    gathering.await.map_err(|_| Error::BodyTooSlow)?
}

/// Reads a whole body within the limit on a model.
pub async fn read_model(body: Body, limits: &Limits) -> Result<Bytes, Error> {
    read_body(body, limits.model_bytes).await.map_err(|error| match error {
        Error::BodyTooLarge(limit) => Error::ModelTooLarge(limit),
        other => other,
    })
}

async fn gather(mut body: Body, limit: usize) -> Result<Bytes, Error> {
    let mut gathered = Vec::new();
    while let Some(frame) = body.frame().await {
        let cut_short = |_| Error::Malformed { field: "body", fault: "was cut short" };
        let Ok(piece) = frame.map_err(cut_short)?.into_data() else { continue };
        if gathered.len() + piece.len() > limit {
            return Err(Error::BodyTooLarge(limit));
        }
        capacity::hold(piece.len() * BODY_WEIGHT)?;
        if gathered.is_empty() && body.is_end_stream() {
            return Ok(piece);
        }
        gathered.extend_from_slice(&piece);
    }
    Ok(gathered.into())
}
