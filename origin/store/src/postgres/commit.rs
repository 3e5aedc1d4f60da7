//! A write transaction, from locking the head to committing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::Value;
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, PgConnection, Row};
use stile_wire::Revision;
use tokio::sync::{Mutex, OwnedMutexGuard};

use super::head::format_of;
use super::history::NOW;
use super::log::Announcement;
use super::schema::Format;
use super::scope::{Scope, Tables};
use super::session::BEGIN;
use super::{Connection, ConnectionSlot, DatabaseError, with_deadline};
use crate::Commit;
use crate::record::{Micros, ModelVersion, Record};

/// The longest that a write waits for another origin's large commit, in case that origin has frozen.
const LARGE_COMMIT_TIMEOUT: Duration = Duration::from_secs(600);
/// The SQLSTATEs of a lock timeout and of a statement timeout.
const TIMED_OUT: [&str; 2] = ["55P03", "57014"];

/// An open transaction that holds the lock on the head row, so nobody else can commit. Dropping it
/// rolls back.
#[derive(Debug)]
pub(crate) struct HeadLock {
    slot: OwnedMutexGuard<ConnectionSlot>,
    connection: Connection,
    head: Revision,
    format: Format,
    /// When the lock was taken, by Postgres's clock and by this origin's.
    locked_at: (Micros, Instant),
    /// What the commit will tell the other origins.
    announcement: Option<Announcement>,
}

impl ConnectionSlot {
    /// Takes the head lock. It waits first for this origin's other writers, on the slot's mutex,
    /// and then for other origins, on the row lock.
    pub(crate) async fn lock_head(slot: Arc<Mutex<Self>>) -> Result<HeadLock, DatabaseError> {
        let mut slot = slot.lock_owned().await;
        let may_retry = slot.would_reuse();
        let (connection, row) = match slot.wait_for_head().await {
            // Retry on a new connection: the old one may have died while idle.
            Err(DatabaseError::Driver(_)) if may_retry => slot.wait_for_head().await?,
            outcome => outcome?,
        };
        Ok(HeadLock {
            head: connection.schema.head_of(&row)?,
            format: format_of(&row)?,
            locked_at: (Micros(row.try_get("now")?), Instant::now()),
            announcement: None,
            slot,
            connection,
        })
    }

