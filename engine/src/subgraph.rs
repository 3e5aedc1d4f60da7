//! Copies the part of a graph that some objects' answers depend on.

use alloc::vec::Vec;

use hashbrown::HashSet;

use crate::{Engine, Loader};

impl Engine {
    /// A copy with only the tuples that can be reached from these objects, each a namespace and an
    /// id. Callers apply a change to the copy to preview its effect.
    #[doc(hidden)]
    pub fn subgraph<'a>(&self, objects: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let graph = &self.graph;
        let mut stack: Vec<_> =
            objects.into_iter().filter_map(|(namespace, id)| graph.object(namespace, id)).collect();
        let (mut seen, mut loader) = (HashSet::new(), Loader::new());
        while let Some(object) = stack.pop() {
            for tuple_key in
                seen.insert(object).then(|| graph.tuples_of_object(object)).into_iter().flatten()
            {
                graph
                    .terms_of(tuple_key)
                    .for_each(|terms| loader.push_grant(&graph.tuple(tuple_key), terms));
                stack.push(tuple_key.subject);
            }
        }
        Self { budget: self.budget, ..loader.finish(self.model.clone()) }
    }
}
