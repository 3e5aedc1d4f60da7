//! Judges a history.
//!
//! A write binds a read only if it was acknowledged before the read was *sent*, and may explain any
//! read that *ended* after it was sent. Delay on a busy machine can therefore excuse a wrong answer,
//! but never condemn a right one. [`Evidence`] shows that enough answers had no excuse.

mod evidence;
mod planted;

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::time::Duration;

use stile_wire::Revision;

pub use self::evidence::Evidence;
use super::history::{Change, Event, Micros, Outcome, Read, Write, store_of};

/// A way to break a promise.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Breach {
    /// An acknowledged write is missing from a state that should have it.
    LostWrite,
    /// One answer has a part of a batch.
    TornBatch,
    /// An answer is older than its minimum revision.
    StaleAnswer,
    /// An allow came more than a lease after the revocation.
    LateAllow,
    /// An allow rests on a grant that was never sent, or was refused.
    UnfoundedAllow,
    Surprise,
}

#[derive(Debug, Default)]
pub struct Verdict {
    /// Each with the event that shows it.
    pub breaches: Vec<(Breach, String)>,
    pub evidence: Evidence,
}

/// Every attempt to write one batch.
#[derive(Default)]
struct Batch<'a>(Vec<&'a Write>);

/// What the history says of a batch, as of one read.
struct Standing<'a> {
    batch: &'a Batch<'a>,
    read: &'a Read,
    lease: Micros,
}

pub fn check(events: &[Event], lease: Duration) -> Verdict {
    let (mut verdict, lease) = (Verdict::default(), lease.as_micros() as Micros);
    let mut batches = HashMap::<&str, Batch>::new();
    let mut commits = HashMap::new();
    for event in events {
        match event {
            Event::Write(write) => {
                batches.entry(&write.batch).or_default().0.push(write);
                verdict.evidence.count_write(write);
                // One number for two commits means that the first was undone.
                if write.revision().is_some_and(|it| {
                    *commits.entry((store_of(&write.batch), it.sequence)).or_insert(it) != it
                }) {
                    verdict.breaches.push((Breach::LostWrite, format!("{write:?}")));
                }
            }
            Event::Surprise { .. } => {
                verdict.breaches.push((Breach::Surprise, format!("{event:?}")))
            }
            Event::Fault { .. } => verdict.evidence.faults += 1,
            Event::Read(_) => {}
        }
    }

    let (unwritten, mut confirmed) = (Batch::default(), HashSet::new());
    for event in events {
        let Event::Read(read) = event else { continue };
        let batch = batches.get(read.batch.as_str()).unwrap_or(&unwritten);
        let standing = Standing { batch, read, lease };
        verdict
            .breaches
            .extend(standing.breach().map(|it| (it, format!("{read:?} after {:?}", batch.0))));
        verdict.evidence.count_read(&standing);
        if batch.0.iter().all(|write| standing.is_a_lease_after(write)) {
            confirmed.insert(read.batch.as_str());
        }
    }
    verdict.evidence.unread_batches = batches.keys().filter(|it| !confirmed.contains(*it)).count();
    verdict
}

impl Verdict {
    pub fn kinds(&self) -> Vec<Breach> {
        let mut kinds = Vec::from_iter(self.breaches.iter().map(|(kind, _)| *kind));
        kinds.sort();
        kinds.dedup();
        kinds
    }

    /// No breach, and enough evidence for so many faults.
    pub fn passes(&self, faults: usize) -> bool {
        self.breaches.is_empty() && self.evidence.lacking(faults).is_empty()
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}{:>8} breaches", self.evidence, self.breaches.len())?;
        self.kinds().into_iter().try_for_each(|kind| {
            let mut firsts = self.breaches.iter().filter(|(it, _)| *it == kind).take(3);
            firsts.try_for_each(|(_, event)| writeln!(f, "{kind:?}: {event}"))
        })
    }
}

impl Standing<'_> {
    fn breach(&self) -> Option<Breach> {
        let Read { allowed, min_revision, revision, .. } = self.read;
        let is_allowed = allowed[0];
        if allowed.contains(&!is_allowed) {
            return Some(Breach::TornBatch);
        } else if revision
            .zip(*min_revision)
            .is_some_and(|(it, least)| it.sequence < least.sequence)
        {
            return Some(Breach::StaleAnswer);
        } else if is_allowed && !self.may_have(Change::Grant) {
            return Some(Breach::UnfoundedAllow);
        } else if !is_allowed && self.may_have(Change::Revoke) {
            return None;
        }

        let (missing, once_overdue) = match is_allowed {
            true => (Change::Revoke, Breach::LateAllow),
            false => (Change::Grant, Breach::LostWrite),
        };
        if self.includes(*min_revision, missing) {
            Some(Breach::StaleAnswer)
        } else if self.includes(*revision, missing) {
            Some(Breach::LostWrite)
        } else {
            self.is_overdue(missing).then_some(once_overdue)
        }
    }

    fn writes(&self, change: Change) -> impl Iterator<Item = &Write> {
        self.batch.0.iter().copied().filter(move |write| write.change == change)
    }

    fn may_have(&self, change: Change) -> bool {
        self.writes(change).any(|it| it.outcome != Outcome::Refused && it.sent <= self.read.ended)
    }

    /// Whether the state at `revision` has `change`. No run restores a backup, so numbers tell.
    fn includes(&self, revision: Option<Revision>, change: Change) -> bool {
        let mut made = self.writes(change).filter_map(Write::revision);
        revision.is_some_and(|revision| made.any(|it| it.sequence <= revision.sequence))
    }

    fn is_overdue(&self, change: Change) -> bool {
        self.writes(change).any(|it| it.revision().is_some() && self.is_a_lease_after(it))
    }

    fn is_a_lease_after(&self, write: &Write) -> bool {
        self.read.sent > write.ended + self.lease
    }
}
