//! Writes a grant, and reads back what Stile itself wrote: in the change log or in an answer.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;
use stile_engine::{GrantTerms, Tuple};

use crate::Grant;
use crate::terms::{RawTerms, TermsJson};

#[derive(Deserialize)]
struct Incoming {
    #[serde(flatten)]
    tuple: Tuple,
    issuer: Option<Box<RawValue>>,
    expires_at: Option<Box<RawValue>>,
    extra: Option<Box<RawValue>>,
    condition: Option<Box<RawValue>>,
}

#[derive(Serialize)]
struct Outgoing<'a> {
    #[serde(flatten)]
    tuple: &'a Tuple,
    #[serde(flatten)]
    terms: TermsJson<&'a GrantTerms>,
}

impl<'de> Deserialize<'de> for Grant {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = Incoming::deserialize(deserializer)?;
        let terms = RawTerms {
            issuer: json.issuer.as_deref(),
            expires_at: json.expires_at.as_deref(),
            extra: json.extra.as_deref(),
            condition: json.condition.as_deref(),
        };
        Ok(Self { tuple: json.tuple, terms: terms.read().map_err(D::Error::custom)? })
    }
}

impl Serialize for Grant {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Outgoing { tuple: &self.tuple, terms: TermsJson(&self.terms) }.serialize(serializer)
    }
}
