//! Counts the bytes that each user and group owns: every version of their files, trashed or not.
//!
//! Whatever adds or deletes a version, or changes a file's owner, updates the counter in the same
//! transaction. `stile doctor` compares the counters with the versions.

use std::collections::HashMap;

use sqlx::PgExecutor;
use stile_base::work;
use uuid::Uuid;

use crate::access::DriveTransaction;
use crate::error::Result;
use crate::types::{Entity, ItemId};

pub async fn of(sql: impl PgExecutor<'_>, owner: Entity) -> Result<u64> {
    let bytes = sqlx::query_scalar("SELECT greatest(bytes, 0) FROM stile_usage WHERE owner = $1");
    let bytes: Option<i64> = bytes.bind(owner.id()).fetch_optional(sql).await?;
    Ok(bytes.unwrap_or(0).unsigned_abs())
}

/// The bytes of every version of `items`, for each of them that has any.
pub async fn of_items(sql: impl PgExecutor<'_>, items: &[ItemId]) -> Result<Vec<(ItemId, i64)>> {
    let sums = sqlx::query_as(
        "SELECT item, sum((SELECT size FROM stile_blobs WHERE key = blob))::bigint
        FROM stile_versions WHERE item = ANY ($1) GROUP BY item",
    );
    let sums = sums.bind(Vec::from_iter(items.iter().map(|item| item.0)));
    let sums: Vec<(Uuid, i64)> = sums.fetch_all(sql).await?;
    Ok(sums.into_iter().map(|(item, bytes)| (ItemId(item), bytes)).collect())
}

/// The bytes of every version of `items`.
pub async fn total(sql: impl PgExecutor<'_>, items: &[ItemId]) -> Result<u64> {
    Ok(of_items(sql, items).await?.iter().map(|(_, bytes)| bytes.unsigned_abs()).sum())
}

/// Adds `bytes`, which may be negative, to an owner's counter.
pub async fn add(tx: &mut DriveTransaction, owner: Entity, bytes: i64) -> Result<()> {
    if let Some(owner) = owner.id().filter(|_| bytes != 0) {
        let add = sqlx::query(
            "INSERT INTO stile_usage VALUES ($1, $2)
            ON CONFLICT (owner) DO UPDATE SET bytes = stile_usage.bytes + $2",
        );
        add.bind(owner).bind(bytes).execute(tx.sql()?).await?;
    }
    Ok(())
}

/// Takes the bytes of versions that this transaction deletes off their files' owners.
pub async fn refund(tx: &mut DriveTransaction, versions: &[(ItemId, i64)]) -> Result<()> {
    let refunds = tx.ask(|guard| {
        let mut refunds = HashMap::<Entity, i64>::new();
        work::sized(versions.len(), || {
            for &(file, bytes) in versions {
                if let Some(owner) = guard.owner(file) {
                    *refunds.entry(owner).or_default() += bytes;
                }
            }
        });
        Ok(refunds)
    })?;
    for (owner, bytes) in refunds {
        add(tx, owner, -bytes).await?;
    }
    Ok(())
}

/// Moves bytes from one owner's counter to another's.
pub async fn transfer(
    tx: &mut DriveTransaction,
    from: Entity,
    to: Entity,
    bytes: u64,
) -> Result<()> {
    add(tx, from, -bytes.cast_signed()).await?;
    add(tx, to, bytes.cast_signed()).await
}
