//! Evaluation over a part of the graph, for a cache that cannot hold the whole.
//!
//! The unit of caching is an object with all its own tuples, so that "not stored" is as certain as
//! "stored". A *wide* relation, one with too many tuples to send, is the exception. The cache gets
//! the subject sets in it, and a *probe* for each subject asked about: whether that one tuple is
//! stored. If even that is too much it gets a *settled* answer: the result without its tuples.
//!
//! Conditions are evaluated where the question is asked, so a piece holds for any context. No
//! answer that read a condition or a contextual tuple is ever settled.

mod builder;
mod index;
mod personal;
mod piece;
mod view;
mod wide;

use alloc::sync::Arc;
use alloc::vec::Vec;

pub use builder::PieceBuilder;
use index::{AnswerCache, CacheIndex, CachedObject, entry_bytes, terms_bytes, tuple_bytes};
pub use personal::{EquivalentObjects, PersonalContents, PersonalEngine, PersonalPiece};
pub use piece::{Fingerprint, Piece};
use piece::{ObjectPiece, WideContents};
use view::CacheView;

use crate::check::{CheckError, Scratch, Search, Unknown};
use crate::engine::Engine;
use crate::graph::{Kind, NodeId};
use crate::model::Model;
use crate::request::Request;
use crate::tuple::{GrantTerms, Subject, SubjectSet, Terms, Time, Tuple};

/// What a part of the graph says to a question.
#[doc(hidden)]
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum PartialAnswer {
    /// The whole graph allows it.
    Allowed,
    /// The whole graph denies it.
    Denied,
    /// The answer depends on these sets, whose tuples are not all cached.
    NotEnoughData(Vec<SubjectSet>),
}

/// A cache of pieces that answers as the whole graph would, or says that it cannot.
///
/// Everything in it must be true of one state of the graph. So before adding a piece from a later
/// state, pass each tuple that has changed since to [`Self::forget`].
#[doc(hidden)]
#[derive(Debug)]
pub struct PartialEngine {
    engine: Engine,
    index: CacheIndex,
    object_bytes: usize,
    /// The vocabulary's size with the model alone, which does not count against `max_bytes`.
    model_bytes: usize,
    max_bytes: usize,
}

impl PartialEngine {
    /// An empty cache, which drops what was used longest ago to stay within `max_bytes`.
    pub fn new(model: Model, max_bytes: usize) -> Self {
        let engine = Engine::new(model);
        let model_bytes = engine.graph.vocabulary.bytes();
        Self { engine, index: CacheIndex::default(), object_bytes: 0, model_bytes, max_bytes }
    }

    /// An upper estimate of the memory that the pieces take.
    pub fn bytes(&self) -> usize {
        let CacheIndex { probes, settled, .. } = &self.index;
        let vocabulary = self.engine.graph.vocabulary.bytes() - self.model_bytes;
        self.object_bytes + probes.bytes() + settled.bytes() + vocabulary
    }

    /// The objects used most recently, to tell a [`PieceBuilder`] what it need not send.
    pub fn recent(&self) -> impl Iterator<Item = Fingerprint> {
        self.index.recent.iter()
    }

