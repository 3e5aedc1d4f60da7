use serde::{Deserialize, Serialize};
use stile_engine::{Terms, Tuple};

use crate::Grant;

/// One step of a write. It serialises as an entry of Keto's PATCH.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Change {
    /// What is done to the grant.
    pub action: Action,
    /// The tuple, with its terms if it has any.
    #[serde(rename = "relation_tuple")]
    pub grant: Grant,
    /// On a delete that names no issuer: only the grant without one goes, and issued ones stay.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub exact: bool,
}

/// What a change does.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    /// Stores the grant, in place of any by the same issuer.
    Insert,
    /// Removes the issuer's grant. With no issuer, and unless it is [`exact`](Change::exact), it
    /// removes every grant of the tuple, so that a client that knows nothing of issuers still revokes.
    Delete,
}

impl Change {
    /// The change that stores a tuple or a grant.
    pub fn insert(grant: impl Into<Grant>) -> Self {
        Self { action: Action::Insert, grant: grant.into(), exact: false }
    }

    /// The change that removes a tuple or a grant.
    pub fn delete(grant: impl Into<Grant>) -> Self {
        Self { action: Action::Delete, grant: grant.into(), exact: false }
    }
}

impl From<Tuple> for Grant {
    fn from(tuple: Tuple) -> Self {
        Self { tuple, terms: Terms::NONE }
    }
}
