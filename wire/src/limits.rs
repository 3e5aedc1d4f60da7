use serde::{Deserialize, Serialize};
use stile_engine::{Condition, Filter, Request, Subject, SubjectSet, Tuple};

use crate::{Grant, RequestError, terms};

/// How deep an `extra` may nest. Clients' JSON parsers have depth limits, and an answer wraps an
/// `extra` in a few more levels.
const EXTRA_DEPTH: usize = 32;

/// The sizes past which a request or a model is refused.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Limits {
    /// Bytes of OPL in a model.
    pub model_bytes: usize,
    /// Bytes in each part of a tuple.
    pub id_bytes: usize,
    /// Bytes in a grant's `extra`, and in its condition's context, as JSON without white space.
    pub extra_bytes: usize,
    /// Bytes in a question's context, as JSON.
    pub context_bytes: usize,
    /// Checks in one batch.
    pub batch_checks: usize,
    /// Changes in one write.
    pub batch_changes: usize,
    /// Bytes in a request's body.
    pub body_bytes: usize,
    /// Bytes in an imported file.
    pub import_bytes: usize,
    /// Levels of sets in an expanded tree.
    pub expand_depth: usize,
    /// Nodes in an expanded tree.
    pub expand_nodes: usize,
}

impl Limits {
    /// The limits that hold unless set otherwise.
    pub const DEFAULT: Self = Self {
        model_bytes: 1 << 20,
        id_bytes: 1024,
        extra_bytes: 4 << 10,
        context_bytes: 32 << 10,
        batch_checks: 10_000,
        batch_changes: 10_000,
        body_bytes: 16 << 20,
        import_bytes: 512 << 20,
        expand_depth: 5,
        expand_nodes: 4000,
    };

    /// Refuses a tuple with a part that could not be stored.
    pub fn admit(&self, tuple: &Tuple<impl AsRef<str>>) -> Result<(), RequestError> {
        self.admit_set(tuple.set())?;
        self.admit_subject(tuple.subject.borrowed())
    }

    /// Refuses a grant that could not be stored and read back.
    pub fn admit_grant(&self, grant: &Grant) -> Result<(), RequestError> {
        self.admit(&grant.tuple)?;
        if let Some(issuer) = grant.terms.issuer() {
            self.admit_issuer(issuer)?;
        }
        if let Some(expires_at) = grant.terms.expires_at() {
            terms::timestamp(expires_at)?;
        }
        if let Some(extra) = grant.terms.extra() {
            self.admit_extra(extra)?;
        }
        if let Some(condition) = grant.terms.condition() {
            self.admit_condition(condition)?;
        }
        Ok(())
    }

    /// Refuses a condition whose name or context is too large. A context limits its own depth.
    pub fn admit_condition(&self, condition: &Condition) -> Result<(), RequestError> {
        self.admit_id("condition.name", condition.name())?;
        if condition.context().is_empty() {
            return Ok(());
        }
        let bytes = serde_json::to_vec(condition.context()).map_err(RequestError::condition)?.len();
        if bytes > self.extra_bytes {
            return Err(RequestError::ContextTooLarge { bytes, limit: self.extra_bytes });
        }
        Ok(())
    }

    /// Refuses an issuer with a part that could not be stored.
    pub fn admit_issuer(&self, issuer: &Subject) -> Result<(), RequestError> {
        match issuer {
            Subject::Id(id) => self.admit_id("issuer.subject_id", id),
            Subject::Set(set) => {
                self.admit_id("issuer.subject_set.namespace", &set.namespace)?;
                self.admit_id("issuer.subject_set.object", &set.object)?;
                self.admit_id("issuer.subject_set.relation", &set.relation)
            }
        }
    }

    /// Refuses an object and relation with a part that could not be stored.
    pub fn admit_set(&self, set: SubjectSet<&str>) -> Result<(), RequestError> {
        self.admit_id("namespace", set.namespace)?;
        self.admit_id("object", set.object)?;
        self.admit_id("relation", set.relation)
    }

    /// Refuses a filter with a part that could not be stored.
    pub fn admit_filter(&self, filter: &Filter) -> Result<(), RequestError> {
        self.admit_id("namespace", filter.namespace.as_deref().unwrap_or_default())?;
        self.admit_id("object", filter.object.as_deref().unwrap_or_default())?;
        self.admit_id("relation", filter.relation.as_deref().unwrap_or_default())?;
        filter.subject.as_ref().map_or(Ok(()), |subject| self.admit_subject(subject.borrowed()))
    }

    fn admit_subject(&self, subject: Subject<&str>) -> Result<(), RequestError> {
        match subject {
            Subject::Id(id) => self.admit_id("subject_id", id),
            Subject::Set(set) => {
                self.admit_id("subject_set.namespace", set.namespace)?;
                self.admit_id("subject_set.object", set.object)?;
                self.admit_id("subject_set.relation", set.relation)
            }
        }
    }

    /// Refuses an id that is too long, or holds the one character that Postgres cannot store.
    pub fn admit_id(&self, field: &'static str, id: &str) -> Result<(), RequestError> {
        if id.len() > self.id_bytes {
            return Err(RequestError::IdTooLong { field, bytes: id.len(), limit: self.id_bytes });
        }
        if id.contains('\0') {
            return Err(RequestError::Nul(field));
        }
        Ok(())
    }

    /// Refuses a batch of too many checks.
    pub fn admit_checks(&self, size: usize) -> Result<(), RequestError> {
        admit_batch(size, self.batch_checks)
    }

    /// Refuses a question's context of too many bytes.
    pub fn admit_context(&self, bytes: usize) -> Result<(), RequestError> {
        if bytes > self.context_bytes {
            return Err(RequestError::QuestionContextTooLarge { bytes, limit: self.context_bytes });
        }
        Ok(())
    }

    /// Refuses more contextual tuples than the engine takes.
    pub fn admit_contextual_tuples(size: usize) -> Result<(), RequestError> {
        if size > Request::MAX_TUPLES {
            return Err(RequestError::TooManyContextualTuples { size, limit: Request::MAX_TUPLES });
        }
        Ok(())
    }

    /// Refuses a batch whose entries' contexts and contextual tuples come to too many bytes.
    pub fn admit_batch_circumstances(&self, bytes: usize) -> Result<(), RequestError> {
        if bytes > self.body_bytes {
            return Err(RequestError::BatchCircumstancesTooLarge(self.body_bytes));
        }
        Ok(())
    }

    /// Refuses a write of too many changes.
    pub fn admit_changes(&self, size: usize) -> Result<(), RequestError> {
        admit_batch(size, self.batch_changes)
    }

    /// Refuses an `extra` that is too large, or that clients could not read back.
    pub fn admit_extra(&self, json: &str) -> Result<(), RequestError> {
        if json.len() > self.extra_bytes {
            return Err(RequestError::ExtraTooLarge { bytes: json.len(), limit: self.extra_bytes });
        }
        if terms::depth(json) > EXTRA_DEPTH {
            return Err(RequestError::ExtraTooDeep(EXTRA_DEPTH));
        }
        // Parses the value to refuse `1e999` and half of a surrogate pair: both are well formed,
        // yet would fail a whole listing in many clients. A NUL does no harm, because it stays
        // escaped.
        serde_json::from_str::<serde_json::Value>(json).map(drop).map_err(RequestError::extra)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::DEFAULT
    }
}

fn admit_batch(size: usize, limit: usize) -> Result<(), RequestError> {
    if size > limit { Err(RequestError::BatchTooLarge { size, limit }) } else { Ok(()) }
}
