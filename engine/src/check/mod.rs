//! Decides whether a subject holds a relation or a permit on an object.
//!
//! There is one evaluator. [`search`] walks depth first on a stack of its own and visits each goal
//! once; [`cycle`] settles the goals that wait on one another. Together they compute the
//! well-founded model: a cycle grants nothing by itself, and a goal that hangs on its own negation,
//! or on data that is not at hand, is neither true nor false.

mod cycle;
mod scratch;
mod search;

use alloc::string::String;

pub use scratch::Scratch;
pub(crate) use search::Search;

use crate::graph::NodeId;
use crate::rules::{RuleId, Union};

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
    /// The question needs more work than one question may have.
    #[error("the question needs more than the work budget of {budget} steps")]
    OverBudget {
        /// The budget in force.
        budget: usize,
    },
}

/// Whether `rule` holds on `object`, for the subject of the search.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub(crate) struct Goal {
    pub(crate) object: NodeId,
    pub(crate) rule: RuleId,
}

/// Why a goal is neither true nor false. The greatest is the one reported, since more data may
/// resolve the others.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) enum Doubt {
    NegativeCycle,
    Undeclared(RuleId),
    Missing,
}

pub(crate) type Truth = Result<bool, Doubt>;

/// Tells the search how far it may trust the graph.
pub(crate) trait View {
    /// Called once for each union, before its tuples are read.
    fn coverage(&mut self, goal: Goal, union: &Union) -> Coverage;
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
pub(crate) struct WholeGraph;

impl View for WholeGraph {
    fn coverage(&mut self, _: Goal, _: &Union) -> Coverage {
        Coverage::Whole
    }
}
