//! Works out what a group of writes does to a state, without touching the state.

use std::collections::BTreeMap;

use stile_engine::{Filter, Tuple};
use stile_wire::{Action, Change, Revision};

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
    /// Whether each tuple touched so far ends up stored.
    stored: BTreeMap<Tuple, bool>,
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
        Self { state, stored: BTreeMap::new() }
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
        let Self { state, stored } = self;
        let changes: Vec<_> = stored
            .into_iter()
            .filter(|(tuple, stored)| state.engine().contains(tuple) != *stored)
            .map(
                |(tuple, stored)| {
                    if stored { Change::insert(tuple) } else { Change::delete(tuple) }
                },
            )
            .collect();
        let parent = state.revision();
        let revision = Revision { writer: state.writer(), sequence: parent.sequence + 1 };
        (!changes.is_empty()).then_some(Commit { parent, revision, changes })
    }

    fn change(&mut self, changes: Vec<Change>) -> Result<(), Error> {
        let model = self.state.engine().model();
        for Change { action, tuple } in &changes {
            match action {
                Action::Insert => model.admit(tuple)?,
                // A tuple that strict mode would refuse today must still be removable.
                Action::Delete => require_namespaces(model, tuple)?,
            }
        }
        for Change { action, tuple } in changes {
            self.stored.insert(tuple, action == Action::Insert);
        }
        Ok(())
    }

    fn delete(&mut self, filter: &Filter) -> Result<(), Error> {
        let engine = self.state.engine();
        require_filter_namespaces(engine.model(), filter)?;
        if let Some(tuple) = as_tuple(filter) {
            self.stored.insert(tuple.owned(), false);
            return Ok(());
        }
        for (tuple, stored) in &mut self.stored {
            *stored &= !filter.matches(tuple);
        }
        self.stored.extend(engine.tuples(filter, None).map(|tuple| (tuple.owned(), false)));
        Ok(())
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
