//! The context of a question, or of a precondition.

use serde::Deserialize;
use stile_engine::Context;

use super::object::Object;
use crate::lookalike::Lookalike;
use crate::{Limits, RequestError};

/// An object of which only the names are wanted.
#[derive(Deserialize)]
pub(super) struct NoFields {}

/// Reads the JSON of a context.
pub fn read_context(json: &str, limits: &Limits) -> Result<Context, RequestError> {
    // Few contexts have the word, so few are parsed twice.
    if (json.contains("tuple") || json.contains("Tuple"))
        && let Some((Lookalike::ContextualTuples, name)) = lookalike_in(json.as_bytes())
    {
        return Err(RequestError::unread_circumstance(&format!("context.{name}")));
    }
    limits.admit_context(json.len())?;
    serde_json::from_str(json).map_err(|error| RequestError::Context(error.to_string()))
}

pub(super) fn lookalike_in(json: &[u8]) -> Option<(Lookalike, Box<str>)> {
    serde_json::from_slice::<Object<NoFields>>(json).ok()?.1.lookalike
}
