//! A sorted set as a B-tree of shared nodes. A change copies the path to one leaf.
//!
//! A leaf takes exactly the memory of its items, so sparse leaves waste little, and removal drops
//! empty nodes without merging the others.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::mem;

// Unit tests use tiny nodes, so that a few hundred items make a deep tree.
const LEAF_BYTES: usize = if cfg!(test) { 8 } else { 2048 };
const MAX_CHILDREN: usize = if cfg!(test) { 3 } else { 64 };

/// A set that is one slice while it is small.
#[derive(Clone, Debug)]
pub(crate) struct CowSet<T>(Node<T>);

#[derive(Clone, Debug)]
enum Node<T> {
    Leaf(Arc<[T]>),
    /// At least two children, none of them empty, each with a copy of its last item.
    Branch(Arc<Vec<(T, CowSet<T>)>>),
}

/// A position in a set or in a sorted slice. It iterates over the items from there on.
#[derive(Debug)]
pub(crate) struct Cursor<'a, T> {
    /// The rest of the current leaf. It is empty only at the end.
    leaf: &'a [T],
    /// The set in which to find the next leaf, if there may be one.
    set: Option<&'a CowSet<T>>,
}

impl<T: Clone + Ord> CowSet<T> {
    const MAX_LEAF_LEN: usize = LEAF_BYTES.div_ceil(size_of::<T>());

    /// `items` are sorted and distinct.
    pub(crate) fn from_sorted(items: &[T]) -> Self {
        if items.len() <= Self::MAX_LEAF_LEN {
            return Self(Node::Leaf(items.into()));
        }
        let mut child_len = Self::MAX_LEAF_LEN;
        while child_len * MAX_CHILDREN < items.len() {
            child_len *= MAX_CHILDREN;
        }
        let children = items.chunks(child_len).map(Self::from_sorted);
        Self(Node::Branch(Arc::new(children.filter_map(Self::into_child).collect())))
    }

    #[inline]
    pub(crate) fn cursor(&self) -> Cursor<'_, T> {
        match &self.0 {
            Node::Leaf(items) => Cursor::over(items),
            Node::Branch(_) => Cursor { leaf: self.leaf_from(&|_| false), set: Some(self) },
        }
    }

    /// The number of items. It visits every leaf.
    pub(crate) fn len(&self) -> usize {
        match &self.0 {
            Node::Leaf(items) => items.len(),
            Node::Branch(children) => children.iter().map(|(_, child)| child.len()).sum(),
        }
    }

    pub(crate) fn insert(&mut self, item: T) {
        if let Some(right) = self.insert_and_split(item) {
            let children = [mem::take(self), right].into_iter().filter_map(Self::into_child);
            self.0 = Node::Branch(Arc::new(children.collect()));
        }
    }

    pub(crate) fn remove(&mut self, item: &T) {
        match &mut self.0 {
            Node::Leaf(items) => {
                if let Ok(position) = items.binary_search(item) {
                    let mut rest = items.to_vec();
                    rest.remove(position);
                    *items = rest.into();
                }
            }
            Node::Branch(children) => {
                let (children, position) = Self::child_for(children, item);
                let (_, mut child) = children.remove(position);
                child.remove(item);
                if let Some(child) = child.into_child() {
                    children.insert(position, child);
                }
                if let [(_, only)] = children.as_mut_slice() {
                    *self = mem::take(only);
                }
            }
        }
    }

    /// Inserts into this node. If the node overflows, its upper half is split off and returned.
    fn insert_and_split(&mut self, item: T) -> Option<Self> {
        match &mut self.0 {
            Node::Leaf(items) => {
                let position = items.binary_search(&item).err()?;
                let mut all = Vec::with_capacity(items.len() + 1);
                all.extend_from_slice(items);
                all.insert(position, item);
                let right = split_if_over(&mut all, Self::MAX_LEAF_LEN);
                *items = all.into();
                Some(Self(Node::Leaf(right?.into())))
            }
            Node::Branch(children) => {
                let (children, position) = Self::child_for(children, &item);
                let (_, mut child) = children.remove(position);
                let right = child.insert_and_split(item);
                for half in [right, Some(child)].into_iter().flatten().filter_map(Self::into_child)
                {
                    children.insert(position, half);
                }
                Some(Self(Node::Branch(Arc::new(split_if_over(children, MAX_CHILDREN)?))))
            }
        }
    }

    /// Unshares a branch's children, and finds the one that `item` belongs in.
    fn child_for<'a>(
        children: &'a mut Arc<Vec<(T, Self)>>,
        item: &T,
    ) -> (&'a mut Vec<(T, Self)>, usize) {
        let position = children.partition_point(|(last, _)| last < item).min(children.len() - 1);
        (Arc::make_mut(children), position)
    }

    /// This node as a branch holds it, or `None` if it is empty.
    fn into_child(self) -> Option<(T, Self)> {
        let last = match &self.0 {
            Node::Leaf(items) => items.last()?,
            Node::Branch(children) => &children.last()?.0,
        };
        Some((last.clone(), self))
    }

    /// The first item for which `is_before` is false, and the rest of its leaf.
    #[inline(never)]
    fn leaf_from(&self, is_before: &dyn Fn(&T) -> bool) -> &[T] {
        match &self.0 {
            Node::Leaf(items) => items.split_at(count_while(items, is_before)).1,
            Node::Branch(children) => {
                let child = children.get(count_while(children, |(last, _)| is_before(last)));
                child.map_or(&[], |(_, child)| child.leaf_from(is_before))
            }
        }
    }
}

