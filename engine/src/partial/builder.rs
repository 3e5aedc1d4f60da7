//! Builds the piece of a whole graph that some questions need.
//!
//! It runs each check and takes the objects that the check read. The receiver may try them in
//! another order, but the piece holds a complete proof either way.

use alloc::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::piece::{Fingerprint, ObjectPiece, Piece, WideContents, grants_size};
use super::wide::WideReads;
use crate::check::{CheckError, Coverage, Environment, Goal, GraphView, Scratch};
use crate::engine::Engine;
use crate::graph::{Kind, Name, NodeId, Shape, SubjectKey};
use crate::request::Request;
use crate::rules::{Union, counts, is_wildcard};
use crate::tuple::{Subject, Time, Tuple};

/// Builds a [`Piece`] of an engine's graph.
#[doc(hidden)]
#[derive(Debug)]
pub struct PieceBuilder<'a> {
    engine: &'a Engine,
    now: Time,
    /// The objects that the receiver already has.
    held: HashSet<Fingerprint>,
    /// A relation with more tuples than this is *wide*, and is not sent whole.
    width: usize,
    /// What is left of the piece's size limit.
    room: usize,
    /// The objects that the receiver will have, with their wide relations.
    covered: HashMap<NodeId, BTreeMap<Name, WideContents>>,
    probed: HashSet<Tuple>,
    piece: Piece,
}

/// Observes one check, and adds what it reads to the piece.
struct ReadRecorder<'a, 'b> {
    builder: &'b mut PieceBuilder<'a>,
    /// The engine that runs the check: the builder's, with any contextual tuples.
    engine: &'b Engine,
    subject: Subject<&'b str>,
    record: &'b mut Record,
}

/// What a [`ReadRecorder`] finds out about its check.
struct Record {
    is_complete: bool,
    has_read_condition: bool,
    /// The earliest expiry among the grants that the check read. No other can change its answer.
    first_expiry: Option<Time>,
}

impl<'a> PieceBuilder<'a> {
    /// Starts a piece for a receiver that already has the objects in `held`.
    pub fn new(engine: &'a Engine, now: Time, held: impl IntoIterator<Item = Fingerprint>) -> Self {
        let text = |name: &Name| engine.graph.vocabulary.text(*name).into();
        let containers = engine.rules.containers.iter().map(text).collect();
        Self {
            engine,
            now,
            held: held.into_iter().collect(),
            width: 64,
            room: 2048,
            covered: HashMap::new(),
            probed: HashSet::new(),
            piece: Piece { containers, ..Piece::default() },
        }
    }

    /// Never sends a relation of more than `width` tuples whole (64 by default), and stops adding
    /// objects and probes at `size` (2,048).
    pub fn set_limits(&mut self, width: usize, size: usize) {
        self.width = width;
        self.room = size;
    }

    /// Answers the question, and adds what the receiver needs to answer it too. If the tuples
    /// behind the answer exceed the limits, it adds the answer itself.
    pub fn add_question(
        &mut self,
        question: &Tuple<impl AsRef<str>>,
        scratch: &mut Scratch,
    ) -> Result<bool, CheckError> {
        self.add_question_with(question, &Request::at(self.now), scratch)
    }

    /// As [`Self::add_question`], with a context and contextual tuples. The check follows those
    /// tuples, but the piece has only stored ones, and no answer that is true of this request alone.
    pub fn add_question_with(
        &mut self,
        question: &Tuple<impl AsRef<str>>,
        request: &Request,
        scratch: &mut Scratch,
    ) -> Result<bool, CheckError> {
        let question = question.borrowed();
        let overlay = self.engine.overlay(request)?;
        let engine = overlay.as_deref().unwrap_or(self.engine);
        let is_complete = self.add_object(question.namespace, question.object);
        let mut record = Record { is_complete, first_expiry: None, has_read_condition: false };
        let environment = Environment { now: self.now, ..request.environment() };
        let recorder =
            ReadRecorder { builder: self, engine, subject: question.subject, record: &mut record };
        let answer = engine.check_through(recorder, environment, question, scratch)?;
        let Record { is_complete, first_expiry, has_read_condition } = record;
        if !is_complete && !has_read_condition && overlay.is_none() {
            self.piece.settled.push((question.owned(), answer));
            self.piece.settled_until =
                self.piece.settled_until.into_iter().chain(first_expiry).min();
        }
        Ok(answer)
    }

    /// Adds an object's own tuples, or the fact that it has none. Returns false if they do not fit.
    pub fn add_object(&mut self, namespace: &str, id: &str) -> bool {
        let node = self.engine.graph.object(namespace, id).unwrap_or(NodeId::ABSENT);
        if node != NodeId::ABSENT && self.covered.contains_key(&node) {
            return true;
        }
        let wide = self.wide_relations(node);
        if !self.held.contains(&Fingerprint::of(namespace, id)) {
            let object = self.object_piece(namespace, id, node, &wide);
            if !self.take_room(object.size()) {
                return false;
            }
            self.piece.objects.push(object);
            if node == NodeId::ABSENT {
                self.held.insert(Fingerprint::of(namespace, id));
            }
        }
        self.covered.insert(node, wide);
        true
    }

    /// The piece.
    pub fn finish(self) -> Piece {
        self.piece
    }

    fn take_room(&mut self, size: usize) -> bool {
        let fits = size <= self.room;
        self.room = self.room.saturating_sub(size);
        fits
    }

