//! A tuple with its terms, as JSON: Keto's fields, and `issuer`, `expires_at` and `extra` if set.

use serde::{Deserialize, Serialize, Serializer};
use serde_json::value::RawValue;
use stile_engine::{Terms, Tuple};

use crate::RequestError;
use crate::terms::{AsJson, Unread};

/// What is stored. Its `extra` is JSON text.
#[derive(Clone, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd)]
#[serde(try_from = "Incoming")]
pub struct Grant {
    /// What is granted.
    pub tuple: Tuple,
    /// By whom and until when.
    pub terms: Terms,
}

#[derive(Deserialize)]
struct Incoming {
    #[serde(flatten)]
    tuple: Tuple,
    issuer: Option<Box<RawValue>>,
    expires_at: Option<Box<RawValue>>,
    extra: Option<Box<RawValue>>,
}

#[derive(Serialize)]
struct Outgoing<'a> {
    #[serde(flatten)]
    tuple: &'a Tuple,
    #[serde(flatten)]
    terms: AsJson<&'a Terms>,
}

impl Grant {
    /// Whether it is a tuple and no more, as in Keto.
    pub fn is_plain(&self) -> bool {
        self.terms == Terms::NONE
    }
}

impl TryFrom<Incoming> for Grant {
    type Error = RequestError;

    fn try_from(json: Incoming) -> Result<Self, RequestError> {
        let [issuer, expires_at, extra] =
            [&json.issuer, &json.expires_at, &json.extra].map(Option::as_deref);
        Ok(Self { terms: Unread { issuer, expires_at, extra }.read()?, tuple: json.tuple })
    }
}

impl Serialize for Grant {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Outgoing { tuple: &self.tuple, terms: AsJson(&self.terms) }.serialize(serializer)
    }
}
