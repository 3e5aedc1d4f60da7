//! One node's tuples in one direction: eight bytes each, sorted so that each shape forms one run.

use alloc::vec::Vec;

use arrayvec::ArrayVec;

use super::{NodeId, ShapeId};
use crate::cow::{CowSet, Cursor};

/// Most objects have an owner, a parent and at most one share, which fit without an allocation.
const MAX_INLINE: usize = 3;
const FEW: usize = 12;
/// Changing one edge costs about as much as rebuilding this many.
const REBUILD_RATIO: usize = 32;

/// A tuple seen from one end. `node` is the other end.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(crate) struct Edge {
    pub(crate) shape: ShapeId,
    pub(crate) node: NodeId,
}

/// A sorted set of edges. Cloning it costs the same whatever their number.
#[derive(Clone, Debug)]
pub(crate) enum Edges {
    Inline(ArrayVec<Edge, MAX_INLINE>),
    /// More than fit inline.
    Shared(CowSet<Edge>),
}

/// An iterator over the edges of one shape, sorted by node.
#[derive(Clone, Debug)]
pub(crate) struct Run<'a> {
    shape: ShapeId,
    /// Starts at the run. If it spans several leaves, it may go on into other shapes.
    cursor: Cursor<'a, Edge>,
}

impl Edges {
    /// `edges` are sorted and distinct.
    pub(super) fn from_sorted(edges: &[Edge]) -> Self {
        match ArrayVec::try_from(edges) {
            Ok(inline) => Self::Inline(inline),
            Err(_) => Self::Shared(CowSet::from_sorted(edges)),
        }
    }

    #[inline]
    pub(crate) fn iter(&self) -> Cursor<'_, Edge> {
        match self {
            Self::Inline(edges) => Cursor::over(edges),
            Self::Shared(edges) => edges.cursor(),
        }
    }

    /// All the edges, if reading through them costs less than searching them.
    #[inline(always)]
    pub(crate) fn as_few(&self) -> Option<&[Edge]> {
        self.iter().as_slice().filter(|edges| edges.len() <= FEW)
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Inline(edges) => edges.len(),
            Self::Shared(edges) => edges.len(),
        }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        matches!(self, Self::Inline(edges) if edges.is_empty())
    }

    pub(crate) fn contains(&self, edge: Edge) -> bool {
        self.run(edge.shape).has_node(edge.node)
    }

    /// The edges of one shape.
    pub(crate) fn run(&self, shape: ShapeId) -> Run<'_> {
        Run::seek(&mut self.iter(), shape)
    }

    /// Each shape that is present, with its edges.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (ShapeId, Run<'_>)> {
        let mut cursor = self.iter();
        core::iter::from_fn(move || {
            let shape = cursor.peek()?.shape;
            let run = Run::seek(&mut cursor, shape);
            cursor = cursor.seek(move |edge| edge.shape <= shape);
            Some((shape, run))
        })
    }

    pub(super) fn insert(&mut self, edge: Edge) {
        match self {
            Self::Inline(edges) => {
                let Err(position) = edges.binary_search(&edge) else { return };
                if edges.try_insert(position, edge).is_err() {
                    let mut shared = CowSet::from_sorted(edges);
                    shared.insert(edge);
                    *self = Self::Shared(shared);
                }
            }
            Self::Shared(edges) => edges.insert(edge),
        }
    }

    pub(super) fn remove(&mut self, edge: Edge) {
        match self {
            Self::Inline(edges) => edges.retain(|it| *it != edge),
            Self::Shared(edges) => {
                edges.remove(&edge);
                if edges.cursor().nth(MAX_INLINE).is_none() {
                    *self = Self::Inline(edges.cursor().copied().collect());
                }
            }
        }
    }

    pub(super) fn insert_all(&mut self, edges: &[Edge]) {
        if self.is_worth_rebuilding(edges.len()) {
            let mut all = Vec::from_iter(self.iter().chain(edges).copied());
            all.sort_unstable();
            all.dedup();
            *self = Self::from_sorted(&all);
        } else {
            edges.iter().for_each(|edge| self.insert(*edge));
        }
    }

    /// `edges` are sorted.
    pub(super) fn remove_all(&mut self, edges: &[Edge]) {
        if self.is_worth_rebuilding(edges.len()) {
            let kept = self.iter().filter(|edge| edges.binary_search(edge).is_err());
            *self = Self::from_sorted(&Vec::from_iter(kept.copied()));
        } else {
            edges.iter().for_each(|edge| self.remove(*edge));
        }
    }

    /// Whether building the set anew costs less than this many single changes. It counts no
    /// further than it must, so that a few changes to a huge set stay cheap.
    fn is_worth_rebuilding(&self, changes: usize) -> bool {
        changes > MAX_INLINE && self.iter().nth(changes.saturating_mul(REBUILD_RATIO)).is_none()
    }
}

impl Default for Edges {
    fn default() -> Self {
        Self::Inline(ArrayVec::new())
    }
}

impl<'a> Run<'a> {
    /// Moves `cursor` forward to the start of a shape's run, and returns that run.
    // Inlined so that the cursor stays in registers, which makes a check a fifth faster.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(crate) fn seek(cursor: &mut Cursor<'a, Edge>, shape: ShapeId) -> Self {
        *cursor = cursor.seek(move |edge| edge.shape < shape);
        Self { shape, cursor: cursor.clip(move |edge| edge.shape == shape) }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.cursor.peek().is_none_or(|edge| edge.shape != self.shape)
    }

    /// Whether an edge of the run leads to `node`, in logarithmic time.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(crate) fn has_node(&self, node: NodeId) -> bool {
        match self.cursor.as_slice() {
            Some(edges) => edges.binary_search_by_key(&node, |edge| edge.node).is_ok(),
            None => {
                let wanted = Edge { shape: self.shape, node };
                self.cursor.seek(move |edge| *edge < wanted).peek() == Some(&wanted)
            }
        }
    }
}

impl<'a> Iterator for Run<'a> {
    type Item = &'a Edge;

    #[inline]
    fn next(&mut self) -> Option<&'a Edge> {
        self.cursor.next().filter(|edge| edge.shape == self.shape)
    }
}
