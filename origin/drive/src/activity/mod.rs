//! The log of who changed an item's sharing, owner or place.

mod log;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stile_base::{clock, work};
use utoipa::ToSchema;

pub use self::log::routes;
use crate::access::DriveTransaction;
use crate::error::Result;
use crate::types::{Entity, ItemId, Level};

/// `Folder` is an id where it is stored, and a mention where it is shown.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(tag = "action", rename_all = "snake_case")]
pub enum Event<Folder> {
    Shared {
        entity: Entity,
        level: Level,
        expires_at: Option<Timestamp>,
    },
    Unshared {
        entity: Entity,
    },
    /// The share became, or gained, a restriction.
    Restricted {
        entity: Entity,
        level: Level,
    },
    Adopted {
        entity: Entity,
        issuer: Entity,
    },
    Moved {
        from: Folder,
        to: Folder,
    },
    Transferred {
        from: Entity,
        to: Entity,
    },
    LinkMade,
    LinkDeleted,
    Trashed,
    Restored,
}

impl Event<ItemId> {
    fn folders(&self) -> Vec<ItemId> {
        if let Self::Moved { from, to } = *self { vec![from, to] } else { Vec::new() }
    }

    pub fn entities(&self) -> impl Iterator<Item = Entity> {
        let entities = match *self {
            Self::Shared { entity, .. }
            | Self::Unshared { entity }
            | Self::Restricted { entity, .. } => vec![entity],
            Self::Adopted { entity, issuer } => vec![entity, issuer],
            Self::Transferred { from, to } => vec![from, to],
            Self::Moved { .. }
            | Self::LinkMade
            | Self::LinkDeleted
            | Self::Trashed
            | Self::Restored => Vec::new(),
        };
        entities.into_iter()
    }

    fn map_folders<T>(self, map: impl Fn(ItemId) -> T) -> Event<T> {
        match self {
            Self::Shared { entity, level, expires_at } => {
                Event::Shared { entity, level, expires_at }
            }
            Self::Unshared { entity } => Event::Unshared { entity },
            Self::Restricted { entity, level } => Event::Restricted { entity, level },
            Self::Adopted { entity, issuer } => Event::Adopted { entity, issuer },
            Self::Moved { from, to } => Event::Moved { from: map(from), to: map(to) },
            Self::Transferred { from, to } => Event::Transferred { from, to },
            Self::LinkMade => Event::LinkMade,
            Self::LinkDeleted => Event::LinkDeleted,
            Self::Trashed => Event::Trashed,
            Self::Restored => Event::Restored,
        }
    }
}

/// Logs `event` on each of `items`, with the caller as its actor.
pub async fn record(
    tx: &mut DriveTransaction,
    items: &[ItemId],
    event: &Event<ItemId>,
) -> Result<()> {
    let actor = tx.ask(|guard| Ok(guard.entity()))?;
    record_as(tx, actor, &Vec::from_iter(items.iter().map(|&item| (item, event.clone())))).await
}

/// Logs events in order, with `actor` as their actor. It is one statement, since other writes are
/// waiting.
pub async fn record_as(
    tx: &mut DriveTransaction,
    actor: Entity,
    events: &[(ItemId, Event<ItemId>)],
) -> Result<()> {
    if events.is_empty() {
        return Ok(());
    }
    let texts = events.iter().map(|(_, event)| serde_json::to_string(event));
    let texts: serde_json::Result<Vec<_>> = work::sized(events.len(), || texts.collect());
    sqlx::query(
        "INSERT INTO stile_activity (item, number, at, actor, event)
        SELECT id,
            (SELECT coalesce(max(number), 0) FROM stile_activity WHERE item = id)
                + row_number() OVER (PARTITION BY id ORDER BY position),
            $3, $4, event
        FROM unnest($1::uuid[], $2::text[]) WITH ORDINALITY AS new (id, event, position)",
    )
    .bind(Vec::from_iter(events.iter().map(|(item, _)| item.0)))
    .bind(texts.map_err(|error| sqlx::Error::Encode(error.into()))?)
    .bind(clock::now().0)
    .bind(actor.to_string())
    .execute(tx.sql()?)
    .await?;
    Ok(())
}
