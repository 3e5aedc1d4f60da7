//! Moves and transfers. Neither touches a grant, so neither can put one in somebody else's name.

use std::collections::BTreeSet;

use stile_wire::Change;

use super::create::Place;
use super::name::Name;
use super::rename::set_name;
use super::row::Row;
use super::siblings;
use crate::drive::activity::{self, Event};
use crate::drive::entity::{Entity, ItemId};
use crate::drive::error::{DriveError, Result};
use crate::drive::guard::{Authorized, Guard, Movable, Own, Write, Writing};
use crate::drive::wopi;
use crate::work;

/// How many levels of folders an item is, itself included.
const HEIGHT: &str = "
    WITH RECURSIVE folders AS (
        SELECT id, 1 AS level FROM stile_items WHERE id = $1 AND kind = 'folder'
        UNION ALL
        SELECT child.id, level + 1
        FROM folders JOIN stile_items child ON child.parent = folders.id AND child.kind = 'folder'
    )
    SELECT coalesce(max(level), 0) FROM folders";

#[derive(Debug)]
pub(super) struct Move {
    item: Authorized<Movable>,
    from: ItemId,
    to: Authorized<Write>,
    handover: Option<Handover>,
}

/// Items that pass from one owner to another.
#[derive(Debug)]
pub(super) struct Handover {
    items: Vec<ItemId>,
    from: Entity,
    to: Entity,
}

/// Who keeps a folder, and the folders above it. They administer all that is beneath them, so a
/// move between folders that differ in this needs the item's owner.
#[derive(Clone, Debug, Default, Eq, Hash, PartialEq)]
pub struct Keepers {
    pub own: Option<Entity>,
    all: BTreeSet<Entity>,
}

impl Keepers {
    fn of(guard: &Guard<'_>, folder: ItemId) -> Self {
        let path = Vec::from_iter(guard.path(folder));
        path.into_iter().rfold(Self::default(), |above, folder| above.down_to(guard, folder))
    }

    /// Those of a folder that is directly inside this one.
    pub fn down_to(mut self, guard: &Guard<'_>, folder: ItemId) -> Self {
        self.own = guard.keeper(folder);
        self.all.extend(self.own);
        self
    }
}

impl Move {
    pub fn plan(guard: &mut Guard<'_>, id: ItemId, folder: ItemId) -> Result<Self> {
        let item = guard.authorize_unless_home(id, "a home cannot be moved")?;
        let to = guard.authorize(folder)?;
        let from = guard.parent(id).ok_or(DriveError::Internal("the item has no folder"))?;
        if guard.path(folder).any(|above| above == id) {
            return Err(DriveError::Conflict("a folder cannot be moved into itself".into()));
        }
        let mut handover = None;
        if Keepers::of(guard, from) != Keepers::of(guard, folder) {
            let keeper = guard.keeper(folder).ok_or(DriveError::NotFound("item"))?;
            let item = guard.authorize(id)?;
            handover = Some(Handover::plan(guard, &item, keeper)?.with_all_beneath(guard));
        }
        Ok(Self { item, from, to, handover })
    }

    pub fn changes(&self) -> Vec<Change> {
        self.own_changes().chain(self.handover.iter().flat_map(Handover::changes)).collect()
    }

    /// `name` is the one that it will have there.
    pub async fn make(self, writing: &mut Writing, name: &Name) -> Result<()> {
        let (row, to) = (Row::of(writing.sql()?, &self.item).await?, self.to.id());
        wopi::require_unedited(writing, row.id).await?;
        let place = Place::open(writing, &self.to).await?;
        let height = sqlx::query_scalar(HEIGHT).bind(row.id.0);
        let height: i32 = height.fetch_one(writing.sql()?).await?;
        place.require_room_for(height.unsigned_abs() as usize, writing.limits().nesting)?;
        siblings::require_free(writing, to, name, Some(row.id)).await?;

        if name.as_str() != row.name {
            set_name(writing, row.id, name).await?;
        }
        if self.from != to {
            row.reparent(writing, to).await?;
            writing.change(self.own_changes());
            let event = Event::Moved { from: self.from, to };
            activity::record(writing, &[row.id], &event).await?;
        }
        match self.handover {
            Some(handover) => handover.make(writing).await,
            None => Ok(()),
        }
    }

    fn own_changes(&self) -> impl Iterator<Item = Change> + use<> {
        let parent = |folder| self.item.id().parent_tuple(folder);
        [Change::delete(parent(self.from)), Change::insert(parent(self.to.id()))].into_iter()
    }
}

impl Handover {
    /// Of the one item. What is beneath it keeps its owner.
    pub fn plan(guard: &Guard<'_>, item: &Authorized<Own>, to: Entity) -> Result<Self> {
        if !matches!(to, Entity::User(_) | Entity::Group(_)) {
            return Err(DriveError::invalid("owner", "must be a user or a group"));
        }
        let from = guard.owner(item.id()).ok_or(DriveError::NotFound("item"))?;
        Ok(Self { items: Vec::from_iter((from != to).then_some(item.id())), from, to })
    }

    pub fn changes(&self) -> Vec<Change> {
        let change = |item: &ItemId| {
            [Change::delete(item.owner_tuple(self.from)), Change::insert(item.owner_tuple(self.to))]
        };
        self.items.iter().flat_map(change).collect()
    }

    pub async fn make(self, writing: &mut Writing) -> Result<()> {
        writing.change(self.changes());
        let event = Event::Transferred { from: self.from, to: self.to };
        activity::record(writing, &self.items, &event).await
    }

    fn with_all_beneath(self, guard: &Guard<'_>) -> Self {
        let all = self.items.iter().flat_map(|&item| guard.beneath(item));
        let owned = all.filter(|&item| guard.owner(item) == Some(self.from));
        Self { items: work::long(|| owned.collect()), ..self }
    }
}
