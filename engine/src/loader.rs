//! Loads a whole graph at once.

use alloc::vec::Vec;

use crate::engine::Engine;
use crate::graph::Loading;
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
        let mut graph = self.graph.finish();
        for (tuple, terms) in self.with_terms {
            graph.grant(tuple.borrowed(), terms.borrowed());
        }
        Engine::with_graph(model, graph)
    }
}
