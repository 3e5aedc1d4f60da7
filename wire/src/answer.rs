//! The bodies of answers, as Keto shapes them.

#![expect(missing_docs, reason = "a type's doc comment would be published in the OpenAPI document")]

use std::fmt::Display;

use serde::{Deserialize, Serialize};

// The answer to a check, alone or in a batch.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct CheckAnswer {
    /// Never true beside an error.
    pub allowed: bool,
    /// Why an entry of a batch could not be decided.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "openapi", schema(nullable = false))]
    pub error: Option<String>,
}

// The answers to a batch of checks.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct BatchAnswer {
    /// In the order asked.
    pub results: Vec<CheckAnswer>,
}

// The body of every refusal and failure.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ErrorBody {
    #[cfg_attr(feature = "openapi", schema(inline))]
    error: ErrorFields,
}

#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
struct ErrorFields {
    /// The HTTP status.
    code: u16,
    /// Its reason phrase.
    status: String,
    /// The cause.
    message: String,
}

impl CheckAnswer {
    /// The JSON of a decided check as a constant, which saves serialising it on the hot path.
    pub const fn json(allowed: bool) -> &'static str {
        if allowed { "{\"allowed\":true}\n" } else { "{\"allowed\":false}\n" }
    }
}

impl<E: Display> From<Result<bool, E>> for CheckAnswer {
    fn from(outcome: Result<bool, E>) -> Self {
        match outcome {
            Ok(allowed) => Self { allowed, error: None },
            Err(error) => Self { allowed: false, error: Some(error.to_string()) },
        }
    }
}

impl ErrorBody {
    /// An error body. `status` is the reason phrase of the HTTP status `code`.
    pub fn new(code: u16, status: &str, message: impl Display) -> Self {
        Self { error: ErrorFields { code, status: status.into(), message: message.to_string() } }
    }

    /// The line that names the cause.
    pub fn message(&self) -> &str {
        &self.error.message
    }
}
