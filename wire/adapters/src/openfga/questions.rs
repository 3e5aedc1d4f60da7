//! The bodies of the requests that read.

use std::borrow::Cow;
use std::collections::HashSet;

use serde::de::{Error, IgnoredAny};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use stile_engine::{Filter, Subject, SubjectSet};
use stile_wire::{Circumstances, Limits, ModelId};

use super::names;
use super::refusal::{Code, Refusal};
use super::tuple_key::{QuestionKey, TupleKey, read_context};
use crate::Asked;
use crate::lists::{at_most, counted, or_default};

const MAX_CONTEXTUAL_TUPLES: usize = 100;
const MAX_CORRELATION_CHARS: usize = 36;

/// Which model a request names, and how fresh an answer it wants.
#[derive(Clone, Copy, Debug)]
pub struct Scope {
    pub model: Option<ModelId>,
    pub consistency: Consistency,
}

#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub enum Consistency {
    /// Any state within the lease.
    #[default]
    Leased,
    /// Every commit before the request.
    Higher,
}

/// Declares a question's body, with the fields that all of them have.
macro_rules! question {
    ($name:ident { $($fields:tt)* }) => {
        #[derive(Debug, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct $name<'a> {
            $($fields)*
            #[serde(borrow)]
            authorization_model_id: Option<Cow<'a, str>>,
            #[serde(default)]
            consistency: Consistency,
            /// The path's counts, as in OpenFGA.
            #[serde(rename = "store_id")]
            _store: Option<IgnoredAny>,
        }

        impl $name<'_> {
            pub fn scope(&self) -> Result<Scope, Refusal> {
                let model = names::model_id(self.authorization_model_id.as_deref().unwrap_or_default())?;
                Ok(Scope { model, consistency: self.consistency })
            }
        }
    };
}

question!(Check {
    #[serde(borrow)]
    tuple_key: Option<QuestionKey<'a>>,
    contextual_tuples: Option<ContextualTuples>,
    context: Option<&'a RawValue>,
    #[serde(rename = "trace")]
    _trace: Option<bool>,
});

question!(BatchCheck {
    checks: Option<&'a RawValue>,
});

question!(ListObjects {
    #[serde(rename = "type", default)]
    namespace: String,
    relation: String,
    user: String,
    contextual_tuples: Option<ContextualTuples>,
    context: Option<&'a RawValue>,
});

question!(ListUsers {
    object: TypedId,
    relation: String,
    user_filters: [UserFilter; 1],
    #[serde(default, deserialize_with = "at_most::<MAX_CONTEXTUAL_TUPLES, _, _>")]
    contextual_tuples: Vec<TupleKey>,
    context: Option<&'a RawValue>,
});

question!(Expand {
    tuple_key: Option<PartialKey>,
    contextual_tuples: Option<ContextualTuples>,
});

#[derive(Debug, Deserialize)]
pub struct Read {
    tuple_key: Option<PartialKey>,
    pub page_size: Option<i64>,
    #[serde(default, deserialize_with = "or_default")]
    pub continuation_token: String,
    #[serde(default)]
    pub consistency: Consistency,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BatchItem<'a> {
    #[serde(borrow)]
    tuple_key: Option<QuestionKey<'a>>,
    contextual_tuples: Option<ContextualTuples>,
    context: Option<&'a RawValue>,
    pub correlation_id: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct UserFilter {
    #[serde(rename = "type")]
    pub namespace: String,
    #[serde(default, deserialize_with = "or_default")]
    pub relation: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct ContextualTuples {
    #[serde(default, deserialize_with = "at_most::<MAX_CONTEXTUAL_TUPLES, _, _>")]
    tuple_keys: Vec<TupleKey>,
}

#[derive(Debug, Deserialize)]
struct TypedId {
    #[serde(rename = "type")]
    namespace: String,
    id: String,
}

#[derive(Debug, Deserialize)]
struct PartialKey {
    #[serde(default, deserialize_with = "or_default")]
    object: String,
    #[serde(default, deserialize_with = "or_default")]
    relation: String,
    #[serde(default, deserialize_with = "or_default")]
    user: String,
}

/// The answer to a check, as a constant, which saves serialising it on the hot path.
pub const fn verdict(allowed: bool) -> &'static str {
    if allowed {
        r#"{"allowed":true,"resolution":""}"#
    } else {
        r#"{"allowed":false,"resolution":""}"#
    }
}

impl Check<'_> {
    pub fn asked(&self, limits: &Limits) -> Result<Asked<'_>, Refusal> {
        asked(self.tuple_key.as_ref(), self.context, keys(self.contextual_tuples.as_ref()), limits)
    }
}

impl<'a> BatchCheck<'a> {
    pub fn items(&self, limits: &Limits) -> Result<Vec<BatchItem<'a>>, Refusal> {
        let items: Vec<BatchItem<'_>> = counted(self.checks, |size| limits.admit_checks(size))?;
        if items.is_empty() {
            return Err(Refusal::invalid("`checks` is empty"));
        }
        let mut seen = HashSet::new();
        for BatchItem { correlation_id: id, tuple_key, .. } in &items {
            required(tuple_key.as_ref())?;
            let is_plain = id.bytes().all(|it| it.is_ascii_alphanumeric() || b"_-".contains(&it));
            if !is_plain || !(1..=MAX_CORRELATION_CHARS).contains(&id.len()) {
                let rule = format!("1 to {MAX_CORRELATION_CHARS} letters, digits, `_` and `-`");
                return Err(Refusal::invalid(format!(
                    "the `correlation_id` `{id:.80}` is not {rule}"
                )));
            }
            if !seen.insert(id) {
                return Err(Refusal::invalid(format!(
                    "two checks have the `correlation_id` `{id}`"
                )));
            }
        }
        Ok(items)
    }
}

