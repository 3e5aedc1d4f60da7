//! Builds an explanation by asking a finished search about each goal again.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;

use super::{Claim, Explanation, Logic, Reason};
use crate::check::{CheckError, Goal, Scratch, Search, SubjectId, WholeGraph};
use crate::engine::Engine;
use crate::graph::{Edge, Kind, Name, NodeId, SubjectKey, TupleKey};
use crate::model::Member;
use crate::rules::{Action, Body, Read, RuleId, Step, Union};
use crate::sort::sort_by;
use crate::tuple::{SubjectSet, Time, Tuple};

/// How many tuples that fail to grant an explanation shows.
const MAX_FAILED_WAYS: usize = 1000;

struct ExplanationBuilder<'a> {
    engine: &'a Engine,
    question: Tuple<&'a str>,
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
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Explanation, CheckError> {
        let question = question.borrowed();
        let subject = self.subject(question.subject)?;
        let Some(root) = self.goal(question.set())? else { return Ok(nothing_stored(question)) };
        let mut builder = ExplanationBuilder {
            engine: self,
            question,
            search: Search::new(self, subject, now, WholeGraph, scratch),
            positions: HashMap::from([(root, 0)]),
            goals: vec![root],
            failed_ways: 0,
        };
        let allowed = builder.search.holds(root)?;
        let mut claims = Vec::new();
        while let Some(&goal) = builder.goals.get(claims.len()) {
            claims.push(builder.claim(goal)?);
        }
        Ok(Explanation { allowed, claims })
    }
}

