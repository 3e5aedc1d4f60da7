//! Builds an explanation by asking a finished search about each goal again.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;

use super::{Claim, Evaluation, Explanation, Logic, Reason};
use crate::check::{CheckError, Environment, Goal, Scratch, Search, SubjectId, WholeGraph};
use crate::context::Context;
use crate::engine::Engine;
use crate::graph::{Edge, Kind, Name, NodeId, SubjectKey, TupleKey};
use crate::model::Member;
use crate::rules::{Action, Body, InForce, Predicate, Read, Step, Union};
use crate::sort::sort_by;
use crate::tuple::{SubjectSet, Time, Tuple};

/// How many tuples that fail to grant an explanation shows.
const MAX_FAILED_WAYS: usize = 1000;

/// How many bytes of conditions and their values an explanation may hold. Each grant repeats them.
const MAX_CONDITION_BYTES: usize = 16 << 20;

struct ExplanationBuilder<'a> {
    engine: &'a Engine,
    question: Tuple<&'a str>,
    search: Search<'a, WholeGraph>,
    /// Each goal's position among the claims, which are made in this order.
    positions: HashMap<Goal, usize>,
    goals: Vec<Goal>,
    failed_ways: usize,
    condition_bytes: usize,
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
        self.explain_in(now.into(), question.borrowed(), scratch)
    }

    pub(crate) fn explain_in(
        &self,
        environment: Environment<'_>,
        question: Tuple<&str>,
        scratch: &mut Scratch,
    ) -> Result<Explanation, CheckError> {
        let Some((root, subject)) = self.resolve(question)? else {
            return Ok(nothing_stored(question));
        };
        let mut builder = ExplanationBuilder {
            engine: self,
            question,
            search: Search::new(self, subject, environment, WholeGraph, scratch),
            positions: HashMap::from([(root, 0)]),
            goals: vec![root],
            failed_ways: 0,
            condition_bytes: 0,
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
        let direct = rule.operands().iter().map(|&rule| goal.then(goal.object, rule));
        let mut operands: Vec<_> = direct.chain(self.search.indirect_operands(goal)).collect();
        match &rule.body {
            Body::Any(union) if claim.holds => {
                claim.reasons.extend(self.granting_tuple(goal, union, decider));
                operands = Vec::from_iter(decider.filter(|_| claim.reasons.is_empty()));
            }
            Body::Any(union) => self.add_failed_ways(goal, union, &mut claim),
            Body::Every(union) => self.add_parents(goal, union, &mut claim),
            Body::Condition(condition) => {
                let condition = self.evaluation(condition, &Context::EMPTY)?;
                claim.reasons.push(Reason::Condition { condition });
            }
            Body::AnyGroup { .. } | Body::IfInForce { .. } if claim.holds => {
                operands = Vec::from_iter(decider)
            }
            Body::AnyGroup { inner, classes } => {
                let groups = self.search.named_groups([Goal::new(goal.object, *inner)]);
                operands = goal.as_groups(classes, &groups).collect();
                claim.truncated = self.keep_what_fits(&mut operands);
            }
            Body::InForce(rule) => self.add_grants(goal, rule, decider, &mut claim)?,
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
        if union.is_own_set(goal.object, subject) {
            return Some(Reason::Itself { set: self.set(subject.kind, goal.object) });
        }
        let edges = &self.engine.graph.nodes.outgoing[goal.object];
        union.steps_over(edges).find_map(|(step, run)| {
            let node = match step.action {
                Action::Enter(_) if step.guard.is_some() => decider?.other,
                Action::Enter(_) => decider?.object,
                action => action.matched(subject, &run)?,
            };
            let edge = Edge { shape: step.shape, node };
            let decides = run.has_node(node) && goal.across(step, node) == decider;
            decides.then(|| self.reason(goal, step, edge))
        })
    }

    /// Adds one grant that is in force if the claim holds, and otherwise all the tuple's grants.
    fn add_grants(
        &mut self,
        goal: Goal,
        rule: &InForce,
        decider: Option<Goal>,
        claim: &mut Claim,
    ) -> Result<(), CheckError> {
        let Engine { graph, rules, .. } = self.engine;
        let tuple_key = TupleKey { object: goal.object, shape: rule.shape, subject: goal.other };
        let now = self.search.environment.now;
        // The rule itself may ignore the condition, but no grant is shown without it.
        let condition = rules.in_force(rule.shape).and_then(|id| match &rules[id].body {
            Body::InForce(rule) => rule.condition.as_ref(),
            _ => None,
        });
        let mut grants = Vec::new();
        for grant in graph.grants(tuple_key) {
            let evaluation = condition.map(|it| self.evaluation(it, &grant.context)).transpose()?;
            let holds = evaluation
                .as_ref()
                .filter(|_| rule.condition.is_some())
                .map_or(Some(true), |it| it.holds);
            // An issuer's permit is not asked about once the condition is false, and may be unknown.
            let needs = grant.issuer.zip(rule.permit).filter(|_| holds != Some(false));
            let needs = needs.map(|(issuer, permit)| {
                self.search.for_subject(issuer, Goal::new(tuple_key.object, permit))
            });
            let terms = graph.terms(grant);
            if !claim.holds || (needs == decider && holds == Some(true) && !terms.has_expired(now))
            {
                grants.push((terms, evaluation, needs));
            }
        }
        sort_by(&mut grants, |a, b| a.0.cmp(&b.0));
        if claim.holds {
            grants.truncate(1)
        } else {
            claim.truncated = self.keep_what_fits(&mut grants)
        }
        for (terms, evaluation, needs) in grants {
            let (tuple, (terms, _)) = (graph.tuple(tuple_key).owned(), terms.into_parts());
            if terms.has_expired(now) {
                claim.reasons.push(Reason::Expired { tuple, terms });
                continue;
            }
            let issuer = needs.map(|goal| self.position(goal));
            claim.reasons.push(match evaluation {
                Some(condition) => Reason::Conditional { tuple, terms, condition, claim: issuer },
                None => Reason::Granted { tuple, terms, claim: issuer },
            });
        }
        Ok(())
    }

    fn evaluation(
        &mut self,
        condition: &Predicate,
        stored: &Context,
    ) -> Result<Evaluation, CheckError> {
        let (program, asked) = (condition.program.as_ref(), self.search.environment.context);
        let evaluation = Evaluation {
            name: self.text(condition.name),
            expression: program.map(|it| it.text().into()).unwrap_or_default(),
            values: program.map_or_else(|| stored.clone(), |it| it.values(stored, asked)),
            holds: self.search.evaluate(condition, stored).ok(),
        };
        self.condition_bytes += evaluation.expression.len() + evaluation.values.bytes();
        if self.condition_bytes > MAX_CONDITION_BYTES {
            return Err(CheckError::OverBudget { budget: self.engine.budget });
        }
        Ok(evaluation)
    }

    /// Adds all the parents of an `every` that holds, and otherwise one that fails it.
    fn add_parents(&mut self, goal: Goal, union: &Union, claim: &mut Claim) {
        let graph = &self.engine.graph;
        let runs = union.steps_over(&graph.nodes.outgoing[goal.object]);
        let mut parents: Vec<_> =
            runs.flat_map(|(step, run)| run.map(move |it| (step, *it))).collect();
        let tuple = |edge: Edge| graph.tuple(edge.tuple_key(goal.object));
        sort_by(&mut parents, |a, b| tuple(a.1).cmp(&tuple(b.1)));
        if !claim.holds {
            let known = |step, edge: Edge| self.search.known(goal.across(step, edge.node)?);
            parents.retain(|&(step, edge)| known(step, edge) == Some(false));
            parents.truncate(1);
        }
        claim.reasons.extend(parents.into_iter().map(|(step, edge)| self.reason(goal, step, edge)));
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
                Action::Everyone(kind) => kind == subject.kind,
                Action::Enter(_) => true,
            };
            let run = graph.nodes.outgoing[goal.object].run(step.shape).filter(leads_on);
            ways.extend(run.map(|edge| (graph.tuple(edge.tuple_key(goal.object)), step, *edge)));
        }
        let dead_ends = union.reads.iter().filter_map(|read| {
            let relation = graph.vocabulary.text(read.relation);
            let mut ways = ways.iter().filter(|(tuple, ..)| tuple.relation == relation);
            let has_way = ways.any(|(_, step, _)| {
                read.traverse.is_some() || !matches!(step.action, Action::Enter(_))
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
            Body::Any(_) | Body::IfInForce { .. } | Body::Undeclared | Body::Never => Self::Any,
            Body::All(_) | Body::Every(_) | Body::Condition(_) => Self::All,
            Body::AsGroup { .. } | Body::Through { .. } | Body::Doubtful { .. } => Self::All,
            Body::Not(_) | Body::Lapsed(_) => Self::Not,
            Body::AnyGroup { .. } => Self::AnyGroup,
            Body::InForce(_) => Self::AnyGrant,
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
