//! Who made each change of a group commit.
//!
//! Writes share a commit only if no two can touch the same tuple. So each change has one author, and
//! no write's effect is netted out by another's before the history has it.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use stile_engine::{Filter, Tuple};

use super::plan::{Footprint, Write};
use super::record::Author;

/// The writes of a group, numbered in the order in which they were admitted.
#[derive(Debug, Default)]
pub(crate) struct Authors {
    by_write: Vec<Author>,
    /// Which write touches each tuple, by its hash. A collision only ends the group early.
    tuples: HashMap<u64, usize>,
    /// The deletes by filter. They come before every other write of the group.
    filters: Vec<(Filter, usize)>,
    is_closed: bool,
    hasher: RandomState,
}

impl Authors {
    /// Adds a write to the group, unless it must wait for the next. The first always joins.
    pub fn admit(&mut self, write: &Write, author: &Author) -> bool {
        let number = self.by_write.len();
        match write.footprint() {
            _ if self.is_closed => return false,
            Footprint::Everything if number > 0 => return false,
            Footprint::Everything => self.is_closed = true,
            Footprint::Matching(_) if !self.tuples.is_empty() => return false,
            Footprint::Matching(filter) => self.filters.push((filter.clone(), number)),
            Footprint::Tuples(tuples) => {
                if tuples.iter().any(|tuple| self.write_of(*tuple).is_some()) {
                    return false;
                }
                let hashes = tuples.iter().map(|tuple| self.hasher.hash_one(tuple));
                self.tuples.extend(hashes.map(|hash| (hash, number)));
            }
        }
        self.by_write.push(author.clone());
        true
    }

    /// Notes that a write was refused, so that what a later filter deletes is not put down to it.
    pub fn withdraw(&mut self, write: usize) {
        self.filters.retain(|(_, number)| *number != write);
    }

    /// The author of the commit's change to `tuple`.
    pub fn of(&self, tuple: Tuple<&str>) -> Option<&Author> {
        match self.by_write.as_slice() {
            [only] => Some(only),
            all => all.get(self.write_of(tuple)?),
        }
    }

    /// The author of a commit that has one write.
    pub fn first(&self) -> Author {
        self.by_write.first().cloned().unwrap_or_default()
    }

    fn write_of(&self, tuple: Tuple<&str>) -> Option<usize> {
        let by_filter = self.filters.iter().find(|(filter, _)| filter.matches(&tuple));
        by_filter
            .map(|(_, number)| number)
            .or(self.tuples.get(&self.hasher.hash_one(tuple)))
            .copied()
    }
}
