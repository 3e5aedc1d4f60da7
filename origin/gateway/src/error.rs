//! Why the gateway gave no answer.

use axum::Json;
use axum::http::StatusCode;
use axum::http::header::WWW_AUTHENTICATE;
use axum::response::{IntoResponse, Response};
use stile_gateway_wire::{Refusal, TokenFault, UPSTREAM_HEADER};
use stile_storage::client::Error as BucketError;
use stile_store::StoreError;
use stile_wire::header::APPLIED;
use stile_wire::{ErrorBody, RequestError};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Service(stile_service::Error),
    #[error(transparent)]
    Bucket(#[from] BucketError),
    /// The engine's own words may name tuples and values that the user must not see.
    #[error("the question cannot be decided")]
    Undecided,
    #[error("{0}")]
    BadSettings(String),
    #[error("this store has no gateway")]
    NoGateway,
    #[error("{0}")]
    Conflict(&'static str),
    #[error("{0}")]
    Unavailable(&'static str),
}

impl Error {
    pub fn status(&self) -> StatusCode {
        match self {
            Self::Refused(refusal) => status(refusal.status()),
            Self::Service(error) => error.status(),
            Self::Undecided => StatusCode::UNPROCESSABLE_ENTITY,
            Self::BadSettings(_) => StatusCode::BAD_REQUEST,
            Self::NoGateway | Self::Bucket(BucketError::NotFound) => StatusCode::NOT_FOUND,
            Self::Bucket(BucketError::Full) => StatusCode::INSUFFICIENT_STORAGE,
            Self::Bucket(
                BucketError::Unavailable(_)
                | BucketError::KeyExpired
                | BucketError::Unsignable
                | BucketError::Refused { .. }
                | BucketError::Malformed(_),
            )
            | Self::Unavailable(_) => StatusCode::SERVICE_UNAVAILABLE,
            Self::Conflict(_) | Self::Bucket(_) => StatusCode::CONFLICT,
        }
    }

    /// The response to a proxy that asks about a request.
    pub fn for_proxy(self) -> Response {
        match self {
            Self::Refused(refusal) => refuse(&refusal, refusal.status_for_proxy()),
            other => other.into_response(),
        }
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        match self {
            Self::Refused(refusal) => refuse(&refusal, refusal.status()),
            Self::Service(error) => error.into_response(),
            other => {
                let status = other.status();
                // Another origin would fail alike, so an edge must not look for one.
                let mark =
                    matches!(other, Self::Unavailable(_)).then_some([(UPSTREAM_HEADER, APPLIED)]);
                let body =
                    ErrorBody::new(status.as_u16(), status.canonical_reason().unwrap_or(""), other);
                (status, mark, Json(body)).into_response()
            }
        }
    }
}

fn refuse(refusal: &Refusal, code: u16) -> Response {
    let advice = (code == 401).then_some([(WWW_AUTHENTICATE, "Bearer")]);
    (status(code), advice, Json(refusal.body(code))).into_response()
}

fn status(code: u16) -> StatusCode {
    StatusCode::from_u16(code).unwrap_or(StatusCode::FORBIDDEN)
}

impl From<stile_service::Error> for Error {
    fn from(error: stile_service::Error) -> Self {
        match error {
            stile_service::Error::Check(_) => Self::Undecided,
            other => Self::Service(other),
        }
    }
}

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        Self::Service(error.into())
    }
}

impl From<RequestError> for Error {
    fn from(error: RequestError) -> Self {
        Self::Refused(error.into())
    }
}

impl From<TokenFault> for Error {
    fn from(fault: TokenFault) -> Self {
        Self::Refused(fault.into())
    }
}
