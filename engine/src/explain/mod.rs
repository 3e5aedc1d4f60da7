//! Says why a check came out as it did, from the evaluator's own findings.

mod build;
mod print;

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::context::Context;
use crate::tuple::{Subject, SubjectSet, Terms, Tuple};

/// Why a subject is allowed or denied. `Display` prints it as a tree.
///
/// It is a flat list, because it can be as deep as the graph and many ways can share a claim.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation<T = Terms> {
    /// The answer.
    pub allowed: bool,
    /// The first is the question. Reasons refer to the others by their positions here.
    pub claims: Vec<Claim<T>>,
}

/// That the subject is, or is not, in a set or in a part of a permit.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Claim<T = Terms> {
    /// The relation or permit that the claim is about, or about a part of.
    pub set: SubjectSet,
    /// Whom it is about, if not the subject of the question: an issuer or a group.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subject: Option<Subject>,
    /// Whether it is about a part of that permit's expression, not the whole.
    pub part: bool,
    /// How the reasons combine.
    pub logic: Logic,
    /// Whether the subject is in it.
    pub holds: bool,
    /// Enough to show it: one way in, or every way that failed.
    pub reasons: Vec<Reason<T>>,
    /// Whether failed ways were left out for size. What grants is never left out.
    #[serde(default, skip_serializing_if = "core::ops::Not::not")]
    pub truncated: bool,
}

/// How a claim's reasons combine.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Logic {
    /// It holds if any does.
    Any,
    /// It holds if all do.
    All,
    /// It holds if the one reason does not.
    Not,
    /// It holds if any does, and each reason is about one group that the subject may be in.
    AnyGroup,
    /// It holds if any does, and each reason is one grant of a tuple with terms.
    AnyGrant,
}

/// One thing that a claim rests on. `within` names the permit or relation whose definition asked.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's line describes its fields")]
pub enum Reason<T = Terms> {
    /// `tuple` names the subject.
    Stored { tuple: Tuple, within: String },
    /// `tuple` leads to another `claim`.
    Followed { tuple: Tuple, within: String, claim: usize },
    /// Another `claim`.
    Operand { claim: usize },
    /// An unexpired grant of `tuple`. If its issuer needs a permit, `claim` is about that.
    Granted { tuple: Tuple, terms: T, claim: Option<usize> },
    /// The same for a grant with a `condition`, which counts only if that holds.
    Conditional { tuple: Tuple, terms: T, condition: Evaluation, claim: Option<usize> },
    /// A `condition` that the permit names.
    Condition { condition: Evaluation },
    /// The subject is `set` itself, or its object, which the definition takes in without a tuple.
    Itself { set: SubjectSet },
    /// A grant of `tuple` that has expired.
    Expired { tuple: Tuple, terms: T },
    /// No tuple in `set` names the subject.
    NotStored { set: SubjectSet, within: String },
    /// `set` has no object to traverse to.
    NothingToTraverse { set: SubjectSet, within: String },
}

/// A condition, with the values that it saw.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// The condition's name.
    pub name: String,
    /// Its text. It is empty if the model lacks the condition.
    pub expression: String,
    /// Each parameter that had a value, from the grant or else from the question.
    pub values: Context,
    /// `None` if it could not be evaluated, and the answer did not hang on it.
    pub holds: Option<bool>,
}

impl Explanation {
    /// The stored tuples that the explanation rests on.
    #[doc(hidden)]
    pub fn tuples(&self) -> impl Iterator<Item = &Tuple> {
        self.claims.iter().flat_map(|claim| &claim.reasons).filter_map(|reason| match reason {
            Reason::Stored { tuple, .. } | Reason::Followed { tuple, .. } => Some(tuple),
            _ => None,
        })
    }

    /// The same explanation with its terms in another form, such as one that has dates.
    #[doc(hidden)]
    pub fn map_terms<T>(self, convert: impl Fn(Terms) -> T) -> Explanation<T> {
        let claims = self.claims.into_iter().map(|claim| {
            let Claim { set, subject, part, logic, holds, reasons, truncated } = claim;
            let reasons = reasons.into_iter().map(|reason| reason.map_terms(&convert)).collect();
            Claim { set, subject, part, logic, holds, reasons, truncated }
        });
        Explanation { allowed: self.allowed, claims: claims.collect() }
    }
}

impl Reason {
    fn map_terms<T>(self, convert: impl Fn(Terms) -> T) -> Reason<T> {
        match self {
            Self::Granted { tuple, terms, claim } => {
                Reason::Granted { tuple, terms: convert(terms), claim }
            }
            Self::Conditional { tuple, terms, condition, claim } => {
                Reason::Conditional { tuple, terms: convert(terms), condition, claim }
            }
            Self::Condition { condition } => Reason::Condition { condition },
            Self::Itself { set } => Reason::Itself { set },
            Self::Expired { tuple, terms } => Reason::Expired { tuple, terms: convert(terms) },
            Self::Stored { tuple, within } => Reason::Stored { tuple, within },
            Self::Followed { tuple, within, claim } => Reason::Followed { tuple, within, claim },
            Self::Operand { claim } => Reason::Operand { claim },
            Self::NotStored { set, within } => Reason::NotStored { set, within },
            Self::NothingToTraverse { set, within } => Reason::NothingToTraverse { set, within },
        }
    }
}
