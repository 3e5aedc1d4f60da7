//! A hash table from a key's hash to its node, with linear probing.
//!
//! A general hash table reads its control bytes and then its bucket, which in a large graph is two
//! cache misses. Here each bucket holds the hash beside the node, so a lookup takes one, and
//! growing the table reads no key.

use alloc::sync::Arc;
use core::hint::black_box;
use core::{iter, mem};

use super::NodeId;

/// One shard of the index. Clones share it, and the first change copies it whole: about 12 bytes
/// for each node in the shard.
#[derive(Clone, Debug, Default)]
pub(super) struct Index {
    /// At least a quarter are free. No free bucket lies between an entry and its home bucket.
    buckets: Arc<[Bucket]>,
    len: usize,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
struct Bucket {
    hash: u32,
    node: NodeId,
}

const FREE: Bucket = Bucket { hash: 0, node: NodeId::ABSENT };

impl Index {
    /// The nodes that have this hash. Their keys may differ.
    #[inline]
    pub(super) fn candidates(&self, hash: u32) -> impl Iterator<Item = NodeId> {
        self.probe(hash)
            .filter(move |(_, bucket)| bucket.hash == hash)
            .map(|(_, bucket)| bucket.node)
    }

    /// Prefetches the bucket where a lookup of this hash starts.
    pub(super) fn prefetch(&self, hash: u32) {
        black_box(self.buckets.get(home(&self.buckets, hash)).map(|bucket| bucket.hash));
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.buckets.iter().filter(|bucket| **bucket != FREE).map(|bucket| bucket.node)
    }

    pub(super) fn insert(&mut self, hash: u32, node: NodeId) {
        self.len += 1;
        if self.len * 4 > self.buckets.len() * 3 {
            let mut grown = alloc::vec![FREE; self.len * 2];
            for bucket in self.buckets.iter().filter(|bucket| **bucket != FREE) {
                put(&mut grown, *bucket);
            }
            self.buckets = grown.into();
        }
        put(Arc::make_mut(&mut self.buckets), Bucket { hash, node });
    }

    /// Removes the node, and says whether it was there.
    pub(super) fn remove(&mut self, hash: u32, node: NodeId) -> bool {
        let Some((mut at, _)) = self.probe(hash).find(|(_, bucket)| bucket.node == node) else {
            return false;
        };
        self.swap(at, FREE);
        self.len -= 1;
        // Reinserts the entries after the gap, because a probe stops at the first free bucket.
        loop {
            at = self.after(at);
            match self.swap(at, FREE) {
                FREE => return true,
                bucket => put(Arc::make_mut(&mut self.buckets), bucket),
            }
        }
    }

    /// The occupied buckets from the hash's home up to the first free one, with their positions.
    #[inline]
    fn probe(&self, hash: u32) -> impl Iterator<Item = (usize, Bucket)> {
        let mut next = home(&self.buckets, hash);
        iter::from_fn(move || {
            let at = next;
            next = self.after(at);
            self.buckets
                .get(at)
                .filter(|bucket| bucket.node != NodeId::ABSENT)
                .map(|bucket| (at, *bucket))
        })
    }

    fn after(&self, at: usize) -> usize {
        if at + 1 < self.buckets.len() { at + 1 } else { 0 }
    }

    fn swap(&mut self, at: usize, bucket: Bucket) -> Bucket {
        Arc::make_mut(&mut self.buckets).get_mut(at).map_or(FREE, |old| mem::replace(old, bucket))
    }
}

/// The bucket where the probe for `hash` starts.
fn home(buckets: &[Bucket], hash: u32) -> usize {
    ((u64::from(hash) * buckets.len() as u64) >> 32) as usize
}

/// Stores `new` in the first free bucket from its home.
fn put(buckets: &mut [Bucket], new: Bucket) {
    let (before, from_home) = buckets.split_at_mut(home(buckets, new.hash));
    if let Some(free) = from_home.iter_mut().chain(before).find(|bucket| **bucket == FREE) {
        *free = new;
    }
}

#[cfg(test)]
mod tests {
    use alloc::collections::BTreeMap;

    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::table::Id;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        /// Few hashes, at both ends of the range, so that runs are long and wrap round.
        #[test]
        fn it_holds_what_a_map_would(toggles in vec((1..60u32, -4..4i32), 0..300)) {
            let (mut index, mut map) = (Index::default(), BTreeMap::new());
            for (node, hash) in toggles {
                let (node, hash) = (NodeId::new(node), (hash << 27).cast_unsigned());
                if let Some(hash) = map.remove(&node) {
                    prop_assert!(index.remove(hash, node));
                } else {
                    prop_assert!(!index.remove(hash, node));
                    index.insert(hash, node);
                    map.insert(node, hash);
                }
                prop_assert_eq!(index.nodes().count(), map.len());
                for (&node, &hash) in &map {
                    prop_assert!(index.candidates(hash).any(|it| it == node));
                }
            }
        }
    }
}
