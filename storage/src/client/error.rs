//! Why a request failed. Errors get logged, and a store's own message can quote the signed request,
//! so only its status and its code are kept.

use std::error::Error as _;
use std::iter;

use reqwest::StatusCode;

use crate::TooLarge;

/// Why a request failed. It never holds a URL or a secret.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// There is no such object or upload.
    #[error("the store has no such object or upload")]
    NotFound,
    /// The key is taken, and what it holds was left alone.
    #[error("the store already has an object with that key")]
    PreconditionFailed,
    /// Another program wrote to the key in the middle of a read.
    #[error("the object was replaced while it was being read")]
    Replaced,
    /// A temporary access key has expired, and its source has given no other.
    #[error("the store's key has expired, and could not be renewed")]
    KeyExpired,
    /// The access key or the region holds a character that an HTTP header cannot carry.
    #[error("the store's key or region cannot be sent in a header")]
    Unsignable,
    /// The store was down, slow or overloaded at every attempt. Trying later may help.
    #[error("the store is unavailable: {0}")]
    Unavailable(String),
    /// The store has no room for more. A retry will not help until some is freed.
    #[error("the store is full")]
    Full,
    /// The store refused the request, for example for wrong credentials or a missing bucket. A
    /// retry will not help.
    #[error("the store refused the request with {status} {code}")]
    Refused {
        /// The HTTP status.
        status: u16,
        /// S3's name for the error, if the store gave one.
        code: String,
    },
    /// The store's answer is not what S3 would give.
    #[error("the store's answer is malformed: {0}")]
    Malformed(&'static str),
    /// The content does not have the size that was declared.
    #[error("expected {expected} bytes, but got {actual}")]
    WrongSize {
        /// The declared size.
        expected: u64,
        /// The bytes seen, which for a stream that ran over may not be all of them.
        actual: u64,
    },
    /// The part with this number has not been uploaded.
    #[error("part {0} has not been uploaded")]
    MissingPart(u16),
    /// The part with this number has the wrong size, or is past the end of the layout.
    #[error("part {0} does not fit the size of the file")]
    WrongPart(u16),
    /// More than one request can carry.
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    /// The caller's own stream failed or stalled, and nothing was stored.
    #[error("cannot read the content to store")]
    Source(#[source] Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    pub(super) fn from_response(status: StatusCode, code: &str) -> Self {
        let is_name = code.len() <= 64 && code.chars().all(|c| c.is_ascii_alphanumeric());
        let code = if is_name { code } else { "" };
        match (status.as_u16(), code) {
            // `NoSuchBucket` is left out, so that a mistake in the settings does not read as a
            // missing file.
            (_, "NoSuchKey" | "NoSuchUpload") => Self::NotFound,
            (412, _) | (_, "PreconditionFailed") => Self::PreconditionFailed,
            (507, _) | (_, "InsufficientStorage") => Self::Full,
            (408 | 429 | 500 | 502.., _)
            | (_, "ConditionalRequestConflict" | "InternalError" | "OperationAborted")
            | (_, "RequestTimeout" | "ServiceUnavailable" | "SlowDown") => {
                Self::Unavailable(format!("it answered {} {code}", status.as_u16()))
            }
            (status, code) => Self::Refused { status, code: code.to_owned() },
        }
    }
}

impl From<reqwest::Error> for Error {
    fn from(error: reqwest::Error) -> Self {
        let error = error.without_url();
        let cause = iter::successors(error.source(), |cause| (*cause).source()).last();
        Self::Unavailable(cause.map_or_else(|| error.to_string(), ToString::to_string))
    }
}

impl From<tokio::time::error::Elapsed> for Error {
    fn from(_: tokio::time::error::Elapsed) -> Self {
        Self::Unavailable("it took too long".to_owned())
    }
}
