//! Makes items: the row and the tuples, together.

use stile_base::clock;
use stile_engine::{Time, Tuple};
use stile_wire::Change;

use super::siblings;
use crate::access::{Authorized, Read, Write, Writing};
use crate::error::{DriveError, Result};
use crate::metadata::{Kind, Name, Row, Totals};
use crate::types::{Entity, ItemId, UserId};

/// A folder that this write may put items into.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    folder: ItemId,
    keeper: Entity,
    /// Zero for a home.
    depth: usize,
    /// `None` for a visitor.
    creator: Option<UserId>,
}

impl Place {
    pub async fn open(writing: &mut Writing, folder: &Authorized<Write>) -> Result<Self> {
        if Row::of(writing.sql()?, folder).await?.kind != Kind::Folder {
            return Err(DriveError::invalid("parent", "is a file, not a folder"));
        }
        let folder = folder.id();
        writing.ask(|guard| {
            let keeper = guard.keeper(folder).ok_or(DriveError::NotFound("item"))?;
            let depth = guard.path(folder).skip(1).count();
            Ok(Self { folder, keeper, depth, creator: guard.user().ok() })
        })
    }

    pub fn id(&self) -> ItemId {
        self.folder
    }

    /// The items of that name here that the caller can see.
    pub async fn named(&self, writing: &mut Writing, name: &Name) -> Result<Vec<Row>> {
        siblings::visible(writing, self.folder, name).await
    }

    /// Refuses a name that is too long, or taken by an item that the caller can see.
    pub async fn require_free(&self, writing: &mut Writing, name: &Name) -> Result<()> {
        siblings::require_free(writing, self.folder, name, None).await
    }

    /// `name`, or the first of `name (2)`, `name (3)` and so on that is free.
    pub async fn free_name(&self, writing: &mut Writing, name: &Name, kind: Kind) -> Result<Name> {
        let free = siblings::first_free(writing, self.folder, name, kind, 1, |guard, sibling| {
            Ok(guard.try_authorize::<Read>(sibling.id)?.is_some())
        });
        Ok(free.await?.0)
    }

    /// The new folder is a place too, so one write can make a whole tree.
    pub async fn create_folder(&self, writing: &mut Writing, name: &Name) -> Result<Self> {
        self.require_room_for(1, writing.limits().nesting)?;
        let folder = self.create(writing, name, Kind::Folder, None).await?;
        Ok(Self { folder, depth: self.depth + 1, ..*self })
    }

    /// The same, but a repeat with the same `key` finds the folder that the first call made.
    pub async fn create_folder_once(
        &self,
        writing: &mut Writing,
        name: &Name,
        key: &str,
    ) -> Result<ItemId> {
        let namesakes = Vec::from_iter(self.named(writing, name).await?.iter().map(|it| it.id.0));
        let made = sqlx::query_scalar(
            "SELECT id FROM stile_items WHERE id = ANY ($1) AND idempotency_key = $2",
        );
        if let Some(made) = made.bind(namesakes).bind(key).fetch_optional(writing.sql()?).await? {
            return Ok(ItemId(made));
        }
        let folder = self.create_folder(writing, name).await?.id();
        let mark = sqlx::query("UPDATE stile_items SET idempotency_key = $2 WHERE id = $1");
        mark.bind(folder.0).bind(key).execute(writing.sql()?).await?;
        Ok(folder)
    }

    /// The caller adds the `content` tuple.
    pub async fn create_file(
        &self,
        writing: &mut Writing,
        name: &Name,
        size: u64,
        media_type: &str,
    ) -> Result<ItemId> {
        let file = self.create(writing, name, Kind::File, Some(media_type)).await?;
        Totals { bytes: size.cast_signed(), veils: 0 }.add_to(writing, file).await?;
        Ok(file)
    }

    /// Refuses that many more levels of folders if they would pass the limit.
    pub fn require_room_for(&self, levels: usize, limit: usize) -> Result<()> {
        if self.depth + levels > limit {
            let fault = format!("is too deep: folders nest at most {limit} levels");
            return Err(DriveError::invalid("parent", fault));
        }
        Ok(())
    }

    /// Those of a new item here, or in a new folder beneath.
    pub(super) fn tuples(&self, item: ItemId, parent: ItemId) -> impl Iterator<Item = Tuple> {
        let creator = self.creator.map(|creator| item.creator_tuple(creator));
        [item.parent_tuple(parent), item.owner_tuple(self.keeper)].into_iter().chain(creator)
    }

    async fn create(
        &self,
        writing: &mut Writing,
        name: &Name,
        kind: Kind,
        media_type: Option<&str>,
    ) -> Result<ItemId> {
        self.require_free(writing, name).await?;
        let item = insert(writing, Some(self.folder), name, kind, media_type).await?;
        writing.change(self.tuples(item, self.folder).map(Change::insert));
        Ok(item)
    }
}

/// Makes the home of a new user or group.
pub async fn create_home(writing: &mut Writing, holder: Entity, name: &str) -> Result<ItemId> {
    let home = insert(writing, None, &Name::like(name), Kind::Folder, None).await?;
    writing
        .change([home.owner_tuple(Entity::System), home.holder_tuple(holder)].map(Change::insert));
    Ok(home)
}

/// Notes that a file has new bytes. The caller replaces the `content` tuple.
pub async fn set_content(
    writing: &mut Writing,
    file: &Authorized<Write>,
    size: u64,
    media_type: &str,
) -> Result<()> {
    let row = Row::of(writing.sql()?, file).await?;
    if row.kind != Kind::File {
        return Err(DriveError::invalid("item", "is a folder, not a file"));
    }
    let update =
        sqlx::query("UPDATE stile_items SET media_type = $2, modified_at = $3 WHERE id = $1");
    update.bind(row.id.0).bind(media_type).bind(clock::now().0).execute(writing.sql()?).await?;
    let bytes = size.cast_signed() - row.size.cast_signed();
    Totals { bytes, veils: 0 }.add_to(writing, row.id).await
}

/// Gives an item that this write has made or filled the time at which its content last changed.
pub async fn set_modified(writing: &mut Writing, item: ItemId, time: Time) -> Result<()> {
    let update = sqlx::query("UPDATE stile_items SET modified_at = $2 WHERE id = $1");
    update.bind(item.0).bind(time.0).execute(writing.sql()?).await?;
    Ok(())
}

async fn insert(
    writing: &mut Writing,
    parent: Option<ItemId>,
    name: &Name,
    kind: Kind,
    media_type: Option<&str>,
) -> Result<ItemId> {
    let item = ItemId::random();
    sqlx::query(
        "INSERT INTO stile_items
            (id, parent, kind, name, sort_name, grams, media_type, created_at, modified_at)
        VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $8)",
    )
    .bind(item.0)
    .bind(parent.map(|parent| parent.0))
    .bind(kind.as_str())
    .bind(name.as_str())
    .bind(name.sort_key())
    .bind(name.grams())
    .bind(media_type)
    .bind(clock::now().0)
    .execute(writing.sql()?)
    .await?;
    Ok(item)
}
