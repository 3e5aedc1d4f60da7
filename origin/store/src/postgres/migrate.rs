//! Brings a database to this version's format.

use std::io::ErrorKind;
use std::time::{Duration, Instant};

use sqlx::AssertSqlSafe;

use super::head::IS_CLAIMED;
use super::history::NOW;
use super::schema::{Format, Schema};
use super::session::BEGIN;
use super::{Connection, Database, DatabaseError, with_deadline};

/// The SQLSTATE with which Postgres refuses connections while it starts.
pub const STARTING_UP: &str = "57P03";
const RETRY_PAUSE: Duration = Duration::from_millis(250);
/// Takes the migration lock, which serializes all that changes the format. Its key spells "stile"
/// in ASCII.
const LOCK_SCHEMA: &str = "SELECT pg_advisory_xact_lock(x'7374696c65'::bigint)";

/// A database's format and owner, which decide the migrations that it needs.
#[derive(Clone, Copy, Debug)]
pub struct Status {
    /// The stored format, which says what an origin must understand.
    pub format: Format,
    /// The format of the tables, which says what migrations have run.
    pub tables: Format,
    /// Whether it belongs to an application.
    pub is_claimed: bool,
}

impl Database {
    /// Runs the pending migrations in one transaction. A newer database is left untouched.
    pub async fn migrate(&self) -> Result<(), DatabaseError> {
        let (mut connection, format) = self.lock_schema().await?;
        connection.migrate(format).await?;
        connection.run("COMMIT").await
    }

    /// Migrates the database for serving, and claims it if the schema is an application's.
    ///
    /// Both happen in one transaction. If the database turns out to have another owner, it is left
    /// unchanged, and the origins that serve it keep running.
    pub(crate) async fn prepare(&self) -> Result<(), DatabaseError> {
        let (mut connection, format) = self.lock_schema().await?;
        connection.migrate(format).await?;
        if matches!(self.schema, Schema::Application(_)) && !format.has_stores() {
            // Claim only a database with no tuples: an application trusts that it wrote them all.
            connection.run("UPDATE stile_head SET is_drive = true WHERE tuples = 0").await?;
        }
        self.schema.require_owner(connection.is_claimed().await?)?;
        connection.run("COMMIT").await
    }

    /// Reads the database's format and owner, without migrating it.
    pub async fn status(&self) -> Result<Status, DatabaseError> {
        let (mut connection, format) = self.lock_schema().await?;
        let is_claimed = format != Format::NONE && connection.is_claimed().await?;
        let tables = connection.format_of_tables(format).await?;
        connection.run("COMMIT").await?;
        Ok(Status { format, tables, is_claimed })
    }

    /// How many tuples the default store of a migrated database holds.
    pub async fn count_tuples(&self) -> Result<usize, DatabaseError> {
        let mut connection = self.connect().await?;
        connection.pin().await?;
        let count = sqlx::query_scalar("SELECT tuples FROM stile_head");
        let count: i64 = with_deadline(self.timeout, count.fetch_one(&mut connection.raw)).await?;
        connection.unpin().await?;
        Ok(count.unsigned_abs() as usize)
    }

    /// Undoes every migration, and so deletes every tuple.
    pub async fn drop_tables(&self) -> Result<(), DatabaseError> {
        let (mut connection, format) = self.lock_schema().await?;
        let tables = connection.format_of_tables(format).await?;
        for migration in self.schema.applied(tables).rev() {
            connection.run(migration.down).await?;
        }
        connection.run("COMMIT").await
    }

    /// Begins a transaction that holds the migration lock, and reads the database's format.
    pub(super) async fn lock_schema(&self) -> Result<(Connection, Format), DatabaseError> {
        let mut connection = self.connect_with_retries().await?;
        connection.begin(BEGIN).await?;
        connection.lift_time_limits().await?;
        connection.run(LOCK_SCHEMA).await?;
        let format = connection.format().await?;
        Ok((connection, format))
    }

    /// Connects, retrying transient failures, because Postgres is often started at the same moment
    /// as its clients.
    async fn connect_with_retries(&self) -> Result<Connection, DatabaseError> {
        let started = Instant::now();
        loop {
            match self.connect().await {
                Err(error) if is_transient(&error) && started.elapsed() < 2 * self.timeout => {
                    tokio::time::sleep(RETRY_PAUSE).await;
                }
                outcome => return outcome,
            }
        }
    }
}

