//! Makes items: the row and the tuples, together.

use std::marker::PhantomData;

use serde_json::json;
use stile_base::clock;
use stile_engine::{Time, Tuple};
use stile_wire::Change;

use super::siblings;
use crate::access::{AddsFiles, Authorized, DriveTransaction, Read, TakesName, Write};
use crate::error::{DriveError, Result};
use crate::metadata::{Kind, Name, Row, Totals, totals};
use crate::quota::usage;
use crate::types::{Entity, ItemId, UserId};

/// A folder that this write may put items into.
#[derive(Clone, Copy, Debug)]
pub struct ParentFolder<'tx> {
    folder: ItemId,
    keeper: Entity,
    /// How many folders are above it: zero for a home.
    depth: usize,
    /// `None` for a visitor.
    creator: Option<UserId>,
    /// It stands for a proof, and so lasts no longer than that.
    proof: PhantomData<Authorized<'tx, Write>>,
}

impl<'tx> ParentFolder<'tx> {
    pub async fn open(tx: &mut DriveTransaction, folder: &Authorized<'tx, Write>) -> Result<Self> {
        Self::open_for_files(tx, folder).await
    }

    /// As [`Self::open`], by any permit that adds files.
    pub async fn open_for_files<P: AddsFiles>(
        tx: &mut DriveTransaction,
        folder: &Authorized<'tx, P>,
    ) -> Result<Self> {
        if Row::of(tx.sql()?, folder).await?.kind != Kind::Folder {
            return Err(DriveError::invalid("parent", "is a file, not a folder"));
        }
        Self::reopen(tx, folder)
    }

    /// As [`Self::open`], for an item that was found to be a folder before. An item's kind never changes.
    pub fn reopen<P: AddsFiles>(
        tx: &DriveTransaction,
        folder: &Authorized<'tx, P>,
    ) -> Result<Self> {
        let folder = folder.id();
        tx.ask(|guard| {
            let keeper = guard.keeper(folder).ok_or(DriveError::NotFound("item"))?;
            let depth = guard.path(folder).skip(1).count();
            Ok(Self { folder, keeper, depth, creator: guard.user().ok(), proof: PhantomData })
        })
    }

    pub fn id(&self) -> ItemId {
        self.folder
    }

    /// Who owns what is put into it.
    pub fn keeper(&self) -> Entity {
        self.keeper
    }

    /// The same right, to make items in a job's holding folder that will be moved to this one.
    pub fn staged_in(self, folder: ItemId) -> Self {
        Self { folder, ..self }
    }

    /// The items of that name in this folder that the caller can see.
    pub async fn named(&self, tx: &mut DriveTransaction, name: &Name) -> Result<Vec<Row>> {
        siblings::permitted::<Read>(tx, self.folder, name).await
    }

    /// Refuses a name that is too long, or taken by an item that the caller can see.
    pub async fn require_free(&self, tx: &mut DriveTransaction, name: &Name) -> Result<()> {
        siblings::require_free(tx, self.folder, name, None).await
    }

    /// `name`, or the first of `name (2)`, `name (3)` and so on that is free.
    pub async fn free_name(
        &self,
        tx: &mut DriveTransaction,
        name: &Name,
        kind: Kind,
    ) -> Result<Name> {
        let free = siblings::first_free(tx, self.folder, name, kind, 1, |guard, sibling| {
            Ok(guard.try_authorize::<TakesName>(sibling.id)?.is_some())
        });
        Ok(free.await?.0)
    }

    /// As [`Self::free_name`] for a file, among the names that the folder's keeper can see. The
    /// caller must not be told the result.
    pub async fn free_name_for_keeper(
        &self,
        tx: &mut DriveTransaction,
        name: &Name,
    ) -> Result<Name> {
        siblings::first_free_for_keeper(tx, self.folder, name, Kind::File).await
    }

    /// Makes a folder in this one. The result can be filled in turn, so one write can make a whole
    /// tree.
    pub async fn create_folder(&self, tx: &mut DriveTransaction, name: &Name) -> Result<Self> {
        self.require_room_for(1, tx.limits().nesting)?;
        let folder = self.create(tx, name, Kind::Folder, None).await?;
        Ok(Self { folder, depth: self.depth + 1, ..*self })
    }

    /// As [`Self::create_folder`], but idempotent: a repeat with the same `key` finds the folder
    /// that the first call made.
    pub async fn create_folder_once(
        &self,
        tx: &mut DriveTransaction,
        name: &Name,
        key: &str,
    ) -> Result<ItemId> {
        let namesakes = Vec::from_iter(self.named(tx, name).await?.iter().map(|it| it.id.0));
        let made = sqlx::query_scalar(
            "SELECT id FROM stile_items WHERE id = ANY ($1) AND idempotency_key = $2",
        );
        if let Some(made) = made.bind(namesakes).bind(key).fetch_optional(tx.sql()?).await? {
            return Ok(ItemId(made));
        }
        let folder = self.create_folder(tx, name).await?.id();
        let mark = sqlx::query("UPDATE stile_items SET idempotency_key = $2 WHERE id = $1");
        mark.bind(folder.0).bind(key).execute(tx.sql()?).await?;
        Ok(folder)
    }

