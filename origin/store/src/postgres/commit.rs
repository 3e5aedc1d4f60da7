//! A write transaction, from locking the head to committing.

use std::sync::Arc;

use sqlx::PgConnection;
use stile_wire::Revision;
use tokio::sync::{Mutex, OwnedMutexGuard};

use super::head::select_head;
use super::session::BEGIN;
use super::{Connection, ConnectionSlot, DatabaseError};
use crate::Commit;

/// An open transaction that holds the lock on the head row, so nobody else can commit. Dropping it
/// rolls back.
#[derive(Debug)]
pub(crate) struct HeadLock {
    slot: OwnedMutexGuard<ConnectionSlot>,
    connection: Connection,
    head: Revision,
}

impl ConnectionSlot {
    /// Takes the head lock. It waits first for this origin's other writers, on the slot's mutex,
    /// and then for other origins, on the row lock.
    pub(crate) async fn lock_head(slot: Arc<Mutex<Self>>) -> Result<HeadLock, DatabaseError> {
        let mut slot = slot.lock_owned().await;
        let was_connected = slot.is_connected();
        let (connection, head) = match slot.begin().await {
            // Retry on a new connection: the old one may have died while idle.
            Err(DatabaseError::Driver(_)) if was_connected => slot.begin().await?,
            outcome => outcome?,
        };
        Ok(HeadLock { slot, connection, head })
    }

    async fn begin(&mut self) -> Result<(Connection, Revision), DatabaseError> {
        let mut connection = self.take().await?;
        let lock = concat!(select_head!(), " FROM stile_head head FOR UPDATE");
        let row =
            connection.begin_and_fetch(BEGIN, lock).await?.ok_or(DatabaseError::MissingHeadRow)?;
        let head = connection.schema.head_of(&row)?;
        Ok((connection, head))
    }
}

impl HeadLock {
    pub fn sql(&mut self) -> &mut PgConnection {
        &mut self.connection.raw
    }

    pub fn head(&self) -> Revision {
        self.head
    }

    /// Writes `commit` inside the transaction, without committing. If this fails, none of it can
    /// take effect.
    pub async fn stage(&mut self, commit: &Commit) -> Result<(), DatabaseError> {
        let growth = self.connection.change_tuples(&commit.changes).await?;
        self.connection.append(commit, growth).await
    }

    /// Commits the transaction. If this fails, the commit may or may not have taken effect.
    pub async fn commit(self) -> Result<OwnedMutexGuard<ConnectionSlot>, DatabaseError> {
        // `SELECT 1` fails if the transaction was aborted. `COMMIT` alone would roll back and
        // report success.
        self.end("SELECT 1; COMMIT").await
    }

    /// Rolls back, which releases the lock.
    pub async fn release(self) {
        // On failure the connection is dropped, which releases the lock just as well.
        let _ = self.end("ROLLBACK").await;
    }

    async fn end(
        mut self,
        statement: &'static str,
    ) -> Result<OwnedMutexGuard<ConnectionSlot>, DatabaseError> {
        self.connection.run(statement).await?;
        self.slot.put_back(self.connection);
        Ok(self.slot)
    }
}
