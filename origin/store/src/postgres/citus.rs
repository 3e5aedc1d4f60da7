//! Distributes the keyed tables by store, if the database has Citus.
//!
//! They are colocated, so all of one store's rows are on one worker. The default store, the list of
//! stores and the keys stay on the coordinator.

use sqlx::AssertSqlSafe;
use stile_wire::StoreId;
use uuid::Uuid;

use super::scope::Tables;
use super::{Connection, Database, DatabaseError, Pool, with_deadline};

const HAS_CITUS: &str = "SELECT to_regclass('pg_dist_partition') IS NOT NULL";

/// The node that has a store's rows: a worker's group, or 0 for the coordinator or a plain Postgres.
pub(crate) type Node = i32;

impl Pool {
    pub(crate) async fn has_citus(&self) -> Result<bool, DatabaseError> {
        self.within_deadline(sqlx::query_scalar(HAS_CITUS).fetch_one(self)).await
    }

    /// Asks only the coordinator, which must have Citus.
    pub(crate) async fn node_of(&self, store: StoreId) -> Result<Node, DatabaseError> {
        let node = sqlx::query_scalar(
            "SELECT groupid FROM pg_dist_placement WHERE shardid = (
                SELECT get_shard_id_for_distribution_column(logicalrelid, $1) FROM pg_dist_partition
                WHERE logicalrelid = 'stile_store_heads'::regclass AND partmethod = 'h'
            )",
        );
        let node = node.bind(Uuid::from_u128(store.0)).fetch_optional(self);
        Ok(self.within_deadline(node).await?.unwrap_or_default())
    }
}

impl Database {
    /// Distributes what is not yet distributed.
    pub async fn distribute(&self) -> Result<(), DatabaseError> {
        let (mut connection, _) = self.lock_schema().await?;
        connection.distribute().await?;
        connection.run("COMMIT").await
    }
}

impl Connection {
    /// It has no deadline, since it moves the rows that the tables have.
    pub(super) async fn distribute(&mut self) -> Result<(), DatabaseError> {
        for table in self.undistributed_tables().await? {
            let head = Tables::KEYED.head;
            let beside = if table == head { "none" } else { head };
            let distribute = format!(
                "SELECT create_distributed_table('{table}', 'store', colocate_with => '{beside}');
                SELECT truncate_local_data_after_distributing_table('{table}')"
            );
            sqlx::raw_sql(AssertSqlSafe(distribute)).execute(&mut self.raw).await?;
        }
        Ok(())
    }

    /// The keyed tables that Citus has yet to distribute, with the head first. Without Citus, none.
    pub(super) async fn undistributed_tables(&mut self) -> Result<Vec<String>, DatabaseError> {
        let has_citus = sqlx::query_scalar(HAS_CITUS);
        if !with_deadline::<bool>(self.timeout, has_citus.fetch_one(&mut self.raw)).await? {
            return Ok(Vec::new());
        }
        let tables = sqlx::query_scalar(
            "SELECT name FROM unnest($1::text[]) WITH ORDINALITY AS keyed (name, place)
            WHERE to_regclass(name) IS NOT NULL AND NOT EXISTS (
                SELECT FROM pg_dist_partition
                WHERE logicalrelid = to_regclass(name) AND partmethod = 'h'
            )
            ORDER BY place",
        );
        with_deadline(self.timeout, tables.bind(Tables::KEYED.all()).fetch_all(&mut self.raw)).await
    }
}
