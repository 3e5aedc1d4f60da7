//! A write transaction, from locking the head to committing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use sqlx::PgConnection;
use stile_wire::Revision;
use tokio::sync::{Mutex, OwnedMutexGuard};

use super::head::{format_of, select_head};
use super::schema::Format;
use super::session::BEGIN;
use super::{Connection, ConnectionSlot, DatabaseError, with_deadline};
use crate::Commit;

/// The longest that a write waits for another origin's large commit, in case that origin has frozen.
const LARGE_COMMIT_TIMEOUT: Duration = Duration::from_secs(600);
/// The SQLSTATE of a lock timeout.
const LOCK_NOT_AVAILABLE: &str = "55P03";

/// The key of the advisory lock that a transaction holds while it writes a large commit.
macro_rules! large_commit_key {
    () => {
        "x'7374696c'::int, 'stile_head'::regclass::oid::int"
    };
}

/// An open transaction that holds the lock on the head row, so nobody else can commit. Dropping it
/// rolls back.
#[derive(Debug)]
pub(crate) struct HeadLock {
    slot: OwnedMutexGuard<ConnectionSlot>,
    connection: Connection,
    head: Revision,
    format: Format,
}

impl ConnectionSlot {
    /// Takes the head lock. It waits first for this origin's other writers, on the slot's mutex,
    /// and then for other origins, on the row lock.
    pub(crate) async fn lock_head(slot: Arc<Mutex<Self>>) -> Result<HeadLock, DatabaseError> {
        let mut slot = slot.lock_owned().await;
        let was_connected = slot.is_connected();
        let (connection, head, format) = match slot.begin().await {
            // Retry on a new connection: the old one may have died while idle.
            Err(DatabaseError::Driver(_)) if was_connected => slot.begin().await?,
            outcome => outcome?,
        };
        Ok(HeadLock { slot, connection, head, format })
    }

    /// Gives up after the database's timeout, unless the head is locked for a large commit.
    async fn begin(&mut self) -> Result<(Connection, Revision, Format), DatabaseError> {
        let started = Instant::now();
        loop {
            let mut connection = self.take().await?;
            let lock = concat!(select_head!(), " FROM stile_head head FOR UPDATE");
            let error = match connection.begin_and_fetch(BEGIN, lock).await {
                Ok(row) => {
                    let row = row.ok_or(DatabaseError::MissingHeadRow)?;
                    let head = connection.schema.head_of(&row)?;
                    return Ok((connection, head, format_of(&row)?));
                }
                Err(error) => error,
            };
            drop(connection);
            let may_wait = is_timeout(&error) && started.elapsed() < LARGE_COMMIT_TIMEOUT;
            if !(may_wait && self.is_head_worth_waiting_for().await?) {
                return Err(error);
            }
        }
    }

    /// Whether a large commit is being written, or the head has become free since the wait ended.
    async fn is_head_worth_waiting_for(&mut self) -> Result<bool, DatabaseError> {
        let mut connection = self.take().await?;
        let ask = sqlx::query_scalar(concat!(
            "SELECT NOT pg_try_advisory_xact_lock(",
            large_commit_key!(),
            ") OR EXISTS (SELECT FROM stile_head FOR UPDATE SKIP LOCKED)",
        ));
        connection.pin().await?;
        let answer = with_deadline(connection.timeout, ask.fetch_one(&mut connection.raw)).await?;
        connection.unpin().await?;
        self.put_back(connection);
        Ok(answer)
    }
}

impl HeadLock {
    pub fn sql(&mut self) -> &mut PgConnection {
        &mut self.connection.raw
    }

    pub fn head(&self) -> Revision {
        self.head
    }

    pub async fn set_savepoint(&mut self) -> Result<(), DatabaseError> {
        self.connection.run("SAVEPOINT member").await
    }

    /// Undoes the SQL since the last savepoint, even if it failed, and keeps the lock.
    pub async fn roll_back_to_savepoint(&mut self) -> Result<(), DatabaseError> {
        self.connection.run("ROLLBACK TO SAVEPOINT member").await
    }

    /// Writes `commit` inside the transaction, without committing. If this fails, none of it can
    /// take effect.
    pub async fn stage(&mut self, commit: &Commit) -> Result<(), DatabaseError> {
        if commit.is_large() {
            let announce = concat!("SELECT pg_advisory_xact_lock(", large_commit_key!(), ")");
            self.connection.run(announce).await?;
        }
        let with_conditions = self.format.with_conditions();
        if self.format != with_conditions && commit.changes.has_conditions() {
            self.connection.raise_format(with_conditions).await?;
        }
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

/// The server's lock timeout and the client's deadline are equally long, so either may come first.
fn is_timeout(error: &DatabaseError) -> bool {
    match error {
        DatabaseError::Driver(sqlx::Error::Database(cause)) => {
            cause.code().as_deref() == Some(LOCK_NOT_AVAILABLE)
        }
        other => matches!(other, DatabaseError::Timeout(_)),
    }
}