    /// Gives up after the database's timeout, unless the head is locked for a large commit.
    async fn wait_for_head(&mut self) -> Result<(Connection, PgRow), DatabaseError> {
        let scope = self.scope();
        let Tables { head, own, .. } = scope.tables();
        // The subquery makes Postgres read the clock after the wait for the lock.
        let lock = scope.inline(&format!(
            "{}, {NOW} AS now FROM (SELECT * FROM {head} WHERE {own} FOR UPDATE) head",
            scope.select_head()
        ));
        let started = Instant::now();
        loop {
            let mut connection = self.take().await?;
            let error = match connection.begin_and_fetch(BEGIN, &lock).await {
                Ok(row) => return Ok((connection, row.ok_or(scope.missing_head())?)),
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
        let scope = self.scope();
        let Tables { head, own, .. } = scope.tables();
        // Two statements, because on Citus the first lock is the coordinator's and the second a shard's.
        let ask = scope.inline(&format!(
            "SELECT true WHERE NOT pg_try_advisory_xact_lock({});
            SELECT true FROM {head} WHERE {own} FOR UPDATE SKIP LOCKED",
            large_commit_key(scope)
        ));
        let mut connection = self.take().await?;
        connection.pin().await?;
        let ask = sqlx::raw_sql(AssertSqlSafe(ask)).fetch_all(&mut connection.raw);
        let reasons = with_deadline(connection.timeout, ask).await?;
        connection.unpin().await?;
        self.put_back(connection);
        Ok(!reasons.is_empty())
    }
}

/// The key of the advisory lock that a transaction holds while it writes a large commit.
fn large_commit_key(scope: Scope) -> String {
    match scope {
        Scope::Default => "x'7374696c'::int, 'stile_head'::regclass::oid::int".into(),
        Scope::Keyed(id) => format!("'{}'::bigint", id.0 as i64),
    }
}

impl HeadLock {
    pub fn sql(&mut self) -> &mut PgConnection {
        &mut self.connection.raw
    }

    pub fn head(&self) -> Revision {
        self.head
    }

    /// Runs a statement whose one parameter is `rows`, as the text of a JSON array.
    pub async fn run_on_rows(
        &mut self,
        statement: &'static str,
        rows: Vec<Value>,
    ) -> Result<(), DatabaseError> {
        let statement = sqlx::query(statement).bind(Value::Array(rows).to_string());
        with_deadline(self.connection.timeout, statement.execute(self.sql())).await.map(drop)
    }

    /// As [`Self::run_on_rows`], for a query of one `bigint` column.
    pub async fn select_from_rows(
        &mut self,
        query: &'static str,
        rows: Vec<Value>,
    ) -> Result<Vec<i64>, DatabaseError> {
        let query = sqlx::query_scalar(query).bind(Value::Array(rows).to_string());
        with_deadline(self.connection.timeout, query.fetch_all(self.sql())).await
    }

    pub async fn set_savepoint(&mut self) -> Result<(), DatabaseError> {
        self.connection.run("SAVEPOINT member").await
    }

    /// Undoes the SQL since the last savepoint, even if it failed, and keeps the lock.
    pub async fn roll_back_to_savepoint(&mut self) -> Result<(), DatabaseError> {
        self.connection.run("ROLLBACK TO SAVEPOINT member").await
    }

    /// The time by Postgres's clock. It is later than that of every earlier commit, whichever origin
    /// made it.
    pub fn now(&self) -> Micros {
        let (then, instant) = self.locked_at;
        then.plus(instant.elapsed())
    }

    /// Writes `commit` inside the transaction, without committing. If this fails, none of it can
    /// take effect.
    pub async fn stage(&mut self, commit: &Commit) -> Result<(), DatabaseError> {
        let scope = self.connection.scope;
        if commit.is_large() {
            let key = large_commit_key(scope);
            self.connection.run(&format!("SELECT pg_advisory_xact_lock({key})")).await?;
        }
        if commit.model.is_some() && !self.format.has_stores() {
            self.connection.raise_format(self.format.with_stores()).await?;
        } else if self.format != self.format.with_conditions() && commit.changes.has_conditions() {
            self.connection.raise_format(self.format.with_conditions()).await?;
        }
        let growth = self.connection.change_tuples(&commit.changes).await?;
        self.announcement = Some(Announcement { scope, writer: commit.revision.writer });
        self.connection.append(commit, growth).await
    }

    pub async fn stage_history(&mut self, records: &[Record]) -> Result<(), DatabaseError> {
        self.connection.insert_records(records).await
    }

    pub async fn date_history_now(&mut self, commit: Revision) -> Result<(), DatabaseError> {
        self.connection.redate(commit, self.now()).await
    }

    pub async fn stage_model(&mut self, version: &ModelVersion) -> Result<(), DatabaseError> {
        self.connection.insert_model(version).await
    }

    /// Commits the transaction. If this fails, the commit may or may not have taken effect.
    pub async fn commit(self) -> Result<OwnedMutexGuard<ConnectionSlot>, DatabaseError> {
        // A `SELECT` fails if the transaction was aborted. `COMMIT` alone would roll back and report
        // success. The announcement is not part of the write, which Citus would run on a worker.
        let first = self.announcement.map_or("SELECT 1".into(), Announcement::statement);
        self.end(&format!("{first}; COMMIT")).await
    }

    /// Rolls back, which releases the lock.
    pub async fn release(self) {
        // On failure the connection is dropped, which releases the lock just as well.
        let _ = self.end("ROLLBACK").await;
    }

    async fn end(
        mut self,
        statement: &str,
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
            cause.code().is_some_and(|code| TIMED_OUT.contains(&&*code))
        }
        other => matches!(other, DatabaseError::Timeout(_)),
    }
}
