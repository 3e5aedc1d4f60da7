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

/// Most objects have an owner, a parent and at most one share, which fit without an allocation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Edges(SmallVec<[Edge; 3]>);

impl Edges {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        Self(SmallVec::with_capacity(capacity))
    }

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
        Self::seek(&self.0, shape).0
    }

    /// The run of one shape within sorted `edges`, and all of them from that run on.
    #[inline]
    pub(crate) fn seek(edges: &[Edge], shape: ShapeId) -> (&[Edge], &[Edge]) {
        let (_, rest) = edges.split_at(count_while(edges, |edge| edge.shape < shape));
        (rest.split_at(count_while(rest, |edge| edge.shape == shape)).0, rest)
    }

    /// Each shape that is present, with its edges.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (ShapeId, &[Edge])> {
        let mut rest = self.as_slice();
        core::iter::from_fn(move || {
            let first = rest.first()?;
            let length = count_while(rest, |edge| edge.shape == first.shape);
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

/// `partition_point`, which first tries the answers that are usual among edges.
#[inline]
fn count_while(edges: &[Edge], is_so: impl Fn(&Edge) -> bool) -> usize {
    match edges {
        [first, ..] if !is_so(first) => 0,
        [_, second, ..] if !is_so(second) => 1,
        [.., last] if is_so(last) => edges.len(),
        _ => edges.partition_point(is_so),
    }
}
