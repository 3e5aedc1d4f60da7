//! The table for WASM: one vector, which a clone copies whole.
//!
//! Neither the edge nor the npm package takes snapshots, and pages would add kilobytes to a
//! download.

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::{Index, IndexMut};

use crate::table::Id;

/// A table that has a row for every id. Rows that were never written are blank.
#[derive(Clone, Debug)]
pub(crate) struct FlatTable<I, T> {
    rows: Vec<T>,
    blank: T,
    id: PhantomData<I>,
}

impl<I: Id, T> FlatTable<I, T> {
    /// Whether no row has ever been written.
    pub(crate) fn is_untouched(&self) -> bool {
        self.rows.is_empty()
    }

    /// Every row that has been written, among blank ones.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        (0..).map(I::new).zip(&self.rows)
    }
}

impl<I, T: Default> Default for FlatTable<I, T> {
    fn default() -> Self {
        Self { rows: Vec::new(), blank: T::default(), id: PhantomData }
    }
}

impl<I: Id, T> Index<I> for FlatTable<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        self.rows.get(id.index()).unwrap_or(&self.blank)
    }
}

#[expect(clippy::indexing_slicing, reason = "the table has just grown to hold the row")]
impl<I: Id, T: Default> IndexMut<I> for FlatTable<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        while self.rows.len() <= id.index() {
            self.rows.push(T::default());
        }
        &mut self.rows[id.index()]
    }
}
