use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// How much someone may do with an item. Each level includes those before it.
#[derive(
    Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize, ToSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Hidden,
    Read,
    Write,
    Admin,
    Owner,
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
