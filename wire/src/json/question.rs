//! Reads a question with its context and contextual tuples.
//!
//! The question itself is read as loosely as Keto reads it. The other two are read strictly, and a
//! request that has either in the wrong place or under a wrong name is refused.

use std::borrow::Cow;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;
use stile_engine::Context;

use super::context::{NoFields, lookalike_in, read_context};
use super::loose::{LooseSet, LooseTuple, refuse};
use super::object::{Object, Text, UnknownFields};
use super::{StrictGrant, parse};
use crate::lookalike::Lookalike;
use crate::{Batch, Check, Circumstances, Grant, Limits, Query, RequestError};

/// Reads the questions in requests.
#[derive(Debug)]
pub struct QuestionReader<'r, F> {
    /// The sizes past which a question is refused.
    pub limits: &'r Limits,
    /// Says whether the model can read a context, and is called only about a faulty one. If it
    /// cannot, the fault is ignored: a client of Keto may have a field of its own by that name.
    pub has_conditions: F,
}

#[derive(Default, Deserialize)]
struct LooseCheck<'a> {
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
    context: Option<&'a RawValue>,
    #[serde(borrow)]
    contextual_tuples: Option<&'a RawValue>,
    /// Caught, since ignoring it would pass the present off as the past.
    at: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct LooseBatch<'a, T> {
    tuples: Option<Vec<T>>,
    #[serde(borrow)]
    context: Option<&'a RawValue>,
    #[serde(borrow)]
    contextual_tuples: Option<&'a RawValue>,
    /// Caught, since ignoring it would pass the present off as the past.
    at: Option<IgnoredAny>,
}

