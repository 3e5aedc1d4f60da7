//! The cache's index: which objects it holds, its probes and settled answers, and when each was
//! last used.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet, HashTable};

use super::piece::{Fingerprint, WideContents, payload_bytes};
use crate::graph::{Name, NodeId};
use crate::tuple::{GrantTerms, Subject, Time, Tuple};

/// A logical clock that counts checks and pieces, for least-recently-used eviction.
pub(super) type Tick = u64;

/// An entry's overhead in bytes: its slots in half-empty tables, and the allocator's headers.
const ENTRY_BYTES: usize = 320;

#[derive(Debug, Default)]
pub(super) struct CacheIndex {
    pub(super) objects: HashMap<NodeId, CachedObject>,
    pub(super) probes: AnswerCache,
    pub(super) settled: AnswerCache,
    pub(super) recent: Recent,
    pub(super) tick: Tick,
}

/// A cached object. The graph has all its tuples except under its wide relations. Of a tuple
/// there it has all the grants or none.
#[derive(Debug)]
pub(super) struct CachedObject {
    pub(super) wide: BTreeMap<Name, WideContents>,
    pub(super) fingerprint: Fingerprint,
    pub(super) bytes: usize,
    pub(super) used: Tick,
}

/// A cached yes or no for each of some tuples.
#[derive(Debug, Default)]
pub(super) struct AnswerCache {
    table: HashTable<CachedAnswer>,
    hasher: DefaultHashBuilder,
    bytes: usize,
}

#[derive(Debug)]
struct CachedAnswer {
    tuple: Tuple,
    holds: bool,
    /// When an expiry may change the answer.
    until: Option<Time>,
    used: Tick,
}

/// The last few hundred objects used, which the cache reports to the origin. Reporting every
/// cached object would cost more than it saves.
#[derive(Debug, Default)]
pub(super) struct Recent {
    newer: HashSet<Fingerprint>,
    older: HashSet<Fingerprint>,
}

/// An upper estimate of the memory that an entry with these strings takes.
pub(super) fn entry_bytes(texts: &[&str]) -> usize {
    ENTRY_BYTES + texts.iter().map(|text| text.len()).sum::<usize>()
}

pub(super) fn tuple_bytes(tuple: Tuple<&str>) -> usize {
    subject_bytes(tuple.subject) + entry_bytes(&[tuple.namespace, tuple.object, tuple.relation])
}

pub(super) fn terms_bytes(terms: &GrantTerms) -> usize {
    if *terms == GrantTerms::NONE {
        return 0;
    }
    let issuer = terms.issuer().map_or(0, |it| ENTRY_BYTES + subject_bytes(it.borrowed()));
    issuer + ENTRY_BYTES + payload_bytes(terms)
}

fn subject_bytes(subject: Subject<&str>) -> usize {
    match subject {
        Subject::Id(id) => id.len(),
        Subject::Set(set) => set.namespace.len() + set.object.len() + set.relation.len(),
    }
}

impl CacheIndex {
    /// Marks an object as just used, if it is held.
    pub(super) fn touch(&mut self, object: NodeId) -> Option<&CachedObject> {
        let held = self.objects.get_mut(&object)?;
        held.used = self.tick;
        self.recent.touch(held.fingerprint);
        Some(held)
    }

    /// The tick up to which entries must be evicted to drop the least recently used quarter.
    pub(super) fn eviction_tick(&self) -> Option<Tick> {
        let answers = self.probes.table.iter().chain(&self.settled.table).map(|answer| answer.used);
        let mut ticks: Vec<_> =
            self.objects.values().map(|held| held.used).chain(answers).collect();
        let quarter = ticks.len() / 4;
        (!ticks.is_empty()).then(|| *ticks.select_nth_unstable(quarter).1)
    }
}

impl AnswerCache {
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn get(&mut self, tuple: Tuple<&str>, now: Time, tick: Tick) -> Option<bool> {
        if self.table.is_empty() {
            return None;
        }
        let hash = self.hasher.hash_one(tuple);
        let answer = self.table.find_mut(hash, |answer| answer.tuple.borrowed() == tuple)?;
        if now.has_reached(answer.until) {
            return None;
        }
        answer.used = tick;
        Some(answer.holds)
    }

    pub(super) fn insert(&mut self, tuple: Tuple, holds: bool, until: Option<Time>, tick: Tick) {
        self.remove(tuple.borrowed());
        self.bytes += Self::cost(&tuple);
        let hash = |answer: &CachedAnswer| self.hasher.hash_one(answer.tuple.borrowed());
        let answer = CachedAnswer { tuple, holds, until, used: tick };
        self.table.insert_unique(hash(&answer), answer, hash);
    }

    pub(super) fn remove(&mut self, tuple: Tuple<&str>) {
        let hash = self.hasher.hash_one(tuple);
        if let Ok(entry) = self.table.find_entry(hash, |answer| answer.tuple.borrowed() == tuple) {
            self.bytes -= Self::cost(&entry.remove().0.tuple);
        }
    }

    pub(super) fn remove_unused_since(&mut self, tick: Tick) {
        for answer in self.table.extract_if(|answer| answer.used <= tick) {
            self.bytes -= Self::cost(&answer.tuple);
        }
    }

    /// Counts the overhead twice, because an answer owns up to six strings that the graph would
    /// intern.
    fn cost(tuple: &Tuple) -> usize {
        ENTRY_BYTES + tuple_bytes(tuple.borrowed())
    }
}

impl Recent {
    const GENERATION: usize = 256;

    pub(super) fn touch(&mut self, fingerprint: Fingerprint) {
        if self.newer.insert(fingerprint) && self.newer.len() >= Self::GENERATION {
            core::mem::swap(&mut self.newer, &mut self.older);
            self.newer.clear();
        }
    }

    pub(super) fn remove(&mut self, fingerprint: Fingerprint) {
        self.newer.remove(&fingerprint);
        self.older.remove(&fingerprint);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Fingerprint> {
        self.newer.union(&self.older).copied()
    }
}
