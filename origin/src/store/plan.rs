//! Works out what a group of writes does to a state, without touching the state.

use std::collections::HashMap;

use indexmap::IndexMap;
use stile_engine::{Engine, Filter, Subject, Terms, Tuple};
use stile_wire::{Action, Change, Grant, Revision};

use super::{Commit, State};
use crate::error::Error;
use crate::model::{require_filter_namespaces, require_namespaces};

/// What a caller may ask of the writer.
#[derive(Debug)]
pub enum Write {
    /// These changes, in order.
    Changes(Vec<Change>),
    /// Removes every tuple that the filter selects.
    DeleteMatching(Filter),
    /// These changes if the store has never been written to, and otherwise nothing.
    Seed(Vec<Change>),
}

pub(super) struct Plan<'a> {
    state: &'a State,
    /// The grants touched so far, by tuple and issuer, and what each ends up as. They keep the order
    /// of the writes, which is also that of their strings in memory.
    touched: IndexMap<(Tuple, Option<Subject>), Option<Terms>>,
    /// The issuers of each tuple's planned grants.
    issuers: HashMap<Tuple, Vec<Subject>>,
}

impl Write {
    /// How many tuples it may touch.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Changes(changes) | Self::Seed(changes) => changes.len(),
            Self::DeleteMatching(filter) if as_tuple(filter).is_some() => 1,
            Self::DeleteMatching(_) => UNKNOWN_SIZE,
        }
    }
}

/// A guess that counts as long work, yet lets several such deletes share a commit.
const UNKNOWN_SIZE: usize = 500;

impl<'a> Plan<'a> {
    pub fn on(state: &'a State) -> Self {
        Self { state, touched: IndexMap::new(), issuers: HashMap::new() }
    }

    /// Adds `write` after those added so far. If it is refused, it leaves no trace.
    pub fn add(&mut self, write: Write) -> Result<(), Error> {
        match write {
            Write::Seed(_) if self.state.revision().sequence > 0 => Ok(()),
            Write::Changes(changes) | Write::Seed(changes) => self.change(changes),
            Write::DeleteMatching(filter) => self.delete(&filter),
        }
    }

    /// The commit that has the same effect as the writes, if they have any.
    pub fn finish(self) -> Option<Commit> {
        let (state, mut changes) = (self.state, Vec::with_capacity(self.touched.len()));
        for ((tuple, issuer), after) in self.touched {
            let before = state.engine().grant_by(&tuple, issuer.as_ref());
            if before != after {
                changes.extend(
                    before.map(|terms| Change::delete(Grant { tuple: tuple.clone(), terms })),
                );
                changes.extend(after.map(|terms| Change::insert(Grant { tuple, terms })));
            }
        }
        mark_exact_deletes(state.engine(), &mut changes);
        // The commit is kept, and weighed by its changes alone.
        changes.shrink_to_fit();
        let parent = state.revision();
        let revision = Revision { writer: state.writer(), sequence: parent.sequence + 1 };
        (!changes.is_empty()).then_some(Commit { parent, revision, changes })
    }

    fn change(&mut self, changes: Vec<Change>) -> Result<(), Error> {
        let model = self.state.engine().model();
        for Change { action, grant: Grant { tuple, terms }, .. } in &changes {
            match action {
                Action::Insert => model.admit_grant(tuple, terms)?,
                // What an earlier model let in must still be removable.
                Action::Delete if self.state.engine().contains(tuple) => {}
                Action::Delete => require_namespaces(model, tuple)?,
            }
        }
        self.touched.reserve(changes.len());
        for Change { action, grant: Grant { tuple, terms }, exact } in changes {
            match (action, terms.issuer.clone()) {
                (Action::Insert, issuer) => self.set(tuple, issuer, Some(terms)),
                (Action::Delete, None) if !exact => self.remove(tuple),
                (Action::Delete, issuer) => self.set(tuple, issuer, None),
            }
        }
        Ok(())
    }

    fn delete(&mut self, filter: &Filter) -> Result<(), Error> {
        let engine = self.state.engine();
        if let Err(unknown) = require_filter_namespaces(engine.model(), filter) {
            engine.tuples(filter, None).next().ok_or(unknown)?;
        }
        let tuples: Vec<_> = match as_tuple(filter) {
            Some(tuple) => vec![tuple.owned()],
            None => {
                let planned = self.touched.iter_mut().filter(|((it, _), _)| filter.matches(it));
                planned.for_each(|(_, outcome)| *outcome = None);
                engine.tuples(filter, None).map(|tuple| tuple.owned()).collect()
            }
        };
        tuples.into_iter().for_each(|tuple| self.remove(tuple));
        Ok(())
    }

    fn set(&mut self, tuple: Tuple, issuer: Option<Subject>, outcome: Option<Terms>) {
        if let (Some(issuer), Some(_)) = (&issuer, &outcome) {
            self.issuers.entry(tuple.clone()).or_default().push(issuer.clone());
        }
        self.touched.insert((tuple, issuer), outcome);
    }

    /// Removes the tuple's every grant, stored or only planned.
    fn remove(&mut self, tuple: Tuple) {
        let planned = self.issuers.remove(&tuple).into_iter().flatten();
        let stored = self.state.engine().grants(&tuple).into_iter().filter_map(|it| it.issuer);
        self.set(tuple.clone(), None, None);
        planned.chain(stored).for_each(|issuer| self.set(tuple.clone(), Some(issuer), None));
    }
}

/// Marks each delete of a grant with no issuer whose tuple keeps an issued one, so that the commit
/// does the same when it is sent to a mirror as a write.
fn mark_exact_deletes(engine: &Engine, changes: &mut [Change]) {
    let is_unissued_delete =
        |it: &Change| it.action == Action::Delete && it.grant.terms.issuer.is_none();
    if !changes.iter().any(is_unissued_delete) {
        return;
    }
    let mut growth = HashMap::<Tuple, isize>::new();
    for change in changes.iter().filter(|it| it.grant.terms.issuer.is_some()) {
        let step = if change.action == Action::Insert { 1 } else { -1 };
        *growth.entry(change.grant.tuple.clone()).or_default() += step;
    }
    for change in changes.iter_mut().filter(|it| is_unissued_delete(it)) {
        let tuple = &change.grant.tuple;
        let issued = engine.grants(tuple).iter().filter(|it| it.issuer.is_some()).count();
        change.exact = issued.cast_signed() + growth.get(tuple).unwrap_or(&0) > 0;
    }
}

/// The one tuple that a filter with every part can select.
fn as_tuple(filter: &Filter) -> Option<Tuple<&str>> {
    Some(Tuple {
        namespace: filter.namespace.as_deref()?,
        object: filter.object.as_deref()?,
        relation: filter.relation.as_deref()?,
        subject: filter.subject.as_ref()?.borrowed(),
    })
}
