//! Interns objects and subject ids. A node lives while a tuple mentions it or it is pinned.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::hash::BuildHasher;
use core::ops::{Index, IndexMut};

use hashbrown::{DefaultHashBuilder, HashTable};
use xxhash_rust::xxh64::xxh64;

use super::{Edges, Name};
use crate::table::{Id, Table, id};

id! {
    /// An object or a subject id. Another graph with the same tuples may number them differently.
    NodeId
}

impl NodeId {
    /// Stands for anything that no tuple mentions. It has no edges and no edge leads to it.
    pub(crate) const ABSENT: Self = Self(0);
}

id! {
    /// A slice of the index. Unlike a [`NodeId`] it is the same in every process, which gives
    /// listings an order that replicas share, and growing one slice is too short a pause to notice.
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

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) namespace: Name,
    pub(crate) id: Box<str>,
    /// The tuples that have this node as their object.
    pub(crate) outgoing: Edges,
    /// The tuples that have this node in their subject.
    pub(crate) incoming: Edges,
    /// How many things other than edges need it: grants that it issued, and a cache that holds it.
    pub(crate) pins: u32,
}

impl Node {
    fn new(namespace: Name, id: &str) -> Self {
        let (outgoing, incoming) = Default::default();
        Self { namespace, id: id.into(), outgoing, incoming, pins: 0 }
    }

    fn has_edges(&self) -> bool {
        !self.outgoing.is_empty() || !self.incoming.is_empty()
    }

    fn key(&self) -> (Name, &str) {
        (self.namespace, &self.id)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Nodes {
    nodes: Table<NodeId, Node>,
    free: Vec<NodeId>,
    index: Table<Shard, HashTable<NodeId>>,
    /// Seeded at random, so that chosen ids cannot be made to collide within a shard.
    hasher: DefaultHashBuilder,
}

impl Default for Nodes {
    fn default() -> Self {
        let (mut nodes, mut index) = (Table::default(), Table::default());
        nodes.push(Node::new(Name::UNTYPED, ""));
        for _ in Shard::all() {
            index.push(HashTable::new());
        }
        Self { nodes, free: Vec::new(), index, hasher: DefaultHashBuilder::default() }
    }
}

impl Nodes {
    pub(crate) fn find(&self, namespace: Name, id: &str) -> Option<NodeId> {
        let hash = self.hasher.hash_one((namespace, id));
        let is_it = |node: &NodeId| self.nodes[*node].key() == (namespace, id);
        self.index[Shard::of(id)].find(hash, is_it).copied()
    }

    pub(crate) fn intern(&mut self, namespace: Name, id: &str) -> NodeId {
        if let Some(node) = self.find(namespace, id) {
            return node;
        }
        let node = match self.free.pop() {
            Some(node) => {
                self.nodes[node] = Node::new(namespace, id);
                node
            }
            None => self.nodes.push(Node::new(namespace, id)),
        };
        let hash = |node: &NodeId| self.hasher.hash_one(self.nodes[*node].key());
        self.index[Shard::of(id)].insert_unique(hash(&node), node, hash);
        node
    }

    pub(crate) fn unpin(&mut self, id: NodeId) {
        self.nodes[id].pins -= 1;
        self.release(id);
    }

    /// Frees the node if nothing needs it any more.
    pub(super) fn release(&mut self, id: NodeId) {
        let node = &self.nodes[id];
        if node.pins > 0 || node.has_edges() {
            return;
        }
        let hash = self.hasher.hash_one(node.key());
        if let Ok(entry) = self.index[Shard::of(&node.id)].find_entry(hash, |it| *it == id) {
            entry.remove();
            self.nodes[id] = Node::new(Name::UNTYPED, "");
            self.free.push(id);
        }
    }

    /// Every node that is the object or the subject of some tuple.
    pub(crate) fn all(&self) -> impl Iterator<Item = NodeId> {
        Shard::all().flat_map(|shard| self.in_shard(shard)).filter(|&id| self.nodes[id].has_edges())
    }

    pub(super) fn in_shard(&self, shard: Shard) -> impl Iterator<Item = NodeId> {
        self.index[shard].iter().copied()
    }

    /// Sorts edges that were appended, and returns how many tuples they make.
    pub(super) fn sort_edges(&mut self) -> usize {
        self.nodes.shrink_to_fit();
        let sorted = self.nodes.rows_mut().iter_mut().map(|node| {
            node.outgoing.sort();
            node.incoming.sort();
            node.outgoing.as_slice().len()
        });
        sorted.sum()
    }
}

impl Index<NodeId> for Nodes {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }
}

impl IndexMut<NodeId> for Nodes {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id]
    }
}
