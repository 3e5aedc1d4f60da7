//! An item as one caller is shown it.

use jiff::Timestamp;
use serde::Serialize;
use stile_wire::Revision;
use utoipa::ToSchema;

use super::row::{Kind, Row};
use crate::clock;
use crate::drive::Drive;
use crate::drive::caller::Caller;
use crate::drive::entity::{Entity, ItemId, Level};
use crate::drive::error::{DriveError, Result};
use crate::drive::guard::{Guard, Read};
use crate::service::At;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ItemView {
    pub id: ItemId,
    /// Null for a home, and when the folder is hidden from the caller.
    pub parent: Option<ItemId>,
    pub name: String,
    pub kind: Kind,
    pub owner: Entity,
    /// The caller's level.
    pub level: Level,
    /// In bytes. A folder's counts what the caller can reach beneath it.
    pub size: u64,
    pub media_type: Option<String>,
    pub tags: Vec<String>,
    pub created_at: Timestamp,
    pub modified_at: Timestamp,
    pub trashed_at: Option<Timestamp>,
}

impl Drive {
    /// The item as the caller sees it, or 404.
    pub async fn item(&self, caller: &Caller, id: ItemId) -> Result<At<ItemView>> {
        let item = self.ask(caller, |guard| guard.authorize::<Read>(id)).await?.value;
        let mut rows = [Row::of(&self.pool, &item).await?];
        self.settle_sizes::<Read>(caller, &mut rows).await?;
        let [row] = rows;
        self.ask(caller, |guard| guard.authorize::<Read>(id).and(ItemView::new(guard, row))).await
    }

    /// The item that a write has just made or changed.
    pub async fn item_after(
        &self,
        caller: &Caller,
        id: ItemId,
        revision: Revision,
    ) -> Result<At<ItemView>> {
        self.item(&Caller { at_least: Some(revision), ..caller.clone() }, id).await
    }
}

impl ItemView {
    /// `row` has its size settled.
    pub(super) fn new(guard: &mut Guard<'_>, row: Row) -> Result<Self> {
        Ok(Self {
            id: row.id,
            parent: guard.permitted::<Read, _>(row.parent, |parent| *parent)?.pop(),
            name: row.name,
            kind: row.kind,
            owner: guard.owner(row.id).ok_or(DriveError::NotFound("item"))?,
            level: guard.level(row.id)?,
            size: row.size,
            media_type: row.media_type,
            tags: row.tags,
            created_at: clock::timestamp(row.created_at),
            modified_at: clock::timestamp(row.modified_at),
            trashed_at: row.trashed_at.map(clock::timestamp),
        })
    }
}
