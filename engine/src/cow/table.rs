//! A table whose clones share their rows.

use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

#[cfg(target_family = "wasm")]
use super::flat_rows::FlatRows as Rows;
#[cfg(not(target_family = "wasm"))]
use super::paged_rows::PagedRows as Rows;
use crate::table::Id;

/// A table that has a row for every id. Rows that were never written are blank.
///
/// Mutable access copies memory that a clone shares, so read before deciding to write.
#[derive(Clone, Debug)]
pub(crate) struct CowTable<I, T> {
    rows: Rows<I, T>,
    /// For an overlay, the rows that were written since it was made, sorted by id.
    patches: Option<Vec<(I, T)>>,
}

impl<I: Id, T: Clone> CowTable<I, T> {
    /// A clone for a few short-lived changes. It keeps them to one side, so a write copies one row
    /// and no more, while each read costs a search among them.
    pub(crate) fn overlay(&self) -> Self {
        Self { rows: self.rows.clone(), patches: Some(self.patches().to_vec()) }
    }

    /// The rows that an overlay has written.
    pub(crate) fn patches(&self) -> &[(I, T)] {
        self.patches.as_deref().unwrap_or_default()
    }

    pub(crate) fn is_overlay(&self) -> bool {
        self.patches.is_some()
    }

    /// Whether no row has ever been written.
    pub(crate) fn is_untouched(&self) -> bool {
        self.rows.is_untouched() && self.patches().is_empty()
    }

    /// Every row that has been written, among blank ones. It leaves out an overlay's patches.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        self.rows.iter()
    }
}

impl<I, T: Default> Default for CowTable<I, T> {
    fn default() -> Self {
        Self { rows: Rows::default(), patches: None }
    }
}

impl<I: Id, T> Index<I> for CowTable<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        if let Some(patches) = &self.patches
            && let Some(row) = patched_row(patches, id)
        {
            return row;
        }
        &self.rows[id]
    }
}

impl<I: Id, T: Clone + Default> IndexMut<I> for CowTable<I, T> {
    #[inline]
    #[expect(clippy::indexing_slicing, reason = "the patch was just found or inserted there")]
    fn index_mut(&mut self, id: I) -> &mut T {
        let Some(patches) = &mut self.patches else { return &mut self.rows[id] };
        let position = position(patches, id).unwrap_or_else(|position| {
            patches.insert(position, (id, self.rows[id].clone()));
            position
        });
        &mut patches[position].1
    }
}

// Kept out of line, so that a table without patches pays one branch and no more.
#[cold]
#[inline(never)]
fn patched_row<I: Id, T>(patches: &[(I, T)], id: I) -> Option<&T> {
    Some(&patches.get(position(patches, id).ok()?)?.1)
}

fn position<I: Id, T>(patches: &[(I, T)], id: I) -> Result<usize, usize> {
    patches.binary_search_by_key(&id.index(), |(id, _)| id.index())
}
