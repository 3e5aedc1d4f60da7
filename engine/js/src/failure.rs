//! Gives each error its code, and throws it as a `StileError`.

use stile_engine::{CheckError, EncodingError, Misfit, ModelError, TupleTextError};
use stile_wire::RequestError;
use wasm_bindgen::prelude::*;

use crate::diagnostic::Diagnostic;
use crate::to_js;

#[wasm_bindgen(raw_module = "./error.js")]
extern "C" {
    type StileError;

    #[wasm_bindgen(constructor)]
    fn new(code: &str, message: &str, details: JsValue) -> StileError;
}

/// Why a call is refused. The engine is as it was before the call.
#[derive(Debug)]
pub struct Failure {
    /// An `ErrorCode` of `ts/error.ts`.
    code: &'static str,
    message: String,
    details: Details,
}

#[derive(Debug, Default, serde::Serialize)]
struct Details {
    diagnostics: Vec<Diagnostic>,
    #[serde(skip_serializing_if = "Option::is_none")]
    detail: Option<Box<Detail>>,
}

/// An `ErrorDetail` of `ts/error.ts`.
#[derive(Debug, serde::Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Detail {
    MissingContext { condition: String, parameters: Vec<String> },
    ConditionFailed { condition: String },
    ContextualTuple { tuple: String },
}

impl Failure {
    pub fn new(code: &'static str, message: impl ToString) -> Self {
        Self { code, message: message.to_string(), details: Details::default() }
    }
}

#[cfg(feature = "whole")]
impl Failure {
    /// The same failure, attributed to the item at `index` of a list, which calls it `noun`.
    pub fn at_item(self, noun: &str, index: usize) -> Self {
        Self { message: format!("{noun} {index}: {}", self.message), ..self }
    }

    /// The same failure, attributed to a line of tuple text.
    pub fn at_line(self, line: usize) -> Self {
        let diagnostics = vec![Diagnostic::in_tuples(line, &self.message)];
        let details = Details { diagnostics, detail: None };
        Self { message: format!("line {line}: {}", self.message), details, ..self }
    }
}

impl From<Failure> for JsValue {
    fn from(failure: Failure) -> Self {
        StileError::new(failure.code, &failure.message, to_js(&failure.details)).into()
    }
}

impl From<CheckError> for Failure {
    fn from(error: CheckError) -> Self {
        let code = match error {
            CheckError::UnknownNamespace { .. } => "unknown_namespace",
            CheckError::UnknownRelation { .. } => "unknown_relation",
            CheckError::NegativeCycle => "negative_cycle",
            CheckError::UnnamedGroups => "unnamed_groups",
            CheckError::OverBudget { .. } => "over_budget",
            CheckError::MissingContext { .. } | CheckError::ConditionFailed { .. } => {
                "invalid_argument"
            }
            CheckError::ContextualTuple { .. } => "misfit",
            CheckError::TooManyContextualTuples { .. } => "over_limit",
            _ => "internal",
        };
        let mut failure = Self::new(code, &error);
        failure.details.detail = Detail::of(error).map(Box::new);
        failure
    }
}

impl Detail {
    fn of(error: CheckError) -> Option<Self> {
        match error {
            CheckError::MissingContext { condition, parameters } => {
                Some(Self::MissingContext { condition, parameters })
            }
            CheckError::ConditionFailed { condition, .. } => {
                Some(Self::ConditionFailed { condition })
            }
            CheckError::ContextualTuple { tuple, .. } => Some(Self::ContextualTuple { tuple }),
            _ => None,
        }
    }
}

impl From<EncodingError> for Failure {
    fn from(error: EncodingError) -> Self {
        Self::new("invalid_encoding", error)
    }
}

impl From<Misfit> for Failure {
    fn from(misfit: Misfit) -> Self {
        Self::new("misfit", misfit)
    }
}

impl From<ModelError> for Failure {
    fn from(error: ModelError) -> Self {
        let diagnostics = error.diagnostics().iter().map(Diagnostic::from).collect();
        Self { details: Details { diagnostics, detail: None }, ..Self::new("invalid_model", error) }
    }
}

impl From<RequestError> for Failure {
    fn from(error: RequestError) -> Self {
        match error {
            RequestError::IdTooLong { .. } => Self::new("over_limit", error),
            RequestError::UnknownRestriction(_) => Self::new("invalid_argument", error),
            _ => Self::new("internal", error),
        }
    }
}

impl From<TupleTextError> for Failure {
    fn from(error: TupleTextError) -> Self {
        Self::new("invalid_tuple", error)
    }
}
