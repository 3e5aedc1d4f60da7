//! The work budget. Work is charged before it is done, and memory before it is taken, so the budget
//! bounds both.

use super::fault::{Fault, Outcome};

const BYTES_SCANNED_PER_STEP: usize = 16;
/// With the default budget, one question can build 16 MB of strings, lists and maps.
const BYTES_BUILT_PER_STEP: usize = 8;
/// The reference counts of a shared value, and the allocator's header.
const ALLOCATION_OVERHEAD: usize = 32;

pub(super) struct Meter {
    steps_left: usize,
}

impl Meter {
    pub(super) fn new(steps: usize) -> Self {
        Self { steps_left: steps }
    }

    pub(super) fn steps_left(&self) -> usize {
        self.steps_left
    }

    pub(super) fn charge(&mut self, steps: usize) -> Outcome<()> {
        let is_affordable = steps <= self.steps_left;
        self.steps_left = self.steps_left.saturating_sub(steps);
        if is_affordable { Ok(()) } else { Err(Fault::OverBudget) }
    }

    /// Charges for reading through `bytes` of text.
    pub(super) fn scan(&mut self, bytes: usize) -> Outcome<()> {
        self.charge(bytes / BYTES_SCANNED_PER_STEP)
    }

    /// Charges for a new allocation of `count` items.
    pub(super) fn build<Item>(&mut self, count: usize) -> Outcome<()> {
        let bytes = count.saturating_mul(size_of::<Item>()).saturating_add(ALLOCATION_OVERHEAD);
        self.charge(bytes / BYTES_BUILT_PER_STEP)
    }
}
