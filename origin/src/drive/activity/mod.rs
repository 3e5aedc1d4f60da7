//! The log of who changed an item's sharing, owner or place.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::entity::{Entity, ItemId, Level};
use super::error::Result;
use super::guard::Writing;
use crate::clock;

/// `Folder` is an id where it is stored, and a mention where it is shown.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(tag = "action", rename_all = "snake_case")]
pub enum Event<Folder = ItemId> {
    Shared {
        entity: Entity,
        level: Level,
        expires_at: Option<Timestamp>,
    },
    Unshared {
        entity: Entity,
    },
    /// A recursive removal left the share as a restriction.
    Restricted {
        entity: Entity,
        level: Level,
    },
    Adopted {
        entity: Entity,
        issuer: Entity,
    },
    Moved {
        from: Option<Folder>,
        to: Folder,
    },
    Transferred {
        from: Entity,
        to: Entity,
    },
    Trashed,
    Restored,
}

/// Logs the caller's doing on each of `items`.
pub async fn record(writing: &mut Writing, items: &[ItemId], event: &Event) -> Result<()> {
    let actor = writing.ask(|guard| Ok(guard.entity()))?;
    record_as(writing, actor, items, event).await
}

pub async fn record_as(
    writing: &mut Writing,
    actor: Entity,
    items: &[ItemId],
    event: &Event,
) -> Result<()> {
    let event = serde_json::to_string(event).map_err(|error| sqlx::Error::Encode(error.into()))?;
    sqlx::query(
        "INSERT INTO stile_activity (item, number, at, actor, event)
        SELECT id, (SELECT coalesce(max(number), 0) + 1 FROM stile_activity WHERE item = id),
            $2, $3, $4
        FROM unnest($1::uuid[]) AS id",
    )
    .bind(Vec::from_iter(items.iter().map(|item| item.0)))
    .bind(clock::now().0)
    .bind(actor.to_string())
    .bind(event)
    .execute(writing.sql()?)
    .await?;
    Ok(())
}
