//! What comes with a question beside its tuple: the time, a context and contextual tuples.

use alloc::vec::Vec;

use crate::check::Environment;
use crate::context::Context;
use crate::tuple::{GrantTerms, Time, Tuple};

/// The circumstances of one or more questions. See [`Engine::evaluator`](crate::Engine::evaluator).
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub struct Request {
    now: Time,
    context: Context,
    tuples: Vec<(Tuple, GrantTerms)>,
}

impl Request {
    /// The most contextual tuples that a request may have.
    pub const MAX_TUPLES: usize = 256;

    /// A request with no context and no contextual tuple. `now` only decides which grants have
    /// expired: a condition reads the time from the context, like any other value.
    pub fn at(now: Time) -> Self {
        Self { now, context: Context::EMPTY, tuples: Vec::new() }
    }

    /// Sets the values that conditions read where a grant has none of its own.
    #[must_use]
    pub fn with_context(self, context: Context) -> Self {
        Self { context, ..self }
    }

    /// Adds a *contextual tuple*: one that counts for this request alone, beside the stored grants
    /// and never in place of one. It must fit the model's types, in strict mode or not.
    #[must_use]
    pub fn with_tuple(mut self, tuple: Tuple, terms: impl Into<GrantTerms>) -> Self {
        self.tuples.push((tuple, terms.into()));
        self
    }

    pub(crate) fn tuples(&self) -> &[(Tuple, GrantTerms)] {
        &self.tuples
    }

    pub(crate) fn environment(&self) -> Environment<'_> {
        Environment { now: self.now, context: &self.context }
    }
}
