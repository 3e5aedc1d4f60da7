//! The depth-first search over goals. It finds cycles as Tarjan's algorithm finds strongly
//! connected components.

use core::ops::ControlFlow;

use super::scratch::{Bounds, Frame, Gate, Slot, SlotId, Wait};
use super::{CheckError, Environment, Goal, GraphView, Scratch, SubjectId, Truth, Unknown};
use crate::engine::Engine;
use crate::graph::{NodeId, SubjectKey};

/// About how many steps a search takes before it returns to its scheduler.
const SLICE_STEPS: usize = 4096;

/// Answers questions about one subject at one instant. Later questions reuse the goals that
/// earlier ones settled.
#[derive(Debug)]
pub(crate) struct Search<'a, V> {
    pub(super) engine: &'a Engine,
    pub(crate) environment: Environment<'a>,
    pub(crate) view: V,
    pub(super) scratch: &'a mut Scratch,
    /// The steps that the last question took.
    pub(crate) steps: usize,
    /// The steps that conditions may still take, over all the questions of this search.
    pub(super) condition_budget: usize,
}

/// What is known of a goal before any of its operands is tried.
pub(super) struct InitialState {
    pub(super) gate: Gate,
    pub(super) answer: Option<bool>,
    pub(super) unknown: Option<Unknown>,
}

impl<'a, V: GraphView> Search<'a, V> {
    pub(crate) fn new(
        engine: &'a Engine,
        subject: SubjectKey,
        environment: Environment<'a>,
        view: V,
        scratch: &'a mut Scratch,
    ) -> Self {
        scratch.reset(subject);
        Self { engine, environment, view, scratch, steps: 0, condition_budget: engine.budget }
    }

    pub(crate) fn subject(&self, id: SubjectId) -> SubjectKey {
        self.scratch.subjects[id]
    }

    /// The goal for another subject.
    pub(crate) fn for_subject(&mut self, subject: SubjectKey, goal: Goal) -> Goal {
        Goal { subject: self.scratch.subject_id(subject), ..goal }
    }

    /// Whether `goal` holds, or why that cannot be said.
    pub(crate) fn holds(&mut self, goal: Goal) -> Result<bool, CheckError> {
        let truth = self.truth(goal)?;
        self.answer(truth)
    }

    /// Turns an unknown result into the error that explains it. [`Unknown::Missing`] arises only on
    /// a part of the graph, whose caller handles it before this.
    pub(crate) fn answer(&self, truth: Truth) -> Result<bool, CheckError> {
        truth.map_err(|unknown| match unknown {
            Unknown::Undeclared(rule) => {
                let set = self.engine.graph.set(self.engine.rules[rule].kind, NodeId::ABSENT);
                CheckError::unknown_relation(set.namespace, set.relation)
            }
            Unknown::UnnamedGroups => CheckError::UnnamedGroups,
            Unknown::ConditionFailed(failure) | Unknown::MissingContext(failure) => {
                self.scratch.failures[failure].clone()
            }
            Unknown::NegativeCycle | Unknown::Missing => CheckError::NegativeCycle,
        })
    }

    pub(crate) fn truth(&mut self, goal: Goal) -> Result<Truth, CheckError> {
        let budget = self.engine.budget;
        self.steps = 0;
        self.scratch.group_walk.clear();
        let root = self.visit(goal);
        let mut reported = 0;
        while !self.scratch.frames.is_empty() {
            let flow = match self.scratch.scheduler {
                Some(scheduler) => scheduler(&mut || {
                    self.run_slice();
                    self.steps - core::mem::replace(&mut reported, self.steps)
                }),
                None => {
                    self.run_slice();
                    ControlFlow::Continue(())
                }
            };
            if self.steps > budget || flow.is_break() {
                self.count_steps();
                // Half-settled goals must not be taken for settled ones by the next question.
                self.scratch.forget_goals();
                return Err(CheckError::OverBudget { budget });
            }
        }
        self.count_steps();
        Ok(self.scratch.slots[root].truth.unwrap_or(Err(Unknown::NegativeCycle)))
    }

    /// The result that the search already has for `goal`, if that is true or false.
    pub(crate) fn known(&self, goal: Goal) -> Option<bool> {
        self.scratch.slot(goal)?.truth?.ok()
    }

