//! A write transaction, from locking the head to committing.

use std::sync::Arc;

use sqlx::PgConnection;
use stile_wire::Revision;
use tokio::sync::{Mutex, OwnedMutexGuard};

use super::head::select_head;
use super::session::BEGIN;
use super::{Connection, ConnectionSlot, DatabaseError};
use crate::Commit;

/// An open transaction in which nobody else can commit. Dropping it rolls back.
#[derive(Debug)]
pub(crate) struct HeadLock {
    slot: OwnedMutexGuard<ConnectionSlot>,
    connection: Connection,
    head: Revision,
}

impl ConnectionSlot {
    /// Waits for this origin's other writers, and then for those of other origins.
    pub(crate) async fn lock_head(slot: Arc<Mutex<Self>>) -> Result<HeadLock, DatabaseError> {
        let mut slot = slot.lock_owned().await;
        let was_connected = slot.is_connected();
        let (connection, head) = match slot.begin().await {
            // A connection that died while idle says nothing about the database.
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

    /// Sends all of `commit`. If this fails, none of it can take effect.
    pub async fn stage(&mut self, commit: &Commit) -> Result<(), DatabaseError> {
        let growth = self.connection.change_tuples(&commit.changes).await?;
        self.connection.append(commit, growth).await
    }

    /// If this fails, the commit may or may not have taken effect.
    pub async fn commit(self) -> Result<OwnedMutexGuard<ConnectionSlot>, DatabaseError> {
        // After a failed statement, COMMIT by itself would roll back and report no error.
        self.end("SELECT 1; COMMIT").await
    }

    /// Gives the lock up with nothing written.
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
