//! The entry points of a check: the fast path first, and then the search.

use super::scratch::Scratch;
use super::search::Search;
use super::{CheckError, Environment, GraphView, WholeGraph};
use crate::engine::Engine;
use crate::tuple::{Time, Tuple};

impl Engine {
    /// Whether the question's subject holds its relation or permit on its object. The answer is
    /// exact at any depth and width. To give a context, use [`Self::evaluator`].
    pub fn check(
        &self,
        question: &Tuple<impl AsRef<str>>,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<bool, CheckError> {
        self.check_in(now.into(), question.borrowed(), scratch)
    }

    pub(crate) fn check_in(
        &self,
        environment: Environment<'_>,
        question: Tuple<&str>,
        scratch: &mut Scratch,
    ) -> Result<bool, CheckError> {
        let Some((goal, subject)) = self.resolve(question)? else { return Ok(false) };
        match self.fast_path(goal, subject, environment, scratch) {
            Some(holds) => Ok(holds),
            None => Search::new(self, subject, environment, WholeGraph, scratch).holds(goal),
        }
    }

    /// Checks without the fast path, so that `view` sees every goal.
    pub(crate) fn check_through(
        &self,
        view: impl GraphView,
        environment: Environment<'_>,
        question: Tuple<&str>,
        scratch: &mut Scratch,
    ) -> Result<bool, CheckError> {
        let Some((goal, subject)) = self.resolve(question)? else { return Ok(false) };
        Search::new(self, subject, environment, view, scratch).holds(goal)
    }
}
