//! Decides whether grants are in force, and evaluates conditions on the way.
//!
//! A condition that cannot be evaluated is unknown and never false, since under `!` a false would
//! grant. Its error is kept, and is reported only if the answer hangs on it.

use alloc::format;

use super::scratch::Gate;
use super::search::{InitialState, Search};
use super::{CheckError, Environment, Goal, GraphView, Truth, Unknown};
use crate::cel::{Failure, Program};
use crate::context::Context;
use crate::diagnostics::Quoted;
use crate::engine::Engine;
use crate::graph::{Grant, ShapeId, TupleKey};
use crate::model::Language;
use crate::rules::{InForce, Predicate, RuleId};

/// What each evaluation adds to the budget that a search's conditions share. A list may evaluate
/// any number of cheap ones, but a large context cannot multiply its work.
const STEPS_PER_EVALUATION: usize = 256;

impl Environment<'_> {
    #[inline]
    pub(super) fn evaluate(
        self,
        program: &Program,
        stored: &Context,
        budget: &mut usize,
    ) -> Result<bool, Failure> {
        if self.needs_every_parameter {
            program.require_every_parameter(stored, self.context, budget)?;
        }
        program.evaluate(stored, self.context, budget)
    }
}

impl<'a, V: GraphView> Search<'a, V> {
    /// Whether a stored tuple counts now.
    pub(crate) fn is_in_force(&mut self, tuple_key: TupleKey) -> Result<bool, CheckError> {
        let Some(rule) = self.engine.rules.in_force(tuple_key.shape) else { return Ok(true) };
        self.holds(Goal { other: tuple_key.subject, ..Goal::new(tuple_key.object, rule) })
    }

    /// Whether a parent that grants nothing is a parent all the same, and so fails an `every`. In
    /// SpiceDB's language only an expiry ends that, and not a false condition.
    pub(crate) fn blocks_every(&mut self, tuple_key: TupleKey) -> bool {
        let Engine { graph, model, .. } = self.engine;
        let shape = graph.shape(tuple_key.shape);
        if model.language(graph.vocabulary.text(shape.set.namespace)) != Language::Zed {
            return false;
        }
        let now = self.environment.now;
        let mut ends = graph.grants(tuple_key).map(|grant| grant.expires_at);
        let end = ends.find(|end| !now.has_reached(*end));
        if let Some(Some(end)) = end {
            self.view.record_expiry(end);
        }
        !shape.has_terms || end.is_some()
    }

    /// Whether `condition` holds on a grant's own context and the question's.
    pub(crate) fn evaluate(&mut self, condition: &Predicate, stored: &Context) -> Truth {
        if !V::HAS_CONTEXT {
            return Err(Unknown::Missing);
        }
        self.view.record_condition();
        let name = self.engine.graph.vocabulary.text(condition.name);
        let failed = |cause| CheckError::ConditionFailed { condition: name.into(), cause };
        let Some(program) = &condition.program else {
            let cause = format!("the model has no condition {}", Quoted(name));
            return Err(Unknown::ConditionFailed(self.scratch.keep(failed(cause))));
        };
        self.condition_budget = self.condition_budget.saturating_add(STEPS_PER_EVALUATION);
        let allowance = self.engine.budget.saturating_sub(self.steps).min(self.condition_budget);
        let mut left = allowance;
        let outcome = self.environment.evaluate(program, stored, &mut left);
        self.steps += allowance - left;
        self.condition_budget -= allowance - left;
        outcome.map_err(|failure| match failure {
            Failure::Missing(parameters) => {
                let error = CheckError::MissingContext { condition: name.into(), parameters };
                Unknown::MissingContext(self.scratch.keep(error))
            }
            Failure::Invalid(cause) => Unknown::ConditionFailed(self.scratch.keep(failed(cause))),
            // The search sees that it is over its budget, and fails as a whole.
            Failure::OverBudget => {
                let budget = self.engine.budget;
                self.steps = self.steps.max(budget.saturating_add(1));
                Unknown::ConditionFailed(self.scratch.keep(CheckError::OverBudget { budget }))
            }
        })
    }

    /// A condition that a permit names.
    pub(super) fn open_condition(&mut self, goal: Goal, condition: &Predicate) -> InitialState {
        let settled = self.view.settled_condition(goal.rule);
        let truth = settled.unwrap_or_else(|| self.evaluate(condition, &Context::EMPTY));
        InitialState { gate: Gate::Any, answer: truth.ok(), unknown: truth.err() }
    }

    pub(super) fn open_grants(&mut self, goal: Goal, rule: &InForce) -> InitialState {
        let mut unknown = None;
        for grant in self.unexpired_grants(goal, rule.shape) {
            if let Some(end) = grant.expires_at {
                self.view.record_expiry(end);
            }
            let holds = rule.condition.as_ref().map(|it| self.evaluate(it, &grant.context));
            let operand = match (holds.unwrap_or(Ok(true)), grant.issuer.zip(rule.permit)) {
                (Ok(false), _) => continue,
                (Ok(true), None) => return InitialState::granted_if(true),
                (Ok(true), Some((issuer, permit))) => (issuer, Goal::new(goal.object, permit)),
                (Err(cause), needs) => match needs.zip(rule.doubtful) {
                    Some(((issuer, _), rule)) => (issuer, Goal { rule, ..goal }),
                    None => {
                        unknown = unknown.max(Some(cause));
                        continue;
                    }
                },
            };
            let operand = self.for_subject(operand.0, operand.1);
            self.scratch.agenda.push(operand);
        }
        InitialState { unknown, ..InitialState::of(Gate::Any) }
    }

    /// An issuer's grant whose condition is unknown. It is still false if they lack the permit.
    pub(super) fn open_doubtful(
        &mut self,
        goal: Goal,
        shape: ShapeId,
        permit: RuleId,
        condition: &Predicate,
    ) -> InitialState {
        let issuer = Some(self.subject(goal.subject));
        let grants = self.unexpired_grants(goal, shape).filter(|grant| grant.issuer == issuer);
        let unknown = grants.filter_map(|it| self.evaluate(condition, &it.context).err()).max();
        if unknown.is_none() {
            return InitialState::granted_if(false);
        }
        self.scratch.agenda.push(goal.then(goal.object, permit));
        InitialState { unknown, ..InitialState::of(Gate::All) }
    }

    fn unexpired_grants(
        &self,
        goal: Goal,
        shape: ShapeId,
    ) -> impl Iterator<Item = &'a Grant> + use<'a, V> {
        let now = self.environment.now;
        let tuple_key = TupleKey { object: goal.object, shape, subject: goal.other };
        self.engine.graph.grants(tuple_key).filter(move |it| !now.has_reached(it.expires_at))
    }
}
