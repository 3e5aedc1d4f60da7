//! Interns objects and subject ids. A node lives while a tuple mentions it or it is pinned.

use core::hash::BuildHasher;
use core::hint::black_box;
use core::mem;

use hashbrown::DefaultHashBuilder;
use xxhash_rust::xxh64::xxh64;

use super::index::Index;
use super::key::NodeKey;
use super::{Edges, Name, NodeId};
use crate::cow::CowTable;
use crate::table::{Id, id};

id! {
    /// One part of the node index. An id has the same shard in every process, so replicas list
    /// tuples in the same order. Shards also grow one at a time, which keeps each rehash short.
    Shard
}

impl Shard {
    const COUNT: u32 = 1024;

    pub(super) fn of(id: &str) -> Self {
        Self::new(xxh64(id.as_bytes(), 0) as u32 % Self::COUNT)
    }

    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(Self)
    }
}

/// The shard and the hash by which the index finds a key.
#[derive(Clone, Copy, Debug)]
pub(super) struct KeyHash {
    shard: Shard,
    hash: u32,
}

/// The nodes, with one table for each field, so that a walk reads only the fields that it needs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Nodes {
    keys: CowTable<NodeId, NodeKey>,
    /// The tuples that have a node as their object.
    pub(crate) outgoing: CowTable<NodeId, Edges>,
    /// The tuples that have a node in their subject.
    pub(crate) incoming: CowTable<NodeId, Edges>,
    /// References other than edges: one for each grant that the node issued, or for being cached.
    pins: CowTable<NodeId, u32>,
    /// The greatest id handed out so far.
    last: NodeId,
    /// The head of the list of free nodes, which runs through `keys` and ends at `ABSENT`.
    first_free: NodeId,
    index: CowTable<Shard, Index>,
    /// Seeded, but not cryptographic: foldhash makes no promise against ids chosen to collide, and
    /// its seed is fixed in WASM. Keys are compared in full, so collisions only cost time.
    hasher: DefaultHashBuilder,
}

impl Nodes {
    /// See [`Graph::overlay`](super::Graph::overlay). New nodes get ids above all others, and stay
    /// out of the index, where adding one would copy a shard.
    pub(super) fn overlay(&self) -> Self {
        Self {
            keys: self.keys.overlay(),
            outgoing: self.outgoing.overlay(),
            incoming: self.incoming.overlay(),
            pins: self.pins.overlay(),
            last: self.last,
            first_free: NodeId::ABSENT,
            index: self.index.clone(),
            hasher: self.hasher.clone(),
        }
    }

    pub(crate) fn namespace(&self, node: NodeId) -> Name {
        self.keys[node].parts().0
    }

    pub(crate) fn id(&self, node: NodeId) -> &str {
        self.keys[node].parts().1
    }

    pub(crate) fn find(&self, namespace: Name, id: &str) -> Option<NodeId> {
        self.find_at(self.key_hash((namespace, id)), (namespace, id))
    }

    /// Finds two nodes, prefetching both so that their cache misses overlap.
    pub(crate) fn find_pair(
        &self,
        object: (Name, &str),
        subject: (Name, &str),
    ) -> [Option<NodeId>; 2] {
        let hashes = (self.key_hash(object), self.key_hash(subject));
        self.index[hashes.1.shard].prefetch(hashes.1.hash);
        let candidates = [self.first_candidate(hashes.0), self.first_candidate(hashes.1)];
        let keys = [&self.keys[candidates[0]], &self.keys[candidates[1]]];
        self.prefetch_outgoing(candidates[0]);
        keys[1].prefetch();
        let confirm = |candidate: NodeId, found: &NodeKey, key_hash, key| {
            let is_right = candidate != NodeId::ABSENT && found.parts() == key;
            if is_right { Some(candidate) } else { self.find_at(key_hash, key) }
        };
        [
            confirm(candidates[0], keys[0], hashes.0, object),
            confirm(candidates[1], keys[1], hashes.1, subject),
        ]
    }