    fn wide_relations(&self, node: NodeId) -> BTreeMap<Name, WideContents> {
        let graph = &self.engine.graph;
        let mut sizes = BTreeMap::<Name, (usize, usize)>::new();
        for (shape, run) in graph.nodes.outgoing[node].runs() {
            let shape = graph.shape(shape);
            let (all, sets) = sizes.entry(shape.set.relation).or_default();
            // Counts no further than the limit, because a run may have millions of edges.
            let count = run.take(self.width.saturating_add(1)).count();
            *all += count;
            if self.is_always_sent(shape) {
                *sets += count;
            }
        }
        let wide = sizes.into_iter().filter(|(_, (all, _))| *all > self.width);
        let sent =
            |sets| if sets > self.width { WideContents::Nothing } else { WideContents::Sets };
        wide.map(|(relation, (_, sets))| (relation, sent(sets))).collect()
    }

    fn object_piece(
        &self,
        namespace: &str,
        id: &str,
        object: NodeId,
        wide: &BTreeMap<Name, WideContents>,
    ) -> ObjectPiece {
        let graph = &self.engine.graph;
        let sent = graph.nodes.outgoing[object].runs().filter(|(shape, _)| {
            let shape = graph.shape(*shape);
            let sent = wide.get(&shape.set.relation);
            sent.is_none_or(|sent| *sent == WideContents::Sets && self.is_always_sent(shape))
        });
        // The object counts as one, so `room` tuples already exceed the limit. No more are copied.
        let tuple_keys = sent.flat_map(|(_, run)| run).map(|edge| edge.tuple_key(object));
        let grants = tuple_keys
            .flat_map(|tuple_key| graph.terms_of(tuple_key).map(move |terms| (tuple_key, terms)));
        let tuples = grants.take(self.room).map(|(tuple_key, terms)| {
            let tuple = graph.tuple(tuple_key);
            (tuple.relation.into(), tuple.subject.owned(), terms)
        });
        let wide = wide.iter().map(|(name, sent)| (graph.vocabulary.text(*name).into(), *sent));
        ObjectPiece {
            namespace: namespace.into(),
            id: id.into(),
            tuples: tuples.collect(),
            wide: wide.collect(),
        }
    }

    /// Adds a probe: whether `tuple` is stored and counts. If it has a condition its grants are sent,
    /// and the answer is no. Returns `None` if there is no room, or if the tuple has other terms,
    /// which a yes or a no cannot express.
    fn add_probe(&mut self, tuple: Tuple<&str>) -> Option<bool> {
        let Engine { graph, model, .. } = self.engine;
        let shapes = || graph.keys_of(tuple).map(|tuple_key| graph.shape(tuple_key.shape));
        let is_conditional = shapes().any(|shape| shape.condition.is_some());
        if !is_conditional && shapes().any(|shape| shape.has_terms) {
            return None;
        }
        let grants = !is_conditional && shapes().any(|it| counts(it, model, &graph.vocabulary));
        if self.probed.contains(&tuple.owned()) {
            return Some(grants);
        }
        if is_conditional {
            let all = self.engine.all_grants(&tuple);
            self.take_room(grants_size(all.iter()))
                .then(|| self.piece.conditional.push((tuple.owned(), all)))?;
        } else {
            self.take_room(1).then(|| self.piece.probes.push((tuple.owned(), grants)))?;
        }
        self.probed.insert(tuple.owned());
        Some(grants)
    }

    /// Whether tuples of this shape are sent even under a wide relation, since they can grant to a
    /// subject that they do not name.
    fn is_always_sent(&self, shape: Shape) -> bool {
        let Engine { graph, rules, model, .. } = self.engine;
        rules.has_members(shape.subject) || is_wildcard(shape, model, &graph.vocabulary)
    }
}

impl ReadRecorder<'_, '_> {
    /// Adds the goal's object, and returns the union's reads of wide relations. `None` if the
    /// object does not fit.
    fn add_object(&mut self, goal: Goal, union: &Union) -> Option<WideReads> {
        let Engine { graph, rules, .. } = self.engine;
        let set = graph.set(rules[goal.rule].kind, goal.object);
        if goal.object == NodeId::ABSENT {
            return Some(WideReads::default());
        }
        if !self.builder.add_object(set.namespace, set.object) {
            return None;
        }
        // An object that only contextual tuples mention has no entry, and no wide relation.
        let wide = self.builder.covered.get(&goal.object);
        Some(wide.map(|wide| WideReads::of(union, wide)).unwrap_or_default())
    }

    /// Adds what `union` reads for the subject, and says whether that is all it needs.
    fn add(&mut self, goal: Goal, subject: Option<SubjectKey>, union: &Union) -> bool {
        let Engine { graph, rules, .. } = self.engine;
        let subject = subject.map_or(self.subject, |subject| graph.subject(subject));
        let Some(wide_reads) = self.add_object(goal, union) else { return false };
        let coverage = wide_reads.coverage(|relation| {
            let set = graph.set(Kind { relation, ..rules[goal.rule].kind }, goal.object);
            self.builder.add_probe(Tuple::new(set, subject))
        });
        coverage != Coverage::Part
    }
}

// Once the piece is incomplete it cannot prove the answer, so no further tuples are added.
impl GraphView for ReadRecorder<'_, '_> {
    fn coverage(&mut self, goal: Goal, subject: Option<SubjectKey>, union: &Union) -> Coverage {
        self.record.is_complete = self.record.is_complete && self.add(goal, subject, union);
        Coverage::Whole
    }

    fn has_every_tuple(&mut self, goal: Goal, union: &Union) -> bool {
        self.record.is_complete = self.record.is_complete
            && self.add_object(goal, union).is_some_and(|wide| wide.is_empty());
        true
    }

    fn record_expiry(&mut self, end: Time) {
        let first = &mut self.record.first_expiry;
        *first = Some(first.map_or(end, |first| first.min(end)));
    }

    fn record_condition(&mut self) {
        self.record.has_read_condition = true;
    }
}
