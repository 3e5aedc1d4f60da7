//! The values that conditions read: a JSON object that comes with a question or with a grant.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Values for the parameters of conditions, by name. It serialises as a JSON object.
///
/// A value has no type of its own: each condition reads it as the type that it declares.
#[derive(Clone, Debug, Default, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub struct Context(Option<Arc<BTreeMap<String, Json>>>);

#[derive(Clone, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(untagged)]
pub(crate) enum Json {
    Null,
    Bool(bool),
    Int(i64),
    String(String),
    List(Vec<Json>),
    Map(BTreeMap<String, Json>),
}

impl Context {
    /// No values.
    pub const EMPTY: Self = Self(None);

    /// Whether it has no values.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// An upper estimate of the memory that it takes.
    #[doc(hidden)]
    pub fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |values| 64 * values.len())
    }
}

/// Prints it as JSON, on one line.
impl core::fmt::Display for Context {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

impl Serialize for Context {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().flat_map(|values| values.iter()))
    }
}

impl<'de> Deserialize<'de> for Context {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let values = BTreeMap::deserialize(deserializer)?;
        Ok(Self((!values.is_empty()).then(|| Arc::new(values))))
    }
}
