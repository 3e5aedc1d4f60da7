//! Builds a graph from many tuples. Prefetches a few tuples' nodes at a time, so their cache
//! misses overlap.

use alloc::vec::Vec;

use super::key::NodeKey;
use super::nodes::KeyHash;
use super::{Edge, Edges, Graph, NodeId, Shape, ShapeId, Vocabulary};
use crate::cow::CowTable;
use crate::table::Id;
use crate::tuple::Tuple;

/// The tuples prefetched together: about as many cache misses as a processor can have in flight.
const BATCH: usize = 32;

/// How many consecutive nodes share a partition of [`UnsortedEdges`].
const PARTITION_NODES: usize = 2048;

/// A graph that has its nodes, and whose edges are still being collected.
#[derive(Debug, Default)]
pub(crate) struct Loading {
    graph: Graph,
    outgoing: UnsortedEdges,
    /// Each tuple's shape, object and subject.
    batch: Vec<(ShapeId, [(NodeKey, KeyHash); 2])>,
}

/// Edges with the nodes that they belong to, partitioned by node. Each partition is sorted within
/// the processor's cache, and freed as its edges are stored, which keeps the peak of memory low.
#[derive(Debug, Default)]
struct UnsortedEdges {
    partitions: Vec<Vec<(NodeId, Edge)>>,
}

impl Loading {
    pub(crate) fn with(vocabulary: Vocabulary) -> Self {
        let mut loading = Self::default();
        loading.graph.vocabulary = vocabulary;
        loading
    }

    /// Adds a plain tuple.
    pub(crate) fn push(&mut self, tuple: Tuple<&str>) {
        let Graph { vocabulary, nodes, .. } = &mut self.graph;
        let set = vocabulary.intern_kind(tuple.namespace, tuple.relation);
        let (subject, id) = vocabulary.intern_subject_kind(tuple.subject);
        let shape = vocabulary.intern_shape(Shape::plain(set, subject, tuple.subject.is_star()));
        let end = |namespace, id| (NodeKey::new(namespace, id), nodes.key_hash((namespace, id)));
        self.batch.push((shape, [end(set.namespace, tuple.object), end(subject.namespace, id)]));
        if self.batch.len() == BATCH {
            self.flush();
        }
    }

    pub(crate) fn finish(mut self) -> Graph {
        self.flush();
        let Graph { nodes, counts, .. } = &mut self.graph;
        let mut incoming = UnsortedEdges::default();
        nodes.outgoing = self.outgoing.into_table(&mut |object, edge| {
            counts.add(edge.shape);
            incoming.push(edge.node, Edge { node: object, ..edge });
        });
        nodes.incoming = incoming.into_table(&mut |_, _| {});
        self.graph
    }

    fn flush(&mut self) {
        let nodes = &mut self.graph.nodes;
        nodes.prefetch(self.batch.iter().flat_map(|(_, ends)| ends).map(|(_, key_hash)| *key_hash));
        for (shape, ends) in self.batch.drain(..) {
            let [object, node] = ends.map(|(key, key_hash)| nodes.intern_at(key_hash, key.parts()));
            self.outgoing.push(object, Edge { shape, node });
        }
    }
}

impl UnsortedEdges {
    fn push(&mut self, node: NodeId, edge: Edge) {
        let number = node.index() / PARTITION_NODES;
        if self.partitions.len() <= number {
            self.partitions.resize_with(number + 1, Vec::new);
        }
        if let Some(partition) = self.partitions.get_mut(number) {
            partition.push((node, edge));
        }
    }

    /// Sorts the edges into each node's set, and calls `visit` once for each distinct edge.
    fn into_table(self, visit: &mut dyn FnMut(NodeId, Edge)) -> CowTable<NodeId, Edges> {
        let mut table = CowTable::default();
        let mut edges = Vec::new();
        for mut partition in self.partitions {
            partition.sort_unstable();
            partition.dedup();
            for of_node in partition.chunk_by(|a, b| a.0 == b.0) {
                let Some(&(node, _)) = of_node.first() else { continue };
                edges.clear();
                for &(_, edge) in of_node {
                    edges.push(edge);
                    visit(node, edge);
                }
                table[node] = Edges::from_sorted(&edges);
            }
        }
        table
    }
}
