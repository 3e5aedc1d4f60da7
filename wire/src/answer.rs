//! The bodies of answers, as Keto shapes them.

#![expect(missing_docs, reason = "a type's doc comment would be published in the OpenAPI document")]

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use stile_engine::CheckError;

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
    /// The parameters that the entry's answer hangs on, and that its context lacks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub missing_parameters: Vec<String>,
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
    /// In a 422, the parameters that the answer hangs on, and that the context lacks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    missing_parameters: Vec<String>,
    /// In the 409 of a model, the stored tuples that it would not count.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stranded: Vec<StrandedTuples>,
}

// The tuples of one relation that a model does not count.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct StrandedTuples {
    /// Such as `Note#banned`.
    pub relation: String,
    /// Each grant counts as one.
    pub count: usize,
    /// A few of them, as tuple text.
    pub examples: Vec<String>,
}

impl CheckAnswer {
    /// The answer to a check that was decided.
    pub const fn verdict(allowed: bool) -> Self {
        Self { allowed, error: None, missing_parameters: Vec::new() }
    }

    /// What the engine said.
    pub fn of(outcome: Result<bool, CheckError>) -> Self {
        let missing = outcome.as_ref().err().map(missing_parameters).unwrap_or_default();
        Self { missing_parameters: missing.to_vec(), ..outcome.into() }
    }

    /// The JSON of a decided check as a constant, which saves serialising it on the hot path.
    pub const fn json(allowed: bool) -> &'static str {
        if allowed { "{\"allowed\":true}\n" } else { "{\"allowed\":false}\n" }
    }
}

impl<E: Display> From<Result<bool, E>> for CheckAnswer {
    fn from(outcome: Result<bool, E>) -> Self {
        match outcome {
            Ok(allowed) => Self::verdict(allowed),
            Err(error) => Self { error: Some(error.to_string()), ..Self::verdict(false) },
        }
    }
}

impl ErrorBody {
    /// An error body. `status` is the reason phrase of the HTTP status `code`.
    pub fn new(code: u16, status: &str, message: impl Display) -> Self {
        let (status, message) = (status.into(), message.to_string());
        let (missing_parameters, stranded) = Default::default();
        Self { error: ErrorFields { code, status, message, missing_parameters, stranded } }
    }

    /// Names the parameters that a question's context lacks.
    #[must_use]
    pub fn with_missing_parameters(mut self, parameters: &[String]) -> Self {
        self.error.missing_parameters = parameters.to_vec();
        self
    }

    /// Lists the tuples that a refused model would strand.
    #[must_use]
    pub fn with_stranded(mut self, stranded: &[StrandedTuples]) -> Self {
        self.error.stranded = stranded.to_vec();
        self
    }

    /// The line that names the cause.
    pub fn message(&self) -> &str {
        &self.error.message
    }
}

/// The parameters whose absence from the context caused `error`, if that was its cause.
pub fn missing_parameters(error: &CheckError) -> &[String] {
    match error {
        CheckError::MissingContext { parameters, .. } => parameters,
        _ => &[],
    }
}
