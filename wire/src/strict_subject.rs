//! Reads a subject's JSON and forgives nothing: for a grant's issuer, and in a tuple file.

use serde::Deserialize;
use stile_engine::{Subject, SubjectSet};

use crate::RequestError;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StrictSubject {
    pub subject_id: Option<String>,
    pub subject_set: Option<StrictSet>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a subject set")]
pub struct StrictSet {
    namespace: String,
    object: String,
    /// Left out for a plain object, such as `User:ines`.
    relation: Option<String>,
}

impl StrictSubject {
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