    /// Answers from the cached data.
    pub fn check(
        &mut self,
        question: &Tuple<impl AsRef<str>>,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<PartialAnswer, CheckError> {
        self.check_with(question, &Request::at(now), scratch)
    }

    /// As [`Self::check`], with a context and contextual tuples. Neither leaves a trace in the cache.
    pub fn check_with(
        &mut self,
        question: &Tuple<impl AsRef<str>>,
        request: &Request,
        scratch: &mut Scratch,
    ) -> Result<PartialAnswer, CheckError> {
        let Self { engine: stored, index, .. } = self;
        let (question, environment) = (question.borrowed(), request.environment());
        let now = environment.now;
        let overlay = stored.overlay(request)?;
        let engine = overlay.as_deref().unwrap_or(stored);
        let resolved = engine.resolve(question)?;
        index.tick += 1;
        if overlay.is_none()
            && let Some(answer) = index.settled.get(question, now, index.tick)
        {
            return Ok(answer.into());
        }
        let Some((goal, subject)) = resolved else {
            // The relation has no rule, so no cached object has a tuple under it.
            let object = engine.graph.object(question.namespace, question.object);
            return Ok(match object.and_then(|object| index.objects.get(&object)) {
                Some(_) => PartialAnswer::Denied,
                None => PartialAnswer::NotEnoughData([question.set().owned()].into()),
            });
        };
        let view = CacheView { stored, engine, index, question, now, missing: Vec::new() };
        let mut search = Search::new(engine, subject, environment, view, scratch);
        match search.truth(goal)? {
            Err(Unknown::Missing) => {
                let mut missing = search.view.missing;
                missing.sort_unstable();
                missing.dedup();
                // These objects are cached only in part or not at all, so the origin must not skip
                // them.
                for set in &missing {
                    search.view.index.recent.remove(Fingerprint::of(set.namespace, set.object));
                }
                Ok(PartialAnswer::NotEnoughData(missing.iter().map(SubjectSet::owned).collect()))
            }
            truth => search.answer(truth).map(PartialAnswer::from),
        }
    }

    /// The unexpired grants stored in `set`, or `None` unless they are all here.
    pub fn stored(
        &mut self,
        set: &SubjectSet<impl AsRef<str>>,
        now: Time,
    ) -> Option<Vec<(Subject, Terms)>> {
        let graph = &self.engine.graph;
        let set = set.borrowed();
        let held = self.index.touch(graph.object(set.namespace, set.object)?)?;
        let is_wide =
            graph.vocabulary.name(set.relation).is_some_and(|it| held.wide.contains_key(&it));
        (!is_wide).then(|| self.engine.stored(&set, now))
    }

    /// Adds a piece, which must be of the same state of the graph as the cache.
    pub fn add(&mut self, piece: Piece) {
        let is_known = |name: &str| {
            let name = self.engine.graph.vocabulary.name(name);
            name.is_some_and(|name| self.engine.rules.containers.contains(&name))
        };
        if !piece.containers.iter().all(|name| is_known(name)) {
            // A namespace's objects can now have members. Cached wide relations left them out.
            self.clear();
            for name in &piece.containers {
                let namespace = self.engine.graph.vocabulary.intern(name);
                Arc::make_mut(&mut self.engine.rules).add_container(namespace);
            }
        }
        self.index.tick += 1;
        piece.objects.iter().for_each(|object| self.cache_object(object));
        piece.conditional.iter().for_each(|(tuple, grants)| self.cache_grants(tuple, grants));
        self.engine.follow_write();

        let CacheIndex { probes, settled, tick, .. } = &mut self.index;
        for (tuple, holds) in piece.probes {
            probes.insert(tuple, holds, None, *tick);
        }
        for (tuple, holds) in piece.settled {
            settled.insert(tuple, holds, piece.settled_until, *tick);
        }
        self.evict();
    }

    /// Drops what may no longer be true now that `tuple` was inserted or deleted.
    pub fn forget(&mut self, tuple: &Tuple<impl AsRef<str>>) {
        let tuple = tuple.borrowed();
        if tuple.relation.is_empty() {
            // This can give members to any plain subject of its namespace, anywhere.
            return self.clear();
        }
        // Any settled answer may depend on this tuple, since nothing records what they depend on.
        self.index.settled = AnswerCache::default();
        self.index.probes.remove(tuple);
        if let Some(object) = self.engine.graph.object(tuple.namespace, tuple.object)
            && !self.was_left_out(object, tuple)
        {
            self.release(object);
        }
    }

    /// Drops everything but the model.
    fn clear(&mut self) {
        let model = Arc::unwrap_or_clone(core::mem::take(&mut self.engine.model));
        *self = Self::new(model, self.max_bytes);
    }

    /// Whether `tuple` is among those that the object's piece omitted from a wide relation.
    fn was_left_out(&self, object: NodeId, tuple: Tuple<&str>) -> bool {
        let Engine { graph, rules, model, .. } = &self.engine;
        let is_wildcard = tuple.subject.is_star() && !model.is_undeclared_wildcard(&tuple);
        let has_members = match tuple.subject {
            Subject::Id(_) => false,
            Subject::Set(set) => {
                let kind = graph.vocabulary.kind(set.namespace, set.relation);
                kind.is_none_or(|kind| rules.has_members(kind))
            }
        };
        let held = self.index.objects.get(&object);
        let sent = held.and_then(|held| held.wide.get(&graph.vocabulary.name(tuple.relation)?));
        let is_sent = has_members || is_wildcard;
        sent.is_some_and(|sent| *sent == WideContents::Nothing || !is_sent)
            && !self.engine.contains(&tuple)
    }

    /// Adds one tuple of a wide relation to its object, if that is cached.
    fn cache_grants(&mut self, tuple: &Tuple, grants: &[GrantTerms]) {
        let graph = &mut self.engine.graph;
        let object = graph.object(&tuple.namespace, &tuple.object);
        let Some(held) = object.and_then(|it| self.index.objects.get_mut(&it)) else { return };
        for terms in grants {
            if graph.grant(tuple.borrowed(), terms.borrowed()) {
                let bytes = tuple_bytes(tuple.borrowed()) + terms_bytes(terms);
                held.bytes += bytes;
                self.object_bytes += bytes;
            }
        }
    }

    fn cache_object(&mut self, piece: &ObjectPiece) {
        let (namespace, id) = (piece.namespace.as_str(), piece.id.as_str());
        if let Some(object) = self.engine.graph.object(namespace, id) {
            self.release(object);
        }
        let graph = &mut self.engine.graph;
        let name = graph.vocabulary.intern(namespace);
        let object = graph.nodes.intern(name, id);
        graph.nodes.pin(object);

        let mut bytes = entry_bytes(&[id]);
        for (relation, subject, terms) in &piece.tuples {
            let tuple = Tuple { namespace, object: id, relation, subject: subject.borrowed() };
            graph.grant(tuple, terms.borrowed());
            bytes += tuple_bytes(tuple) + terms_bytes(terms);
        }
        let wide = piece.wide.iter().map(|(relation, sent)| {
            let relation = self.engine.graph.vocabulary.intern(relation);
            self.engine.require_rule(Kind { namespace: name, relation });
            bytes += entry_bytes(&[]);
            (relation, *sent)
        });
        let wide = wide.collect();
        let fingerprint = Fingerprint::of(namespace, id);
        let held = CachedObject { wide, fingerprint, bytes, used: self.index.tick };
        self.index.objects.insert(object, held);
        self.index.recent.touch(fingerprint);
        self.object_bytes += bytes;
    }

    fn release(&mut self, object: NodeId) {
        let Some(held) = self.index.objects.remove(&object) else { return };
        self.index.recent.remove(held.fingerprint);
        self.object_bytes -= held.bytes;
        let graph = &mut self.engine.graph;
        for tuple_key in graph.tuples_of_object(object).collect::<Vec<_>>() {
            graph.remove(tuple_key);
        }
        graph.nodes.unpin(object);
    }

    fn evict(&mut self) {
        while self.bytes() > self.max_bytes {
            // If no entry is left to evict, the vocabulary itself is over the limit.
            let Some(tick) = self.index.eviction_tick() else { return self.clear() };
            self.index.probes.remove_unused_since(tick);
            self.index.settled.remove_unused_since(tick);
            let stale = self.index.objects.iter().filter(|(_, held)| held.used <= tick);
            for object in stale.map(|(object, _)| *object).collect::<Vec<_>>() {
                self.release(object);
            }
        }
    }
}

impl From<bool> for PartialAnswer {
    fn from(allowed: bool) -> Self {
        if allowed { Self::Allowed } else { Self::Denied }
    }
}
