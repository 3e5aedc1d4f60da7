//! Tuples as callers write them. A tuple is both a stored fact and a question.
//!
//! Each type is generic over its strings, so that a check can borrow them from a request.

mod condition;
mod error;
mod misreading;
mod terms;
mod text;

use alloc::string::String;

use serde::{Deserialize, Serialize};

pub(crate) use condition::TermsRef;
pub use condition::{Condition, GrantTerms};
pub use error::{Misreading, TupleTextError};
pub use terms::{Terms, Time};
pub use text::read_tuples;

/// The id that stands for every object of a namespace, in a relation that declares it.
pub(crate) const WILDCARD: &str = "*";

/// `namespace:object#relation@subject`. It serialises to Keto's JSON.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
pub struct Tuple<S = String> {
    /// The object's class in the model.
    pub namespace: S,
    /// The object's id within its namespace.
    pub object: S,
    /// A relation or a permit.
    pub relation: S,
    /// Who stands in that relation to the object.
    #[serde(flatten)]
    pub subject: Subject<S>,
}

/// Who a tuple is about. The id `User:ines` and the subject set `User:ines` are unrelated.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
pub enum Subject<S = String> {
    /// An untyped id.
    #[serde(rename = "subject_id")]
    Id(S),
    /// An object, or everyone who stands in a relation to it.
    #[serde(rename = "subject_set")]
    Set(SubjectSet<S>),
}

/// `namespace:object#relation`. With an empty relation it names the object itself.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
pub struct SubjectSet<S = String> {
    /// The object's class in the model.
    pub namespace: S,
    /// The object's id within its namespace.
    pub object: S,
    /// A relation, a permit, or the empty string.
    pub relation: S,
}

/// Selects stored tuples. A part that is `None` matches anything.
#[derive(Clone, Debug, Default, Deserialize, Eq, Hash, PartialEq, Serialize)]
pub struct Filter {
    /// The object's namespace.
    pub namespace: Option<String>,
    /// The object's id.
    pub object: Option<String>,
    /// The relation.
    pub relation: Option<String>,
    /// The whole subject.
    pub subject: Option<Subject>,
}

impl<S> Tuple<S> {
    /// The tuple that puts `subject` in `set`.
    pub fn new(set: SubjectSet<S>, subject: Subject<S>) -> Self {
        Self { namespace: set.namespace, object: set.object, relation: set.relation, subject }
    }
}

impl<S: AsRef<str>> Tuple<S> {
    /// The same tuple with borrowed strings.
    pub fn borrowed(&self) -> Tuple<&str> {
        Tuple::new(self.set(), self.subject.borrowed())
    }

    /// The same tuple with strings of its own.
    pub fn owned(&self) -> Tuple {
        Tuple::new(self.set().owned(), self.subject.owned())
    }

    /// The part before the `@`.
    pub fn set(&self) -> SubjectSet<&str> {
        SubjectSet {
            namespace: self.namespace.as_ref(),
            object: self.object.as_ref(),
            relation: self.relation.as_ref(),
        }
    }
}

impl<S: AsRef<str>> Subject<S> {
    /// The same subject with borrowed strings.
    pub fn borrowed(&self) -> Subject<&str> {
        match self {
            Self::Id(id) => Subject::Id(id.as_ref()),
            Self::Set(set) => Subject::Set(set.borrowed()),
        }
    }

    /// The same subject with strings of its own.
    pub fn owned(&self) -> Subject {
        match self {
            Self::Id(id) => Subject::Id(id.as_ref().into()),
            Self::Set(set) => Subject::Set(set.owned()),
        }
    }
}

impl Subject<&str> {
    /// Whether it is written as a wildcard, such as `User:*`. The model decides if it is one.
    pub(crate) fn is_star(self) -> bool {
        matches!(self, Self::Set(set) if set.object == WILDCARD && set.relation.is_empty())
    }
}

impl<S: AsRef<str>> SubjectSet<S> {
    /// The same set with borrowed strings.
    pub fn borrowed(&self) -> SubjectSet<&str> {
        SubjectSet {
            namespace: self.namespace.as_ref(),
            object: self.object.as_ref(),
            relation: self.relation.as_ref(),
        }
    }

    /// The same set with strings of its own.
    pub fn owned(&self) -> SubjectSet {
        let SubjectSet { namespace, object, relation } = self.borrowed();
        SubjectSet { namespace: namespace.into(), object: object.into(), relation: relation.into() }
    }
}

impl Filter {
    /// Whether the filter selects `tuple`.
    pub fn matches(&self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        let fits = |wanted: &Option<String>, part| wanted.as_deref().is_none_or(|it| it == part);
        let tuple = tuple.borrowed();
        fits(&self.namespace, tuple.namespace)
            && fits(&self.object, tuple.object)
            && fits(&self.relation, tuple.relation)
            && self.subject.as_ref().is_none_or(|subject| subject.borrowed() == tuple.subject)
    }
}
