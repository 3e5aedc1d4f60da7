//! Settles goals that depend on one another, by the alternating fixpoint.
//!
//! Each round derives from scratch which goals may hold, and then which must hold. `!a` may hold
//! unless `a` must, and must hold unless `a` may. Rounds repeat until neither set changes. A cycle
//! without `!` needs one round, so its cost is linear in its size.

use alloc::vec::Vec;

use super::scratch::{Frame, Gate, Slot, SlotId, Wait};
use super::{Scratch, Unknown};
use crate::sort::sort_slice_by_key;
use crate::table::Table;

/// The upper or the lower estimate of the goals that hold.
#[derive(Clone, Copy, Eq, PartialEq)]
enum Bound {
    Possible,
    Certain,
}

struct Cycle<'a> {
    slots: &'a mut Table<SlotId, Slot>,
    members: &'a [SlotId],
    /// Sorted by operand.
    waits: &'a [Wait],
    derived: &'a mut Vec<SlotId>,
}

impl Scratch {
    /// Settles every goal that began to wait since `frame` was entered, and returns the steps
    /// taken. If they exceed `budget`, the goals are left unsettled.
    pub(super) fn settle_cycle(&mut self, frame: Frame, budget: usize) -> usize {
        let (_, members) = self.waiting.split_at(frame.waiting);
        let (_, waits) = self.waits.split_at_mut(frame.waits);
        sort_slice_by_key(waits, |wait| wait.operand);
        let cycle = Cycle { slots: &mut self.slots, members, waits, derived: &mut self.derived };
        let steps = cycle.settle(budget);
        self.waiting.truncate(frame.waiting);
        self.waits.truncate(frame.waits);
        steps
    }
}

impl Cycle<'_> {
    fn settle(mut self, budget: usize) -> usize {
        let has_negation = self.members.iter().any(|&member| self.slots[member].gate == Gate::Not);
        let mut steps = 0;
        let mut certain = 0;
        loop {
            self.derive(Bound::Possible);
            let before = core::mem::replace(&mut certain, self.derive(Bound::Certain));
            if !has_negation || certain == before {
                self.conclude();
                return steps;
            }
            steps += self.members.len() + self.waits.len();
            if steps > budget {
                return steps;
            }
        }
    }

    /// Finds the members that hold under `bound`, and returns how many do.
    fn derive(&mut self, bound: Bound) -> usize {
        for &member in self.members {
            let slot = &mut self.slots[member];
            let unknown_holds = slot.unknown.map(|_| bound == Bound::Possible);
            slot.bounds.needs = match slot.gate {
                Gate::Any => u32::from(unknown_holds != Some(true)),
                Gate::All => slot.unsettled + u32::from(unknown_holds == Some(false)),
                Gate::Not => 1,
            };
            *slot.flag(bound) = false;
            if slot.bounds.needs == 0 {
                self.derived.push(member);
            }
        }
        for &wait in self.waits {
            let is_satisfied = match self.slots[wait.goal].gate {
                Gate::Not => !self.slots[wait.operand].holds(bound.opposite()),
                Gate::Any | Gate::All => self.slots[wait.operand].holds(bound),
            };
            if is_satisfied {
                self.satisfy(wait);
            }
        }
        let mut count = 0;
        while let Some(operand) = self.derived.pop() {
            *self.slots[operand].flag(bound) = true;
            count += 1;
            let (_, rest) =
                self.waits.split_at(self.waits.partition_point(|it| it.operand < operand));
            for &wait in rest.iter().take_while(|it| it.operand == operand) {
                if self.slots[wait.goal].gate != Gate::Not {
                    self.satisfy(wait);
                }
            }
        }
        count
    }

    /// Counts one operand as satisfied, and derives its goal if it needs no more.
    fn satisfy(&mut self, wait: Wait) {
        let slot = &mut self.slots[wait.goal];
        if slot.truth.is_none() && slot.bounds.needs > 0 {
            slot.bounds.needs -= 1;
            if slot.bounds.needs == 0 {
                slot.reason = Some(wait.operand);
                self.derived.push(wait.goal);
            }
        }
    }

    /// Settles each member. One that may hold but need not is unknown.
    fn conclude(&mut self) {
        let is_unknown = |slot: &&Slot| slot.holds(Bound::Possible) && !slot.holds(Bound::Certain);
        let involved = self.members.iter().chain(self.waits.iter().map(|wait| &wait.operand));
        let unknowns = involved.map(|&id| &self.slots[id]).filter(is_unknown);
        let unknown =
            unknowns.filter_map(|slot| slot.truth.and_then(Result::err).or(slot.unknown)).max();
        for &member in self.members {
            let slot = &mut self.slots[member];
            slot.truth = Some(match (slot.bounds.certain, slot.bounds.possible) {
                (false, true) => Err(unknown.unwrap_or(Unknown::NegativeCycle)),
                (certain, _) => Ok(certain),
            });
        }
    }
}

impl Bound {
    fn opposite(self) -> Self {
        match self {
            Self::Possible => Self::Certain,
            Self::Certain => Self::Possible,
        }
    }
}

impl Slot {
    fn holds(&self, bound: Bound) -> bool {
        match (self.truth, bound) {
            (Some(truth), _) => truth.unwrap_or(bound == Bound::Possible),
            (None, Bound::Possible) => self.bounds.possible,
            (None, Bound::Certain) => self.bounds.certain,
        }
    }

    fn flag(&mut self, bound: Bound) -> &mut bool {
        match bound {
            Bound::Possible => &mut self.bounds.possible,
            Bound::Certain => &mut self.bounds.certain,
        }
    }
}