    /// Makes a file in this folder. The calling code must add its `content` tuple.
    pub async fn create_file(
        &self,
        tx: &mut DriveTransaction,
        name: &Name,
        size: u64,
        media_type: &str,
    ) -> Result<ItemId> {
        // Under a quota the next member of a group commit reads the usage, so it cannot be deferred.
        let has_quota = tx.ask(|guard| Ok(guard.quota(self.keeper, tx.limits()).is_some()))?;
        if has_quota {
            usage::add(tx, self.keeper, size.cast_signed()).await?;
        }
        let file = self.create(tx, name, Kind::File, Some((size, media_type))).await?;
        totals::add_file(tx, self.folder, size, self.keeper.id().filter(|_| !has_quota)).await?;
        Ok(file)
    }

    /// Refuses if `levels` more levels of folders here would pass the nesting limit.
    pub fn require_room_for(&self, levels: usize, limit: usize) -> Result<()> {
        if self.depth + levels > limit {
            let fault = format!("is too deep: folders nest at most {limit} levels");
            return Err(DriveError::invalid("parent", fault));
        }
        Ok(())
    }

    /// The tuples of a new item in `parent`, which is this folder or a new one beneath it.
    pub(super) fn tuples(&self, item: ItemId, parent: ItemId) -> impl Iterator<Item = Tuple> {
        let creator = self.creator.map(|creator| item.creator_tuple(creator));
        [item.parent_tuple(parent), item.owner_tuple(self.keeper)].into_iter().chain(creator)
    }

    async fn create(
        &self,
        tx: &mut DriveTransaction,
        name: &Name,
        kind: Kind,
        content: Option<(u64, &str)>,
    ) -> Result<ItemId> {
        self.require_free(tx, name).await?;
        let item = ItemId::random();
        insert_row(tx, item, Some(self.folder), name, kind, content).await?;
        tx.change(self.tuples(item, self.folder).map(Change::insert));
        Ok(item)
    }
}

/// Makes the home of a new user or group.
pub async fn create_home(tx: &mut DriveTransaction, holder: Entity, name: &str) -> Result<ItemId> {
    let home = ItemId::random();
    insert_row(tx, home, None, &Name::sanitized(name), Kind::Folder, None).await?;
    tx.change([home.owner_tuple(Entity::System), home.holder_tuple(holder)].map(Change::insert));
    Ok(home)
}

/// Updates a file's row and the folder sizes for new content. The calling code must replace the
/// `content` tuple.
pub async fn set_content(
    tx: &mut DriveTransaction,
    file: &Authorized<'_, Write>,
    size: u64,
    media_type: &str,
) -> Result<()> {
    let row = Row::of(tx.sql()?, file).await?;
    if row.kind != Kind::File {
        return Err(DriveError::invalid("item", "is a folder, not a file"));
    }
    let update =
        sqlx::query("UPDATE stile_items SET media_type = $2, modified_at = $3 WHERE id = $1");
    update.bind(row.id.0).bind(media_type).bind(clock::now().0).execute(tx.sql()?).await?;
    let bytes = size.cast_signed() - row.size.cast_signed();
    Totals { bytes, hidden_count: 0 }.add_to(tx, row.id).await
}

/// Sets the modified time of an item that this transaction has just made or given new content.
pub async fn set_modified(tx: &mut DriveTransaction, item: ItemId, time: Time) -> Result<()> {
    let update = "UPDATE stile_items SET modified_at = time
        FROM json_to_recordset($1::json) AS new (item uuid, time bigint)
        WHERE id = item AND id = ANY (ARRAY(SELECT (json_array_elements($1::json) ->> 'item')::uuid))";
    tx.run_by_commit(update, [json!({"item": item.0, "time": time.0})]).await
}

/// `content` is a file's size and media type.
pub(super) async fn insert_row(
    tx: &mut DriveTransaction,
    item: ItemId,
    parent: Option<ItemId>,
    name: &Name,
    kind: Kind,
    content: Option<(u64, &str)>,
) -> Result<()> {
    let insert = "INSERT INTO stile_items
            (id, parent, kind, name, sort_name, search_name, media_type, size, created_at, modified_at)
        SELECT *, time FROM json_to_recordset($1::json) AS new (id uuid, parent uuid, kind text,
            name text, sort_name text, search_name text, media_type text, size bigint, time bigint)";
    let row = json!({
        "id": item.0,
        "parent": parent.map(|parent| parent.0),
        "kind": kind.as_str(),
        "name": name.as_str(),
        "sort_name": name.sort_key(),
        "search_name": name.search_key(),
        "media_type": content.map(|(_, media_type)| media_type),
        "size": content.map_or(0, |(size, _)| size),
        "time": clock::now().0,
    });
    tx.run_by_commit(insert, [row]).await
}
