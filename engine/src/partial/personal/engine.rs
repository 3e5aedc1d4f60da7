//! Answers from a [`PersonalPiece`], with the same evaluator as the whole graph.

use alloc::string::String;
use alloc::vec::Vec;

use super::{EquivalentObjects, PersonalContents, PersonalPiece};
use crate::check::{CheckError, Coverage, Goal, GraphView, Scratch, Search, Truth, Unknown};
use crate::engine::Engine;
use crate::graph::{Name, NodeId, SubjectKey};
use crate::model::Model;
use crate::rules::{RuleId, Union};
use crate::table::Id;
use crate::tuple::{Subject, SubjectSet, Terms, Time, Tuple};

/// Answers for the subject of one piece as the whole graph did when the piece was built, or says
/// that it cannot. It takes no second piece, so two states of the graph are never mixed.
#[derive(Debug)]
pub struct PersonalEngine {
    engine: Engine,
    subject: SubjectKey,
    until: Time,
    memberships: Vec<(SubjectKey, RuleId)>,
    /// For each node that the piece describes, its position in `settled`.
    described: Vec<Option<usize>>,
    /// For each entry of the piece, the reads that its omitted tuples decide.
    settled: Vec<Vec<SettledRead>>,
    /// The result of each condition in a permit, if the piece has it.
    conditions: Vec<(RuleId, bool)>,
}

/// A relation, the target if it is traversed, whether that is by `every`, and a subject.
type SettledRead = (Name, Option<Name>, bool, SubjectKey);

impl PersonalEngine {
    /// `model` is the one that the piece was built with. Strict mode is taken from the piece.
    pub fn new(mut model: Model, piece: &PersonalPiece) -> Self {
        let PersonalContents { subject, strict, groups, objects, conditions } = &piece.contents;
        model.set_strict(*strict);
        model.forget_conditions_of_grants();
        let mut engine = Engine::new(model);
        let Engine { graph, rules, .. } = &engine;
        let conditions = rules.conditions().filter_map(|(rule, condition)| {
            let text = |name| graph.vocabulary.text(name);
            let key = (text(rules[rule].kind.namespace), text(condition.name));
            Some((rule, conditions.iter().find(|it| (it.0.as_str(), it.1.as_str()) == key)?.2))
        });
        let conditions = conditions.collect();
        let subject = engine.graph.intern_subject(subject.borrowed());
        let mut this = Self {
            engine,
            subject,
            until: piece.until,
            memberships: Vec::new(),
            described: Vec::new(),
            settled: Vec::new(),
            conditions,
        };
        for set in groups.iter().map(SubjectSet::borrowed) {
            let group = Subject::Set(SubjectSet { relation: "", ..set });
            let group = this.engine.graph.intern_subject(group);
            let (_, rule) = this.require(set.namespace, set.relation);
            this.memberships.push((group, rule));
        }
        objects.iter().for_each(|equivalent| this.describe(equivalent));
        this
    }

    /// Sets how many steps one question may take. See [`Engine::set_budget`].
    pub fn set_budget(&mut self, steps: usize) {
        self.engine.set_budget(steps);
    }

    /// Whether the piece's subject is in `set`. `None` if the piece has expired or lacks the
    /// object, or if the answer hangs on one `orAnyGroup` within another, or on a condition that
    /// could not be evaluated.
    pub fn check(
        &self,
        set: SubjectSet<&str>,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Option<bool>, CheckError> {
        if let Subject::Set(subject) = self.engine.graph.subject(self.subject) {
            self.engine.require_namespace(subject.namespace)?;
        }
        let goal = self.engine.goal(set)?;
        let object = self.engine.graph.object(set.namespace, set.object);
        if now >= self.until || object.and_then(|it| self.settled_on(it)).is_none() {
            return Ok(None);
        }
        let Some(goal) = goal else { return Ok(Some(false)) };
        let mut search = Search::new(&self.engine, self.subject, now.into(), self, scratch);
        match search.truth(goal)? {
            Err(Unknown::Missing) => Ok(None),
            truth => search.answer(truth).map(Some),
        }
    }

    fn describe(&mut self, equivalent: &EquivalentObjects) {
        let namespace = equivalent.namespace.as_str();
        for object in equivalent.ids.iter().map(String::as_str) {
            let graph = &mut self.engine.graph;
            let node = graph.nodes.intern(graph.vocabulary.intern(namespace), object).index();
            self.described.resize(self.described.len().max(node + 1), None);
            if let Some(position) = self.described.get_mut(node) {
                *position = Some(self.settled.len());
            }
            for (relation, subject) in &equivalent.tuples {
                let tuple = Tuple { namespace, object, relation, subject: subject.borrowed() };
                self.engine.grant(&tuple, &Terms::NONE);
            }
        }
        let blocked = equivalent.blocked.iter().map(|read| (read, true));
        let settled = equivalent.settled.iter().map(|read| (read, false)).chain(blocked);
        let settled = settled.map(|((relation, traverse, subject), is_universal)| {
            let (relation, _) = self.require(namespace, relation);
            let graph = &mut self.engine.graph;
            let subject = subject.as_ref().map(|it| graph.intern_subject(it.borrowed()));
            let traverse = traverse.as_ref().map(|it| graph.vocabulary.intern(it));
            (relation, traverse, is_universal, subject.unwrap_or(SubjectKey::STRANGER))
        });
        let settled = settled.collect();
        self.settled.push(settled);
    }

    /// Interns a relation and makes sure that it has a rule, which an undeclared one may lack.
    fn require(&mut self, namespace: &str, relation: &str) -> (Name, RuleId) {
        let kind = self.engine.graph.vocabulary.intern_kind(namespace, relation);
        (kind.relation, self.engine.require_rule(kind))
    }

    fn settled_on(&self, object: NodeId) -> Option<&[SettledRead]> {
        Some(self.settled.get((*self.described.get(object.index())?)?)?)
    }
}

// No grant in a piece has an issuer, so each goal is about the piece's subject, one of their groups
// or a stranger. `settled` covers all of those.
impl GraphView for &PersonalEngine {
    const HAS_CONTEXT: bool = false;

    fn coverage(&mut self, goal: Goal, subject: Option<SubjectKey>, union: &Union) -> Coverage {
        let Some(settled) = self.settled_on(goal.object) else { return Coverage::Part };
        let subject = subject.unwrap_or(self.subject);
        let mut reads = union.reads.iter();
        let decided = reads.find(|read| {
            settled.contains(&(read.relation, read.traverse, read.is_universal, subject))
        });
        decided.map_or(Coverage::Whole, |read| Coverage::Settled(!read.is_universal))
    }

    fn settled_condition(&self, rule: RuleId) -> Option<Truth> {
        let result = self.conditions.iter().find(|(condition, _)| *condition == rule);
        Some(result.map(|(_, holds)| *holds).ok_or(Unknown::Missing))
    }

    fn memberships(&self) -> Option<Vec<(SubjectKey, RuleId)>> {
        Some(self.memberships.clone())
    }
}
