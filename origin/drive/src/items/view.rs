//! An item as one caller is shown it.

use jiff::Timestamp;
use serde::Serialize;
use stile_base::clock;
use stile_engine::Subject;
use stile_service::{At, Error};
use stile_store::StoreError;
use stile_wire::Revision;
use tokio::time::timeout;
use utoipa::ToSchema;

use super::transfer::Transfer;
use crate::access::{Accept, Caller, Guard, Permit, Read};
use crate::error::{DriveError, Result};
use crate::locks::Locks;
use crate::metadata::{Kind, Row};
use crate::types::{Entity, ItemId, Level};
use crate::{Drive, directory};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ItemView {
    pub id: ItemId,
    /// Null for a home, and when the folder is hidden from the caller or would give a link away.
    pub parent: Option<ItemId>,
    pub name: String,
    pub kind: Kind,
    pub owner: Entity,
    pub owner_name: Option<String>,
    /// Whom it is on offer to. Only its owner is told.
    pub heir: Option<Entity>,
    pub heir_name: Option<String>,
    /// The caller's level, which is `hidden` in the trash.
    pub level: Level,
    /// Whether the item has shares of its own, whatever they give. Only its admins are told.
    pub shared: bool,
    /// Whether it is open by a link, or has a grant of its own in force. Only its admins are told.
    pub exposed: bool,
    /// The level of anyone with the link, whether that is set here or inherited.
    pub link_level: Level,
    /// Whether the file is open for editing, and so cannot be replaced, moved or trashed.
    pub editing: bool,
    /// In bytes. A folder's counts what the caller can reach beneath it.
    pub size: u64,
    pub media_type: Option<String>,
    /// Changes with a file's bytes, which `modified_at` need not: an upload can bring any time.
    pub content_id: Option<String>,
    pub tags: Vec<String>,
    pub created_at: Timestamp,
    pub modified_at: Timestamp,
    /// Null if it is in the trash only because a folder above it is.
    pub trashed_at: Option<Timestamp>,
    /// A folder above it is in the trash, so a restore puts it elsewhere.
    pub folder_in_trash: bool,
}

impl Drive {
    /// The item as the caller sees it, or 404.
    pub async fn item(&self, caller: &Caller, id: ItemId) -> Result<At<ItemView>> {
        let row = self.read_rows(
            caller,
            |guard| guard.precheck::<Read>(id),
            |item| async move { Row::of(&self.pool, &item).await },
        );
        let mut rows = vec![row.await?.value];
        self.subtract_hidden_bytes::<Read>(caller, &mut rows).await?;
        let At { revision, value: mut views } = self.views::<Read>(caller, rows).await?;
        Ok(At { revision, value: views.pop().ok_or(DriveError::NotFound("item"))? })
    }

    /// Turns rows, whose sizes already leave out what is hidden, into views. A row on which the
    /// caller has meanwhile lost `P` is dropped.
    pub(super) async fn views<P: Permit>(
        &self,
        caller: &Caller,
        rows: Vec<Row>,
    ) -> Result<At<Vec<ItemView>>> {
        let files = Vec::from_iter(rows.iter().filter(|it| it.kind == Kind::File).map(|it| it.id));
        let locks = Locks::on(&self.pool, &files).await?;
        if !locks.is_empty() {
            self.catch_up_with_rows().await?;
        }
        let views = self.ask(caller, |guard| {
            let rows = guard.permitted::<P, _>(rows, |row| row.id)?;
            rows.into_iter().map(|row| ItemView::new(guard, row, &locks)).collect()
        });
        let mut views: At<Vec<ItemView>> = views.await?;
        let owners = views.value.iter().flat_map(|view| view.heir.into_iter().chain([view.owner]));
        let owners = Vec::from_iter(owners);
        let names = directory::names(&self.pool, &owners).await?;
        for view in &mut views.value {
            view.owner_name = names.get(&view.owner).cloned();
            view.heir_name = view.heir.and_then(|heir| names.get(&heir).cloned());
        }
        Ok(views)
    }

    /// Shows the item that a write has just made or changed. An outage gets an error of its own, so
    /// that the caller does not think the write failed.
    pub async fn item_after(
        &self,
        caller: &Caller,
        id: ItemId,
        revision: Revision,
    ) -> Result<At<ItemView>> {
        let caller = Caller { at_least: Some(revision), ..caller.clone() };
        match timeout(self.limits.transaction_timeout, self.item(&caller, id)).await {
            Err(_)
            | Ok(Err(
                DriveError::Service(Error::Store(StoreError::Unavailable))
                | DriveError::Database(_),
            )) => Err(DriveError::CommittedButUnread),
            Ok(outcome) => outcome,
        }
    }
}

impl ItemView {
    fn new(guard: &mut Guard<'_, '_>, row: Row, locks: &Locks) -> Result<Self> {
        let exposure = guard.exposure(row.id)?;
        let level = guard.level(row.id)?;
        Ok(Self {
            id: row.id,
            parent: guard.nameable_above(row.id, row.parent)?.pop(),
            name: row.name,
            kind: row.kind,
            owner: guard.owner(row.id).ok_or(DriveError::NotFound("item"))?,
            owner_name: None,
            heir: if level == Level::Owner { heir(guard, row.id)? } else { None },
            heir_name: None,
            level,
            shared: exposure.has_shares,
            exposed: exposure.is_exposed,
            link_level: exposure.link,
            editing: locks.is_locked(guard, row.id)?,
            size: row.size,
            media_type: row.media_type,
            content_id: content_id(guard, row.id),
            tags: row.tags,
            created_at: clock::timestamp(row.created_at),
            modified_at: clock::timestamp(row.modified_at),
            trashed_at: row.trashed_at.map(clock::timestamp),
            folder_in_trash: guard.holds(&row.id.set("isBeneathTrashed"))?,
        })
    }
}

/// Whom the item is on offer to, unless the offer has lapsed.
fn heir(guard: &mut Guard<'_, '_>, item: ItemId) -> Result<Option<Entity>> {
    let Some(offer) = Transfer::offered(guard, item) else { return Ok(None) };
    let Some(user) = guard.acting_user(offer.to) else { return Ok(None) };
    Ok(guard.is_in(Entity::User(user), &item.set(Accept::NAME))?.then_some(offer.to))
}

fn content_id(guard: &Guard<'_, '_>, file: ItemId) -> Option<String> {
    let (Subject::Set(blob), _) = guard.engine().stored(&file.set("content"), guard.now()).pop()?
    else {
        return None;
    };
    Some(content_id_of(&blob.object))
}

/// A checksum of a blob's key. The key itself is not shown, since it can be a backfilled object's
/// path, or lead to the bytes.
pub fn content_id_of(key: &str) -> String {
    format!("{:08x}", crc32fast::hash(key.as_bytes()))
}
