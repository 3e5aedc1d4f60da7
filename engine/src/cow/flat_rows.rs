//! A table's rows in WASM: one vector, which the first write after a clone copies whole.
//!
//! Neither the edge nor the npm package takes snapshots, and pages would add kilobytes to a
//! download.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::{Index, IndexMut};

use crate::table::Id;

#[derive(Clone, Debug)]
pub(super) struct FlatRows<I, T> {
    rows: Arc<Vec<T>>,
    blank: T,
    id: PhantomData<I>,
}

impl<I: Id, T> FlatRows<I, T> {
    /// Whether no row has ever been written.
    pub(super) fn is_untouched(&self) -> bool {
        self.rows.is_empty()
    }

    /// Every row that has been written, among blank ones.
    pub(super) fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        (0..).map(I::new).zip(self.rows.iter())
    }
}

impl<I, T: Default> Default for FlatRows<I, T> {
    fn default() -> Self {
        Self { rows: Arc::default(), blank: T::default(), id: PhantomData }
    }
}

impl<I: Id, T> Index<I> for FlatRows<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        self.rows.get(id.index()).unwrap_or(&self.blank)
    }
}

#[expect(clippy::indexing_slicing, reason = "the table has just grown to hold the row")]
impl<I: Id, T: Clone + Default> IndexMut<I> for FlatRows<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        let rows = Arc::make_mut(&mut self.rows);
        while rows.len() <= id.index() {
            rows.push(T::default());
        }
        &mut rows[id.index()]
    }
}
