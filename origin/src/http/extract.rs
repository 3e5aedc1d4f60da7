//! The parts of a request that several routes read. Their refusals have Keto's error body.

use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::Uri;
use axum::http::request::Parts;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use stile_wire::{Query, Revision, header};

use crate::error::Error;
use crate::service::SharedService;

const BODY_DEADLINE: Duration = Duration::from_secs(60);

/// `Stile-Min-Revision`.
#[derive(Clone, Copy, Debug)]
pub struct MinRevision(pub Option<Revision>);

/// The whole body, within the body limit. As in Keto, its content type is not looked at.
#[derive(Debug)]
pub struct WholeBody(pub Bytes);

impl<S: Sync> FromRequestParts<S> for MinRevision {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Error> {
        let malformed = |fault| Error::Malformed { field: "Stile-Min-Revision", fault };
        let mut values = parts.headers.get_all(header::MIN_REVISION).iter();
        let Some(value) = values.next() else { return Ok(Self(None)) };
        if values.next().is_some() {
            return Err(malformed("is given more than once"));
        }
        let revision = value.to_str().ok().and_then(|text| text.parse().ok());
        Ok(Self(Some(revision.ok_or_else(|| malformed("is not a revision that Stile gave out"))?)))
    }
}

impl FromRequest<SharedService> for WholeBody {
    type Rejection = Error;

    async fn from_request(request: Request, service: &SharedService) -> Result<Self, Error> {
        read_body(request.into_body(), service.limits.body_bytes).await.map(Self)
    }
}

pub fn query(uri: &Uri) -> Result<Query<'_>, Error> {
    Ok(Query::parse(uri.query().unwrap_or_default())?)
}

pub async fn read_body(body: Body, limit: usize) -> Result<Bytes, Error> {
    if body.is_end_stream() {
        return Ok(Bytes::new());
    }
    // A body announced as too long is still read up to the limit: a client that is cut off while
    // it sends often never sees the answer.
    match tokio::time::timeout(BODY_DEADLINE, Limited::new(body, limit).collect()).await {
        Ok(Ok(body)) => Ok(body.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(Error::BodyTooLarge(limit)),
        Ok(Err(_)) => Err(Error::Malformed { field: "body", fault: "was cut short" }),
        Err(_) => Err(Error::BodyTooSlow),
    }
}
