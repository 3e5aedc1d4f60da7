//! The one place where a refusal gets its HTTP status, and an answer its revision and warnings.

use axum::Json;
use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderName, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use stile_engine::{CheckError, Misfit};
use stile_store::StoreError;
use stile_wire::{ErrorBody, Warnings, header};

use crate::error::Error;
use crate::service::{At, When};

/// A response, with a `Stile-Warning` header if there are warnings.
#[derive(Debug)]
pub struct Warned<T>(pub Warnings, pub T);

/// A response to a question, with headers that say what of the question was applied.
#[derive(Debug)]
pub struct Acknowledged<T> {
    had_circumstances: bool,
    is_past: bool,
    answer: T,
}

impl<T> Acknowledged<T> {
    pub fn new(when: When, had_circumstances: bool, answer: T) -> Self {
        Self { had_circumstances, is_past: when.at.is_some(), answer }
    }
}

impl Error {
    /// The status that Keto gives the same fault, where it has one.
    pub fn status(&self) -> StatusCode {
        match self {
            Self::Request(_)
            | Self::Malformed { .. }
            | Self::TupleFile(_)
            | Self::RefusedLine { .. }
            | Self::BadModel(_)
            | Self::NoSuchRelation { .. }
            | Self::Check(
                CheckError::UnknownRelation { .. }
                | CheckError::ContextualTuple { .. }
                | CheckError::TooManyContextualTuples { .. },
            ) => StatusCode::BAD_REQUEST,
            Self::Store(error) => status_of(error),
            Self::Unauthenticated | Self::NotAnEdge => StatusCode::UNAUTHORIZED,
            Self::ReadOnlyKey | Self::NotAdmin | Self::OneStoreKey => StatusCode::FORBIDDEN,
            Self::Strands(_) | Self::RenameClash(_) => StatusCode::CONFLICT,
            Self::PreconditionFailed { .. } | Self::ModelChanged => StatusCode::PRECONDITION_FAILED,
            Self::OverShare(_) => StatusCode::TOO_MANY_REQUESTS,
            Self::NoRoute
            | Self::NoSuchModel
            | Self::Check(CheckError::UnknownNamespace { .. }) => StatusCode::NOT_FOUND,
            Self::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
            Self::BodyTooSlow => StatusCode::REQUEST_TIMEOUT,
            Self::BodyTooLarge(_) | Self::ImportTooLarge(_) | Self::ModelTooLarge(_) => {
                StatusCode::PAYLOAD_TOO_LARGE
            }
            Self::Check(_) | Self::ConditionUnseen { .. } => StatusCode::UNPROCESSABLE_ENTITY,
            Self::Overloaded(_)
            | Self::TooManyImports(_)
            | Self::NoDecisionLog
            | Self::Stopping => StatusCode::SERVICE_UNAVAILABLE,
        }
    }

    /// Keto's error body.
    pub fn body(&self) -> ErrorBody {
        let status = self.status();
        let body = ErrorBody::new(status.as_u16(), status.canonical_reason().unwrap_or(""), self);
        match self {
            Self::Strands(stranded) => body.with_stranded(stranded),
            _ => body.with_missing_parameters(self.missing_parameters()),
        }
    }
}

fn status_of(error: &StoreError) -> StatusCode {
    match error {
        StoreError::UnknownNamespace(_) | StoreError::Misfit(Misfit::UnknownNamespace { .. }) => {
            StatusCode::NOT_FOUND
        }
        StoreError::NoSuchStore | StoreError::NoSuchKey | StoreError::NoSuchModel(_) => {
            StatusCode::NOT_FOUND
        }
        StoreError::Misfit(_) | StoreError::InFuture => StatusCode::BAD_REQUEST,
        StoreError::ForeignRevision(_)
        | StoreError::DefaultStore
        | StoreError::ModelFromFile
        | StoreError::StoreExists
        | StoreError::RenamedSince(_)
        | StoreError::AlreadyStored(_)
        | StoreError::StoredOtherwise(_)
        | StoreError::NotStored(_) => StatusCode::CONFLICT,
        StoreError::LogGap(_) | StoreError::NoHistory | StoreError::BeforeHistory(_) => {
            StatusCode::GONE
        }
        StoreError::Full(_) => StatusCode::PAYLOAD_TOO_LARGE,
        StoreError::Unavailable | StoreError::InDoubt => StatusCode::SERVICE_UNAVAILABLE,
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let advice = match self {
            Self::Unauthenticated => Some([(WWW_AUTHENTICATE, "Bearer")]),
            Self::Overloaded(_) | Self::OverShare(_) | Self::TooManyImports(_) => {
                Some([(RETRY_AFTER, "1")])
            }
            _ => None,
        };
        (self.status(), advice, Json(self.body())).into_response()
    }
}

impl<T: IntoResponse> IntoResponse for At<T> {
    fn into_response(self) -> Response {
        const NAME: HeaderName = HeaderName::from_static(header::REVISION);
        let mut response = self.value.into_response();
        if let Ok(revision) = HeaderValue::try_from(self.revision.to_string()) {
            response.headers_mut().insert(NAME, revision);
        }
        response
    }
}

impl<T: IntoResponse> IntoResponse for Warned<T> {
    fn into_response(self) -> Response {
        const NAME: HeaderName = HeaderName::from_static(header::WARNING);
        let Self(warnings, answer) = self;
        let mut response = answer.into_response();
        if let Some(Ok(text)) = warnings.text().map(HeaderValue::try_from) {
            response.headers_mut().insert(NAME, text);
        }
        response
    }
}

impl<T: IntoResponse> IntoResponse for Acknowledged<T> {
    fn into_response(self) -> Response {
        const APPLIED: HeaderValue = HeaderValue::from_static(header::APPLIED);
        let mut response = self.answer.into_response();
        if self.had_circumstances {
            response.headers_mut().insert(header::CONTEXT, APPLIED);
        }
        if self.is_past {
            response.headers_mut().insert(header::AT, APPLIED);
        }
        response
    }
}
