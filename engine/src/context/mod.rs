//! The values that conditions read: a JSON object that comes with a question or with a grant.

mod json;
mod text;

use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use serde::de::{DeserializeSeed, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::sort::sort_by;
pub(crate) use json::{EXACT_DOUBLES, Field, Json, MAX_NESTING};

/// Values for the parameters of conditions, by name. It serialises as a JSON object.
///
/// A value has no type of its own: each condition reads it as the type that it declares. So a
/// timestamp, a duration or an IP address is given as a string.
///
/// ```
/// # use stile_engine::Context;
/// let context = Context::EMPTY.with("ip", "10.0.0.7").with("floors", vec![1, 2]);
/// assert_eq!(context, serde_json::from_str(r#"{"floors": [1, 2], "ip": "10.0.0.7"}"#)?);
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Clone, Debug, Default, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub struct Context(Option<Arc<[Field]>>);

/// What [`Context::with`] takes: a boolean, a number, a string, a list or another context.
#[derive(Clone, Debug)]
pub struct ContextValue(Json);

impl Context {
    /// No values.
    pub const EMPTY: Self = Self(None);

    /// The same context with `name` set to `value`, in place of any value that it had.
    #[must_use]
    pub fn with(self, name: &str, value: impl Into<ContextValue>) -> Self {
        let mut fields = self.fields().to_vec();
        fields.retain(|(other, _)| **other != *name);
        let position = fields.partition_point(|(other, _)| **other < *name);
        fields.insert(position, (name.into(), value.into().0));
        Self::from_sorted(fields)
    }

    /// The values of both contexts. Where both have a name, the value is `other`'s.
    #[doc(hidden)]
    #[must_use]
    pub fn overridden_by(&self, other: &Self) -> Self {
        if self.is_empty() {
            return other.clone();
        }
        if other.is_empty() {
            return self.clone();
        }
        let kept = self.fields().iter().filter(|(name, _)| other.get(name).is_none());
        let mut fields: Vec<Field> = kept.chain(other.fields()).cloned().collect();
        sort_by(&mut fields, |a, b| a.0.cmp(&b.0));
        Self::from_sorted(fields)
    }

    /// The same values, each name with `prefix` before it.
    #[doc(hidden)]
    #[must_use]
    pub fn prefixed(&self, prefix: &str) -> Self {
        let renamed = |(name, value): &Field| ([prefix, name].concat().into(), value.clone());
        Self::from_sorted(self.fields().iter().map(renamed).collect())
    }

    /// Whether it has no values.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// An upper estimate of the memory that it takes.
    #[doc(hidden)]
    pub fn bytes(&self) -> usize {
        let reference_counts = 2 * size_of::<usize>();
        self.0.as_ref().map_or(0, |fields| reference_counts + json::heap_bytes(fields))
    }

    /// The fields must be sorted by name, with no name twice.
    pub(crate) fn from_sorted(fields: Vec<Field>) -> Self {
        if fields.is_empty() { Self::EMPTY } else { Self(Some(fields.into())) }
    }

    pub(crate) fn fields(&self) -> &[Field] {
        self.0.as_deref().unwrap_or_default()
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Json> {
        let fields = self.fields();
        // Equality looks at the lengths first, so among a few names a scan beats a binary search.
        let field = if fields.len() <= 8 {
            fields.iter().find(|(other, _)| **other == *name)
        } else {
            fields.get(fields.binary_search_by(|(other, _)| (**other).cmp(name)).ok()?)
        };
        field.map(|(_, value)| value)
    }
}

/// Displays as JSON, on one line.
impl fmt::Display for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        text::write_object(self.fields(), f)
    }
}

impl Serialize for Context {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        json::serialize_fields(self.fields(), serializer)
    }
}

/// Takes an object, or `null` for none. It refuses a name given twice, and nesting over 32 deep.
impl<'de> Deserialize<'de> for Context {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match json::Reader::default().deserialize(deserializer)? {
            Json::Object(fields) => Ok(Self::from_sorted(fields.into())),
            Json::Null => Ok(Self::EMPTY),
            _ => Err(Error::custom("a context must be an object")),
        }
    }
}

impl From<bool> for ContextValue {
    fn from(value: bool) -> Self {
        Self(Json::Bool(value))
    }
}

impl From<i32> for ContextValue {
    fn from(number: i32) -> Self {
        Self(Json::Int(number.into()))
    }
}

impl From<i64> for ContextValue {
    fn from(number: i64) -> Self {
        Self(Json::Int(number))
    }
}

impl From<u64> for ContextValue {
    fn from(number: u64) -> Self {
        Self(Json::unsigned(number))
    }
}

/// JSON has no infinity and no NaN, so they become `null`, which no numeric parameter takes.
impl From<f64> for ContextValue {
    fn from(number: f64) -> Self {
        Self(Json::double(number).unwrap_or(Json::Null))
    }
}

impl From<&str> for ContextValue {
    fn from(text: &str) -> Self {
        Self(Json::String(text.into()))
    }
}

impl From<String> for ContextValue {
    fn from(text: String) -> Self {
        Self(Json::String(text.into()))
    }
}

impl<T: Into<Self>> From<Vec<T>> for ContextValue {
    fn from(items: Vec<T>) -> Self {
        Self(Json::Array(items.into_iter().map(|item| item.into().0).collect()))
    }
}

impl From<Context> for ContextValue {
    fn from(context: Context) -> Self {
        Self(Json::Object(context.fields().into()))
    }
}
