//! The one place where a refusal of the service's gets OpenFGA's code.

use axum::Json;
use axum::http::StatusCode;
use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::response::{IntoResponse, Response};
use stile_adapters_wire::openfga::{Code, Refusal, Unfit};
use stile_engine::CheckError;
use stile_service::Error;
use stile_store::{State, StoreError};
use stile_wire::RequestError;

#[derive(Debug)]
pub(super) struct Failure(pub Refusal);

/// Refuses a store that has no model yet.
pub(super) fn require_model(state: &State) -> Result<(), Refusal> {
    if state.model_id().is_none() && !state.has_file_model() {
        return Err(Code::LatestAuthorizationModelNotFound.because("this store has no model yet"));
    }
    Ok(())
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match &error {
            Error::Check(CheckError::ContextualTuple { .. }) => Code::InvalidTuple,
            Error::Check(CheckError::OverBudget { .. } | CheckError::NegativeCycle) => {
                Code::AuthorizationModelResolutionTooComplex
            }
            Error::BadModel(_) => Code::InvalidAuthorizationModel,
            Error::NoSuchModel
            | Error::Store(StoreError::NoSuchModel(_) | StoreError::RenamedSince(_)) => {
                Code::AuthorizationModelNotFound
            }
            Error::Malformed { field: "page_token", .. } => {
                return Self(
                    Code::InvalidContinuationToken
                        .because("`continuation_token` is not from a listing of this kind"),
                );
            }
            Error::Store(StoreError::BeforeHistory(_)) => Code::InvalidContinuationToken,
            Error::Store(StoreError::AlreadyStored(_) | StoreError::NotStored(_)) => {
                Code::WriteFailedDueToInvalidInput
            }
            Error::Store(StoreError::StoredOtherwise(_)) => Code::Aborted,
            Error::Store(StoreError::StoreExists) => Code::AlreadyExists,
            Error::Store(StoreError::NoSuchStore) => Code::StoreIdNotFound,
            Error::NoRoute | Error::WrongMethod => Code::UndefinedEndpoint,
            _ => match error.status() {
                StatusCode::UNAUTHORIZED => Code::Unauthenticated,
                StatusCode::FORBIDDEN => Code::Forbidden,
                StatusCode::PAYLOAD_TOO_LARGE => Code::ExceededEntityLimit,
                StatusCode::TOO_MANY_REQUESTS => Code::ResourceExhausted,
                StatusCode::SERVICE_UNAVAILABLE => Code::Unavailable,
                _ => Code::ValidationError,
            },
        };
        Self(code.because(error))
    }
}

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        Error::from(error).into()
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self(refusal)
    }
}

impl From<RequestError> for Failure {
    fn from(error: RequestError) -> Self {
        Self(error.into())
    }
}

impl From<Unfit> for Failure {
    fn from(unfit: Unfit) -> Self {
        Self(unfit.into())
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let status =
            StatusCode::from_u16(self.0.code.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let advice = match self.0.code {
            Code::BearerTokenMissing | Code::Unauthenticated => {
                Some([(WWW_AUTHENTICATE, "Bearer")])
            }
            Code::ResourceExhausted | Code::Unavailable => Some([(RETRY_AFTER, "1")]),
            _ => None,
        };
        (status, advice, Json(self.0)).into_response()
    }
}
