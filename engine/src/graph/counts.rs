//! Counts the stored grants, in total and by shape. A plain tuple is one grant.

use super::ShapeId;
use crate::table::{Id, Table};

#[derive(Clone, Debug, Default)]
pub(super) struct Counts {
    total: usize,
    by_shape: Table<ShapeId, usize>,
}

impl Counts {
    pub(super) fn total(&self) -> usize {
        self.total
    }

    /// Only the shapes that have a grant.
    pub(super) fn by_shape(&self) -> impl Iterator<Item = (ShapeId, usize)> {
        self.by_shape.iter().map(|(shape, count)| (shape, *count)).filter(|(_, count)| *count > 0)
    }

    pub(super) fn add(&mut self, shape: ShapeId) {
        while self.by_shape.len() <= shape.index() {
            self.by_shape.push(0);
        }
        self.by_shape[shape] += 1;
        self.total += 1;
    }

    pub(super) fn subtract(&mut self, shape: ShapeId) {
        self.by_shape[shape] -= 1;
        self.total -= 1;
    }
}
