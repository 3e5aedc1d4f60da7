//! A graph with a few more tuples, for one question. It shares all else with the graph beneath it.

use super::{Counts, Graph, Vocabulary};
use crate::tuple::{TermsRef, Tuple};

impl Graph {
    /// A graph that reads as this one until [`Self::add_beside`] is called on it. `vocabulary` must
    /// extend this graph's. Tuples can only be added to it, and it keeps no counts.
    pub(crate) fn overlay(&self, vocabulary: Vocabulary) -> Self {
        let (nodes, grants) = (self.nodes.overlay(), self.grants.overlay());
        Self { vocabulary, nodes, grants, counts: Counts::default() }
    }

    /// Adds a grant without replacing its issuer's stored one, so that it can never lift a ban.
    pub(crate) fn add_beside(&mut self, tuple: Tuple<&str>, terms: TermsRef<'_>) {
        self.add_grant(tuple, terms);
    }
}
