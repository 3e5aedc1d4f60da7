//! A JSON value with one representation for each meaning, so that it can be compared and hashed.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use serde::de::{DeserializeSeed, Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserializer, Serialize, Serializer};

use crate::diagnostics::Quoted;
use crate::sort::sort_by;

/// How deep the arrays and objects of a context may nest, counting the context itself.
pub(crate) const MAX_NESTING: usize = 32;

/// Each whole number nearer to zero than this has a double of its own.
pub(crate) const EXACT_DOUBLES: u64 = 1 << f64::MANTISSA_DIGITS;

#[derive(Clone, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(crate) enum Json {
    Null,
    Bool(bool),
    Int(i64),
    /// Only a number too large for `Int`.
    Uint(u64),
    /// The bits of a finite number that has a fraction, or is too large to be exact.
    Double(u64),
    String(Box<str>),
    Array(Box<[Json]>),
    /// Sorted by name, with no name twice.
    Object(Box<[Field]>),
}

pub(crate) type Field = (Box<str>, Json);

impl Json {
    pub(super) fn unsigned(number: u64) -> Self {
        i64::try_from(number).map_or(Self::Uint(number), Self::Int)
    }

    /// `1.0` becomes `1`, since JavaScript and protobuf cannot keep the two apart.
    pub(super) fn double(number: f64) -> Option<Self> {
        let whole = number as i64;
        if whole as f64 == number && whole.unsigned_abs() < EXACT_DOUBLES {
            return Some(Self::Int(whole));
        }
        number.is_finite().then(|| Self::Double(number.to_bits()))
    }

    fn heap_bytes(&self) -> usize {
        match self {
            Self::String(text) => allocation(text.len()),
            Self::Array(items) => {
                let inside: usize = items.iter().map(Self::heap_bytes).sum();
                allocation(size_of_val(&**items)) + inside
            }
            Self::Object(fields) => heap_bytes(fields),
            _ => 0,
        }
    }
}

/// The memory of `fields` and of all that they own.
pub(super) fn heap_bytes(fields: &[Field]) -> usize {
    let inside = fields.iter().map(|(name, value)| allocation(name.len()) + value.heap_bytes());
    allocation(size_of_val(fields)) + inside.sum::<usize>()
}

/// What an allocator takes for `bytes`: it rounds up, and adds a header.
fn allocation(bytes: usize) -> usize {
    bytes.next_multiple_of(16) + 16
}

impl Serialize for Json {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(value) => serializer.serialize_bool(*value),
            Self::Int(number) => serializer.serialize_i64(*number),
            Self::Uint(number) => serializer.serialize_u64(*number),
            Self::Double(bits) => serializer.serialize_f64(f64::from_bits(*bits)),
            Self::String(text) => serializer.serialize_str(text),
            Self::Array(items) => serializer.collect_seq(items),
            Self::Object(fields) => serialize_fields(fields, serializer),
        }
    }
}

pub(super) fn serialize_fields<S: Serializer>(
    fields: &[Field],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(fields.iter().map(|(name, value)| (name, value)))
}

/// Deserialises a value that lies within `nesting` arrays and objects.
#[derive(Clone, Copy, Default)]
pub(super) struct Reader {
    nesting: usize,
}

impl Reader {
    fn nested<E: Error>(self) -> Result<Self, E> {
        if self.nesting == MAX_NESTING {
            return Err(E::custom(format_args!("a context nests at most {MAX_NESTING} deep")));
        }
        Ok(Self { nesting: self.nesting + 1 })
    }
}

impl<'de> DeserializeSeed<'de> for Reader {
    type Value = Json;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Json, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Reader {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E: Error>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_none<E: Error>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<Json, E> {
        Ok(Json::Bool(value))
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Json, E> {
        Ok(Json::Int(number))
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Json, E> {
        Ok(Json::unsigned(number))
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Json, E> {
        Json::double(number).ok_or_else(|| E::custom("a number in a context must be finite"))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Json, E> {
        Ok(Json::String(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Json, A::Error> {
        let reader = self.nested()?;
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(reader)? {
            items.push(item);
        }
        Ok(Json::Array(items.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Json, A::Error> {
        let reader = self.nested()?;
        let mut fields: Vec<Field> = Vec::new();
        while let Some(name) = access.next_key::<String>()? {
            fields.push((name.into(), access.next_value_seed(reader)?));
        }
        if !fields.is_sorted_by(|a, b| a.0 <= b.0) {
            sort_by(&mut fields, |a, b| a.0.cmp(&b.0));
        }
        // Readers of JSON disagree on which of two values counts, so neither does.
        if let Some([(name, _), _]) = fields.array_windows().find(|[a, b]| a.0 == b.0) {
            return Err(Error::custom(format_args!("a context names {} twice", Quoted(name))));
        }
        Ok(Json::Object(fields.into()))
    }
}