    /// The operand that decided `goal`. Following these from a true goal never goes round a cycle.
    pub(crate) fn reason(&self, goal: Goal) -> Option<Goal> {
        Some(self.scratch.slots[self.scratch.slot(goal)?.reason?].goal)
    }

    /// Fails once the steps since [`Scratch::take_steps`] exceed this many questions' budgets.
    pub(crate) fn require_total_within(&self, budgets: usize) -> Result<(), CheckError> {
        let budget = self.engine.budget.saturating_mul(budgets);
        if self.scratch.steps > budget {
            return Err(CheckError::OverBudget { budget });
        }
        Ok(())
    }

    /// Goes on until the question is answered, the budget is exceeded or a slice is used up.
    fn run_slice(&mut self) {
        let budget = self.engine.budget;
        let end = budget.min(self.steps.saturating_add(SLICE_STEPS));
        while let Some(&frame) = self.scratch.frames.last() {
            let is_open = self.scratch.slots[frame.slot].truth.is_none();
            if is_open
                && self.scratch.agenda.len() > frame.agenda
                && let Some(operand) = self.scratch.agenda.pop()
            {
                self.visit(operand);
                self.steps += 1;
            } else {
                self.steps += self.leave(frame, budget.saturating_sub(self.steps));
            }
            if self.steps > end {
                break;
            }
        }
    }

    fn count_steps(&mut self) {
        self.scratch.steps = self.scratch.steps.saturating_add(self.steps);
    }

    fn visit(&mut self, goal: Goal) -> SlotId {
        let Some(slot) = self.scratch.find_or_reserve(goal) else { return self.enter(goal) };
        let is_open = self.scratch.slots[slot].truth.is_none();
        self.report(slot, is_open.then_some(slot));
        slot
    }

    /// Starts on a goal: settles it if its own tuples do, and lists its operands otherwise.
    fn enter(&mut self, goal: Goal) -> SlotId {
        let slot = self.scratch.slots.next_id();
        let Scratch { frames, agenda, waiting, waits, .. } = &mut *self.scratch;
        let (agenda, waiting, waits) = (agenda.len(), waiting.len(), waits.len());
        frames.push(Frame { slot, earliest: slot, agenda, waiting, waits });

        let InitialState { gate, answer, unknown } = self.open(goal);
        let truth = answer.map(Ok);
        let bounds = Bounds::default();
        let new = Slot { goal, gate, truth, unknown, unsettled: 0, reason: None, bounds };
        self.scratch.slots.push(new)
    }

    /// Finishes the current goal, and returns the steps spent on the cycle that it closes, if any.
    fn leave(&mut self, frame: Frame, budget: usize) -> usize {
        let scratch = &mut *self.scratch;
        let mut steps = scratch.agenda.len() - frame.agenda;
        scratch.agenda.truncate(frame.agenda);
        scratch.frames.pop();

        let slot = &mut scratch.slots[frame.slot];
        match slot.truth {
            Some(_) => {}
            None if slot.unsettled > 0 => scratch.waiting.push(frame.slot),
            None => slot.truth = Some(slot.unknown.map_or(Ok(slot.gate == Gate::All), Err)),
        }
        if frame.earliest == frame.slot && scratch.waits.len() > frame.waits {
            steps += scratch.settle_cycle(frame, budget);
        }
        self.report(frame.slot, Some(frame.earliest));
        steps
    }

    /// Passes an operand's result to the current goal. `waits_on` is the earliest unsettled goal
    /// that the operand depends on.
    fn report(&mut self, operand: SlotId, waits_on: Option<SlotId>) {
        let Scratch { frames, slots, waits, .. } = &mut *self.scratch;
        let Some(frame) = frames.last_mut() else { return };
        frame.earliest = waits_on.map_or(frame.earliest, |slot| slot.min(frame.earliest));

        let truth = slots[operand].truth;
        let goal = &mut slots[frame.slot];
        match (truth, goal.gate) {
            (Some(Ok(false)), Gate::Any) | (Some(Ok(true)), Gate::All) => {}
            (Some(Ok(holds)), gate) => {
                goal.truth = Some(Ok(holds != (gate == Gate::Not)));
                goal.reason = Some(operand);
            }
            (Some(Err(unknown)), _) => goal.unknown = goal.unknown.max(Some(unknown)),
            (None, _) => {
                goal.unsettled += 1;
                waits.push(Wait { operand, goal: frame.slot });
            }
        }
    }
}
