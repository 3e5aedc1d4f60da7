//! Plans an import without unpacking it, so that its size costs little memory.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use stile_engine::{GrantTerms, Subject, Tuple};
use stile_wire::{Action, Grant};

use super::changes::{ChangeRef, Changes, Position};
use super::error::StoreError;
use super::state::State;

/// Any number of grants, to be stored in one commit. Of two by the same issuer for the same tuple,
/// the later wins.
#[derive(Debug, Default)]
pub struct Import {
    inserts: Changes,
}

/// What tells one grant from another: its tuple and its issuer.
type GrantKey<'a> = (Tuple<&'a str>, Option<&'a Subject>);

/// Where each grant of an import appears last. It stores positions, and no keys.
struct LastSeen<'a> {
    inserts: &'a Changes,
    positions: HashTable<Position>,
    hasher: RandomState,
}

impl Import {
    /// Adds a grant.
    pub fn push(&mut self, Grant { tuple, terms }: &Grant) {
        self.inserts.push_ref(insert(tuple.borrowed(), terms));
    }

    /// How many grants were added, repeats included.
    pub fn count(&self) -> usize {
        self.inserts.len()
    }

    /// Returns the changes that the import makes to `state`: all the deletes, then all the inserts.
    pub(super) fn plan(self, state: &State) -> Result<Changes, StoreError> {
        let (engine, mut inserts) = (state.engine(), self.inserts);
        let mut last_seen = LastSeen::of(&inserts);
        let mut without_effect = HashSet::new();
        for (position, change) in inserts.positioned() {
            engine.model().admit_grant_on(&change.tuple, change.terms)?;
            without_effect.extend(last_seen.record(key(change), position));
        }

        let mut deletes = Changes::default();
        let mut restated = Changes::default();
        for (position, ChangeRef { tuple, terms, .. }) in inserts.positioned() {
            if without_effect.contains(&position) {
                continue;
            }
            let stored = engine.terms_by(&tuple, terms.issuer());
            if stored.as_ref() == Some(terms) || state.is_derived(&tuple) {
                without_effect.insert(position);
                continue;
            }
            let Some(stored) = stored else { continue };
            deletes.push_ref(delete(tuple, &stored));
            if stored.issuer().is_some() {
                continue;
            }
            // On a mirror, that delete also removes the tuple's issued grants. Those that the
            // import leaves as they are must be inserted again.
            for issued in engine.all_grants(&tuple).iter().filter(|it| it.issuer().is_some()) {
                let imported = last_seen.terms((tuple, issued.issuer()));
                if imported.is_none_or(|imported| imported == issued) {
                    deletes.push_ref(delete(tuple, issued));
                    restated.push_ref(insert(tuple, issued));
                }
            }
        }
        drop(last_seen);

        inserts.retain(|position| !without_effect.contains(&position));
        Ok(deletes.followed_by(inserts).followed_by(restated))
    }
}

impl<'a> LastSeen<'a> {
    fn of(inserts: &'a Changes) -> Self {
        let positions = HashTable::with_capacity(inserts.len());
        Self { inserts, positions, hasher: RandomState::new() }
    }

    /// Records that a grant appears at `position`, and returns where it appeared before.
    fn record(&mut self, wanted: GrantKey<'_>, position: Position) -> Option<Position> {
        let Self { inserts, positions, hasher } = self;
        let key_at = |position: &Position| inserts.get(*position).map(key);
        let hash = |position: &Position| hasher.hash_one(key_at(position));
        match positions.entry(hasher.hash_one(Some(wanted)), |it| key_at(it) == Some(wanted), hash)
        {
            Entry::Occupied(mut earlier) => Some(std::mem::replace(earlier.get_mut(), position)),
            Entry::Vacant(vacant) => {
                vacant.insert(position);
                None
            }
        }
    }

    /// The terms that the import gives a grant, if it has that grant.
    fn terms(&self, wanted: GrantKey<'_>) -> Option<&'a GrantTerms> {
        let is_wanted = |position: &Position| self.inserts.get(*position).map(key) == Some(wanted);
        let position = self.positions.find(self.hasher.hash_one(Some(wanted)), is_wanted)?;
        Some(self.inserts.get(*position)?.terms)
    }
}

fn key(change: ChangeRef<'_>) -> GrantKey<'_> {
    (change.tuple, change.terms.issuer())
}

fn insert<'a>(tuple: Tuple<&'a str>, terms: &'a GrantTerms) -> ChangeRef<'a> {
    ChangeRef { action: Action::Insert, tuple, terms }
}

fn delete<'a>(tuple: Tuple<&'a str>, terms: &'a GrantTerms) -> ChangeRef<'a> {
    ChangeRef { action: Action::Delete, tuple, terms }
}
