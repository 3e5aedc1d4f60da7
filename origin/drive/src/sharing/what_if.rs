//! A what-if graph: a snapshot of the real one, on which changes are tried.

use stile_engine::{Engine, Time};
use stile_wire::Change;

use super::levels::Levels;
use crate::access::Guard;

#[derive(Clone, Debug)]
pub struct WhatIf {
    engine: Engine,
    now: Time,
}

impl WhatIf {
    /// The guard's graph with `changes` made. It costs by the changes, since the two graphs share
    /// all else.
    pub fn new(guard: &Guard<'_, '_>, changes: &[Change]) -> Self {
        let mut what_if = Self { engine: guard.engine().clone(), now: guard.now() };
        what_if.change(changes);
        what_if
    }

    pub fn change(&mut self, changes: &[Change]) {
        stile_store::apply_changes(&mut self.engine, changes);
    }

    pub fn levels(&self) -> Levels<'_> {
        Levels { engine: &self.engine, now: self.now }
    }
}
