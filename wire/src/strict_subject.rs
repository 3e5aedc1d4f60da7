//! Reads a subject's JSON and forgives nothing: for an issuer, in a tuple file, and in a list's body.

use serde::Deserialize;
use stile_engine::{Subject, SubjectSet};

use crate::RequestError;

/// The two fields that may name a subject.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StrictSubject {
    /// A plain id.
    pub subject_id: Option<String>,
    /// An object, or a set.
    pub subject_set: Option<StrictSet>,
}

/// A subject set with no field missing and none unknown.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a subject set")]
pub struct StrictSet {
    namespace: String,
    object: String,
    /// Left out for a plain object, such as `User:ines`.
    relation: Option<String>,
}

impl StrictSubject {
    /// Refuses it unless exactly one field is set.
    pub fn into_subject(self) -> Result<Subject, RequestError> {
        match (self.subject_id, self.subject_set) {
            (Some(id), None) => Ok(Subject::Id(id)),
            (None, Some(StrictSet { namespace, object, relation })) => {
                let relation = relation.unwrap_or_default();
                Ok(Subject::Set(SubjectSet { namespace, object, relation }))
            }
            (None, None) => Err(RequestError::NoSubject),
            (Some(_), Some(_)) => Err(RequestError::TwoSubjects),
        }
    }
}
