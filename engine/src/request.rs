//! What comes with a question beside its tuple: the time, a context and contextual tuples.

use alloc::boxed::Box;
use alloc::string::ToString;
use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::check::{CheckError, Environment};
use crate::context::Context;
use crate::engine::Engine;
use crate::rules::DeclaredShapes;
use crate::tuple::{GrantTerms, Time, Tuple};

/// The circumstances of one or more questions. See [`Engine::evaluator`].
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

    pub(crate) fn environment(&self) -> Environment<'_> {
        Environment { now: self.now, context: &self.context }
    }
}

impl Engine {
    /// This engine with the request's contextual tuples, or `None` if it has none. The cost follows
    /// their number and not the graph's size, and nothing that another question reads is changed.
    pub(crate) fn overlay(&self, request: &Request) -> Result<Option<Box<Self>>, CheckError> {
        if request.tuples.is_empty() {
            return Ok(None);
        }
        if request.tuples.len() > Request::MAX_TUPLES {
            return Err(CheckError::TooManyContextualTuples { limit: Request::MAX_TUPLES });
        }
        let (vocabulary, rules) = (&self.graph.vocabulary, &self.rules);
        let declared = self
            .declared
            .get_or_init(|| Box::new(DeclaredShapes::new(&self.model, vocabulary, rules)));
        // A clone of this engine in another state may have got there first.
        let (vocabulary, rules) = if declared.extend(vocabulary, rules) {
            (&declared.vocabulary, &declared.rules)
        } else {
            (vocabulary, rules)
        };
        let mut overlay = Box::new(Self {
            model: Arc::clone(&self.model),
            graph: self.graph.overlay(vocabulary.clone()),
            rules: Arc::clone(rules),
            declared: Arc::clone(&self.declared),
            budget: self.budget,
        });
        for (tuple, terms) in &request.tuples {
            self.model.admit_contextual(tuple.borrowed(), terms).map_err(|misfit| {
                CheckError::ContextualTuple { tuple: tuple.to_string(), misfit: Box::new(misfit) }
            })?;
            overlay.graph.add_beside(tuple.borrowed(), terms.borrowed());
        }
        overlay.bind_new_shapes();
        Ok(Some(overlay))
    }
}
