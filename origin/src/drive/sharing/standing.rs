//! Asks the model about someone other than the caller. The answers authorise nothing.

use stile_engine::{Engine, Scratch, Time};

use crate::drive::entity::{Entity, ItemId, Level};
use crate::drive::error::Result;

/// Permits by the level that each stands for, lowest first. None of them minds the trash.
type Ladder = [(Level, &'static str)];

const BY_ITSELF: &Ladder = &[
    (Level::Read, "entityReads"),
    (Level::Write, "entityWrites"),
    (Level::Admin, "entityAdministers"),
];
const IN_ALL: &Ladder = &[
    (Level::Read, "isReader"),
    (Level::Write, "isWriter"),
    (Level::Admin, "isAdmin"),
    (Level::Owner, "owner"),
];

/// A graph at one instant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standings<'a> {
    pub engine: &'a Engine,
    pub now: Time,
}

impl Standings<'_> {
    /// An entity's level without its groups and links, at most `admin`: what it passes down.
    pub fn by_itself(self, entity: Entity, item: ItemId) -> Result<Level> {
        self.climb(BY_ITSELF, entity, item)
    }

    /// What an entity would have without a share, on an item in `parent`.
    pub fn inherited(self, entity: Entity, parent: Option<ItemId>) -> Result<Level> {
        parent.map_or(Ok(Level::Hidden), |parent| self.by_itself(entity, parent))
    }

    /// An entity's level, with a user's groups and links counted.
    pub fn in_all(self, entity: Entity, item: ItemId) -> Result<Level> {
        self.climb(IN_ALL, entity, item)
    }

    fn climb(self, ladder: &Ladder, entity: Entity, item: ItemId) -> Result<Level> {
        let scratch = &mut Scratch::default();
        let mut checker = self.engine.checker(&entity.subject(), self.now, scratch)?;
        let mut level = Level::Hidden;
        for &(next, permit) in ladder {
            if !checker.check(&item.set(permit))? {
                break;
            }
            level = next;
        }
        Ok(level)
    }
}
