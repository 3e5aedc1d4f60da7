//! Reads a tuple or a grant in a request, as loosely as Keto does.
//!
//! A missing or null string is empty, and of two subjects `subject_id` wins. A question ignores
//! unknown fields. A write refuses them or warns of them, as its [`Warnings`] say.

use std::borrow::Cow;

use serde::de::IgnoredAny;
use serde::de::value::CowStrDeserializer;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use stile_engine::{Subject, SubjectSet, Tuple};

use super::context::read_context;
use super::object::{Object, Text};
use crate::terms::RawTerms;
use crate::{Change, Grant, Limits, Precondition, RequestError, RequestTuple, Step, Warnings};

#[derive(Deserialize)]
pub(super) struct LooseChange<'a> {
    #[serde(deserialize_with = "action_from_string")]
    action: LooseAction,
    /// A precondition's.
    #[serde(borrow)]
    context: Option<&'a RawValue>,
    #[serde(borrow)]
    relation_tuple: Option<Object<LooseTuple<'a>>>,
    // Callers easily put these beside `relation_tuple` by mistake. They are read so as to be
    // refused.
    issuer: Option<IgnoredAny>,
    expires_at: Option<IgnoredAny>,
    extra: Option<IgnoredAny>,
    condition: Option<IgnoredAny>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum LooseAction {
    Insert,
    Delete,
    Require,
    Forbid,
}

#[derive(Default, Deserialize)]
pub(super) struct LooseTuple<'a> {
    #[serde(borrow)]
    namespace: Option<Text<'a>>,
    #[serde(borrow)]
    object: Option<Text<'a>>,
    #[serde(borrow)]
    relation: Option<Text<'a>>,
    #[serde(borrow)]
    subject_id: Option<Text<'a>>,
    #[serde(borrow)]
    subject_set: Option<Object<LooseSet<'a>>>,
    #[serde(borrow)]
    issuer: Option<&'a RawValue>,
    #[serde(borrow)]
    expires_at: Option<&'a RawValue>,
    #[serde(borrow)]
    extra: Option<&'a RawValue>,
    #[serde(borrow)]
    condition: Option<&'a RawValue>,
    /// Catches `expiresAt`, so that the error can give the right spelling.
    expiresat: Option<IgnoredAny>,
}

#[derive(Deserialize)]
pub(super) struct LooseSet<'a> {
    #[serde(borrow)]
    pub(super) namespace: Option<Text<'a>>,
    #[serde(borrow)]
    pub(super) object: Option<Text<'a>>,
    #[serde(borrow)]
    pub(super) relation: Option<Text<'a>>,
}

/// Reads an action from a string only. The derived reader would also take `{"insert": null}`.
fn action_from_string<'de, D: Deserializer<'de>>(deserializer: D) -> Result<LooseAction, D::Error> {
    LooseAction::deserialize(CowStrDeserializer::new(Text::deserialize(deserializer)?.0))
}

pub(super) fn refuse(
    field: Option<IgnoredAny>,
    found: &'static str,
    meant: &'static str,
) -> Result<(), RequestError> {
    match field {
        Some(_) => Err(RequestError::Misplaced { found, meant }),
        None => Ok(()),
    }
}

impl Object<LooseChange<'_>> {
    pub(super) fn into_step(
        self,
        limits: &Limits,
        warnings: &mut Warnings,
    ) -> Result<Step, RequestError> {
        let Self(change, unknown) = self;
        let tuple = change.relation_tuple.ok_or(RequestError::Missing("relation_tuple"))?;
        refuse(change.issuer, "issuer", "relation_tuple.issuer")?;
        refuse(change.expires_at, "expires_at", "relation_tuple.expires_at")?;
        refuse(change.extra, "extra", "relation_tuple.extra")?;
        refuse(change.condition, "condition", "relation_tuple.condition")?;
        // No released client sends a precondition, so nothing in one is ignored.
        let is_change = matches!(change.action, LooseAction::Insert | LooseAction::Delete);
        let warnings = if is_change { warnings } else { &mut Warnings::refusing_unknown() };
        unknown.admit("", warnings)?;
        if is_change && change.context.is_some() {
            warnings.unknown_in_write("", "context")?;
        }
        tuple.admit_fields("relation_tuple.", warnings)?;
        if !is_change && tuple.0.subject_id.is_some() && tuple.0.subject_set.is_some() {
            return Err(RequestError::TwoSubjects);
        }

        let grant = tuple.0.into_grant(limits)?;
        let must_hold = match change.action {
            LooseAction::Insert => return Ok(Step::Change(Change::insert(grant))),
            LooseAction::Delete => return Ok(Step::Change(Change::delete(grant))),
            LooseAction::Require => true,
            LooseAction::Forbid => false,
        };
        let context = change.context.map(|json| read_context(json.get(), limits)).transpose()?;
        Precondition::new(grant, context.unwrap_or_default(), must_hold).map(Step::Precondition)
    }
}

impl Object<LooseTuple<'_>> {
    /// Refuses or warns of each field that storing the tuple would drop. `within` is the path to
    /// the tuple, for messages.
    pub(super) fn admit_fields(
        &self,
        within: &str,
        warnings: &mut Warnings,
    ) -> Result<(), RequestError> {
        let Self(tuple, unknown) = self;
        refuse(tuple.expiresat, "expiresAt", "expires_at")?;
        unknown.admit(within, warnings)?;
        let Some(Object(_, unknown_in_set)) = &tuple.subject_set else { return Ok(()) };
        if tuple.subject_id.is_some() {
            warnings.ignored(&format!("{within}subject_set"));
        }
        unknown_in_set.admit(&format!("{within}subject_set."), warnings)
    }
}

impl<'a> LooseTuple<'a> {
    pub(super) fn of(
        LooseSet { namespace, object, relation }: LooseSet<'a>,
        subject_id: Option<Text<'a>>,
        subject_set: Option<Object<LooseSet<'a>>>,
    ) -> Self {
        Self { namespace, object, relation, subject_id, subject_set, ..Self::default() }
    }

    pub(super) fn into_grant(self, limits: &Limits) -> Result<Grant, RequestError> {
        let Self { issuer, expires_at, extra, condition, .. } = self;
        let terms = RawTerms { issuer, expires_at, extra, condition }.read()?;
        let grant = Grant { tuple: self.into_tuple(limits)?.owned(), terms };
        limits.admit_grant(&grant)?;
        Ok(grant)
    }

    pub(super) fn into_tuple(self, limits: &Limits) -> Result<RequestTuple<'a>, RequestError> {
        let Self { namespace, object, relation, subject_id, subject_set, .. } = self;
        let subject = match (subject_id, subject_set) {
            (Some(id), _) => Subject::Id(id.0),
            (None, Some(Object(set, _))) => Subject::Set(set.into_set()),
            (None, None) => return Err(RequestError::NoSubject),
        };
        let tuple = Tuple::new(LooseSet { namespace, object, relation }.into_set(), subject);
        limits.admit(&tuple)?;
        Ok(tuple)
    }
}

impl<'a> LooseSet<'a> {
    fn into_set(self) -> SubjectSet<Cow<'a, str>> {
        SubjectSet {
            namespace: self.namespace.unwrap_or_default().0,
            object: self.object.unwrap_or_default().0,
            relation: self.relation.unwrap_or_default().0,
        }
    }
}
