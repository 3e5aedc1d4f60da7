//! A what-if graph: a snapshot of the real one, on which changes are tried.

use stile_engine::{Engine, Scratch, Terms, Time, Tuple};
use stile_wire::{Change, Grant};

use super::levels::Levels;
use super::spans::{END_OF_TIME, Span};
use crate::access::Guard;
use crate::error::Result;
use crate::types::{Entity, ItemId};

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

    /// The changes that end each grant by `issuer` when it lapses in `before`, if this graph would have
    /// it in force after that. One that has lapsed already is deleted.
    pub fn end_revived(&self, before: Levels<'_>, issuer: Entity) -> Result<Vec<Change>> {
        let (issuer, scratch) = (issuer.subject(), &mut Scratch::default());
        let mut changes = Vec::new();
        for (tuple, terms) in self.engine.issued_by(&issuer) {
            let Some(relation) = self.engine.model().delegation(tuple.namespace, tuple.relation)
            else {
                continue;
            };
            let may_grant = Tuple { relation, subject: issuer.borrowed(), ..tuple };
            let mut holds = |engine: &Engine, time| engine.check(&may_grant, time, scratch);
            if holds(before.engine, END_OF_TIME)? || !holds(&self.engine, self.now)? {
                continue;
            }
            for Span { first, last } in before.spans(ItemId::of(&tuple).as_slice()) {
                if holds(before.engine, last)? {
                    continue;
                }
                let is_revived = holds(&self.engine, last)?
                    || (holds(&self.engine, first)? && !holds(before.engine, first)?);
                if is_revived && !terms.has_expired(first) {
                    let ending = Terms { expires_at: Some(first), ..terms };
                    let change = if first == self.now { Change::delete } else { Change::insert };
                    changes.push(change(Grant::unconditional(tuple.owned(), ending)));
                }
                break;
            }
        }
        Ok(changes)
    }

    pub fn levels(&self) -> Levels<'_> {
        Levels { engine: &self.engine, now: self.now }
    }
}
