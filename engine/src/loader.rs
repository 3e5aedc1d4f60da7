//! Loads a whole graph at once.

use alloc::vec::Vec;

use crate::engine::Engine;
use crate::graph::{Graph, Loading};
use crate::model::Model;
use crate::tuple::{GrantTerms, Terms, Tuple};

/// Builds an [`Engine`] from many tuples, faster than inserting them one at a time.
#[derive(Debug, Default)]
pub struct Loader {
    graph: Loading,
    with_terms: Vec<(Tuple, GrantTerms)>,
}

impl Loader {
    /// A loader with no tuples.
    pub fn new() -> Self {
        Self::default()
    }

    /// A loader for [`Self::finish_beside`], which must be given the same engine.
    #[doc(hidden)]
    pub fn beside(template: &Engine) -> Self {
        Self { graph: Loading::with(template.graph.vocabulary.clone()), with_terms: Vec::new() }
    }

    /// Adds a tuple. Repeats count once.
    pub fn push(&mut self, tuple: &Tuple<impl AsRef<str>>) {
        self.graph.push(tuple.borrowed());
    }

    /// Adds a grant. Of two by one issuer, one with terms wins, and then the later.
    pub fn push_grant(&mut self, tuple: &Tuple<impl AsRef<str>>, terms: Terms) {
        self.push_grant_on(tuple, terms.into());
    }

    /// As [`Self::push_grant`], on terms that may have a condition.
    pub fn push_grant_on(&mut self, tuple: &Tuple<impl AsRef<str>>, terms: GrantTerms) {
        if terms == GrantTerms::NONE {
            self.push(tuple)
        } else {
            self.with_terms.push((tuple.owned(), terms))
        }
    }

    /// An engine that reads the tuples against `model`.
    pub fn finish(self, model: Model) -> Engine {
        Engine::with_graph(model, self.into_graph())
    }

    /// An engine that shares the template's model, and its rules unless a tuple has a new shape.
    #[doc(hidden)]
    pub fn finish_beside(self, template: &Engine) -> Engine {
        let mut engine = Engine { graph: self.into_graph(), ..template.clone() };
        engine.follow_write();
        engine
    }

    fn into_graph(self) -> Graph {
        let mut graph = self.graph.finish();
        for (tuple, terms) in self.with_terms {
            graph.grant(tuple.borrowed(), terms.borrowed());
        }
        graph
    }
}
