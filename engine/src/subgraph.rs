//! Copies the part of a graph that some objects' answers depend on.

use alloc::vec::Vec;

use hashbrown::HashSet;

use crate::engine::Engine;
use crate::loader::Loader;

impl Engine {
    /// A copy with only the tuples that can be reached from these objects, each a namespace and an
    /// id. Callers apply a change to the copy to preview its effect.
    #[doc(hidden)]
    pub fn subgraph<'a>(&self, objects: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let graph = &self.graph;
        let mut stack: Vec<_> =
            objects.into_iter().filter_map(|(namespace, id)| graph.object(namespace, id)).collect();
        let mut seen = HashSet::new();
        let mut loader = Loader::new();
        while let Some(object) = stack.pop() {
            if !seen.insert(object) {
                continue;
            }
            for tuple_key in graph.tuples_of_object(object) {
                for terms in graph.terms_of(tuple_key) {
                    loader.push_grant(&graph.tuple(tuple_key), terms);
                }
                stack.push(tuple_key.subject);
            }
        }
        Self { budget: self.budget, ..loader.finish(self.model().clone()) }
    }
}
