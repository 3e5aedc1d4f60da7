//! The entry points of a check: the fast path first, and then the search.

use super::scratch::Scratch;
use super::search::Search;
use super::{CheckError, GraphView, Truth, Unknown, WholeGraph};
use crate::engine::Engine;
use crate::graph::NodeId;
use crate::tuple::{Time, Tuple};

impl Engine {
    /// Whether the question's subject holds its relation or permit on its object. The answer is
    /// exact at any depth and width.
    pub fn check(
        &self,
        question: &Tuple<impl AsRef<str>>,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<bool, CheckError> {
        let Some((goal, subject)) = self.resolve(question.borrowed())? else { return Ok(false) };
        match self.fast_path(goal, subject, scratch) {
            Some(holds) => Ok(holds),
            None => Search::new(self, subject, now, WholeGraph, scratch).holds(goal),
        }
    }

    pub(crate) fn check_in(
        &self,
        view: impl GraphView,
        question: Tuple<&str>,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<bool, CheckError> {
        let Some((goal, subject)) = self.resolve(question)? else { return Ok(false) };
        Search::new(self, subject, now, view, scratch).holds(goal)
    }

    /// Turns an unknown result into the error that explains it. [`Unknown::Missing`] arises only on
    /// a part of the graph, whose caller handles it before this.
    pub(crate) fn answer(&self, truth: Truth) -> Result<bool, CheckError> {
        truth.map_err(|unknown| match unknown {
            Unknown::Undeclared(rule) => {
                let set = self.graph.set(self.rules[rule].kind, NodeId::ABSENT);
                CheckError::unknown_relation(set.namespace, set.relation)
            }
            Unknown::UnnamedGroups => CheckError::UnnamedGroups,
            Unknown::NegativeCycle | Unknown::Missing => CheckError::NegativeCycle,
        })
    }
}
