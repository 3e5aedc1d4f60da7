use serde::{Deserialize, Serialize};

use crate::Grant;

/// One step of a write. It serialises as an entry of Keto's PATCH.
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