    pub(crate) fn intern(&mut self, namespace: Name, id: &str) -> NodeId {
        self.intern_at(self.key_hash((namespace, id)), (namespace, id))
    }

    pub(super) fn intern_at(&mut self, key_hash: KeyHash, (namespace, id): (Name, &str)) -> NodeId {
        self.find_at(key_hash, (namespace, id)).unwrap_or_else(|| {
            let node = self.add(NodeKey::new(namespace, id));
            if !self.keys.is_overlay() {
                self.index[key_hash.shard].insert(key_hash.hash, node);
            }
            node
        })
    }

    #[inline]
    pub(super) fn key_hash(&self, key: (Name, &str)) -> KeyHash {
        KeyHash { shard: Shard::of(key.1), hash: self.hasher.hash_one(key) as u32 }
    }

    /// Prefetches what lookups of these keys will read.
    pub(super) fn prefetch(&self, hashes: impl Iterator<Item = KeyHash> + Clone) {
        hashes.clone().for_each(|key_hash| self.index[key_hash.shard].prefetch(key_hash.hash));
        for node in hashes.map(|key_hash| self.first_candidate(key_hash)) {
            self.prefetch_outgoing(node);
            self.keys[node].prefetch();
        }
    }

    /// Starts to load a node's outgoing edges, so that the cache miss overlaps with other work.
    #[inline]
    pub(crate) fn prefetch_outgoing(&self, node: NodeId) -> &Edges {
        let edges = &self.outgoing[node];
        black_box(mem::discriminant(edges));
        edges
    }

    pub(crate) fn pin(&mut self, node: NodeId) {
        self.pins[node] += 1;
    }

    pub(crate) fn unpin(&mut self, node: NodeId) {
        self.pins[node] -= 1;
        self.release(node);
    }

    pub(crate) fn is_pinned(&self, node: NodeId) -> bool {
        self.pins[node] > 0
    }

    /// Frees the node if nothing needs it any more.
    pub(super) fn release(&mut self, node: NodeId) {
        if self.pins[node] > 0 || self.has_edges(node) {
            return;
        }
        let KeyHash { shard, hash } = self.key_hash(self.keys[node].parts());
        if self.index[shard].remove(hash, node) {
            self.keys[node] = NodeKey::Free { next: self.first_free };
            self.first_free = node;
        }
    }

    /// Every node that is the object or the subject of some tuple.
    pub(crate) fn all(&self) -> impl Iterator<Item = NodeId> {
        let indexed = Shard::all().flat_map(|shard| self.in_shard(shard));
        indexed.chain(self.unindexed()).filter(|&node| self.has_edges(node))
    }

    pub(super) fn in_shard(&self, shard: Shard) -> impl Iterator<Item = NodeId> {
        self.index[shard].nodes()
    }

    /// The first node with this hash, or `ABSENT`. It is nearly always the right one.
    #[inline]
    fn first_candidate(&self, KeyHash { shard, hash }: KeyHash) -> NodeId {
        self.index[shard].candidates(hash).next().unwrap_or(NodeId::ABSENT)
    }

    #[inline]
    fn find_at(&self, KeyHash { shard, hash }: KeyHash, key: (Name, &str)) -> Option<NodeId> {
        let indexed = self.index[shard].candidates(hash).find(|&it| self.keys[it].parts() == key);
        indexed.or_else(|| Some(self.keys.patches().iter().find(|it| it.1.parts() == key)?.0))
    }

    /// The nodes that an overlay has added.
    fn unindexed(&self) -> impl Iterator<Item = NodeId> {
        self.keys.patches().iter().map(|(node, _)| *node)
    }

    fn add(&mut self, key: NodeKey) -> NodeId {
        let node = if self.first_free == NodeId::ABSENT {
            self.last = Id::at(self.last.index() + 1);
            self.last
        } else {
            self.first_free
        };
        if let NodeKey::Free { next } = mem::replace(&mut self.keys[node], key) {
            self.first_free = next;
        }
        node
    }

    fn has_edges(&self, node: NodeId) -> bool {
        !self.outgoing[node].is_empty() || !self.incoming[node].is_empty()
    }
}
