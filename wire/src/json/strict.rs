//! Reads a grant in a tuple file.
//!
//! Unlike in a request, a field that is unknown, missing or null is refused. In a file it is most
//! likely a typo, and would store a tuple about the empty id.

use serde::Deserialize;
use serde_json::value::RawValue;
use stile_engine::Tuple;

use crate::strict_subject::{StrictSet, StrictSubject};
use crate::terms::RawTerms;
use crate::{Grant, RequestError};

/// A grant whose JSON has every field that it needs, and no other.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StrictGrant<'a> {
    namespace: String,
    object: String,
    relation: String,
    subject_id: Option<String>,
    subject_set: Option<StrictSet>,
    #[serde(borrow)]
    issuer: Option<&'a RawValue>,
    #[serde(borrow)]
    expires_at: Option<&'a RawValue>,
    #[serde(borrow)]
    extra: Option<&'a RawValue>,
    #[serde(borrow)]
    condition: Option<&'a RawValue>,
}

impl StrictGrant<'_> {
    /// Refuses it unless it has exactly one subject, and terms that can be read.
    pub fn into_grant(self) -> Result<Grant, RequestError> {
        let Self { namespace, object, relation, subject_id, subject_set, .. } = self;
        let subject = StrictSubject { subject_id, subject_set }.into_subject()?;
        let Self { issuer, expires_at, extra, condition, .. } = self;
        let terms = RawTerms { issuer, expires_at, extra, condition }.read()?;
        Ok(Grant { tuple: Tuple { namespace, object, relation, subject }, terms })
    }
}
