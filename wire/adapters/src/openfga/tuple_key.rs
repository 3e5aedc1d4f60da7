//! OpenFGA's tuples, to and from grants.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use stile_engine::{Condition, Context, GrantTerms, Subject, SubjectSet, Terms, Time, Tuple};
use stile_wire::{Grant, Limits, RequestTuple, json};

use super::names;
use super::refusal::Refusal;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct TupleKey {
    pub user: String,
    pub relation: String,
    pub object: String,
    condition: Option<KeyCondition>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct KeyCondition {
    name: String,
    context: Option<Box<RawValue>>,
}

/// What a check asks. An unknown field of it can restrict nothing.
#[derive(Debug, Deserialize, Serialize)]
pub struct QuestionKey<'a> {
    #[serde(borrow)]
    object: Cow<'a, str>,
    #[serde(borrow)]
    relation: Cow<'a, str>,
    #[serde(borrow)]
    user: Cow<'a, str>,
}

/// A tuple that OpenFGA would misread. Leaving it out would be no safer, since it may be a ban.
#[derive(Debug, thiserror::Error)]
#[error("OpenFGA's form cannot hold `{tuple}`: {cause}")]
pub struct Unfit {
    tuple: String,
    cause: &'static str,
}

impl TupleKey {
    /// The one key for all the grants of a tuple. `None` if they have all expired.
    ///
    /// An issuer and `extra` are dropped, so the model must delegate no relation.
    pub fn of_grants(
        tuple: Tuple<&str>,
        grants: &[GrantTerms],
        now: Time,
    ) -> Result<Option<Self>, Unfit> {
        let mut in_force = grants.iter().filter(|terms| !terms.has_expired(now));
        let Some(first) = in_force.next() else { return Ok(None) };
        if in_force.any(|other| {
            (other.condition(), other.expires_at()) != (first.condition(), first.expires_at())
        }) {
            return Err(Unfit::new(tuple, "it has several grants, on different terms"));
        }
        Self::of_grant(tuple, first).map(Some)
    }

    pub fn of_grant(tuple: Tuple<&str>, terms: &GrantTerms) -> Result<Self, Unfit> {
        if terms.expires_at().is_some() {
            return Err(Unfit::new(tuple, "it expires, and would be read as a grant for good"));
        }
        let condition = terms.condition().map(|it| {
            let context =
                to_raw_value(it.context()).or(Err(Unfit::new(tuple, "its context is not JSON")))?;
            Ok(KeyCondition { name: it.name().into(), context: Some(context) })
        });
        Ok(Self { condition: condition.transpose()?, ..Self::of_tuple(tuple)? })
    }

    /// The key with no condition, as a delete has it.
    pub fn of_tuple(tuple: Tuple<&str>) -> Result<Self, Unfit> {
        let Subject::Set(user) = tuple.subject else {
            return Err(Unfit::new(tuple, "its subject has no type"));
        };
        let object = names::text(SubjectSet { relation: "", ..tuple.set() });
        let key = Self {
            user: names::text(user),
            relation: tuple.relation.into(),
            object,
            condition: None,
        };
        // An id with a `#` would come back as another subject.
        if key.tuple().ok() != Some(tuple) {
            return Err(Unfit::new(
                tuple,
                "an id or a name is too long, or has a character that OpenFGA bars",
            ));
        }
        Ok(key)
    }

    pub fn tuple(&self) -> Result<Tuple<&str>, Refusal> {
        Ok(Tuple::new(names::set(&self.object, &self.relation)?, names::user(&self.user)?))
    }

    pub fn grant(&self, limits: &Limits) -> Result<Grant, Refusal> {
        let condition = self.condition.as_ref().map(|KeyCondition { name, context }| {
            Ok::<_, Refusal>(Condition::new(name, read_context(context.as_deref(), limits)?))
        });
        Ok(Grant {
            tuple: self.tuple()?.owned(),
            terms: GrantTerms::new(Terms::NONE, condition.transpose()?),
        })
    }
}

impl QuestionKey<'_> {
    pub fn tuple(&self) -> Result<RequestTuple<'_>, Refusal> {
        let borrow = |set: SubjectSet<_>| SubjectSet {
            namespace: Cow::Borrowed(set.namespace),
            object: Cow::Borrowed(set.object),
            relation: Cow::Borrowed(set.relation),
        };
        let subject = match names::user(&self.user)? {
            Subject::Id(id) => Subject::Id(id.into()),
            Subject::Set(set) => Subject::Set(borrow(set)),
        };
        Ok(Tuple::new(borrow(names::set(&self.object, &self.relation)?), subject))
    }
}

impl Unfit {
    pub fn new(tuple: Tuple<&str>, cause: &'static str) -> Self {
        Self { tuple: tuple.to_string(), cause }
    }
}

impl From<Unfit> for Refusal {
    fn from(unfit: Unfit) -> Self {
        Self::invalid(unfit)
    }
}

pub(super) fn read_context(
    context: Option<&RawValue>,
    limits: &Limits,
) -> Result<Context, Refusal> {
    Ok(context.map(|it| json::read_context(it.get(), limits)).transpose()?.unwrap_or_default())
}
