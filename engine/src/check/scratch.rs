//! The memory that a search works in.

use alloc::vec::Vec;
use core::hash::BuildHasher;
use core::ops::ControlFlow;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::groups::GroupWalk;
use super::{CheckError, FailureId, Goal, SubjectId, Truth, Unknown};
use crate::graph::SubjectKey;
use crate::table::{Id, Table, id};

/// Working memory for checks. Keep one for each thread: once it has grown to fit the questions
/// asked, a check allocates nothing.
#[derive(Debug, Default)]
pub struct Scratch {
    /// Finds a goal's slot. It holds ids and not goals, so that it fits the processor's cache.
    seen: HashTable<SlotId>,
    hasher: DefaultHashBuilder,
    pub(super) slots: Table<SlotId, Slot>,
    /// The path from the question to the goal being worked on.
    pub(super) frames: Vec<Frame>,
    /// Operands that the goals in `frames` have yet to try.
    pub(super) agenda: Vec<Goal>,
    /// Goals that have tried every operand and still wait on a cycle.
    pub(super) waiting: Vec<SlotId>,
    /// The dependencies among unsettled goals.
    pub(super) waits: Vec<Wait>,
    /// Goals just found to hold, while a cycle is being settled.
    pub(super) derived: Vec<SlotId>,
    /// The subjects of this search. The first is that of the question.
    pub(super) subjects: Table<SubjectId, SubjectKey>,
    pub(super) subject_ids: HashMap<SubjectKey, SubjectId>,
    pub(super) group_walk: GroupWalk,
    pub(super) failures: Table<FailureId, CheckError>,
    pub(super) steps: usize,
    pub(super) scheduler: Option<Scheduler>,
}

/// Runs the next slice of a search, which returns the steps that it took, or breaks the search off.
type Scheduler = fn(&mut dyn FnMut() -> usize) -> ControlFlow<()>;

id! {
    /// A goal's number, in the order in which the search met them.
    SlotId
}

#[derive(Debug)]
pub(super) struct Slot {
    pub(super) goal: Goal,
    pub(super) gate: Gate,
    /// `None` until the goal is settled.
    pub(super) truth: Option<Truth>,
    /// The greatest cause among the settled operands that are unknown.
    pub(super) unknown: Option<Unknown>,
    /// How many operands were unsettled when they were tried.
    pub(super) unsettled: u32,
    /// The operand that decided it, if one did.
    pub(super) reason: Option<SlotId>,
    pub(super) bounds: Bounds,
}

/// How a goal combines its operands.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Gate {
    Any,
    All,
    Not,
}

/// What is known of a goal while its cycle is being settled.
#[derive(Debug, Default)]
pub(super) struct Bounds {
    pub(super) certain: bool,
    pub(super) possible: bool,
    /// How many more operands must hold for it to hold.
    pub(super) needs: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(super) slot: SlotId,
    /// The earliest unsettled goal that this one, or one beneath it, waits on.
    pub(super) earliest: SlotId,
    /// The length of `Scratch::agenda` when the goal was entered, and likewise for the next two.
    pub(super) agenda: usize,
    pub(super) waiting: usize,
    pub(super) waits: usize,
}

/// A dependency: `goal` tried `operand` and found it unsettled.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wait {
    pub(super) operand: SlotId,
    pub(super) goal: SlotId,
}

impl Scratch {
    /// Memory whose searches run each slice of a few thousand steps through `scheduler`, so that a
    /// server can interleave them with other work. A search that is broken off fails as over budget.
    #[doc(hidden)]
    pub fn scheduled_by(scheduler: Scheduler) -> Self {
        Self { scheduler: Some(scheduler), ..Self::default() }
    }

    /// The steps taken since the last call, for a caller that gives many questions one budget.
    #[doc(hidden)]
    pub fn take_steps(&mut self) -> usize {
        core::mem::take(&mut self.steps)
    }

    pub(super) fn reset(&mut self, asked: SubjectKey) {
        // Clearing a table costs its capacity, so memory that one huge check grew is given back.
        if self.seen.capacity() > 1024.max(self.seen.len() * 16) {
            *self = Self { steps: self.steps, scheduler: self.scheduler, ..Self::default() };
        }
        self.forget_goals();
        self.subjects.clear();
        self.subjects.push(asked);
        self.subject_ids.clear();
    }

    pub(super) fn forget_goals(&mut self) {
        self.seen.clear();
        self.slots.clear();
        self.frames.clear();
        self.agenda.clear();
        self.waiting.clear();
        self.waits.clear();
        self.failures.clear();
    }

    /// Keeps a condition's error until it is known whether the answer hangs on it.
    pub(super) fn keep(&mut self, error: CheckError) -> FailureId {
        // Many grants in a row tend to fail in the same way.
        match self.failures.len().checked_sub(1).map(FailureId::at) {
            Some(last) if self.failures[last] == error => last,
            _ => self.failures.push(error),
        }
    }

    pub(super) fn slot(&self, goal: Goal) -> Option<&Slot> {
        let slot = self.seen.find(self.hasher.hash_one(goal), |it| self.slots[*it].goal == goal)?;
        Some(&self.slots[*slot])
    }

    /// The slot of a goal that was visited before. For a new goal it reserves the next slot and
    /// returns `None`, and the caller must push that slot.
    pub(super) fn find_or_reserve(&mut self, goal: Goal) -> Option<SlotId> {
        let Self { seen, hasher, slots, .. } = self;
        let hash = |slot: &SlotId| hasher.hash_one(slots[*slot].goal);
        match seen.entry(hasher.hash_one(goal), |slot| slots[*slot].goal == goal, hash) {
            Entry::Occupied(met) => return Some(*met.get()),
            Entry::Vacant(new) => new.insert(slots.next_id()),
        };
        None
    }

    pub(super) fn subject_id(&mut self, subject: SubjectKey) -> SubjectId {
        if subject == self.subjects[SubjectId::ASKED] {
            return SubjectId::ASKED;
        }
        *self.subject_ids.entry(subject).or_insert_with(|| self.subjects.push(subject))
    }
}
