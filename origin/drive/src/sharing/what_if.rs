//! A what-if graph: a snapshot of the real one, on which changes are tried.

use stile_engine::{Engine, Time};
use stile_wire::{Change, Grant};

use super::levels::Levels;
use super::share::CAP_RELATIONS;
use crate::access::Guard;
use crate::error::Result;
use crate::types::{Entity, ItemId, Level};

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

    /// The grants by `issuer` that have lapsed in `before`, and would be back in force in this graph.
    pub fn revived(&self, before: Levels<'_>, issuer: Entity) -> Result<Vec<Grant>> {
        let mut revived = Vec::new();
        for (tuple, terms) in self.engine.issued_by(&issuer.subject()) {
            let is_cap = CAP_RELATIONS.iter().any(|(_, relation)| *relation == tuple.relation);
            if let Some(item) = ItemId::of(&tuple).filter(|_| !is_cap)
                && before.effective(issuer, item)? < Level::Admin
                && self.levels().effective(issuer, item)? >= Level::Admin
            {
                revived.push(Grant::unconditional(tuple.owned(), terms));
            }
        }
        Ok(revived)
    }

    pub fn levels(&self) -> Levels<'_> {
        Levels { engine: &self.engine, now: self.now }
    }
}
