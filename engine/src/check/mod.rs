//! Decides whether a subject holds a relation or a permit on an object.
//!
//! There is one evaluator. [`search`] walks depth first on a stack of its own and visits each goal
//! once; [`cycle`] settles the goals that depend on one another. Together they compute the
//! well-founded model: a cycle grants nothing by itself, and a goal that depends on its own
//! negation, on missing data or on a condition that cannot be evaluated is unknown. [`fast_path`] answers the checks that need none of
//! that.

mod conditions;
mod contextual;
mod cycle;
mod entry;
mod fast_path;
mod groups;
mod operands;
mod question;
mod scratch;
mod search;

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::hash::{Hash, Hasher};

pub(crate) use contextual::{ContextualTuples, MAX_CONTEXTUAL_TUPLES};
pub use scratch::Scratch;
pub(crate) use search::Search;

use crate::context::Context;
use crate::diagnostics::{Quoted, quoted_list};
use crate::graph::{NodeId, SubjectKey};
use crate::model::Misfit;
use crate::rules::{RuleId, Union};
use crate::table::{Id, id};
use crate::tuple::Time;

/// Why a question has no answer. None of these may be taken for an allow or for a deny.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CheckError {
    /// The question names a namespace that the model lacks.
    #[error("the model has no namespace `{namespace}`")]
    UnknownNamespace {
        /// The name as it was asked.
        namespace: String,
    },
    /// The question, or a stored tuple that the answer hangs on, names a relation that the model
    /// lacks.
    #[error("`{namespace}` has no relation or permit `{relation}`")]
    UnknownRelation {
        /// The namespace that lacks it.
        namespace: String,
        /// The name that it lacks.
        relation: String,
    },
    /// The answer depends on its own negation.
    #[error("the answer hangs on a cycle through `!`, so it is neither allowed nor denied")]
    NegativeCycle,
    /// The answer hangs on groups that no tuple under `orAnyGroup` names, which are never listed.
    #[error("the answer hangs on an `orAnyGroup` whose permit has a bare `!`")]
    UnnamedGroups,
    /// The question needs more work than one question may have.
    #[error("the question needs more than the work budget of {budget} steps")]
    OverBudget {
        /// The budget in force.
        budget: usize,
    },
    /// The answer hangs on parameters that neither the question nor the grant has a value for.
    #[error(
        "the answer hangs on the condition {}, and the context lacks {}",
        Quoted(condition),
        quoted_list(parameters.iter())
    )]
    MissingContext {
        /// The condition's name.
        condition: String,
        /// The names of the parameters, sorted.
        parameters: Vec<String>,
    },
    /// The answer hangs on a condition that could not be evaluated.
    #[error("the answer hangs on the condition {}, which failed: {cause}", Quoted(condition))]
    ConditionFailed {
        /// The condition's name.
        condition: String,
        /// What went wrong, such as a value of the wrong type.
        cause: String,
    },
    /// A contextual tuple does not fit the model.
    #[error("the contextual tuple {} does not fit the model: {misfit}", Quoted(tuple))]
    ContextualTuple {
        /// The tuple, as text.
        tuple: String,
        /// Why it does not fit.
        misfit: Box<Misfit>,
    },
    /// The question has too many contextual tuples.
    #[error("a question may have at most {limit} contextual tuples")]
    TooManyContextualTuples {
        /// The most that it may have.
        limit: usize,
    },
}

/// What a question is asked in, apart from the graph.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Environment<'a> {
    pub(crate) now: Time,
    pub(crate) context: &'a Context,
    /// See [`Request::needing_every_parameter`](crate::Request::needing_every_parameter).
    pub(crate) needs_every_parameter: bool,
}

impl From<Time> for Environment<'_> {
    fn from(now: Time) -> Self {
        static EMPTY: Context = Context::EMPTY;
        Self { now, context: &EMPTY, needs_every_parameter: false }
    }
}

impl CheckError {
    pub(crate) fn unknown_relation(namespace: &str, relation: &str) -> Self {
        Self::UnknownRelation { namespace: namespace.into(), relation: relation.into() }
    }
}

/// Whether `rule` holds on `object` for `subject`.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Goal {
    pub(crate) object: NodeId,
    pub(crate) rule: RuleId,
    pub(crate) subject: SubjectId,
    /// For a rule about one tuple, that tuple's subject; for a rule about one group, that group.
    pub(crate) other: NodeId,
}

id! {
    /// A subject within one search: the one asked about, an issuer or a group.
    SubjectId
}

impl SubjectId {
    pub(crate) const ASKED: Self = Self(0);
}

impl Goal {
    /// The goal for the subject asked about.
    pub(crate) fn new(object: NodeId, rule: RuleId) -> Self {
        Self { object, rule, subject: SubjectId::ASKED, other: NodeId::ABSENT }
    }

    /// Another goal for the same subject.
    pub(crate) fn then(self, object: NodeId, rule: RuleId) -> Self {
        Self { subject: self.subject, ..Self::new(object, rule) }
    }
}

// Hashes the four ids as one word, which takes a single multiplication.
impl Hash for Goal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let parts =
            [self.object.index(), self.rule.index(), self.subject.index(), self.other.index()];
        state.write_u128(parts.into_iter().fold(0, |word, part| word << 32 | part as u128));
    }
}

/// Why a goal is neither true nor false. Of several causes the last variant is reported, because
/// more data may resolve the others.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) enum Unknown {
    NegativeCycle,
    Undeclared(RuleId),
    UnnamedGroups,
    ConditionFailed(FailureId),
    MissingContext(FailureId),
    Missing,
}

id! {
    /// The error of a condition that a search could not evaluate.
    FailureId
}

/// A three-valued result: true, false or unknown.
pub(crate) type Truth = Result<bool, Unknown>;

/// Tells the search how much of the graph is present. The defaults describe a whole graph.
pub(crate) trait GraphView {
    /// Whether a condition can be evaluated. A view without a context says no, which also keeps the
    /// CEL interpreter out of a WASM build that has no other view.
    const HAS_CONTEXT: bool = true;

    /// How much of what a union reads is present. Called once for each union, before its tuples are
    /// read. `subject` is `None` for the subject of the question.
    fn coverage(&mut self, _goal: Goal, _subject: Option<SubjectKey>, _union: &Union) -> Coverage {
        Coverage::Whole
    }

    /// Whether every tuple that the union reads is present, whatever the subject.
    fn has_every_tuple(&mut self, _goal: Goal, _union: &Union) -> bool {
        true
    }

    /// The groups that the question's subject is in, each with its membership rule. `Some` if the
    /// view holds this list in place of the membership tuples.
    fn memberships(&self) -> Option<Vec<(SubjectKey, RuleId)>> {
        None
    }

    /// Called with the expiry of each unexpired grant that the search reads.
    fn record_expiry(&mut self, _end: Time) {}

    /// Called whenever the search evaluates a condition, after which its answer may not be kept for
    /// another context.
    fn record_condition(&mut self) {}

    /// The result of a permit's condition, if the view holds that in place of the context.
    fn settled_condition(&self, _rule: RuleId) -> Option<Truth> {
        None
    }
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Coverage {
    /// Every tuple that matters to this goal is in the graph.
    Whole,
    /// The tuples in the graph are real, but there may be more.
    Part,
    /// The answer is known without them.
    Settled(bool),
}

/// The view of an engine that holds every tuple.
#[derive(Debug)]
pub(crate) struct WholeGraph;

impl GraphView for WholeGraph {}
