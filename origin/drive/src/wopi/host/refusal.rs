//! Why a WOPI call was refused, in the protocol's terms.
//!
//! After a 401, 403 or 404 Collabora abandons the token, and the user's unsaved work with it. So
//! those statuses come only from the token's row and the engine's answer, never from a failure.

use axum::Json;
use axum::http::StatusCode;
use axum::response::{AppendHeaders, IntoResponse, Response};
use serde_json::json;
use stile_wire::ErrorBody;

use crate::error::DriveError;
use crate::locks::LockState;
use crate::wopi::collabora::ProofError;

pub type Result<T> = std::result::Result<T, Refusal>;

/// Collabora's code for a document that has changed in storage.
const DOCUMENT_CHANGED: u16 = 1010;

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    Drive(DriveError),
    #[error("`access_token` is missing, has expired or is for another file")]
    BadToken,
    #[error("{0}")]
    Unproved(ProofError),
    /// Holds the value of the lock that is enforced.
    #[error("the file is open in another editor")]
    Locked(String),
    #[error("the file is not locked")]
    Unlocked,
    #[error("the file has changed since the editor read it")]
    Outdated,
    #[error("{0}")]
    BadName(String),
    #[error("the file is larger than X-WOPI-MaxExpectedSize")]
    LargerThanExpected,
    #[error("{0}")]
    Unsupported(&'static str),
}

impl Refusal {
    pub fn mismatch(state: &LockState) -> Self {
        state.enforced().map_or(Self::Unlocked, |lock| Self::Locked(lock.value.clone()))
    }
}

impl<E: Into<DriveError>> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self::Drive(error.into())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let message = self.to_string();
        let mut headers = Vec::new();
        let mut mismatch = |value| {
            headers.extend([("x-wopi-lock", value), ("x-wopi-lockfailurereason", message.clone())]);
            StatusCode::CONFLICT
        };
        let status = match self {
            // The protocol has one status for what is missing and what is forbidden.
            Self::Drive(DriveError::Forbidden(_)) => StatusCode::NOT_FOUND,
            Self::Drive(error) => return error.into_response(),
            Self::BadToken => StatusCode::UNAUTHORIZED,
            Self::Unproved(ProofError::UnknownKeys) => StatusCode::SERVICE_UNAVAILABLE,
            Self::Unproved(_) => {
                tracing::warn!("refusing a WOPI call that has a good token: {message}");
                StatusCode::INTERNAL_SERVER_ERROR
            }
            Self::Locked(value) => mismatch(value),
            Self::Unlocked => mismatch(String::new()),
            Self::Outdated => {
                let body =
                    json!({"COOLStatusCode": DOCUMENT_CHANGED, "LOOLStatusCode": DOCUMENT_CHANGED});
                return (StatusCode::CONFLICT, Json(body)).into_response();
            }
            Self::BadName(_) => {
                let plain = message.replace(|it: char| !it.is_ascii_graphic() && it != ' ', "?");
                headers.push(("x-wopi-invalidfilenameerror", plain));
                StatusCode::BAD_REQUEST
            }
            Self::LargerThanExpected => StatusCode::PRECONDITION_FAILED,
            Self::Unsupported(_) => StatusCode::NOT_IMPLEMENTED,
        };
        let body =
            ErrorBody::new(status.as_u16(), status.canonical_reason().unwrap_or(""), message);
        (status, AppendHeaders(headers), Json(body)).into_response()
    }
}
