//! A tuple with its terms, as JSON: Keto's fields, and `issuer`, `expires_at` and `extra` if set.

use jiff::Timestamp;
use serde::{Deserialize, Serialize, Serializer, ser};
use serde_json::Value;
use stile_engine::{Subject, Terms, Time, Tuple};

/// What is stored. Its `extra` is JSON text.
#[derive(Clone, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd)]
#[serde(from = "Json<String>")]
pub struct Grant {
    /// What is granted.
    pub tuple: Tuple,
    /// By whom and until when.
    pub terms: Terms,
}

#[derive(Deserialize, Serialize)]
struct Json<S> {
    #[serde(flatten)]
    tuple: Tuple<S>,
    #[serde(skip_serializing_if = "Option::is_none")]
    issuer: Option<Subject<S>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expires_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    extra: Option<Value>,
}

impl From<Json<String>> for Grant {
    fn from(Json { tuple, issuer, expires_at, extra }: Json<String>) -> Self {
        let expires_at = expires_at.map(|end| Time(end.as_millisecond()));
        Self { tuple, terms: Terms { issuer, expires_at, extra: extra.map(|it| it.to_string()) } }
    }
}

impl Serialize for Grant {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Terms { issuer, expires_at, extra } = &self.terms;
        let expires_at = expires_at.map(|end| Timestamp::from_millisecond(end.0)).transpose();
        let extra = extra.as_deref().map(serde_json::from_str).transpose();
        let json = Json {
            tuple: self.tuple.borrowed(),
            issuer: issuer.as_ref().map(Subject::borrowed),
            expires_at: expires_at.map_err(ser::Error::custom)?,
            extra: extra.map_err(ser::Error::custom)?,
        };
        json.serialize(serializer)
    }
}
