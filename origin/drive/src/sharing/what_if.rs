//! A what-if graph: a copy of part of the real one, on which changes are tried.

use stile_engine::{Engine, Subject, Time};
use stile_wire::Change;

use super::levels::Levels;
use crate::access::Guard;
use crate::types::ItemId;

#[derive(Clone, Debug)]
pub struct WhatIf {
    engine: Engine,
    now: Time,
}

impl WhatIf {
    /// Copies enough of the graph to answer for `items` and the folders above them, both before and
    /// after `changes`. It does not apply the changes.
    pub fn new(guard: &Guard<'_, '_>, items: &[ItemId], changes: &[Change]) -> Self {
        let items: Vec<_> = items.iter().map(|item| Subject::Set(item.set(""))).collect();
        let named = changes.iter().map(|change| &change.grant.tuple.subject);
        let objects = items.iter().chain(named).filter_map(|subject| match subject.borrowed() {
            Subject::Set(set) => Some((set.namespace, set.object)),
            Subject::Id(_) => None,
        });
        Self { engine: guard.engine().subgraph(objects), now: guard.now() }
    }

    /// Applies changes. They may name only objects that [`Self::new`] was told of.
    pub fn change(&mut self, changes: &[Change]) {
        stile_store::apply_changes(&mut self.engine, changes);
    }

    pub fn levels(&self) -> Levels<'_> {
        Levels { engine: &self.engine, now: self.now }
    }
}