impl<F: Fn() -> bool> QuestionReader<'_, F> {
    /// Reads a check by GET.
    pub fn check_by_get<'a>(
        &self,
        query: &Query<'a>,
        body: &[u8],
    ) -> Result<Check<Cow<'a, str>>, RequestError> {
        let tuple = query.tuple(self.limits)?;
        Ok(Check { tuple, circumstances: self.circumstances_of_get(query, body)? })
    }

    /// Reads a check by POST. It ignores a grant's terms, which mean nothing in a question.
    pub fn check_by_post<'a>(
        &self,
        query: &Query<'_>,
        body: &'a [u8],
    ) -> Result<Check<Cow<'a, str>>, RequestError> {
        self.refuse_in_query(query)?;
        self.check(parse(body)?)
    }

    /// Reads a batch of checks.
    pub fn batch<'a>(
        &self,
        query: &Query<'_>,
        body: &'a [u8],
    ) -> Result<Batch<Cow<'a, str>>, RequestError> {
        self.refuse_in_query(query)?;
        // Counts the entries before building them, since in memory one is seventy times the size of
        // `{},`.
        let outline = parse::<Option<Object<LooseBatch<IgnoredAny>>>>(body)?;
        self.limits.admit_checks(outline.and_then(|it| it.0.tuples).map_or(0, |all| all.len()))?;

        let Some(Object(batch, unknown)) =
            parse::<Option<Object<LooseBatch<Option<Object<LooseCheck>>>>>>(body)?
        else {
            return Batch::new(Circumstances::default(), [], self.limits);
        };
        self.refuse_among(&unknown, "")?;
        refuse(batch.at, "at", "?at=")?;
        let shared = self.circumstances(batch.context, batch.contextual_tuples)?;
        let entries = batch.tuples.into_iter().flatten();
        Batch::new(shared, entries.map(|entry| self.check(entry.unwrap_or_default())), self.limits)
    }

    /// Reads the `context` parameter of any question by GET, which can have no contextual tuple.
    pub fn circumstances_of_get(
        &self,
        query: &Query<'_>,
        body: &[u8],
    ) -> Result<Circumstances, RequestError> {
        refuse_in_body_of_get(body)?;
        let mut circumstances = Circumstances::default();
        if let Some(json) = query.value("context").filter(|json| !json.is_empty()) {
            match self.context(json)? {
                Some(context) => circumstances.context = context,
                None => query.ignore("context"),
            }
        }
        self.refuse_in_query(query)?;
        Ok(circumstances)
    }

    /// Reads the two fields of a body.
    pub fn circumstances(
        &self,
        context: Option<&RawValue>,
        contextual_tuples: Option<&RawValue>,
    ) -> Result<Circumstances, RequestError> {
        let mut circumstances = Circumstances::default();
        if let Some(json) = context {
            circumstances.context = self.context(json.get())?.unwrap_or_default();
        }
        if let Some(json) = contextual_tuples {
            circumstances.contextual_tuples = read_tuples(json.get(), self.limits)?;
        }
        Ok(circumstances)
    }

    fn check<'a>(
        &self,
        Object(check, unknown): Object<LooseCheck<'a>>,
    ) -> Result<Check<Cow<'a, str>>, RequestError> {
        let LooseCheck { namespace, object, relation, subject_id, subject_set, .. } = check;
        self.refuse_among(&unknown, "")?;
        refuse(check.at, "at", "?at=")?;
        if let Some(Object(_, unknown_in_set)) = &subject_set {
            self.refuse_among(unknown_in_set, "subject_set.")?;
        }
        let set = LooseSet { namespace, object, relation };
        Ok(Check {
            tuple: LooseTuple::of(set, subject_id, subject_set).into_tuple(self.limits)?,
            circumstances: self.circumstances(check.context, check.contextual_tuples)?,
        })
    }

    /// `None` if it is faulty, and of no use to the model.
    fn context(&self, json: &str) -> Result<Option<Context>, RequestError> {
        match read_context(json, self.limits) {
            Err(RequestError::Context(_) | RequestError::QuestionContextTooLarge { .. })
                if !(self.has_conditions)() =>
            {
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    fn refuse_in_query(&self, query: &Query<'_>) -> Result<(), RequestError> {
        query.unread_keys().try_for_each(|key| {
            Lookalike::of(key).map_or(Ok(()), |lookalike| self.refuse(lookalike, key))
        })
    }

    /// `within` is the path to the object that has the `unknown` fields.
    fn refuse_among(&self, unknown: &UnknownFields, within: &str) -> Result<(), RequestError> {
        let Some((lookalike, name)) = &unknown.lookalike else { return Ok(()) };
        self.refuse(*lookalike, &format!("{within}{name}"))
    }

    fn refuse(&self, lookalike: Lookalike, name: &str) -> Result<(), RequestError> {
        if lookalike == Lookalike::Context && !(self.has_conditions)() {
            return Ok(());
        }
        Err(RequestError::unread_circumstance(name))
    }
}

/// Refuses the body of a GET if it has a context or contextual tuples. Nothing else in it is read.
pub fn refuse_in_body_of_get(body: &[u8]) -> Result<(), RequestError> {
    if body.is_empty() {
        return Ok(());
    }
    lookalike_in(body).map_or(Ok(()), |(_, name)| Err(RequestError::unread_circumstance(&name)))
}

/// Whether a check or a batch has any contextual tuple, whatever else is wrong with it. If the field
/// itself is faulty or repeated, it is taken to have one.
pub fn has_contextual_tuples(body: &[u8]) -> bool {
    #[derive(Deserialize)]
    struct Own {
        contextual_tuples: Option<Vec<IgnoredAny>>,
    }
    #[derive(Deserialize)]
    struct Entries<'a> {
        #[serde(borrow)]
        tuples: Option<Vec<&'a RawValue>>,
    }
    let has_own = |json: &[u8]| match serde_json::from_slice::<Object<Own>>(json) {
        Ok(Object(own, _)) => own.contextual_tuples.is_some_and(|all| !all.is_empty()),
        Err(_) => serde_json::from_slice::<Object<NoFields>>(json).is_ok(),
    };
    let entries = serde_json::from_slice::<Object<Entries<'_>>>(body).ok();
    let mut entries = entries.and_then(|it| it.0.tuples).into_iter().flatten();
    has_own(body) || entries.any(|entry| has_own(entry.get().as_bytes()))
}

/// A field that is missing or unknown is refused, as in a file. A ban with a typo would ban nobody.
fn read_tuples(json: &str, limits: &Limits) -> Result<Vec<Grant>, RequestError> {
    let not_a_list = |_| RequestError::ContextualTuplesNotList;
    let outline: Vec<IgnoredAny> = serde_json::from_str(json).map_err(not_a_list)?;
    Limits::admit_contextual_tuples(outline.len())?;
    let read = |json: &RawValue| {
        let grant = parse::<StrictGrant>(json.get().as_bytes())?.into_grant()?;
        limits.admit_grant(&grant)?;
        Ok(grant)
    };
    let entries: Vec<&RawValue> = serde_json::from_str(json).map_err(not_a_list)?;
    let entries = entries.into_iter().enumerate();
    entries
        .map(|(index, json)| read(json).map_err(|it: RequestError| it.in_contextual_tuple(index)))
        .collect()
}
