//! The table of keys.

use sqlx::Row;
use sqlx::postgres::PgRow;
use stile_wire::{KeyDigest, KeyId, StoreId};
use uuid::Uuid;

use super::session::BEGIN;
use super::{ConnectionSlot, DatabaseError, Pool, with_deadline};
use crate::entries::KeyEntry;

impl ConnectionSlot {
    /// Returns false if the key's store does not exist.
    pub(crate) async fn insert_key(&mut self, key: &KeyEntry) -> Result<bool, DatabaseError> {
        let mut connection = self.begin(BEGIN).await?;
        connection.require_format_of_stores().await?;
        // The lock keeps the store from being deleted without this key.
        let insert = sqlx::query(
            "INSERT INTO stile_keys (id, name, store, scope, digest) SELECT $1, $2, $3, $4, $5
            WHERE $3 IS NULL
                OR EXISTS (SELECT FROM stile_stores WHERE id = $3 AND NOT is_deleted FOR SHARE)",
        )
        .bind(Uuid::from_u128(key.id.0))
        .bind(&key.name)
        .bind(key.store.map(|id| Uuid::from_u128(id.0)))
        .bind(key.scope.name())
        .bind(key.digest.to_string());
        let done = with_deadline(connection.timeout, insert.execute(&mut connection.raw)).await?;
        connection.run(if done.rows_affected() > 0 { "COMMIT" } else { "ROLLBACK" }).await?;
        self.put_back(connection);
        Ok(done.rows_affected() > 0)
    }
}

impl Pool {
    pub(crate) async fn keys_with(
        &self,
        digests: &[KeyDigest],
    ) -> Result<Vec<KeyEntry>, DatabaseError> {
        let keys = sqlx::query("SELECT * FROM stile_keys WHERE digest = ANY($1)");
        let keys = keys.bind(Vec::from_iter(digests.iter().map(KeyDigest::to_string)));
        self.within_deadline(keys.try_map(|row| entry(&row)).fetch_all(self)).await
    }

    /// Up to `count` keys from `first` on, by id: those of one store, or all.
    pub(crate) async fn keys_from(
        &self,
        store: Option<StoreId>,
        first: KeyId,
        count: usize,
    ) -> Result<Vec<KeyEntry>, DatabaseError> {
        let page = sqlx::query(
            "SELECT * FROM stile_keys WHERE ($1 IS NULL OR store = $1) AND id >= $2
            ORDER BY id LIMIT $3",
        );
        let page = page.bind(store.map(|id| Uuid::from_u128(id.0)));
        let page = page.bind(Uuid::from_u128(first.0)).bind(count as i64);
        self.within_deadline(page.try_map(|row| entry(&row)).fetch_all(self)).await
    }

    /// Deletes a key, if `store` is its own or `None`. Returns whether it did.
    pub(crate) async fn delete_key(
        &self,
        store: Option<StoreId>,
        id: KeyId,
    ) -> Result<bool, DatabaseError> {
        let delete =
            sqlx::query("DELETE FROM stile_keys WHERE ($1 IS NULL OR store = $1) AND id = $2");
        let delete = delete.bind(store.map(|id| Uuid::from_u128(id.0))).bind(Uuid::from_u128(id.0));
        Ok(self.within_deadline(delete.execute(self)).await?.rows_affected() > 0)
    }
}

fn entry(row: &PgRow) -> sqlx::Result<KeyEntry> {
    let unreadable =
        |column: &str| sqlx::Error::Decode(format!("a key's {column} is not valid").into());
    Ok(KeyEntry {
        id: KeyId(row.try_get::<Uuid, _>("id")?.as_u128()),
        name: row.try_get("name")?,
        store: row.try_get::<Option<Uuid>, _>("store")?.map(|id| StoreId(id.as_u128())),
        scope: row.try_get::<&str, _>("scope")?.parse().map_err(|_| unreadable("scope"))?,
        digest: row.try_get::<&str, _>("digest")?.parse().map_err(|_| unreadable("digest"))?,
    })
}
