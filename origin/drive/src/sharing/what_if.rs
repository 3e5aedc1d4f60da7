//! A copy of part of the graph, on which changes are tried.

use stile_engine::{Engine, Subject, Time};
use stile_wire::{Action, Change, Grant};

use super::levels::Levels;
use crate::access::Guard;
use crate::types::ItemId;

#[derive(Clone, Debug)]
pub struct WhatIf {
    engine: Engine,
    now: Time,
}

impl WhatIf {
    /// Answers for `items` and the folders above them, as they are, and once `changes` are made.
    pub fn new(guard: &Guard<'_, '_>, items: &[ItemId], changes: &[Change]) -> Self {
        let items: Vec<_> = items.iter().map(|item| Subject::Set(item.set(""))).collect();
        let named = changes.iter().map(|change| &change.grant.tuple.subject);
        let objects = items.iter().chain(named).filter_map(|subject| match subject.borrowed() {
            Subject::Set(set) => Some((set.namespace, set.object)),
            Subject::Id(_) => None,
        });
        Self { engine: guard.engine().subgraph(objects), now: guard.now() }
    }

    /// They may name only what the trial was made for.
    pub fn change(&mut self, changes: &[Change]) {
        for Change { action, grant: Grant { tuple, terms } } in changes {
            match (action, &terms.issuer) {
                (Action::Insert, _) => self.engine.grant(tuple, terms),
                (Action::Delete, None) => self.engine.remove(tuple),
                (Action::Delete, Some(issuer)) => self.engine.revoke(tuple, Some(issuer)),
            };
        }
    }

    pub fn levels(&self) -> Levels<'_> {
        Levels { engine: &self.engine, now: self.now }
    }
}
