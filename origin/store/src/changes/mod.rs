//! A list of changes, packed so that a commit takes less memory than the graph that it makes.
//!
//! A plain tuple costs 8 bytes and the ids that its neighbours lack, where a [`Change`] costs over
//! 400. Changes are unpacked as they are read, one or a batch at a time.

mod block;
mod ids;
mod json;

use std::fmt;

use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use stile_wire::Change;

use self::block::Block;
pub(crate) use self::block::ChangeRef;
pub(crate) use self::json::CompactJson;

/// Changes in order. It serialises as a list of [`Change`]s.
#[derive(Debug, Default)]
pub struct Changes {
    blocks: Vec<Block>,
}

/// Where a change is in its list.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub(crate) struct Position {
    block: u32,
    index: u32,
}

impl Changes {
    /// Adds `change` at the end.
    fn push(&mut self, change: &Change) {
        self.push_ref(change.into());
    }

    /// How many changes there are.
    pub fn len(&self) -> usize {
        self.blocks.iter().map(Block::len).sum()
    }

    /// Whether there is no change.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Unpacks each change in turn.
    pub fn iter(&self) -> impl Iterator<Item = Change> + Send {
        self.blocks.iter().flat_map(Block::iter).map(ChangeRef::owned)
    }

    /// As [`Self::iter`], from the change at index `start`. It reads none of those before.
    pub fn iter_from(&self, start: usize) -> impl Iterator<Item = Change> + Send {
        let mut to_skip = start;
        self.blocks.iter().flat_map(move |block| {
            let skipped = to_skip.min(block.len());
            to_skip -= skipped;
            (skipped..block.len()).filter_map(|index| block.get(index)).map(ChangeRef::owned)
        })
    }

    /// Unpacks the changes in order, up to a few thousand or 2 MiB at a time.
    pub fn batches(&self) -> impl Iterator<Item = Vec<Change>> + Send {
        self.blocks.iter().map(|block| block.iter().map(ChangeRef::owned).collect())
    }

    /// Estimates the memory that the changes would take if they were all unpacked.
    pub(crate) fn unpacked_bytes(&self) -> usize {
        self.blocks.iter().map(Block::unpacked_bytes).sum()
    }

    /// Whether some change's grant has a condition.
    pub(crate) fn has_conditions(&self) -> bool {
        self.blocks.iter().any(Block::has_conditions)
    }

    pub(crate) fn push_ref(&mut self, change: ChangeRef<'_>) {
        match self.blocks.last_mut() {
            Some(block) if !block.is_full() => block.push(change),
            _ => {
                self.shrink_to_fit();
                self.blocks.push(Block::from_iter([change]));
            }
        }
    }

    /// Reads each change in place, with no allocation.
    pub(crate) fn positioned(&self) -> impl Iterator<Item = (Position, ChangeRef<'_>)> {
        self.blocks.iter().zip(0..).flat_map(|(block, number)| positioned(block, number))
    }

    pub(crate) fn get(&self, position: Position) -> Option<ChangeRef<'_>> {
        self.blocks.get(position.block as usize)?.get(position.index as usize)
    }

    /// Removes the changes that `is_kept` refuses. It copies one block at a time, if any.
    pub(crate) fn retain(&mut self, is_kept: impl Fn(Position) -> bool) {
        for (block, number) in self.blocks.iter_mut().zip(0..) {
            if !positioned(block, number).all(|(position, _)| is_kept(position)) {
                let kept = positioned(block, number).filter(|(position, _)| is_kept(*position));
                *block = kept.map(|(_, change)| change).collect();
                block.shrink_to_fit();
            }
        }
        self.blocks.retain(|block| block.len() > 0);
    }

    pub(crate) fn followed_by(mut self, later: Self) -> Self {
        self.shrink_to_fit();
        self.blocks.reserve_exact(later.blocks.len());
        self.blocks.extend(later.blocks);
        self
    }

    /// Frees the room that was reserved for more changes.
    fn shrink_to_fit(&mut self) {
        if let Some(block) = self.blocks.last_mut() {
            block.shrink_to_fit();
        }
    }
}

fn positioned(block: &Block, number: u32) -> impl Iterator<Item = (Position, ChangeRef<'_>)> {
    (0..).map(move |index| Position { block: number, index }).zip(block.iter())
}

impl Extend<Change> for Changes {
    fn extend<I: IntoIterator<Item = Change>>(&mut self, changes: I) {
        for change in changes {
            self.push(&change);
        }
    }
}

impl FromIterator<Change> for Changes {
    fn from_iter<I: IntoIterator<Item = Change>>(changes: I) -> Self {
        let mut packed = Self::default();
        packed.extend(changes);
        packed.shrink_to_fit();
        packed
    }
}

impl Serialize for Changes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

impl<'de> Deserialize<'de> for Changes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(PackingVisitor)
    }
}

/// Packs each change as soon as it is parsed.
struct PackingVisitor;

impl<'de> Visitor<'de> for PackingVisitor {
    type Value = Changes;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a list of changes")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Changes, A::Error> {
        let mut changes = Changes::default();
        while let Some(change) = list.next_element()? {
            changes.push(&change);
        }
        changes.shrink_to_fit();
        Ok(changes)
    }
}

#[cfg(test)]
mod tests {
    use stile_engine::{Condition, GrantTerms, Terms, Time};
    use stile_wire::Grant;

    use super::*;

    /// Covers both actions, each kind of subject and term, empty ids, and ids beyond ASCII.
    fn varied(number: usize) -> Change {
        let subject = ["ïnes", "User:ines", "Team:日本#members"].get(number % 3).unwrap();
        let context = serde_json::from_str(&format!(r#"{{"floor": {number}}}"#)).unwrap();
        let condition = number.is_multiple_of(17).then(|| Condition::new("office", context));
        let mut grant = Grant {
            tuple: format!("Doc:{number}#r{}@{subject}", number % 7).parse().unwrap(),
            terms: GrantTerms::new(
                Terms {
                    issuer: number.is_multiple_of(5).then(|| "User:omar".parse().unwrap()),
                    expires_at: number.is_multiple_of(4).then_some(Time(number as i64)),
                    extra: number.is_multiple_of(11).then(|| format!("[{number}]")),
                },
                condition,
            ),
        };
        if number.is_multiple_of(13) {
            grant.tuple.object.clear();
        }
        if number.is_multiple_of(2) { Change::insert(grant) } else { Change::delete(grant) }
    }

    #[test]
    fn changes_come_out_as_they_went_in() {
        let list = Vec::from_iter((0..9_000).map(varied));
        let packed = Changes::from_iter(list.clone());
        assert_eq!((packed.len(), packed.batches().count()), (9_000, 5));
        assert!(packed.batches().flatten().eq(list.clone()));

        let json = serde_json::to_string(&packed).unwrap();
        assert_eq!(json, serde_json::to_string(&list).unwrap());
        assert!(serde_json::from_str::<Changes>(&json).unwrap().iter().eq(list));
    }
}