impl BatchItem<'_> {
    pub fn asked(&self, limits: &Limits) -> Result<Asked<'_>, Refusal> {
        asked(self.tuple_key.as_ref(), self.context, keys(self.contextual_tuples.as_ref()), limits)
    }
}

impl ListObjects<'_> {
    /// The type, the relation and the user.
    pub fn asked(&self) -> Result<(&str, &str, Subject<&str>), Refusal> {
        Ok((
            names::type_name(&self.namespace)?,
            names::relation(&self.relation)?,
            names::user(&self.user)?,
        ))
    }

    pub fn circumstances(&self, limits: &Limits) -> Result<Circumstances, Refusal> {
        circumstances(self.context, keys(self.contextual_tuples.as_ref()), limits)
    }
}

impl ListUsers<'_> {
    pub fn asked(&self) -> Result<(SubjectSet, &UserFilter), Refusal> {
        let (TypedId { namespace, id }, [filter]) = (&self.object, &self.user_filters);
        names::type_name(namespace).and(names::type_name(&filter.namespace))?;
        if !filter.relation.is_empty() {
            names::relation(&filter.relation)?;
        }
        Ok((names::set(&format!("{namespace}:{id}"), &self.relation)?.owned(), filter))
    }

    pub fn circumstances(&self, limits: &Limits) -> Result<Circumstances, Refusal> {
        circumstances(self.context, &self.contextual_tuples, limits)
    }
}

impl Expand<'_> {
    pub fn asked(&self) -> Result<SubjectSet<&str>, Refusal> {
        let PartialKey { object, relation, .. } = required(self.tuple_key.as_ref())?;
        if object.is_empty() || relation.is_empty() {
            return Err(Code::InvalidExpandInput.because("give an `object` and a `relation`"));
        }
        names::set(object, relation)
    }

    pub fn circumstances(&self, limits: &Limits) -> Result<Circumstances, Refusal> {
        circumstances(None, keys(self.contextual_tuples.as_ref()), limits)
    }
}

impl Read {
    pub fn filter(&self) -> Result<Filter, Refusal> {
        let Some(PartialKey { object, relation, user }) = &self.tuple_key else {
            return Ok(Filter::default());
        };
        let given = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        let (namespace, id) = object.split_once(':').unwrap_or_default();
        if namespace.is_empty() || (id.is_empty() && user.is_empty()) {
            return Err(Refusal::invalid(
                "a `tuple_key` needs the type of its `object`, and its id or a `user`",
            ));
        }
        Ok(Filter {
            namespace: given(namespace),
            object: given(id),
            relation: given(relation)
                .map(|it| names::relation(&it).map(String::from))
                .transpose()?,
            subject: given(user).map(|it| names::user(&it).map(|user| user.owned())).transpose()?,
        })
    }
}

/// Protobuf's JSON takes a value by its name or by its number.
impl<'de> Deserialize<'de> for Consistency {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match <&RawValue>::deserialize(deserializer)?.get() {
            r#""HIGHER_CONSISTENCY""# | "200" => Ok(Self::Higher),
            r#""UNSPECIFIED""# | "0" | r#""MINIMIZE_LATENCY""# | "100" | "null" => Ok(Self::Leased),
            _ => Err(D::Error::custom(
                "expected UNSPECIFIED, MINIMIZE_LATENCY or HIGHER_CONSISTENCY",
            )),
        }
    }
}

pub(super) fn asked<'a>(
    key: Option<&'a QuestionKey<'_>>,
    context: Option<&RawValue>,
    contextual_tuples: &[TupleKey],
    limits: &Limits,
) -> Result<Asked<'a>, Refusal> {
    Ok(Asked {
        tuple: required(key)?.tuple()?,
        circumstances: circumstances(context, contextual_tuples, limits)?,
    })
}

fn required<T>(key: Option<T>) -> Result<T, Refusal> {
    key.ok_or_else(|| Code::TupleKeyValueNotSpecified.because("`tuple_key` is missing"))
}

fn keys(tuples: Option<&ContextualTuples>) -> &[TupleKey] {
    tuples.map_or(&[], |it| &it.tuple_keys)
}

fn circumstances(
    context: Option<&RawValue>,
    keys: &[TupleKey],
    limits: &Limits,
) -> Result<Circumstances, Refusal> {
    let grant = |key: &TupleKey| {
        let grant = key.grant(limits).map_err(|refusal| Code::InvalidTuple.because(refusal))?;
        Ok::<_, Refusal>(limits.admit_grant(&grant).map(|()| grant)?)
    };
    Ok(Circumstances {
        context: read_context(context, limits)?,
        contextual_tuples: keys.iter().map(grant).collect::<Result<_, _>>()?,
        needs_every_parameter: true,
    })
}
