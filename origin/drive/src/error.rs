//! Why the drive refused a request. The response body has the permission service's error format.

use axum::Json;
use axum::http::StatusCode;
use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::response::{IntoResponse, Response};
use stile_engine::CheckError;
use stile_service::Error;
use stile_storage::client::Error as StorageError;
use stile_store::StoreError;
use stile_wire::{ErrorBody, RequestError};
use uuid::Uuid;

pub type Result<T, E = DriveError> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum DriveError {
    #[error(transparent)]
    Service(#[from] Error),
    #[error("`{field}` {fault}")]
    Invalid { field: &'static str, fault: String },
    /// A body or a query that does not have the shape that the route takes.
    #[error("{0}")]
    Unreadable(String),
    #[error("sign in first")]
    SignedOut,
    #[error("show your second factor to Kratos first")]
    NeedsSecondFactor,
    #[error("the email address or the password is wrong")]
    WrongPassword,
    #[error("too many wrong passwords: try again in {seconds} seconds")]
    TooManyAttempts { seconds: u64 },
    /// What the caller would need, as in "this needs `admin` on the item".
    #[error("this needs {0}")]
    Forbidden(&'static str),
    /// Also used for what is hidden from the caller, so that they cannot tell that it exists.
    #[error("there is no such {0}")]
    NotFound(&'static str),
    #[error("{0}")]
    Conflict(String),
    /// A file is locked by the editor. The text is its name, which the caller may see.
    #[error("`{0}` is being edited: try again once it is closed")]
    Locked(String),
    #[error("the file is over the limit of {0} bytes")]
    TooLarge(u64),
    #[error("the server's disk is nearly full: purge files from the trash, or ask its operator")]
    DiskFull,
    /// `left` is `None` if the caller may not know it.
    #[error("the owner's quota has no room for this{}", bytes_left(*.left))]
    OverQuota { left: Option<u64> },
    #[error("the link's password is missing or wrong")]
    WrongLinkPassword,
    #[error("the server is busy: try again shortly")]
    Busy,
    #[error("Kratos is out of reach, so nobody's sign-in can be checked")]
    Kratos,
    #[error("the sign-in provider is out of reach")]
    Provider,
    #[error("{0}")]
    Internal(&'static str),
    #[error("the database is out of reach")]
    Database(#[from] sqlx::Error),
    #[error("the write was made, but the database was lost before its item could be read")]
    CommittedButUnread,
    /// What a job was refused with, for the request that waited for it.
    #[error("{message}")]
    JobFailed { status: StatusCode, message: String },
    #[error("the work was interrupted, and goes on as a job: see /api/jobs/{0}")]
    Delayed(Uuid),
    #[error("the file store is out of reach")]
    Storage(#[source] StorageError),
}

impl DriveError {
    pub fn invalid(field: &'static str, fault: impl ToString) -> Self {
        Self::Invalid { field, fault: fault.to_string() }
    }

    /// Whether the fault is the request's, so that trying it again would not help.
    pub fn is_refusal(&self) -> bool {
        matches!(
            self,
            Self::Invalid { .. }
                | Self::SignedOut
                | Self::Forbidden(_)
                | Self::NotFound(_)
                | Self::Conflict(_)
                | Self::Locked(_)
                | Self::OverQuota { .. }
        )
    }
}

fn bytes_left(left: Option<u64>) -> String {
    left.map(|bytes| format!(": {bytes} bytes are left")).unwrap_or_default()
}

impl IntoResponse for DriveError {
    fn into_response(self) -> Response {
        let status = match self {
            Self::Service(error) => return error.into_response(),
            Self::Invalid { .. } | Self::Unreadable(_) => StatusCode::BAD_REQUEST,
            Self::SignedOut
            | Self::NeedsSecondFactor
            | Self::WrongPassword
            | Self::WrongLinkPassword => StatusCode::UNAUTHORIZED,
            Self::TooManyAttempts { .. } => StatusCode::TOO_MANY_REQUESTS,
            Self::Forbidden(_) => StatusCode::FORBIDDEN,
            Self::NotFound(_) => StatusCode::NOT_FOUND,
            Self::Conflict(_) => StatusCode::CONFLICT,
            Self::Locked(_) => StatusCode::LOCKED,
            Self::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Self::DiskFull | Self::OverQuota { .. } => StatusCode::INSUFFICIENT_STORAGE,
            Self::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
            Self::JobFailed { status, .. } => status,
            Self::Busy
            | Self::Delayed(_)
            | Self::Kratos
            | Self::Provider
            | Self::Database(_)
            | Self::CommittedButUnread
            | Self::Storage(_) => StatusCode::SERVICE_UNAVAILABLE,
        };
        if let Some(cause) = std::error::Error::source(&self) {
            tracing::error!("{self}: {cause}");
        } else if status == StatusCode::INTERNAL_SERVER_ERROR {
            tracing::error!("{self}");
        }
        let advice = match self {
            Self::SignedOut => Some([(WWW_AUTHENTICATE, "Bearer".into())]),
            // The step-up challenge of RFC 9470.
            Self::NeedsSecondFactor => Some([(
                WWW_AUTHENTICATE,
                r#"Bearer error="insufficient_user_authentication""#.into(),
            )]),
            Self::TooManyAttempts { seconds } => Some([(RETRY_AFTER, seconds.to_string())]),
            _ => None,
        };
        let body = ErrorBody::new(status.as_u16(), status.canonical_reason().unwrap_or(""), self);
        (status, advice, Json(body)).into_response()
    }
}

impl From<StoreError> for DriveError {
    fn from(error: StoreError) -> Self {
        Self::Service(error.into())
    }
}

impl From<StorageError> for DriveError {
    fn from(error: StorageError) -> Self {
        match error {
            StorageError::Full => Self::DiskFull,
            error => Self::Storage(error),
        }
    }
}

impl From<CheckError> for DriveError {
    fn from(error: CheckError) -> Self {
        Self::Service(error.into())
    }
}

impl From<RequestError> for DriveError {
    fn from(error: RequestError) -> Self {
        Self::Service(error.into())
    }
}

impl From<getrandom::Error> for DriveError {
    fn from(_: getrandom::Error) -> Self {
        Self::Internal("the system gives no random numbers")
    }
}
