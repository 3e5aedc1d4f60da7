//! Summarises one object for one subject: the tuples that are sent, and the results that replace
//! the others.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};

use super::EquivalentObjects;
use crate::check::{CheckError, Goal, GraphView, Search};
use crate::engine::Engine;
use crate::graph::{Edge, Name, NodeId, ShapeId, SubjectKey, TupleKey};
use crate::rules::Effect;
use crate::sort::sorted;
use crate::tuple::{Subject, Time};

/// The stranger's position in the list of *identities*: the subject, a subject that no tuple
/// mentions, and then the subject's groups.
const STRANGER: usize = 1;

/// The work budget of a whole piece, in budgets of one question. It bounds memory too, because
/// each omitted tuple is checked for every identity and the search keeps all those goals.
const BUDGETS: usize = 2;

/// An interned [`EquivalentObjects`] entry, without its ids.
#[derive(Default, Eq, Hash, PartialEq)]
pub(super) struct ObjectSummary {
    tuples: Vec<Edge>,
    settled: BTreeSet<SettledRead>,
}

/// A read that an omitted tuple decides for one identity: it makes it hold, or fails an `every`.
#[derive(Clone, Copy, Eq, Hash, Ord, PartialEq, PartialOrd)]
struct SettledRead {
    relation: Name,
    traverse: Option<Name>,
    is_universal: bool,
    /// A position among the identities.
    identity: usize,
}

/// Which tuples may be sent although they lead to another object.
#[derive(Default)]
pub(super) struct Traversal {
    pub(super) followed: HashSet<TupleKey>,
    /// The effects of each shape that occurs on the objects of the piece.
    pub(super) effects: HashMap<ShapeId, Vec<Effect>>,
}

/// How a piece names one of the identities.
pub(super) enum IdentityName {
    Named(Subject),
    Stranger,
    /// A group that makes no difference, whose results are not sent.
    Omitted,
}

/// A view of the whole graph that records the earliest expiry among the grants read.
#[derive(Default)]
pub(super) struct FirstExpiry(pub(super) Option<Time>);

impl GraphView for FirstExpiry {
    fn record_expiry(&mut self, end: Time) {
        self.0 = Some(self.0.map_or(end, |first| first.min(end)));
    }
}

impl ObjectSummary {
    pub(super) fn of(
        engine: &Engine,
        search: &mut Search<'_, FirstExpiry>,
        traversal: &Traversal,
        identities: &[SubjectKey],
        object: NodeId,
    ) -> Result<Self, CheckError> {
        let mut summary = Self::default();
        for (shape, run) in engine.graph.nodes.outgoing[object].runs() {
            let effects = traversal.effects.get(&shape).map_or(&[][..], Vec::as_slice);
            let kind = engine.graph.shape(shape).subject;
            if effects.iter().any(|effect| effect.enters.is_some()) {
                for &edge in run {
                    let tuple_key = edge.tuple_key(object);
                    if !traversal.followed.contains(&tuple_key) {
                        summary.settle(engine, search, effects, identities, tuple_key)?;
                    } else if search.is_in_force(tuple_key)? {
                        summary.tuples.push(edge);
                    }
                }
            } else if effects.iter().any(|effect| effect.is_wildcard) {
                for &edge in run.filter(|_| identities.iter().any(|it| it.kind == kind)) {
                    if search.is_in_force(edge.tuple_key(object))? {
                        summary.tuples.push(edge);
                    }
                }
            } else if effects.iter().any(|effect| effect.matches) {
                // The run may be very long, so the few identities are looked up in it.
                let own = identities.iter().filter(|it| it.kind == kind);
                for edge in own.map(|it| Edge { shape, node: it.node }) {
                    if run.has_node(edge.node) && search.is_in_force(edge.tuple_key(object))? {
                        summary.tuples.push(edge);
                    }
                }
            }
        }
        Ok(summary)
    }

    /// Whether this summary treats the identity at `position` differently from a stranger.
    pub(super) fn distinguishes(&self, engine: &Engine, position: usize, key: SubjectKey) -> bool {
        let differs = |read: &SettledRead| {
            let holds = |identity| self.settled.contains(&SettledRead { identity, ..*read });
            holds(position) != holds(STRANGER)
        };
        self.tuples.iter().any(|edge| subject_of(engine, *edge) == key)
            || self.settled.iter().any(differs)
    }

    /// The summary as text. `names` has each identity's name.
    pub(super) fn describe(
        &self,
        engine: &Engine,
        namespace: &str,
        names: &[IdentityName],
    ) -> EquivalentObjects {
        let graph = &engine.graph;
        let text = |name| graph.vocabulary.text(name).into();
        let tuples = self.tuples.iter().map(|&edge| {
            let relation = graph.shape(edge.shape).set.relation;
            (text(relation), graph.subject(subject_of(engine, edge)).owned())
        });
        let settled = |is_universal| {
            let reads = self.settled.iter().filter(|read| read.is_universal == is_universal);
            let reads = reads.filter_map(|read| {
                let subject = match names.get(read.identity)? {
                    IdentityName::Named(subject) => Some(subject.clone()),
                    IdentityName::Stranger => None,
                    IdentityName::Omitted => return None,
                };
                Some((text(read.relation), read.traverse.map(text), subject))
            });
            sorted(reads)
        };
        EquivalentObjects {
            namespace: namespace.into(),
            tuples: sorted(tuples),
            settled: settled(false),
            blocked: settled(true),
            ids: Vec::new(),
        }
    }

    fn settle(
        &mut self,
        engine: &Engine,
        search: &mut Search<'_, FirstExpiry>,
        effects: &[Effect],
        identities: &[SubjectKey],
        tuple_key: TupleKey,
    ) -> Result<(), CheckError> {
        let shape = engine.graph.shape(tuple_key.shape);
        let named = SubjectKey { kind: shape.subject, node: tuple_key.subject };
        // If it is in doubt whether the tuple is in force, that matters only to those whom it reaches.
        let is_in_force = search.is_in_force(tuple_key);
        let has_lapsed = is_in_force == Ok(false);
        let is_parent = !has_lapsed || search.blocks_every(tuple_key);
        for &Effect { traverse, is_universal, matches, enters, .. } in effects {
            if has_lapsed && !(is_universal && is_parent) {
                continue;
            }
            for (identity, &key) in identities.iter().enumerate() {
                search.require_total_within(BUDGETS)?;
                let across =
                    enters.map(|it| search.for_subject(key, Goal::new(tuple_key.subject, it)));
                let reaches = !has_lapsed
                    && ((matches && key == named)
                        || across.map_or(Ok(false), |it| search.holds(it))?);
                if !reaches && !is_universal {
                    continue;
                }
                let grants = is_in_force.clone()? && reaches;
                if grants != is_universal {
                    let relation = shape.set.relation;
                    self.settled.insert(SettledRead { relation, traverse, is_universal, identity });
                }
            }
        }
        Ok(())
    }
}

fn subject_of(engine: &Engine, edge: Edge) -> SubjectKey {
    SubjectKey { kind: engine.graph.shape(edge.shape).subject, node: edge.node }
}
