//! Tuples, grants and times as our own test files write them.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use stile_engine::{Condition, GrantTerms, Terms, Time, Tuple};
use stile_wire::terms;

use crate::cli::question;

pub struct TupleText(pub Tuple);

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Instant(pub Time);

/// A tuple's text, or a map of [`GrantFields`].
#[derive(Clone)]
pub struct GrantEntry {
    pub tuple: Tuple,
    pub terms: GrantTerms,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GrantFields {
    tuple: TupleText,
    issuer: Option<String>,
    expires_at: Option<Instant>,
    extra: Option<serde_json::Value>,
    condition: Option<Condition>,
}

// Uses a visitor, because only an error raised inside one carries the entry's line number.
impl<'de> Deserialize<'de> for TupleText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(TupleVisitor)
    }
}

struct TupleVisitor;

impl Visitor<'_> for TupleVisitor {
    type Value = TupleText;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a tuple such as `File:plans#owners@User:ines`")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<TupleText, E> {
        let tuple = Tuple::parse_line(text).map_err(E::custom)?;
        let tuple = tuple.ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))?;
        Ok(TupleText(tuple.owned()))
    }
}

impl TryFrom<String> for Instant {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let refused = |_| format!("`{text}` is not a time such as 2030-01-31T12:00:00Z");
        terms::expiry(&text).map(Self).map_err(refused)
    }
}

impl<'de> Deserialize<'de> for GrantEntry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(GrantVisitor)
    }
}

struct GrantVisitor;

impl<'de> Visitor<'de> for GrantVisitor {
    type Value = GrantEntry;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        TupleVisitor.expecting(f)?;
        f.write_str(", or a map with `tuple` and its terms")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<GrantEntry, E> {
        let TupleText(tuple) = TupleVisitor.visit_str(text)?;
        Ok(GrantEntry { tuple, terms: GrantTerms::NONE })
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<GrantEntry, A::Error> {
        let GrantFields { tuple: TupleText(tuple), issuer, expires_at, extra, condition } =
            GrantFields::deserialize(MapAccessDeserializer::new(map))?;
        let issuer = issuer.as_deref().map(question::subject_for_write).transpose();
        let terms = Terms {
            issuer: issuer.map_err(|error| de::Error::custom(format!("{error:#}")))?,
            expires_at: expires_at.map(|Instant(end)| end),
            extra: extra.map(|json| json.to_string()),
        };
        Ok(GrantEntry { tuple, terms: GrantTerms::new(terms, condition) })
    }
}
