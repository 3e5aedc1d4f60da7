//! The table of stores.

use std::time::Duration;

use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, Row};
use stile_wire::{StoreId, WriterId};
use uuid::Uuid;

use super::history::start_history;
use super::schema::Format;
use super::scope::{Scope, Tables};
use super::session::BEGIN;
use super::{Connection, ConnectionSlot, Database, DatabaseError, Pool, with_deadline};
use crate::entries::StoreEntry;

impl Pool {
    pub(crate) async fn default_store(&self) -> Result<StoreId, DatabaseError> {
        let id = sqlx::query_scalar("SELECT id FROM stile_stores WHERE is_default");
        let id: Option<Uuid> = self.within_deadline(id.fetch_optional(self)).await?;
        Ok(StoreId(id.ok_or(DatabaseError::MissingHeadRow)?.as_u128()))
    }

    /// Up to `count` stores from `first` on, by id.
    pub(crate) async fn stores_from(
        &self,
        first: StoreId,
        count: usize,
    ) -> Result<Vec<StoreEntry>, DatabaseError> {
        let page = sqlx::query(
            "SELECT id, name, is_default FROM stile_stores
            WHERE id >= $1 AND NOT is_deleted ORDER BY id LIMIT $2",
        );
        let page = page.bind(Uuid::from_u128(first.0)).bind(count as i64);
        self.within_deadline(page.try_map(|row| entry(&row)).fetch_all(self)).await
    }

    /// Returns false if there is no such store.
    pub(crate) async fn rename_store(
        &self,
        id: StoreId,
        name: &str,
    ) -> Result<bool, DatabaseError> {
        let rename =
            sqlx::query("UPDATE stile_stores SET name = $2 WHERE id = $1 AND NOT is_deleted");
        let rename = rename.bind(Uuid::from_u128(id.0)).bind(name);
        Ok(self.within_deadline(rename.execute(self)).await?.rows_affected() > 0)
    }

    /// The deleted stores that still have rows.
    pub(crate) async fn unpurged_stores(&self) -> Result<Vec<StoreId>, DatabaseError> {
        let ids = sqlx::query_scalar("SELECT id FROM stile_stores WHERE is_deleted");
        let ids: Vec<Uuid> = self.within_deadline(ids.fetch_all(self)).await?;
        Ok(ids.into_iter().map(|id| StoreId(id.as_u128())).collect())
    }
}

impl ConnectionSlot {
    /// Creates the slot's store, with `first_writer` in its first revision. Returns false if its id is taken.
    ///
    /// An origin of format 7 ignores gRPC's `stile-store`, and would answer from the default store.
    /// So no store is made until a `lease` after the raised format has stopped such origins.
    pub(crate) async fn create_store(
        &mut self,
        name: &str,
        first_writer: WriterId,
        lease: Duration,
    ) -> Result<bool, DatabaseError> {
        let scope = self.scope();
        let mut connection = self.begin(BEGIN).await?;
        connection.require_format_of_stores().await?;
        if let Some(wait) =
            connection.time_since_upgrade().await?.and_then(|it| lease.checked_sub(it))
        {
            self.commit(connection).await?;
            tokio::time::sleep(wait).await;
            connection = self.begin(BEGIN).await?;
        }
        let entry = "INSERT INTO stile_stores (id, name) VALUES ($1, $2) ON CONFLICT DO NOTHING";
        let entry = scope.query(entry.into()).bind(name).execute(&mut connection.raw);
        if with_deadline(connection.timeout, entry).await?.rows_affected() == 0 {
            return self.commit(connection).await.map(|()| false);
        }
        let format = Format::NONE.with_stores().number().cast_signed();
        let writer = first_writer.0.cast_signed();
        let statements = [
            scope
                .query("INSERT INTO stile_store_heads VALUES ($1, $2, $3, 0, 0)".into())
                .bind(format)
                .bind(writer),
            scope.query("INSERT INTO stile_store_writers VALUES ($1, $2, 0)".into()).bind(writer),
            scope.query(start_history(scope)),
        ];
        for statement in statements {
            with_deadline(connection.timeout, statement.execute(&mut connection.raw)).await?;
        }
        self.commit(connection).await.map(|()| true)
    }

    /// Ends the slot's store and its keys, and leaves its other rows to [`Database::purge_store`].
    /// Returns false if there is no such store.
    pub(crate) async fn delete_store(&mut self) -> Result<bool, DatabaseError> {
        let scope = self.scope();
        let mut connection = self.begin(BEGIN).await?;
        let mut found = 0;
        for sql in [
            "UPDATE stile_stores SET is_deleted = true WHERE id = $1 AND NOT is_deleted",
            // This waits for a write under way, and no other can follow it.
            "DELETE FROM stile_store_heads WHERE store = $1",
            "DELETE FROM stile_keys WHERE store = $1",
        ] {
            let statement = scope.query(sql.into()).execute(&mut connection.raw);
            found += with_deadline(connection.timeout, statement).await?.rows_affected();
        }
        self.commit(connection).await?;
        Ok(found > 0)
    }
}

impl Database {
    /// Removes a deleted store's rows, unless another origin is doing so.
    pub(crate) async fn purge_store(&self, id: StoreId) -> Result<(), DatabaseError> {
        let mut connection = Connection { scope: Scope::Keyed(id), ..self.connect().await? };
        let claim =
            "SELECT true FROM stile_stores WHERE id = $1 AND is_deleted FOR UPDATE SKIP LOCKED";
        let claim = connection.scope.inline(claim);
        if connection.begin_and_fetch(BEGIN, &claim).await?.is_some() {
            connection.lift_time_limits().await?;
            connection.delete_rows(&Tables::KEYED.all()).await?;
            connection
                .run(&connection.scope.inline("DELETE FROM stile_stores WHERE id = $1"))
                .await?;
        }
        connection.run("COMMIT").await?;
        Ok(sqlx::Connection::close(connection.raw).await?)
    }
}

impl Connection {
    /// Deletes the store's rows from `tables`. It has no deadline, since they may be millions.
    pub(super) async fn delete_rows(&mut self, tables: &[&str]) -> Result<(), DatabaseError> {
        let own = self.scope.tables().own;
        for table in tables {
            let delete = self.scope.inline(&format!("DELETE FROM {table} WHERE {own}"));
            sqlx::raw_sql(AssertSqlSafe(delete)).execute(&mut self.raw).await?;
        }
        Ok(())
    }
}

pub(super) fn entry(row: &PgRow) -> sqlx::Result<StoreEntry> {
    Ok(StoreEntry {
        id: StoreId(row.try_get::<Uuid, _>("id")?.as_u128()),
        name: row.try_get("name")?,
        is_default: row.try_get("is_default")?,
    })
}
