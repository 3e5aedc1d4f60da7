//! Builds a graph from many tuples. Prefetches a few tuples' nodes at a time, so their cache
//! misses overlap.

use alloc::vec::Vec;

use super::key::NodeKey;
use super::nodes::KeyHash;
use super::{Edge, Graph, Shape, ShapeId};
use crate::tuple::Tuple;

/// The tuples prefetched together: about as many cache misses as a processor can have in flight.
const BATCH: usize = 32;

/// A graph whose tuples have only their outgoing edges, in no order.
#[derive(Debug, Default)]
pub(crate) struct Loading {
    graph: Graph,
    /// Each tuple's shape, object and subject.
    batch: Vec<(ShapeId, [(NodeKey, KeyHash); 2])>,
}

impl Loading {
    /// Adds a plain tuple.
    pub(crate) fn push(&mut self, tuple: Tuple<&str>) {
        let Graph { vocabulary, nodes, .. } = &mut self.graph;
        let set = vocabulary.intern_kind(tuple.namespace, tuple.relation);
        let (subject, id) = vocabulary.intern_subject_kind(tuple.subject);
        let shape = vocabulary.intern_shape(Shape { set, subject, has_terms: false });
        let end = |namespace, id| (NodeKey::new(namespace, id), nodes.key_hash((namespace, id)));
        self.batch.push((shape, [end(set.namespace, tuple.object), end(subject.namespace, id)]));
        if self.batch.len() == BATCH {
            self.flush();
        }
    }

    pub(crate) fn finish(mut self) -> Graph {
        self.flush();
        let Graph { nodes, counts, .. } = &mut self.graph;
        nodes.complete_edges(counts);
        self.graph
    }

    fn flush(&mut self) {
        let nodes = &mut self.graph.nodes;
        nodes.prefetch(self.batch.iter().flat_map(|(_, ends)| ends).map(|(_, key_hash)| *key_hash));
        for (shape, ends) in self.batch.drain(..) {
            let [object, node] = ends.map(|(key, key_hash)| nodes.intern_at(key_hash, key.parts()));
            nodes.outgoing[object].append(Edge { shape, node });
        }
    }
}
