//! The most recent commits, kept in memory for edges and watchers.

use std::collections::VecDeque;
use std::sync::Arc;

use stile_wire::{ModelId, Revision};

use super::changes::Changes;

/// A commit that would take more than this if unpacked is *large*.
const LARGE_COMMIT_BYTES: usize = 32 << 20;
const MAX_TAIL_BYTES: usize = 2 * LARGE_COMMIT_BYTES;
const SEGMENT_COMMITS: usize = 256;

/// One step from a revision to the next.
#[derive(Debug)]
pub struct Commit {
    /// The revision that the commit was made on.
    pub parent: Revision,
    /// The revision that the commit produced.
    pub revision: Revision,
    /// The changes that had an effect, in order. A grant whose terms change is deleted and
    /// reinserted. So is an issued grant whose tuple loses its issuerless grant.
    pub changes: Changes,
    /// The version of the model that the commit stores, if it stores one.
    pub model: Option<ModelId>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tail {
    /// Consecutive commits, ending at the head. Clones share the segments, so a commit copies only
    /// the last and the first of them.
    segments: VecDeque<Arc<VecDeque<Arc<Commit>>>>,
    len: usize,
    bytes: usize,
}

impl Commit {
    pub(super) fn is_large(&self) -> bool {
        self.bytes() > LARGE_COMMIT_BYTES
    }

    /// What the commit counts against the tail's limit. A large one counts as half of that, so the
    /// commits that follow it do not evict it before watchers have had it.
    fn weight(&self) -> usize {
        self.bytes().min(LARGE_COMMIT_BYTES)
    }

    /// Estimates the memory that the commit would take with its changes unpacked.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.changes.unpacked_bytes()
    }
}

impl Tail {
    pub(super) fn push(&mut self, commit: Arc<Commit>) {
        self.bytes += commit.weight();
        self.len += 1;
        match self.segments.back_mut().filter(|last| last.len() < SEGMENT_COMMITS) {
            Some(last) => Arc::make_mut(last).push_back(commit),
            None => self.segments.push_back(Arc::new([commit].into())),
        }
        while self.bytes > MAX_TAIL_BYTES
            && let Some(first) = self.segments.front_mut()
        {
            match Arc::make_mut(first).pop_front() {
                Some(oldest) => {
                    self.bytes -= oldest.weight();
                    self.len -= 1;
                }
                None => _ = self.segments.pop_front(),
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn between(
        &self,
        from: Revision,
        head: Revision,
    ) -> Option<impl Iterator<Item = &Arc<Commit>>> {
        let count = usize::try_from(head.sequence.checked_sub(from.sequence)?).ok()?;
        let start = self.len.checked_sub(count)?;
        let mut commits =
            self.segments.iter().flat_map(|segment| segment.iter()).skip(start).peekable();
        let base = commits.peek().map_or(head, |first| first.parent);
        (base == from).then_some(commits)
    }
}

#[cfg(test)]
mod tests {
    use stile_wire::{Change, WriterId};

    use super::*;

    fn revision(sequence: u64) -> Revision {
        Revision { writer: WriterId(1), sequence }
    }

    fn tail_of(id_sizes: &[usize]) -> Tail {
        let mut tail = Tail::default();
        for (size, sequence) in id_sizes.iter().zip(1..) {
            let mut tuple: stile_engine::Tuple = "n:o#r@s".parse().unwrap();
            tuple.object = "x".repeat(*size);
            let (parent, changes) =
                (revision(sequence - 1), Changes::from_iter([Change::insert(tuple)]));
            tail.push(Arc::new(Commit {
                parent,
                revision: revision(sequence),
                changes,
                model: None,
            }));
        }
        tail
    }

    fn sequences(tail: &Tail, from: Revision, head: u64) -> Option<Vec<u64>> {
        Some(tail.between(from, revision(head))?.map(|it| it.revision.sequence).collect())
    }

    #[test]
    fn only_a_revision_on_the_way_to_the_head_has_changes_since() {
        let tail = tail_of(&[1, 1, 1]);
        assert_eq!(sequences(&tail, revision(1), 3), Some(vec![2, 3]));
        assert_eq!(sequences(&tail, revision(3), 3), Some(vec![]));
        assert_eq!(sequences(&tail, revision(4), 3), None);
        for sequence in [1, 3] {
            assert_eq!(sequences(&tail, Revision { writer: WriterId(2), sequence }, 3), None);
        }
    }

    #[test]
    fn commits_stay_consecutive_across_segments_as_the_oldest_are_dropped() {
        let tail = tail_of(&[MAX_TAIL_BYTES / 300; 700]);
        assert_eq!(sequences(&tail, revision(410), 700), Some(Vec::from_iter(411..=700)));
        assert_eq!(sequences(&tail, revision(390), 700), None);
    }

    #[test]
    fn a_large_commit_is_kept_and_only_the_oldest_commits_are_evicted() {
        let tail = tail_of(&[1, MAX_TAIL_BYTES, 1]);
        assert_eq!(sequences(&tail, revision(0), 3), Some(vec![1, 2, 3]));

        let tail = tail_of(&[MAX_TAIL_BYTES / 3; 3]);
        assert_eq!(sequences(&tail, revision(0), 3), None);
        assert_eq!(sequences(&tail, revision(1), 3), Some(vec![2, 3]));
    }
}
