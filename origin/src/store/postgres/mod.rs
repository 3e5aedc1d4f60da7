//! Every statement that the store sends to Postgres.
//!
//! Each wait on the server has a deadline, because a server that hangs must count as down. A
//! connection on which anything failed is dropped, which also rolls its transaction back.

mod commit;
mod log;
mod name_keys;
mod purpose;
mod rows;
mod schema;
mod tables;
mod tuples;

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions, PgRow};
use sqlx::{ConnectOptions, PgConnection, PgPool, Row};
use stile_wire::{Revision, WriterId};

pub(super) use self::commit::HeadLock;
pub(super) use self::log::head_seen_by;
pub use self::purpose::Purpose;
pub use self::schema::{MIGRATIONS, STARTING_UP};
pub use self::tables::Snapshot;

const POOL_SIZE: u32 = 8;

/// Where Postgres is.
#[derive(Clone)]
pub struct Database {
    options: PgConnectOptions,
    timeout: Duration,
    purpose: Purpose,
}

/// Why Postgres was of no use. Clients are told less: see [`crate::error::Error::Unavailable`].
#[derive(Debug, thiserror::Error)]
pub enum DatabaseError {
    #[error("{0}")]
    Driver(sqlx::Error),
    #[error("Postgres did not answer within {0:?}")]
    Timeout(Duration),
    #[error("the database is a standby, which may lag: give the address of the primary")]
    Standby,
    #[error("the database's encoding is {0}: create one with ENCODING 'UTF8'")]
    Encoding(String),
    #[error(
        "the database has format {0}, and this version of Stile reads format {known}: run a newer \
         version",
        known = schema::FORMAT
    )]
    Format(i32),
    #[error("the database lacks its head or its writers: is a restore under way?")]
    Headless,
    #[error(
        "stile_tuples has {found} rows but should have {expected}: finish the restore, or after an \
         edit by hand run `UPDATE stile_head SET tuples = {found}`"
    )]
    Miscount { found: i64, expected: i64 },
    #[error(
        "stile_tuples does not hold what memory does, as after an edit by hand; a row whose `key` \
         does not fit its other columns must be removed by hand too"
    )]
    Diverged,
    #[error(transparent)]
    BadRow(#[from] rows::BadRow),
    #[error("it holds tuples that no drive wrote: give the drive a database of its own")]
    NotADrive,
    #[error("it belongs to a drive, whose tuples only the drive may write: run `stile up` on it")]
    IsADrive,
    #[error("the database has no tables of Stile's")]
    Vacant,
    #[error(
        "the database has Stile's tables already: give a new database or --data folder, or remove \
         them with `stile migrate down 0`"
    )]
    Occupied,
    #[error("the database is being migrated: try again")]
    Migrating,
    #[error("cannot encode a commit: {0}")]
    Json(#[from] serde_json::Error),
}

/// A connection that is kept between uses, and opened again once lost.
#[derive(Debug)]
pub(super) struct Link {
    database: Database,
    idle: Option<Connection>,
}

#[derive(Debug)]
pub(super) struct Connection {
    raw: PgConnection,
    timeout: Duration,
}

impl Database {
    /// `timeout` bounds each single wait on the server.
    pub fn new(options: PgConnectOptions, timeout: Duration) -> Self {
        Self { options, timeout, purpose: Purpose::Service }
    }

    /// Connections for the tables beside the tuples, opened as they are needed.
    pub fn pool(&self) -> PgPool {
        let pool = PgPoolOptions::new().max_connections(POOL_SIZE).acquire_timeout(self.timeout);
        pool.connect_lazy_with(self.options.clone())
    }

    async fn connect(&self) -> Result<Connection, DatabaseError> {
        let mut raw = within(self.timeout, self.options.connect()).await?;
        let lock_timeout = format!("{}ms", self.timeout.as_millis().min(i32::MAX as u128));
        let session = sqlx::query(
            "SELECT pg_is_in_recovery() AS standby,
                current_setting('server_encoding') AS encoding,
                -- An acknowledged write must survive a crash. Stricter levels are left alone.
                CASE current_setting('synchronous_commit')
                    WHEN 'off' THEN set_config('synchronous_commit', 'on', false) END,
                set_config('lock_timeout', $1, false),
                -- A frozen origin must not hold the head lock for ever.
                set_config('idle_in_transaction_session_timeout', '30s', false),
                -- A plan made for a table while it was small would go on scanning it.
                set_config('plan_cache_mode', 'force_custom_plan', false)",
        );
        let row = within(self.timeout, session.bind(lock_timeout).fetch_one(&mut raw)).await?;
        if row.try_get("standby")? {
            return Err(DatabaseError::Standby);
        }
        match row.try_get("encoding")? {
            "UTF8" | "SQL_ASCII" => Ok(Connection { raw, timeout: self.timeout }),
            other => Err(DatabaseError::Encoding(other.to_owned())),
        }
    }
}

// The options hold the password.
impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Database").field("host", &self.options.get_host()).finish_non_exhaustive()
    }
}

// Not a `source`: the driver's message already repeats its causes.
impl From<sqlx::Error> for DatabaseError {
    fn from(error: sqlx::Error) -> Self {
        Self::Driver(error)
    }
}

impl Link {
    pub fn new(database: Database) -> Self {
        Self { database, idle: None }
    }

    pub fn is_connected(&self) -> bool {
        self.idle.is_some()
    }

    pub async fn take(&mut self) -> Result<Connection, DatabaseError> {
        match self.idle.take() {
            Some(connection) => Ok(connection),
            None => self.database.connect().await,
        }
    }

    /// Only for a connection that is sound and outside any transaction.
    pub fn put_back(&mut self, connection: Connection) {
        self.idle = Some(connection);
    }
}

impl Connection {
    async fn run(&mut self, sql: &'static str) -> Result<(), DatabaseError> {
        within(self.timeout, sqlx::raw_sql(sql).execute(&mut self.raw)).await.map(drop)
    }
}

async fn within<T>(
    timeout: Duration,
    step: impl Future<Output = sqlx::Result<T>>,
) -> Result<T, DatabaseError> {
    let mut step = pin!(step);
    // Most rows of a large answer have come already, and a timer would cost more than one does.
    if let Poll::Ready(outcome) = poll_fn(|context| Poll::Ready(step.as_mut().poll(context))).await
    {
        return Ok(outcome?);
    }
    Ok(tokio::time::timeout(timeout, step).await.map_err(|_| DatabaseError::Timeout(timeout))??)
}

/// Reads `stile_head`. The format is checked each time: a newer origin may have migrated since.
fn head_of(row: &PgRow) -> Result<Revision, DatabaseError> {
    match row.try_get("format")? {
        schema::FORMAT => Ok(revision(row.try_get("writer")?, row.try_get("sequence")?)),
        other => Err(DatabaseError::Format(other)),
    }
}

/// Postgres has no unsigned integers, so the bits are stored as they are.
fn revision(writer: i64, sequence: i64) -> Revision {
    Revision { writer: WriterId(writer.cast_unsigned()), sequence: sequence.cast_unsigned() }
}
