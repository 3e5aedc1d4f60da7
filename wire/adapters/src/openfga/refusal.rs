//! OpenFGA's errors.

use std::fmt::Display;

use serde::Serialize;
use stile_wire::RequestError;

/// An error's body.
#[derive(Clone, Debug, Serialize, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub code: Code,
    pub message: String,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    BearerTokenMissing,
    Unauthenticated,
    Forbidden,

    ValidationError,
    AssertionsTooManyItems,
    AuthorizationModelNotFound,
    AuthorizationModelResolutionTooComplex,
    CannotAllowDuplicateTuplesInOneRequest,
    ExceededEntityLimit,
    InvalidAuthorizationModel,
    InvalidContinuationToken,
    InvalidExpandInput,
    InvalidStartTime,
    InvalidTuple,
    InvalidWriteInput,
    LatestAuthorizationModelNotFound,
    PageSizeInvalid,
    QueryStringTypeContinuationTokenMismatch,
    RelationNotFound,
    RelationsInvalidPattern,
    TupleKeyValueNotSpecified,
    TypeDefinitionsTooFewItems,
    TypeInvalidPattern,
    TypeNotFound,
    WriteFailedDueToInvalidInput,

    /// OpenFGA gives this one by its name in gRPC.
    #[serde(rename = "Aborted")]
    Aborted,
    AlreadyExists,
    StoreIdNotFound,
    UndefinedEndpoint,
    ResourceExhausted,
    Unavailable,
    InternalError,
}

impl Code {
    pub fn status(self) -> u16 {
        match self {
            Self::BearerTokenMissing | Self::Unauthenticated => 401,
            Self::Forbidden => 403,
            Self::StoreIdNotFound | Self::UndefinedEndpoint => 404,
            Self::Aborted | Self::AlreadyExists => 409,
            Self::ResourceExhausted => 429,
            Self::InternalError => 500,
            Self::Unavailable => 503,
            _ => 400,
        }
    }

    pub fn because(self, cause: impl Display) -> Refusal {
        Refusal { code: self, message: cause.to_string() }
    }
}

impl Refusal {
    pub fn invalid(cause: impl Display) -> Self {
        Code::ValidationError.because(cause)
    }
}

impl From<RequestError> for Refusal {
    fn from(error: RequestError) -> Self {
        Self::invalid(error)
    }
}
