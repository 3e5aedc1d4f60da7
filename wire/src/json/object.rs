//! Reads a struct as Keto does: only from a JSON object, whose names may be in any case.
//!
//! Serde's derived reader would also fill a struct from an array, would skip `"OBJECT"` and leave
//! that field empty, and would not say which fields it skipped.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeSeed, IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, forward_to_deserialize_any};

use crate::lookalike::Lookalike;
use crate::restriction::looks_like_restriction;
use crate::{RequestError, Warnings};

/// How many harmless unknown names are kept for warnings. One object may have millions.
const MAX_HARMLESS_NAMES: usize = 16;

/// A `T` read from a JSON object, with the names of the object's other fields.
#[derive(Default)]
pub struct Object<T>(pub T, pub UnknownFields);

/// The names in a JSON object that the struct has no field for.
#[derive(Default)]
pub struct UnknownFields {
    /// The first name that looks like a restriction and whose value is not null.
    restriction: Option<Box<str>>,
    harmless: Vec<Box<str>>,
    /// The worst name to ignore in a question, among those whose value is not null.
    pub lookalike: Option<(Lookalike, Box<str>)>,
}

/// A string that borrows from the input. Serde borrows into a bare `Cow` field, but not into one
/// inside an `Option`.
#[derive(Default, Deserialize)]
#[serde(transparent)]
pub struct Text<'a>(#[serde(borrow)] pub Cow<'a, str>);

struct ObjectVisitor<T>(PhantomData<T>);

/// Passes on the entries that a struct has a field for, and records the names of the others.
struct KnownFields<'a, A> {
    entries: A,
    known: &'static [&'static str],
    unknown: &'a mut UnknownFields,
}

impl UnknownFields {
    /// Refuses a restriction, and leaves the rest to `warnings`. `within` is the path to their object.
    pub fn admit(&self, within: &str, warnings: &mut Warnings) -> Result<(), RequestError> {
        if let Some(name) = &self.restriction {
            warnings.unknown_in_write(within, name)?;
        }
        for name in &self.harmless {
            warnings.harmless_in_write(within, name)?;
        }
        Ok(())
    }

    fn note(&mut self, name: &str, is_null: bool) {
        if !is_null
            && let Some(lookalike) = Lookalike::of(name)
            && self.lookalike.as_ref().is_none_or(|(worst, _)| *worst < lookalike)
        {
            self.lookalike = Some((lookalike, name.into()));
        }
        if self.restriction.is_none() && !is_null && looks_like_restriction(name) {
            self.restriction = Some(name.into());
        } else if self.harmless.len() < MAX_HARMLESS_NAMES {
            self.harmless.push(name.into());
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ObjectVisitor(PhantomData))
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for ObjectVisitor<T> {
    type Value = Object<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Object<T>, A::Error> {
        let mut unknown = UnknownFields::default();
        let value = T::deserialize(KnownFields { entries, known: &[], unknown: &mut unknown })?;
        Ok(Object(value, unknown))
    }
}

impl<'de, A: MapAccess<'de>> Deserializer<'de> for KnownFields<'_, A> {
    type Error = A::Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, A::Error> {
        visitor.visit_map(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        known: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, A::Error> {
        visitor.visit_map(Self { known, ..self })
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for KnownFields<'_, A> {
    type Error = A::Error;

    fn next_key_seed<K>(&mut self, seed: K) -> Result<Option<K::Value>, A::Error>
    where
        K: DeserializeSeed<'de>,
    {
        while let Some(Text(name)) = self.entries.next_key()? {
            if let Some(field) = self.known.iter().find(|field| field.eq_ignore_ascii_case(&name)) {
                return seed.deserialize(StrDeserializer::new(field)).map(Some);
            }
            let value: Option<IgnoredAny> = self.entries.next_value()?;
            self.unknown.note(&name, value.is_none());
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.entries.next_value_seed(seed)
    }
}