impl<T> Default for CowSet<T> {
    fn default() -> Self {
        Self(Node::Leaf(Arc::default()))
    }
}

impl<'a, T: Clone + Ord> Cursor<'a, T> {
    #[inline]
    pub(crate) fn over(sorted: &'a [T]) -> Self {
        Self { leaf: sorted, set: None }
    }

    #[inline]
    pub(crate) fn peek(&self) -> Option<&'a T> {
        self.leaf.first()
    }

    /// All the remaining items, if they are known to be one slice.
    #[inline]
    pub(crate) fn as_slice(&self) -> Option<&'a [T]> {
        self.set.is_none().then_some(self.leaf)
    }

    /// Moves past the items for which `is_before` is true, in logarithmic time. It must be true of
    /// a prefix of the whole set.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(crate) fn seek(self, is_before: impl Fn(&T) -> bool) -> Self {
        let (_, leaf) = self.leaf.split_at(count_while(self.leaf, &is_before));
        match self.set {
            Some(set) if leaf.is_empty() && !self.leaf.is_empty() => {
                Self { leaf: set.leaf_from(&is_before), ..self }
            }
            _ => Self { leaf, ..self },
        }
    }

    /// Ends the cursor where `is_wanted` turns false, if that is within the current leaf.
    /// Otherwise the cursor is unchanged, and the caller must look for that point itself.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(crate) fn clip(self, is_wanted: impl Fn(&T) -> bool) -> Self {
        match self.leaf.split_at(count_while(self.leaf, is_wanted)) {
            (_, []) => self,
            (wanted, _) => Self::over(wanted),
        }
    }
}

impl<T> Clone for Cursor<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Cursor<'_, T> {}

impl<'a, T: Clone + Ord> Iterator for Cursor<'a, T> {
    type Item = &'a T;

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        let (item, rest) = self.leaf.split_first()?;
        self.leaf = match self.set {
            Some(set) if rest.is_empty() => set.leaf_from(&move |it| it <= item),
            _ => rest,
        };
        Some(item)
    }
}

fn split_if_over<T>(items: &mut Vec<T>, limit: usize) -> Option<Vec<T>> {
    (items.len() > limit).then(|| items.split_off(items.len() / 2))
}

/// `partition_point`, but it first tries the answers that are usual among a node's few edges.
#[cfg_attr(not(target_family = "wasm"), inline(always))]
fn count_while<T>(items: &[T], is_so: impl Fn(&T) -> bool) -> usize {
    match items {
        [first, ..] if !is_so(first) => 0,
        [_, second, ..] if !is_so(second) => 1,
        [.., last] if is_so(last) => items.len(),
        _ => items.partition_point(is_so),
    }
}

#[cfg(test)]
mod tests {
    use alloc::collections::BTreeSet;

    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_and_each_of_its_clones_hold_what_a_b_tree_would(
            start in btree_set(0..200u32, 0..150),
            changes in vec((any::<bool>(), 0..200u32, 1..40u32), 0..30),
        ) {
            let set = CowSet::from_sorted(&Vec::from_iter(start.iter().copied()));
            let mut versions: Vec<(CowSet<u32>, BTreeSet<u32>)> = alloc::vec![(set, start)];
            for (is_insert, first, count) in changes {
                let (mut set, mut expected) = versions.last().unwrap().clone();
                for item in first..first + count {
                    if is_insert {
                        set.insert(item);
                        expected.insert(item);
                    } else {
                        set.remove(&item);
                        expected.remove(&item);
                    }
                }
                versions.push((set, expected));
            }
            for (set, expected) in &versions {
                prop_assert_eq!(set.len(), expected.len());
                prop_assert!(set.cursor().eq(expected));
                let mut cursor = set.cursor();
                for bound in (0..250).step_by(23) {
                    cursor = cursor.seek(|item| *item < bound);
                    prop_assert!(cursor.eq(expected.range(bound..)));
                }
            }
        }
    }
}
