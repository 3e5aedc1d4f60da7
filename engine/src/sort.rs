//! Sorting that keeps the WASM small. The standard library's sort is compiled again for each type
//! and comparison, at a few kilobytes each, so rarely used sorts share one copy through `dyn`.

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

/// The items in order, each once.
pub(crate) fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    sort_by(&mut items, T::cmp);
    items.dedup();
    items
}

/// Sorts a list that may be long: with the standard sort natively, and the shared one in WASM.
pub(crate) fn sort_long<T: Ord>(items: &mut Vec<T>) {
    if cfg!(target_family = "wasm") { sort_by(items, T::cmp) } else { items.sort_unstable() }
}

/// As [`sort_long`], for a slice and by a key.
pub(crate) fn sort_slice_by_key<T: Copy, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    if cfg!(target_family = "wasm") {
        let mut sorted = items.to_vec();
        sort_by(&mut sorted, |a, b| key(a).cmp(&key(b)));
        items.copy_from_slice(&sorted);
    } else {
        items.sort_unstable_by_key(key);
    }
}

/// Collects into a B-tree by insertion, because its own `collect` compiles in another sort.
pub(crate) fn collect_btree<T, Tree: Default + Extend<T>>(
    items: impl IntoIterator<Item = T>,
) -> Tree {
    let mut tree = Tree::default();
    tree.extend(items);
    tree
}

/// The positions `0..count` in sorted order, with ties in their original order.
#[inline(never)]
fn order(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut positions: Vec<_> = (0..count).collect();
    positions.sort_unstable_by(|&a, &b| compare(a, b).then(a.cmp(&b)));
    positions
}
