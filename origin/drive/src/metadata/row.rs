//! An item's row in `stile_items`.

use serde::{Deserialize, Serialize};
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgExecutor, Row as _};
use stile_engine::Time;
use utoipa::ToSchema;

use crate::access::Prechecked;
use crate::error::{DriveError, Result};
use crate::types::ItemId;

/// Builds a query for [`Row`]s from the text that follows `WHERE`.
macro_rules! select_rows {
    ($rest:literal) => {
        concat!(
            "SELECT id, parent, kind, name, sort_name, tags, media_type, size, veils, created_at, ",
            "modified_at, trashed_at FROM stile_items WHERE ",
            $rest
        )
    };
}
pub(crate) use select_rows;

/// Listings have folders first.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Folder,
    File,
}

/// An item as it is stored. It is not safe to show as it is: `parent` may be hidden from the
/// caller, and a folder's `size` includes hidden items.
#[derive(Clone, Debug)]
pub struct Row {
    pub id: ItemId,
    pub parent: Option<ItemId>,
    pub kind: Kind,
    pub name: String,
    pub sort_name: String,
    pub tags: Vec<String>,
    pub media_type: Option<String>,
    pub size: u64,
    pub hidden_count: i64,
    pub created_at: Time,
    pub modified_at: Time,
    pub trashed_at: Option<Time>,
}

impl Kind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Folder => "folder",
            Self::File => "file",
        }
    }
}

impl Row {
    pub async fn of<P>(sql: impl PgExecutor<'_>, item: &Prechecked<P>) -> Result<Self> {
        Self::load(sql, item.id()).await
    }

    pub async fn load(sql: impl PgExecutor<'_>, id: ItemId) -> Result<Self> {
        let row = sqlx::query_as(select_rows!("id = $1")).bind(id.0).fetch_optional(sql);
        row.await?.ok_or(DriveError::NotFound("item"))
    }
}

impl FromRow<'_, PgRow> for Row {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let is_folder = row.try_get::<&str, _>("kind")? == Kind::Folder.as_str();
        Ok(Self {
            id: ItemId(row.try_get("id")?),
            parent: row.try_get::<Option<_>, _>("parent")?.map(ItemId),
            kind: if is_folder { Kind::Folder } else { Kind::File },
            name: row.try_get("name")?,
            sort_name: row.try_get("sort_name")?,
            tags: row.try_get("tags")?,
            media_type: row.try_get("media_type")?,
            size: row.try_get::<i64, _>("size")?.unsigned_abs(),
            hidden_count: row.try_get("veils")?,
            created_at: Time(row.try_get("created_at")?),
            modified_at: Time(row.try_get("modified_at")?),
            trashed_at: row.try_get::<Option<_>, _>("trashed_at")?.map(Time),
        })
    }
}
