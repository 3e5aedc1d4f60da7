//! The depth-first walk over goals. It finds cycles as Tarjan's algorithm finds components.

use hashbrown::hash_map::Entry;

use super::scratch::{Bounds, Frame, Gate, Slot, SlotId, Wait};
use super::{CheckError, Coverage, Doubt, Goal, Scratch, Truth, View};
use crate::Engine;
use crate::graph::{NodeId, SubjectKey};
use crate::rules::{Action, Body, Union};

/// Answers questions about one subject. What one question settles, the next does not repeat.
pub(crate) struct Search<'a, V> {
    engine: &'a Engine,
    subject: SubjectKey,
    pub(crate) view: V,
    scratch: &'a mut Scratch,
    /// The steps that the last question took.
    pub(crate) steps: usize,
}

impl<'a, V: View> Search<'a, V> {
    pub(crate) fn new(
        engine: &'a Engine,
        subject: SubjectKey,
        view: V,
        scratch: &'a mut Scratch,
    ) -> Self {
        scratch.reset();
        Self { engine, subject, view, scratch, steps: 0 }
    }

    /// After an error the search is half done, and must not be asked again.
    pub(crate) fn truth(&mut self, goal: Goal) -> Result<Truth, CheckError> {
        let budget = self.engine.budget;
        self.steps = 0;
        let root = self.visit(goal);
        while let Some(&frame) = self.scratch.frames.last() {
            let is_open = self.scratch.slots[frame.slot].truth.is_none();
            if is_open
                && self.scratch.agenda.len() > frame.agenda
                && let Some(operand) = self.scratch.agenda.pop()
            {
                self.visit(operand);
                self.steps += 1;
            } else {
                self.steps += self.leave(frame, budget - self.steps);
            }
            if self.steps > budget {
                return Err(CheckError::OverBudget { budget });
            }
        }
        Ok(self.scratch.slots[root].truth.unwrap_or(Err(Doubt::NegativeCycle)))
    }

    /// What the search has already found of `goal`, if that is true or false.
    pub(crate) fn known(&self, goal: Goal) -> Option<bool> {
        self.scratch.slots[*self.scratch.seen.get(&goal)?].truth?.ok()
    }

    /// The operand that decided `goal`. Following these from a true goal never goes round a cycle.
    pub(crate) fn reason(&self, goal: Goal) -> Option<Goal> {
        let Scratch { seen, slots, .. } = &*self.scratch;
        Some(slots[slots[*seen.get(&goal)?].reason?].goal)
    }

    fn visit(&mut self, goal: Goal) -> SlotId {
        match self.scratch.seen.entry(goal) {
            Entry::Occupied(seen) => {
                let slot = *seen.get();
                let is_open = self.scratch.slots[slot].truth.is_none();
                self.report(slot, is_open.then_some(slot));
                slot
            }
            Entry::Vacant(unseen) => {
                let slot = *unseen.insert(self.scratch.slots.next_id());
                self.enter(goal, slot);
                slot
            }
        }
    }

    /// Starts on a goal: settles it if its own tuples do, and lists its operands otherwise.
    fn enter(&mut self, goal: Goal, slot: SlotId) {
        let Scratch { frames, agenda, waiting, waits, .. } = &mut *self.scratch;
        let (agenda, waiting, waits) = (agenda.len(), waiting.len(), waits.len());
        frames.push(Frame { slot, earliest: slot, agenda, waiting, waits });

        let here = |&rule| Goal { object: goal.object, rule };
        let (mut truth, mut doubt) = (None, None);
        let gate = match &self.engine.rules[goal.rule].body {
            Body::Any(union) => {
                match self.view.coverage(goal, union) {
                    Coverage::Settled(answer) => truth = Some(Ok(answer)),
                    coverage => {
                        doubt = (coverage == Coverage::Part).then_some(Doubt::Missing);
                        self.scratch.agenda.extend(union.operands.iter().rev().map(here));
                        truth = self.read(goal.object, union).then_some(Ok(true));
                    }
                }
                Gate::Any
            }
            Body::All(operands) => {
                self.scratch.agenda.extend(operands.iter().rev().map(here));
                Gate::All
            }
            Body::Not(operand) => {
                self.scratch.agenda.push(here(operand));
                Gate::Not
            }
            Body::Undeclared => {
                doubt = Some(Doubt::Undeclared(goal.rule));
                Gate::Any
            }
        };
        let bounds = Bounds::default();
        let new = Slot { goal, gate, truth, doubt, unsettled: 0, reason: None, bounds };
        self.scratch.slots.push(new);
    }

    /// Whether one of the object's tuples names the subject. Those that lead on join the agenda.
    fn read(&mut self, object: NodeId, union: &Union) -> bool {
        let subject = self.subject;
        let mut steps = union.steps.iter().peekable();
        for (shape, run) in self.engine.graph.nodes[object].outgoing.runs() {
            while let Some(step) = steps.next_if(|step| step.shape <= shape) {
                match step.action {
                    _ if step.shape != shape => {}
                    Action::Match(kind) => {
                        if kind == subject.kind
                            && run.binary_search_by_key(&subject.node, |edge| edge.node).is_ok()
                        {
                            return true;
                        }
                    }
                    Action::Enter(rule) => {
                        let operands = run.iter().map(|edge| Goal { object: edge.node, rule });
                        self.scratch.agenda.extend(operands);
                    }
                }
            }
            if steps.peek().is_none() {
                break;
            }
        }
        false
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
            None => slot.truth = Some(slot.doubt.map_or(Ok(slot.gate == Gate::All), Err)),
        }
        if frame.earliest == frame.slot && scratch.waits.len() > frame.waits {
            steps += scratch.settle_cycle(frame, budget);
        }
        self.report(frame.slot, Some(frame.earliest));
        steps
    }

    /// Tells the current goal how one of its operands came out, and what that operand waits on.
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
            (Some(Err(doubt)), _) => goal.doubt = goal.doubt.max(Some(doubt)),
            (None, _) => {
                goal.unsettled += 1;
                waits.push(Wait { operand, goal: frame.slot });
            }
        }
    }
}
