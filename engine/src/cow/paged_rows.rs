//! A table's rows in shared pages, beneath two levels of pointers.

use alloc::sync::Arc;
use core::marker::PhantomData;
use core::ops::{Index, IndexMut};
use core::{array, iter};

use crate::table::Id;

/// Larger pages make a write copy more. Smaller ones make the directories outgrow the processor's
/// cache, which slows a check.
const PAGE_ROWS: usize = 256;
const DIRECTORY_PAGES: usize = 128;

/// Rows that were never written take no memory. A write copies the row's page if a clone shares it.
#[derive(Clone, Debug)]
pub(super) struct PagedRows<I, T> {
    directories: Arc<[Arc<Directory<T>>]>,
    blank: T,
    id: PhantomData<I>,
}

type Directory<T> = [Option<Arc<Page<T>>>; DIRECTORY_PAGES];

/// Aligned to a cache line, so that reading a row of 32 bytes is one cache miss and not two.
#[derive(Clone, Debug)]
#[repr(align(64))]
struct Page<T>([T; PAGE_ROWS]);

impl<I: Id, T> PagedRows<I, T> {
    /// Whether no row has ever been written.
    pub(super) fn is_untouched(&self) -> bool {
        self.directories.is_empty()
    }

    /// Every row that has been written, among blank ones from the same pages.
    pub(super) fn iter(&self) -> impl Iterator<Item = (I, &T)> {
        let pages = self.directories.iter().flat_map(|directory| directory.iter()).enumerate();
        let pages = pages.filter_map(|(number, page)| Some((number * PAGE_ROWS, page.as_ref()?)));
        pages.flat_map(|(first, page)| (first..).map(|index| I::new(index as u32)).zip(&page.0))
    }

    #[inline]
    fn written_row(&self, id: I) -> Option<&T> {
        let (directory, page, row) = locate(id);
        self.directories.get(directory)?.get(page)?.as_ref()?.0.get(row)
    }
}

impl<I, T: Default> Default for PagedRows<I, T> {
    fn default() -> Self {
        Self { directories: Arc::default(), blank: T::default(), id: PhantomData }
    }
}

impl<I: Id, T> Index<I> for PagedRows<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        self.written_row(id).unwrap_or(&self.blank)
    }
}

#[expect(clippy::indexing_slicing, reason = "`locate` keeps the page and the row within bounds")]
impl<I: Id, T: Clone> IndexMut<I> for PagedRows<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        let (directory, page, row) = locate(id);
        while self.directories.len() <= directory {
            let blank = Arc::new([const { None }; DIRECTORY_PAGES]);
            self.directories = self.directories.iter().cloned().chain(iter::once(blank)).collect();
        }
        let page = &mut Arc::make_mut(&mut Arc::make_mut(&mut self.directories)[directory])[page];
        let page =
            page.get_or_insert_with(|| Arc::new(Page(array::from_fn(|_| self.blank.clone()))));
        &mut Arc::make_mut(page).0[row]
    }
}

/// The directory of an id's row, its page within that, and its position within the page.
#[inline]
fn locate(id: impl Id) -> (usize, usize, usize) {
    let page = id.index() / PAGE_ROWS;
    (page / DIRECTORY_PAGES, page % DIRECTORY_PAGES, id.index() % PAGE_ROWS)
}
