//! One node's tuples in one direction: eight bytes each, sorted so that a shape forms one run.

use smallvec::SmallVec;

use super::{NodeId, ShapeId};

/// Up to this many shifts of a vector cost less than one pass over it.
const FEW: usize = 32;

/// A tuple seen from one end. `node` is the other end.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(crate) struct Edge {
    pub(crate) shape: ShapeId,
    pub(crate) node: NodeId,
}

/// Most objects have an owner and a parent and no more, and two edges fit without an allocation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Edges(SmallVec<[Edge; 2]>);

impl Edges {
    pub(crate) fn as_slice(&self) -> &[Edge] {
        &self.0
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn contains(&self, edge: Edge) -> bool {
        self.0.binary_search(&edge).is_ok()
    }

    /// The edges of one shape, sorted by node.
    pub(crate) fn run(&self, shape: ShapeId) -> &[Edge] {
        let (_, rest) = self.0.split_at(self.0.partition_point(|edge| edge.shape < shape));
        rest.split_at(rest.partition_point(|edge| edge.shape == shape)).0
    }

    /// Each shape that is present, with its edges.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (ShapeId, &[Edge])> {
        let mut rest = self.as_slice();
        core::iter::from_fn(move || {
            let (first, tail) = rest.split_first()?;
            let length = match tail.first() {
                Some(next) if next.shape == first.shape => {
                    rest.partition_point(|edge| edge.shape == first.shape)
                }
                _ => 1,
            };
            let run;
            (run, rest) = rest.split_at(length);
            Some((first.shape, run))
        })
    }

    pub(super) fn insert(&mut self, edge: Edge) {
        if let Err(at) = self.0.binary_search(&edge) {
            self.0.insert(at, edge);
        }
    }

    pub(super) fn remove(&mut self, edge: Edge) {
        if let Ok(at) = self.0.binary_search(&edge) {
            self.0.remove(at);
        }
        self.give_back_room();
    }

    pub(super) fn insert_all(&mut self, edges: &[Edge]) {
        if edges.len() <= FEW {
            return edges.iter().for_each(|edge| self.insert(*edge));
        }
        self.0.extend_from_slice(edges);
        self.sort();
    }

    /// `edges` are sorted.
    pub(super) fn remove_all(&mut self, edges: &[Edge]) {
        if edges.len() <= FEW {
            return edges.iter().for_each(|edge| self.remove(*edge));
        }
        self.0.retain(|edge| edges.binary_search(edge).is_err());
        self.give_back_room();
    }

    fn give_back_room(&mut self) {
        if self.0.len() <= self.0.capacity() / 4 {
            self.0.shrink_to_fit();
        }
    }

    /// Breaks the order until [`Self::sort`] is called.
    pub(super) fn append(&mut self, edge: Edge) {
        self.0.push(edge);
    }

    pub(super) fn sort(&mut self) {
        self.0.sort_unstable();
        self.0.dedup();
        self.0.shrink_to_fit();
    }
}
