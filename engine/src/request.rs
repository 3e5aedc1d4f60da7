//! What comes with a question beside its tuple: the time, a context and contextual tuples.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::check::{CheckError, Environment, MAX_CONTEXTUAL_TUPLES};
use crate::context::Context;
use crate::engine::Engine;
use crate::tuple::{GrantTerms, Time, Tuple};

/// The circumstances of one or more questions. See [`Engine::evaluator`].
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub struct Request {
    now: Time,
    context: Context,
    tuples: Vec<(Tuple, GrantTerms)>,
    needs_every_parameter: bool,
}

impl Request {
    /// The most contextual tuples that a request may have.
    pub const MAX_TUPLES: usize = MAX_CONTEXTUAL_TUPLES;

    /// A request with no context and no contextual tuple. `now` only decides which grants have
    /// expired: a condition reads the time from the context, like any other value.
    pub fn at(now: Time) -> Self {
        Self { now, context: Context::EMPTY, tuples: Vec::new(), needs_every_parameter: false }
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

    /// Fails where OpenFGA does. A condition that lacks a parameter is unknown even if the others
    /// decide it, and a list of subjects fails on any unknown condition on its way. That can turn an
    /// answer into an error, and never into another answer.
    #[doc(hidden)]
    #[must_use]
    pub fn needing_every_parameter(self) -> Self {
        Self { needs_every_parameter: true, ..self }
    }

    pub(crate) fn tuples(&self) -> &[(Tuple, GrantTerms)] {
        &self.tuples
    }

    pub(crate) fn environment(&self) -> Environment<'_> {
        let Self { now, ref context, needs_every_parameter, .. } = *self;
        Environment { now, context, needs_every_parameter }
    }
}

impl Engine {
    /// This engine with the request's contextual tuples, or `None` if it has none.
    pub(crate) fn overlay(&self, request: &Request) -> Result<Option<Box<Self>>, CheckError> {
        Ok(self.admit_contextual(&request.tuples)?.map(|tuples| tuples.overlay()))
    }
}
