use serde::{Deserialize, Serialize};
use stile_engine::Tuple;

/// One step of a write. It serialises as an entry of Keto's PATCH.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Change {
    /// What is done to the tuple.
    pub action: Action,
    /// The tuple.
    #[serde(rename = "relation_tuple")]
    pub tuple: Tuple,
}

/// What a change does.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    /// Stores the tuple, unless it is there.
    Insert,
    /// Removes the tuple, if it is there.
    Delete,
}

impl Change {
    /// The change that stores `tuple`.
    pub fn insert(tuple: Tuple) -> Self {
        Self { action: Action::Insert, tuple }
    }

    /// The change that removes `tuple`.
    pub fn delete(tuple: Tuple) -> Self {
        Self { action: Action::Delete, tuple }
    }
}