impl ExplanationBuilder<'_> {
    fn claim(&mut self, goal: Goal) -> Result<Claim, CheckError> {
        let Engine { graph, rules, .. } = self.engine;
        let rule = &rules[goal.rule];
        let subject = (goal.subject != SubjectId::ASKED).then(|| self.search.subject(goal.subject));
        let mut claim = Claim {
            set: self.set(rule.kind, goal.object),
            subject: subject.map(|subject| graph.subject(subject).owned()),
            part: !rules.is_named(goal.rule),
            logic: Logic::of(&rule.body),
            holds: self.search.holds(goal)?,
            reasons: Vec::new(),
            truncated: false,
        };
        let decider = self.search.reason(goal).filter(|_| claim.holds);
        let mut operands = match self.search.pair(goal) {
            Some(pair) => pair.into(),
            None => {
                Vec::from_iter(rule.operands().iter().map(|&rule| goal.then(goal.object, rule)))
            }
        };
        match &rule.body {
            Body::Any(union) if claim.holds => {
                claim.reasons.extend(self.granting_tuple(goal, union, decider));
                operands = Vec::from_iter(decider.filter(|_| claim.reasons.is_empty()));
            }
            Body::Any(union) => self.add_failed_ways(goal, union, &mut claim),
            Body::AnyGroup { .. } if claim.holds => operands = Vec::from_iter(decider),
            Body::AnyGroup { inner, classes } => {
                let groups = self.search.named_groups([Goal::new(goal.object, *inner)]);
                operands = goal.as_groups(classes, &groups).collect();
                claim.truncated = self.keep_what_fits(&mut operands);
            }
            &Body::InForce { shape, permit } => {
                let tuple_key = TupleKey { object: goal.object, shape, subject: goal.other };
                self.add_grants(tuple_key, permit, decider, &mut claim);
            }
            // One false operand explains the result, and the others may be unknown.
            _ if claim.logic == Logic::All && !claim.holds => {
                let blocker = operands.iter().find(|it| self.search.known(**it) == Some(false));
                operands = Vec::from_iter(blocker.copied());
            }
            _ => {}
        }
        for operand in operands {
            claim.reasons.push(Reason::Operand { claim: self.position(operand) });
        }
        Ok(claim)
    }

    /// The tuple that leads to `decider`. Without a decider, the tuple that names the subject.
    fn granting_tuple(
        &mut self,
        goal: Goal,
        union: &Union,
        decider: Option<Goal>,
    ) -> Option<Reason> {
        let subject = self.search.subject(goal.subject);
        union.steps.iter().find_map(|step| {
            let node = match step.action {
                Action::Match(kind) => (kind == subject.kind).then_some(subject.node)?,
                Action::Enter(_) if step.guard.is_some() => decider?.other,
                Action::Enter(_) => decider?.object,
            };
            let edge = Edge { shape: step.shape, node };
            let is_stored = self.engine.graph.nodes.outgoing[goal.object].contains(edge);
            (is_stored && goal.across(step, node) == decider).then(|| self.reason(goal, step, edge))
        })
    }

    /// Adds one grant that is in force if the claim holds, and otherwise all the tuple's grants.
    fn add_grants(
        &mut self,
        tuple_key: TupleKey,
        permit: Option<RuleId>,
        decider: Option<Goal>,
        claim: &mut Claim,
    ) {
        let graph = &self.engine.graph;
        let now = self.search.now;
        let mut grants = Vec::new();
        for grant in graph.grants(tuple_key) {
            let needs = grant.issuer.zip(permit);
            let needs = needs.map(|(issuer, permit)| {
                self.search.for_subject(issuer, Goal::new(tuple_key.object, permit))
            });
            let terms = graph.terms(grant);
            if !claim.holds || (needs == decider && !terms.has_expired(now)) {
                grants.push((terms, needs));
            }
        }
        sort_by(&mut grants, |a, b| a.0.cmp(&b.0));
        if claim.holds {
            grants.truncate(1)
        } else {
            claim.truncated = self.keep_what_fits(&mut grants)
        }
        for (terms, needs) in grants {
            let tuple = graph.tuple(tuple_key).owned();
            claim.reasons.push(match terms.has_expired(now) {
                true => Reason::Expired { tuple, terms },
                false => {
                    Reason::Granted { tuple, terms, claim: needs.map(|goal| self.position(goal)) }
                }
            });
        }
    }

    /// Truncates `ways` to the room that is left, and says whether any were dropped.
    fn keep_what_fits<T>(&mut self, ways: &mut Vec<T>) -> bool {
        let room = MAX_FAILED_WAYS - self.failed_ways;
        let count = ways.len();
        ways.truncate(room);
        self.failed_ways += ways.len();
        count > room
    }

    fn add_failed_ways(&mut self, goal: Goal, union: &Union, claim: &mut Claim) {
        let graph = &self.engine.graph;
        let subject = self.search.subject(goal.subject);
        let mut ways = Vec::new();
        for step in &union.steps {
            let leads_on = |edge: &&Edge| match step.action {
                Action::Match(kind) => SubjectKey { kind, node: edge.node } == subject,
                Action::Enter(_) => true,
            };
            let run = graph.nodes.outgoing[goal.object].run(step.shape).filter(leads_on);
            ways.extend(run.map(|edge| (graph.tuple(edge.tuple_key(goal.object)), step, *edge)));
        }
        let dead_ends = union.reads.iter().filter_map(|read| {
            let relation = graph.vocabulary.text(read.relation);
            let mut ways = ways.iter().filter(|(tuple, ..)| tuple.relation == relation);
            let has_way = ways.any(|(_, step, _)| {
                read.traverse.is_some() || matches!(step.action, Action::Match(_))
            });
            if has_way { None } else { self.dead_end(goal, *read) }
        });
        claim.reasons.extend(dead_ends);
        claim.reasons.dedup();

        sort_by(&mut ways, |a, b| a.0.cmp(&b.0));
        claim.truncated = self.keep_what_fits(&mut ways);
        claim.reasons.extend(ways.into_iter().map(|(_, step, edge)| self.reason(goal, step, edge)));
    }

    /// The reason that `read` found nothing. `None` under a permit's name, where no tuple is
    /// expected.
    fn dead_end(&self, goal: Goal, read: Read) -> Option<Reason> {
        let kind = Kind { relation: read.relation, ..self.engine.rules[goal.rule].kind };
        let set = self.set(kind, goal.object);
        let within = self.text(read.within);
        let namespace = self.engine.model.namespaces.get(&set.namespace);
        match (namespace.and_then(|it| it.members.get(&set.relation)), read.traverse) {
            (_, Some(_)) => Some(Reason::NothingToTraverse { set, within }),
            (Some(Member::Permit(_)), None) => None,
            (_, None) => Some(Reason::NotStored { set, within }),
        }
    }

    fn reason(&mut self, goal: Goal, step: &Step, edge: Edge) -> Reason {
        let tuple = self.engine.graph.tuple(edge.tuple_key(goal.object)).owned();
        let within = self.text(step.within);
        match goal.across(step, edge.node) {
            None => Reason::Stored { tuple, within },
            Some(next) => Reason::Followed { tuple, within, claim: self.position(next) },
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

impl Logic {
    fn of(body: &Body) -> Self {
        match body {
            Body::Any(_) | Body::Undeclared => Self::Any,
            Body::All(_) | Body::AsGroup { .. } | Body::Through { .. } => Self::All,
            Body::Not(_) => Self::Not,
            Body::AnyGroup { .. } => Self::AnyGroup,
            Body::InForce { .. } => Self::AnyGrant,
        }
    }
}

fn nothing_stored(question: Tuple<&str>) -> Explanation {
    let set = question.set().owned();
    let reasons = vec![Reason::NotStored { set: set.clone(), within: set.relation.clone() }];
    let claim = Claim {
        set,
        subject: None,
        part: false,
        logic: Logic::Any,
        holds: false,
        reasons,
        truncated: false,
    };
    Explanation { allowed: false, claims: vec![claim] }
}
