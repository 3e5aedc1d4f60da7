use serde::{Deserialize, Serialize};
use stile_engine::{Context, Subject};

use crate::{Check, Circumstances, Grant, RequestError};

/// An entry of a PATCH.
#[derive(Clone, Debug)]
pub enum Step {
    /// An insert or a delete.
    Change(Change),
    /// A `require` or a `forbid`.
    Precondition(Precondition),
}

/// A check that must come out a given way, on the state that the steps before it have made.
#[derive(Clone, Debug)]
pub struct Precondition {
    /// The question, with its context.
    pub check: Check,
    /// True for `require`, and false for `forbid`.
    pub must_hold: bool,
}

/// An insert or a delete. It serialises as an entry of Keto's PATCH.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Change {
    /// What is done to the grant.
    pub action: Action,
    /// The tuple, with its terms if it has any.
    #[serde(rename = "relation_tuple")]
    pub grant: Grant,
}

/// What a change does.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    /// Stores the grant, in place of any by the same issuer.
    Insert,
    /// Removes the issuer's grant. A request that names no issuer removes every grant of the tuple,
    /// so a client that knows nothing of issuers can still revoke. The change log then has one
    /// delete for each grant removed.
    Delete,
}

impl Change {
    /// The change that stores a tuple or a grant.
    pub fn insert(grant: impl Into<Grant>) -> Self {
        Self { action: Action::Insert, grant: grant.into() }
    }

    /// The change that removes a tuple or a grant.
    pub fn delete(grant: impl Into<Grant>) -> Self {
        Self { action: Action::Delete, grant: grant.into() }
    }
}

impl Precondition {
    /// Refuses a tuple that has terms, which a check would ignore. Refuses an empty id too: a `forbid`
    /// whose id was left out would always be met.
    pub fn new(asked: Grant, context: Context, must_hold: bool) -> Result<Self, RequestError> {
        if !asked.is_plain() {
            return Err(RequestError::TermsInPrecondition);
        }
        let empty = match asked.tuple.subject.borrowed() {
            _ if asked.tuple.object.is_empty() => Some("object"),
            Subject::Id("") => Some("subject_id"),
            Subject::Set(set) if set.object.is_empty() => Some("subject_set.object"),
            Subject::Set(set) if set.namespace.is_empty() => Some("subject_set.namespace"),
            _ => None,
        };
        if let Some(field) = empty {
            return Err(RequestError::Missing(field));
        }
        let circumstances = Circumstances { context, ..Circumstances::default() };
        Ok(Self { check: Check { tuple: asked.tuple, circumstances }, must_hold })
    }
}

impl Step {
    /// The change, unless this is a precondition.
    pub fn into_change(self) -> Option<Change> {
        match self {
            Self::Change(change) => Some(change),
            Self::Precondition(_) => None,
        }
    }
}