impl Connection {
    /// Reads the database's format, and fails if it is too new for the schema.
    pub(super) async fn format(&mut self) -> Result<Format, DatabaseError> {
        let is_new = sqlx::query_scalar("SELECT to_regclass('stile_head') IS NULL");
        if with_deadline(self.timeout, is_new.fetch_one(&mut self.raw)).await? {
            return Ok(Format::NONE);
        }
        let number = sqlx::query_scalar("SELECT format FROM stile_head");
        let number = with_deadline(self.timeout, number.fetch_optional(&mut self.raw)).await?;
        let number: i32 = number.ok_or(DatabaseError::MissingHeadRow)?;
        let format = Format::from_number(number.cast_unsigned());
        self.schema.require_known(format)?;
        Ok(format)
    }

    async fn is_claimed(&mut self) -> Result<bool, DatabaseError> {
        let query =
            sqlx::query_scalar(AssertSqlSafe(format!("SELECT {IS_CLAIMED} FROM stile_head head")));
        with_deadline(self.timeout, query.fetch_one(&mut self.raw)).await
    }

    /// The format of the tables of a database whose stored format is `stored`.
    pub(super) async fn format_of_tables(
        &mut self,
        stored: Format,
    ) -> Result<Format, DatabaseError> {
        let has_stores = sqlx::query_scalar("SELECT to_regclass('stile_stores') IS NOT NULL");
        let has_stores: bool =
            with_deadline(self.timeout, has_stores.fetch_one(&mut self.raw)).await?;
        Ok(if has_stores && stored != Format::NONE { stored.with_stores() } else { stored })
    }

    /// Runs the pending migrations. They have no deadline, since one may rewrite a large table.
    async fn migrate(&mut self, from: Format) -> Result<(), DatabaseError> {
        let tables = self.format_of_tables(from).await?;
        for migration in self.schema.pending(tables) {
            sqlx::raw_sql(migration.up).execute(&mut self.raw).await?;
        }
        for finish in self.schema.pending(tables).filter_map(|migration| migration.finish) {
            finish(&mut self.raw).await?;
        }
        if !tables.has_stores() {
            self.distribute().await?;
        }
        if self.schema.is_current(from) {
            return Ok(());
        }
        self.set_format(self.schema.upgraded(from)).await
    }

    /// Raises the format, if need be, in a transaction that adds a store or a key. Returns the format
    /// that the database then has.
    pub(super) async fn require_format_of_stores(&mut self) -> Result<Format, DatabaseError> {
        let mut format = self.format().await?;
        if !format.has_stores() {
            self.run("SELECT FROM stile_head FOR UPDATE").await?;
            format = self.format().await?;
        }
        if !format.has_stores() {
            self.raise_format(format.with_stores()).await?;
        }
        Ok(format.with_stores())
    }

    /// How long ago the format was raised from the released one that has no stores, if it ever was.
    pub(super) async fn time_since_upgrade(&mut self) -> Result<Option<Duration>, DatabaseError> {
        let age = sqlx::query_scalar(AssertSqlSafe(format!(
            "SELECT {NOW} - max(raised_at) FROM stile_upgrade"
        )));
        let age: Option<i64> = with_deadline(self.timeout, age.fetch_one(&mut self.raw)).await?;
        Ok(age.map(|micros| Duration::from_micros(micros.try_into().unwrap_or(0))))
    }

    /// Raises the format inside a write, which must hold the head lock. An origin reads the format
    /// in one snapshot with the tuples or the log, so an older one never gets to see that write.
    pub(super) async fn raise_format(&mut self, format: Format) -> Result<(), DatabaseError> {
        // Guards a race: a migration that has read the old format would write a lower one over
        // this. If it is waiting for the head, Postgres ends the deadlock by failing one of the two.
        self.run(LOCK_SCHEMA).await?;
        tracing::warn!("raising the database's format to {format}, which older origins refuse");
        let note =
            format!("INSERT INTO stile_upgrade SELECT {NOW} FROM stile_head WHERE format = 7");
        self.run(&note).await?;
        self.set_format(format).await
    }

    async fn set_format(&mut self, format: Format) -> Result<(), DatabaseError> {
        let number = format.number().cast_signed();
        let update = sqlx::query("UPDATE stile_head SET format = $1").bind(number);
        with_deadline(self.timeout, update.execute(&mut self.raw)).await.map(drop)
    }
}

fn is_transient(error: &DatabaseError) -> bool {
    match error {
        // The driver reports a rejected certificate as `InvalidData`, and a retry cannot fix that.
        DatabaseError::Driver(sqlx::Error::Io(error)) => error.kind() != ErrorKind::InvalidData,
        DatabaseError::Driver(sqlx::Error::Database(refusal)) => {
            refusal.code().is_some_and(|code| code == STARTING_UP)
        }
        DatabaseError::NoPrimary(failures) => failures.iter().any(|(_, error)| is_transient(error)),
        _ => false,
    }
}
