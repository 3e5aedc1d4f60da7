//! The bodies of the requests that write tuples and assertions.

use std::collections::HashSet;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use stile_engine::Subject;
use stile_wire::{Change, Limits, ModelId, RequestError};

use super::refusal::{Code, Refusal};
use super::tuple_key::{QuestionKey, TupleKey};
use super::{names, questions};
use crate::Asked;
use crate::lists::{at_most, counted, or_default};

const MAX_ASSERTIONS: usize = 100;
const MAX_TUPLES_OF_ASSERTION: usize = 20;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WriteRequest<'a> {
    #[serde(borrow)]
    writes: Option<Writes<'a>>,
    #[serde(borrow)]
    deletes: Option<Deletes<'a>>,
    #[serde(default, deserialize_with = "or_default")]
    authorization_model_id: String,
    #[serde(rename = "store_id")]
    _store: Option<IgnoredAny>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Writes<'a> {
    #[serde(borrow)]
    tuple_keys: &'a RawValue,
    on_duplicate: Option<OnConflict>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Deletes<'a> {
    #[serde(borrow)]
    tuple_keys: &'a RawValue,
    on_missing: Option<OnConflict>,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
enum OnConflict {
    #[serde(alias = "")]
    Error,
    Ignore,
}

/// A write in which no two changes name the same tuple.
#[derive(Debug)]
pub struct Write {
    pub changes: Vec<Change>,
    pub model: Option<ModelId>,
    pub ignores_duplicates: bool,
    pub ignores_missing: bool,
}

#[derive(Debug, Deserialize)]
pub struct Assertions<'a> {
    #[serde(borrow)]
    assertions: Option<&'a RawValue>,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct Assertion<'a> {
    #[serde(borrow)]
    tuple_key: Option<QuestionKey<'a>>,
    #[serde(default, deserialize_with = "or_default")]
    expectation: bool,
    #[serde(default, deserialize_with = "at_most::<MAX_TUPLES_OF_ASSERTION, _, _>")]
    contextual_tuples: Vec<TupleKey>,
    context: Option<&'a RawValue>,
}

impl WriteRequest<'_> {
    pub fn read(&self, limits: &Limits) -> Result<Write, Refusal> {
        let model = names::model_id(&self.authorization_model_id)?;
        let mut changes = Vec::new();
        for key in keys(self.deletes.as_ref().map(|it| it.tuple_keys), limits)? {
            changes.push(Change::delete(key.tuple()?.owned()));
        }
        for key in keys(self.writes.as_ref().map(|it| it.tuple_keys), limits)? {
            let grant = key.grant(limits)?;
            if grant.tuple.subject.borrowed() == Subject::Set(grant.tuple.set()) {
                return Err(Refusal::invalid(format!(
                    "`{}` holds without being written",
                    grant.tuple
                )));
            }
            changes.push(Change::insert(grant));
        }
        if changes.is_empty() {
            return Err(Code::InvalidWriteInput.because("give at least one write or one delete"));
        }
        let mut seen = HashSet::new();
        if let Some(tuple) = changes.iter().map(|it| &it.grant.tuple).find(|it| !seen.insert(*it)) {
            return Err(Code::CannotAllowDuplicateTuplesInOneRequest
                .because(format!("`{tuple}` is in the request twice")));
        }
        Ok(Write {
            changes,
            model,
            ignores_duplicates: self
                .writes
                .as_ref()
                .is_some_and(|it| it.on_duplicate == Some(OnConflict::Ignore)),
            ignores_missing: self
                .deletes
                .as_ref()
                .is_some_and(|it| it.on_missing == Some(OnConflict::Ignore)),
        })
    }
}

impl<'a> Assertions<'a> {
    pub fn read(&self) -> Result<Vec<Assertion<'a>>, Refusal> {
        let admit = |size| match size {
            ..=MAX_ASSERTIONS => Ok(()),
            _ => Err(RequestError::BatchTooLarge { size, limit: MAX_ASSERTIONS }),
        };
        counted(self.assertions, admit)
            .map_err(|error| past_limit(error, Code::AssertionsTooManyItems))
    }
}

impl Assertion<'_> {
    pub fn asked(&self, limits: &Limits) -> Result<Asked<'_>, Refusal> {
        questions::asked(self.tuple_key.as_ref(), self.context, &self.contextual_tuples, limits)
    }
}

fn keys(array: Option<&RawValue>, limits: &Limits) -> Result<Vec<TupleKey>, Refusal> {
    let admit = |size| {
        if size == 0 {
            Err(RequestError::Missing("tuple_keys"))
        } else {
            limits.admit_changes(size)
        }
    };
    counted(array, admit).map_err(|error| past_limit(error, Code::ExceededEntityLimit))
}

fn past_limit(error: RequestError, code: Code) -> Refusal {
    match error {
        RequestError::BatchTooLarge { .. } => code.because(error),
        other => other.into(),
    }
}
