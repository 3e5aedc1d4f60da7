//! Builds an explanation by asking a finished search about each goal again.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;

use super::{Claim, Explanation, Logic, Reason};
use crate::check::{Goal, Search, WholeGraph};
use crate::graph::{Edge, Kind, Name, NodeId, SubjectKey};
use crate::model::Member;
use crate::rules::{Action, Body, Read, Step, Union};
use crate::{CheckError, Engine, Scratch, SubjectSet, Tuple};

/// How many tuples an explanation follows to show that they lead nowhere.
const MAX_FAILED_WAYS: usize = 1000;

struct Builder<'a> {
    engine: &'a Engine,
    question: Tuple<&'a str>,
    subject: SubjectKey,
    search: Search<'a, WholeGraph>,
    /// Each goal's position among the claims, which are made in this order.
    positions: HashMap<Goal, usize>,
    goals: Vec<Goal>,
    failed_ways: usize,
}

impl Engine {
    /// Checks, and says why: for an allow, the tuples and rules that grant it; for a deny, what
    /// blocked it or where each way ended.
    pub fn explain(
        &self,
        question: &Tuple<impl AsRef<str>>,
        scratch: &mut Scratch,
    ) -> Result<Explanation, CheckError> {
        let question = question.borrowed();
        let subject = self.subject(question.subject)?;
        let Some(root) = self.goal(question.set())? else { return Ok(nothing_stored(question)) };
        let mut builder = Builder {
            engine: self,
            question,
            subject,
            search: Search::new(self, subject, WholeGraph, scratch),
            positions: HashMap::from([(root, 0)]),
            goals: vec![root],
            failed_ways: 0,
        };
        let allowed = builder.holds(root)?;
        let mut claims = Vec::new();
        while let Some(&goal) = builder.goals.get(claims.len()) {
            claims.push(builder.claim(goal)?);
        }
        Ok(Explanation { allowed, claims })
    }
}

impl Builder<'_> {
    fn holds(&mut self, goal: Goal) -> Result<bool, CheckError> {
        self.engine.answer(self.search.truth(goal)?)
    }

    fn claim(&mut self, goal: Goal) -> Result<Claim, CheckError> {
        let rule = &self.engine.rules[goal.rule];
        let holds = self.holds(goal)?;
        let set = self.set(rule.kind, goal.object);
        let part = !self.engine.rules.is_named(goal.rule);
        let mut claim =
            Claim { set, part, logic: Logic::Any, holds, reasons: Vec::new(), truncated: false };
        let mut operands: Vec<_> =
            rule.operands().iter().map(|&rule| Goal { rule, ..goal }).collect();
        match &rule.body {
            Body::Any(union) if holds => {
                let decider = self.search.reason(goal);
                claim.reasons.extend(self.granting_tuple(goal.object, union, decider));
                operands.retain(|operand| claim.reasons.is_empty() && Some(*operand) == decider);
            }
            Body::Any(union) => self.add_failed_ways(goal, union, &mut claim),
            Body::All(_) => {
                claim.logic = Logic::All;
                if !holds {
                    // The others may be in doubt, and one false operand is enough.
                    let blocker = operands.iter().find(|it| self.search.known(**it) == Some(false));
                    operands = Vec::from_iter(blocker.copied());
                }
            }
            Body::Not(_) => claim.logic = Logic::Not,
            Body::Undeclared => {}
        }
        for operand in operands {
            claim.reasons.push(Reason::Operand { claim: self.position(operand) });
        }
        Ok(claim)
    }

    /// The tuple that names the subject, or else the one that leads to `decider`.
    fn granting_tuple(
        &mut self,
        object: NodeId,
        union: &Union,
        decider: Option<Goal>,
    ) -> Option<Reason> {
        union.steps.iter().find_map(|step| {
            let node = match (step.action, decider) {
                (Action::Match(kind), None) if kind == self.subject.kind => self.subject.node,
                (Action::Enter(rule), Some(decider)) if rule == decider.rule => decider.object,
                _ => return None,
            };
            let edge = Edge { shape: step.shape, node };
            let is_stored = self.engine.graph.nodes[object].outgoing.contains(edge);
            is_stored.then(|| self.reason(object, step, edge))
        })
    }

    fn add_failed_ways(&mut self, goal: Goal, union: &Union, claim: &mut Claim) {
        let graph = &self.engine.graph;
        let mut ways = Vec::new();
        for step in union.steps.iter().filter(|step| matches!(step.action, Action::Enter(_))) {
            let run = graph.nodes[goal.object].outgoing.run(step.shape);
            ways.extend(run.iter().map(|edge| (graph.tuple(edge.from(goal.object)), step, *edge)));
        }
        let dead_ends = union.reads.iter().filter_map(|read| {
            let relation = graph.vocabulary.text(read.relation);
            let is_followed = ways.iter().any(|(tuple, ..)| tuple.relation == relation);
            (read.traverse.is_none() || !is_followed).then(|| self.dead_end(goal, *read))?
        });
        claim.reasons.extend(dead_ends);
        claim.reasons.dedup();

        let room = MAX_FAILED_WAYS - self.failed_ways;
        claim.truncated = ways.len() > room;
        ways.sort_by_key(|(tuple, ..)| *tuple);
        for (_, step, edge) in ways.into_iter().take(room) {
            claim.reasons.push(self.reason(goal.object, step, edge));
            self.failed_ways += 1;
        }
    }

    /// `None` for a permit's own name, under which nobody expects a tuple.
    fn dead_end(&self, goal: Goal, read: Read) -> Option<Reason> {
        let kind = Kind { relation: read.relation, ..self.engine.rules[goal.rule].kind };
        let (set, within) = (self.set(kind, goal.object), self.text(read.within));
        let namespace = self.engine.model.namespaces.get(&set.namespace);
        match (namespace.and_then(|it| it.members.get(&set.relation)), read.traverse) {
            (_, Some(_)) => Some(Reason::NothingToTraverse { set, within }),
            (Some(Member::Permit(_)), None) => None,
            (_, None) => Some(Reason::NotStored { set, within }),
        }
    }

    fn reason(&mut self, object: NodeId, step: &Step, edge: Edge) -> Reason {
        let tuple = self.engine.graph.tuple(edge.from(object)).owned();
        let within = self.text(step.within);
        match step.action {
            Action::Match(_) => Reason::Stored { tuple, within },
            Action::Enter(rule) => Reason::Followed {
                tuple,
                within,
                claim: self.position(Goal { object: edge.node, rule }),
            },
        }
    }

    fn position(&mut self, goal: Goal) -> usize {
        *self.positions.entry(goal).or_insert_with(|| {
            self.goals.push(goal);
            self.goals.len() - 1
        })
    }

    fn set(&self, kind: Kind, object: NodeId) -> SubjectSet {
        self.engine.graph.set_or(kind, object, self.question.object).owned()
    }

    fn text(&self, name: Name) -> String {
        self.engine.graph.vocabulary.text(name).into()
    }
}

fn nothing_stored(question: Tuple<&str>) -> Explanation {
    let set = question.set().owned();
    let reasons = vec![Reason::NotStored { set: set.clone(), within: set.relation.clone() }];
    let claim =
        Claim { set, part: false, logic: Logic::Any, holds: false, reasons, truncated: false };
    Explanation { allowed: false, claims: vec![claim] }
}
