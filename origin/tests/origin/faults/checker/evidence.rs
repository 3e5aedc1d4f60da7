//! How much a history proves. A system that refuses everything breaks no promise.

use std::fmt;

use super::Standing;
use crate::faults::history::{Change, Door, Outcome, Write};

#[derive(Debug, Default)]
pub struct Evidence {
    pub(super) faults: usize,
    /// Batches that nobody read a lease after their last write.
    pub(super) unread_batches: usize,
    writes_in_doubt: usize,
    cache_hits: usize,
    doors: [AtDoor; 3],
}

#[derive(Debug, Default)]
struct AtDoor {
    grants: usize,
    revocations: usize,
    /// Answers that their minimum revision left no choice.
    bound_by_revision: usize,
    /// With no minimum revision, answers that the lease left no choice.
    bound_to_allow: usize,
    bound_to_deny: usize,
}

impl Evidence {
    pub(super) fn count_write(&mut self, write: &Write) {
        let door = &mut self.doors[write.door as usize];
        match (write.outcome, write.change) {
            (Outcome::Acknowledged(_), Change::Grant) => door.grants += 1,
            (Outcome::Acknowledged(_), Change::Revoke) => door.revocations += 1,
            (Outcome::InDoubt, _) => self.writes_in_doubt += 1,
            (Outcome::Refused, _) => {}
        }
    }

    pub(super) fn count_read(&mut self, standing: &Standing) {
        let (read, is_unrevoked) = (standing.read, !standing.may_have(Change::Revoke));
        let (door, least) = (&mut self.doors[read.door as usize], read.min_revision);
        self.cache_hits += usize::from(read.is_cache_hit);
        if least.is_some() {
            let last = if is_unrevoked { Change::Grant } else { Change::Revoke };
            door.bound_by_revision += usize::from(standing.includes(least, last));
        } else if is_unrevoked {
            door.bound_to_allow += usize::from(standing.is_overdue(Change::Grant));
        } else {
            door.bound_to_deny += usize::from(standing.is_overdue(Change::Revoke));
        }
    }

    /// What there is too little of, for a run of so many faults.
    pub fn lacking(&self, faults: usize) -> Vec<String> {
        let lines = self.lines(faults).into_iter().filter(|(_, count, least)| count < least);
        let lacking = lines.map(|(name, ..)| name);
        lacking.chain((self.unread_batches > 0).then(|| "reads of every batch".into())).collect()
    }

    /// Whether any count is too low for the faults so far.
    pub fn is_thin(&self) -> bool {
        self.lines(self.faults).iter().any(|(_, count, least)| count < least)
    }

    /// Each count, with the least that a run of so many faults needs.
    fn lines(&self, faults: usize) -> Vec<(String, usize, usize)> {
        let some = faults.div_ceil(4).max(1);
        let mut lines = vec![
            ("faults".into(), self.faults, faults),
            ("writes left in doubt".into(), self.writes_in_doubt, faults.div_ceil(20)),
            ("answers from the edge's cache".into(), self.cache_hits, some),
        ];
        for (door, at) in Door::ALL.iter().zip(&self.doors) {
            let counts = [
                ("grants acknowledged", at.grants),
                ("revocations acknowledged", at.revocations),
                ("answers bound by their minimum revision", at.bound_by_revision),
                ("answers a lease after a grant", at.bound_to_allow),
                ("answers a lease after a revocation", at.bound_to_deny),
            ];
            lines.extend(counts.map(|(name, count)| (format!("{name} at {door:?}"), count, some)));
        }
        lines
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines(0).iter().try_for_each(|(name, count, _)| writeln!(f, "{count:>8} {name}"))
    }
}
