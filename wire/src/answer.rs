//! The bodies of answers, as Keto shapes them.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

/// The answer to a check, alone or in a batch.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct CheckAnswer {
    /// Never true beside an error.
    pub allowed: bool,
    /// Why an entry of a batch could not be decided.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

/// The answers to a batch of checks, in the order asked.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct BatchAnswer {
    /// One for each check.
    pub results: Vec<CheckAnswer>,
}

/// `{"error": {"code", "status", "message"}}`.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct ErrorBody {
    error: ErrorFields,
}

#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
struct ErrorFields {
    code: u16,
    status: String,
    message: String,
}

impl CheckAnswer {
    /// The JSON of a decided check, with no serialiser to run.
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
    /// `status` is the reason phrase of the HTTP status `code`.
    pub fn new(code: u16, status: &str, message: impl Display) -> Self {
        Self { error: ErrorFields { code, status: status.into(), message: message.to_string() } }
    }

    /// The line that names the cause.
    pub fn message(&self) -> &str {
        &self.error.message
    }
}
