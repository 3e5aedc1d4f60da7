//! Deletes what has outlived its retention from the change log and the history.
//!
//! One query finds the stores that have anything to trim, so idle ones cost nothing. Several origins
//! may trim at once.

use std::time::Duration;

use sqlx::postgres::{PgArguments, PgRow};
use sqlx::query::Query;
use sqlx::{AssertSqlSafe, Postgres, Row};
use stile_wire::StoreId;
use uuid::Uuid;

use super::history::NOW;
use super::parts::PART_BITS;
use super::scope::{Scope, Tables};
use super::{DatabaseError, Pool};

const COMMITS_AT_ONCE: u32 = 5_000;
const PARTS_AT_ONCE: u32 = 100;

impl Pool {
    /// Deletes the commits that are older than `retention` from every store's log.
    pub(crate) async fn trim_logs(&self, retention: Duration) -> Result<(), DatabaseError> {
        self.trim_log(Scope::Default, retention).await?;
        let due = sqlx::query(
            "SELECT DISTINCT store FROM stile_store_log
            WHERE extract(epoch FROM now() - committed_at) > $1",
        );
        for row in self.within_deadline(due.bind(retention.as_secs_f64()).fetch_all(self)).await? {
            self.trim_log(scope_of(&row)?, retention).await?;
        }
        Ok(())
    }

    /// Cuts every store's history down to `retention`.
    pub(crate) async fn trim_histories(&self, retention: Duration) -> Result<(), DatabaseError> {
        let retention = i64::try_from(retention.as_micros()).unwrap_or(i64::MAX);
        for (store, Tables { history, .. }) in
            [("NULL::uuid", Tables::DEFAULT), ("store", Tables::KEYED)]
        {
            let due = format!(
                "SELECT store, max(sequence) AS last FROM (
                    SELECT {store} AS store, sequence FROM {history}
                    WHERE part = 0 AND parent_writer IS NOT NULL AND committed_at < $1
                    ORDER BY committed_at LIMIT {COMMITS_AT_ONCE}
                ) oldest GROUP BY store"
            );
            let now = sqlx::query_scalar(AssertSqlSafe(format!("SELECT {NOW}")));
            let now: i64 = self.within_deadline(now.fetch_one(self)).await?;
            loop {
                let due =
                    sqlx::query(AssertSqlSafe(due.as_str())).bind(now.saturating_sub(retention));
                let due = self.within_deadline(due.fetch_all(self)).await?;
                if due.is_empty() {
                    break;
                }
                for row in due {
                    self.trim_history(scope_of(&row)?, row.try_get("last")?).await?;
                }
            }
        }
        Ok(())
    }

    async fn trim_log(&self, scope: Scope, retention: Duration) -> Result<(), DatabaseError> {
        let Tables { log, own, .. } = scope.tables();
        // Only the oldest rows are examined, so `committed_at` needs no index.
        let commits = format!(
            "DELETE FROM {log}
            WHERE {own} AND sequence > 0 AND extract(epoch FROM now() - committed_at) > $2
                AND sequence < {COMMITS_AT_ONCE} + (
                    SELECT min(sequence) FROM {log} WHERE {own} AND sequence > 0
                )"
        );
        let commits = || scope.query(commits.clone()).bind(retention.as_secs_f64());
        while self.count_changed(commits()).await? >= COMMITS_AT_ONCE.into() {}

        let orphaned_parts = format!(
            "DELETE FROM {log} WHERE {own} AND sequence = ANY(ARRAY(
                SELECT sequence FROM {log} part
                WHERE {own} AND sequence < 0 AND NOT EXISTS (
                    SELECT FROM {log} WHERE {own} AND sequence = -(part.sequence >> {PART_BITS})
                )
                LIMIT {PARTS_AT_ONCE}
            ))"
        );
        while self.count_changed(scope.query(orphaned_parts.clone())).await? >= PARTS_AT_ONCE.into()
        {
        }
        Ok(())
    }

    /// Deletes the commits up to `last`, and leaves a baseline for that one. It made the state that
    /// held when the retention began.
    async fn trim_history(&self, scope: Scope, last: i64) -> Result<(), DatabaseError> {
        let Tables { history, own, .. } = scope.tables();
        let trim = scope.query(format!(
            "WITH older AS (
                DELETE FROM {history} WHERE {own} AND sequence <= $2 AND (sequence < $2 OR part > 0)
            )
            UPDATE {history}
            SET parent_writer = NULL, key = NULL, actor = NULL, object_hash = 0, subject_hash = 0,
                changes = '[]'
            WHERE {own} AND sequence = $2 AND part = 0"
        ));
        // No deadline: one import can be thousands of rows.
        Ok(trim.bind(last).execute(self).await.map(drop)?)
    }

    async fn count_changed(
        &self,
        statement: Query<'_, Postgres, PgArguments>,
    ) -> Result<u64, DatabaseError> {
        Ok(self.within_deadline(statement.execute(self)).await?.rows_affected())
    }
}

fn scope_of(row: &PgRow) -> Result<Scope, DatabaseError> {
    let store: Option<Uuid> = row.try_get("store")?;
    Ok(store.map_or(Scope::Default, |id| Scope::Keyed(StoreId(id.as_u128()))))
}
