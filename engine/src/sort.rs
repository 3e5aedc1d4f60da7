//! One sort for all that is sorted seldom. The library's is compiled again for each type and each
//! comparison, at a few kilobytes of WASM every time.

use alloc::vec::Vec;
use core::cmp::Ordering;

/// A stable sort.
pub(crate) fn sort_by<T>(items: &mut Vec<T>, compare: impl Fn(&T, &T) -> Ordering) {
    let order = order(items.len(), &|a, b| match (items.get(a), items.get(b)) {
        (Some(a), Some(b)) => compare(a, b),
        _ => Ordering::Equal,
    });
    let mut unsorted: Vec<_> = items.drain(..).map(Some).collect();
    items.extend(order.into_iter().filter_map(|position| unsorted.get_mut(position)?.take()));
}

/// For what can be long. Only WASM, which is downloaded, gives up some speed for size.
pub(crate) fn sort_long<T: Ord>(items: &mut Vec<T>) {
    if cfg!(target_family = "wasm") { sort_by(items, T::cmp) } else { items.sort_unstable() }
}

/// The same for a slice.
pub(crate) fn sort_slice_by_key<T: Copy, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    if cfg!(target_family = "wasm") {
        let mut sorted = items.to_vec();
        sort_by(&mut sorted, |a, b| key(a).cmp(&key(b)));
        items.copy_from_slice(&sorted);
    } else {
        items.sort_unstable_by_key(key);
    }
}

/// `collect` for a B-tree, whose own brings a sort with it.
pub(crate) fn collect_btree<T, Tree: Default + Extend<T>>(
    items: impl IntoIterator<Item = T>,
) -> Tree {
    let mut tree = Tree::default();
    tree.extend(items);
    tree
}

#[inline(never)]
fn order(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut positions: Vec<_> = (0..count).collect();
    positions.sort_unstable_by(|&a, &b| compare(a, b).then(a.cmp(&b)));
    positions
}
