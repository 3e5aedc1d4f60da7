//! A write transaction, from locking the head to committing.

use stile_wire::Revision;

use super::{Connection, DatabaseError, Link, head_of, within};
use crate::store::Commit;

/// An open transaction in which nobody else can commit. Dropping it rolls back.
pub(in crate::store) struct HeadLock<'a> {
    link: &'a mut Link,
    connection: Connection,
    head: Revision,
}

impl Link {
    pub(in crate::store) async fn lock_head(&mut self) -> Result<HeadLock<'_>, DatabaseError> {
        let was_connected = self.is_connected();
        let (connection, head) = match self.begin().await {
            // A connection that died while idle says nothing about the database.
            Err(DatabaseError::Driver(_)) if was_connected => self.begin().await?,
            outcome => outcome?,
        };
        Ok(HeadLock { link: self, connection, head })
    }

    async fn begin(&mut self) -> Result<(Connection, Revision), DatabaseError> {
        let mut connection = self.take().await?;
        let lock = sqlx::raw_sql(
            "BEGIN ISOLATION LEVEL READ COMMITTED;
            SELECT format, writer, sequence FROM stile_head FOR UPDATE",
        );
        let rows = within(connection.timeout, lock.fetch_all(&mut connection.raw)).await?;
        Ok((connection, head_of(rows.first().ok_or(DatabaseError::Headless)?)?))
    }
}

impl HeadLock<'_> {
    pub fn head(&self) -> Revision {
        self.head
    }

    /// Sends all of `commit`. If this fails, none of it can take effect.
    pub async fn stage(&mut self, commit: &Commit) -> Result<(), DatabaseError> {
        let growth = self.connection.change_tuples(&commit.changes).await?;
        self.connection.append(commit, growth).await
    }

    /// If this fails, the commit may or may not have taken effect.
    pub async fn commit(self) -> Result<(), DatabaseError> {
        self.end("COMMIT").await
    }

    /// Gives the lock up with nothing written.
    pub async fn release(self) {
        // On failure the connection is dropped, which releases the lock just as well.
        let _ = self.end("ROLLBACK").await;
    }

    async fn end(mut self, statement: &'static str) -> Result<(), DatabaseError> {
        self.connection.run(statement).await?;
        self.link.put_back(self.connection);
        Ok(())
    }
}
