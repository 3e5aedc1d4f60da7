//! Every statement that the store sends to Postgres.
//!
//! Each wait on the server has a deadline, because a server that hangs must count as down. A
//! connection on which anything failed is dropped, which also rolls its transaction back.

mod address;
mod catalog;
mod citus;
mod commit;
mod connect;
mod connections;
mod extra_column;
mod head;
mod history;
mod keys;
mod log;
mod migrate;
mod models;
mod one_store;
mod parts;
mod pool;
mod rows;
mod schema;
mod scope;
mod session;
mod tables;
mod trim;
mod tunnel;
mod tuples;

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use sqlx::{AssertSqlSafe, PgConnection};
use stile_engine::Time;
use stile_wire::{ModelId, StoreRef};
use tokio::sync::OwnedSemaphorePermit;

pub use self::address::{Address, Host, Setting};
pub(super) use self::citus::Node;
pub(super) use self::commit::HeadLock;
use self::connect::Route;
pub(super) use self::connections::{ConnectionSlot, Connections};
pub(super) use self::log::{Announcement, Replayed, head_seen_by};
pub use self::migrate::{STARTING_UP, Status};
pub use self::one_store::{StoreHealth, StoreRestore};
pub(super) use self::parts::CommitInParts;
pub use self::pool::Pool;
pub use self::schema::{Format, Migration, Schema, UnknownFormat};
pub(super) use self::scope::Scope;
pub use self::tables::{Snapshot, Table};
pub use self::tunnel::Tunnel;

/// A handle for connecting to a Postgres database.
#[derive(Clone, Debug)]
pub struct Database {
    route: Arc<Route>,
    timeout: Duration,
    schema: Schema,
}

/// Why a database operation failed. Clients are told less: see [`crate::StoreError::Unavailable`].
#[derive(Debug, thiserror::Error)]
pub enum DatabaseError {
    #[error("{0}")]
    Driver(sqlx::Error),
    #[error("Postgres did not answer within {0:?}")]
    Timeout(Duration),
    #[error("every connection stayed in use: see --store-connections")]
    NoConnection,
    #[error("the database is a standby, which may lag: give the address of the primary")]
    Standby,
    #[error("the database is read-only, and `target_session_attrs` asks for read-write")]
    ReadOnly,
    /// Holds each host that was tried, with its error.
    #[error("no host is a primary within reach: {}", listed(.0))]
    NoPrimary(Vec<(String, DatabaseError)>),
    #[error("the database's encoding is {0}: create one with ENCODING 'UTF8'")]
    Encoding(String),
    #[error("the database has {0}")]
    Format(UnknownFormat),
    #[error("the database lacks its head or its writers: is a restore under way?")]
    MissingHeadRow,
    #[error("the store changed while it was read: on Citus, run version 12 or later")]
    NoSnapshot,
    #[error("there is no store {0}")]
    NoSuchStore(StoreRef),
    #[error("the store {0} exists: pass --replace to put the backup in its place")]
    StoreExists(StoreRef),
    #[error(
        "{table} has {found} rows but should have {expected}: finish the restore, or after an edit by hand run `{remedy}`"
    )]
    Miscount { table: &'static str, found: i64, expected: i64, remedy: String },
    #[error("this version cannot compile the stored model {0}: run a newer version")]
    BadModel(ModelId),
    #[error(
        "the default store has a stored model, so it takes none from a file: pass --stored-model \
         in place of --model or `namespaces`"
    )]
    TwoModels,
    #[error("the database lacks the tables of stores: run `stile migrate up`")]
    NoCatalog,
    #[error(
        "stile_tuples does not hold what memory does, as after an edit by hand; a row whose `key` \
         does not fit its other columns must be removed by hand too"
    )]
    Diverged,
    #[error(transparent)]
    BadRow(#[from] rows::BadRow),
    #[error("it holds tuples that a permission service wrote")]
    BelongsToService,
    #[error("it belongs to an application, which alone may use its tuples")]
    BelongsToApplication,
    #[error("the database has no tables of Stile's")]
    NoTables,
    #[error(
        "the database has Stile's tables already: give a new database or --data folder, or remove \
         them with `stile migrate down 0`"
    )]
    HasTables,
    #[error("the database is being migrated: try again")]
    Migrating,
    #[error("cannot encode or decode a row: {0}")]
    Json(#[from] serde_json::Error),
}

#[derive(Debug)]
pub(super) struct Connection {
    raw: PgConnection,
    timeout: Duration,
    route: Arc<Route>,
    schema: Schema,
    /// Whether the connection goes through a pooler, so that its session may be shared with other
    /// clients or change between transactions.
    is_pooled: bool,
    /// The store that its statements are about.
    scope: Scope,
    /// Its claim on the pool that it was taken from.
    permit: Option<OwnedSemaphorePermit>,
}

impl Database {
    /// `timeout` bounds each single wait on the server.
    pub fn new(address: impl Into<Address>, timeout: Duration) -> Self {
        Self { route: Arc::new(Route::new(address.into())), timeout, schema: Schema::Service }
    }

    /// The same database, for a program that works with `schema`. The default is the service's.
    pub fn with_schema(self, schema: Schema) -> Self {
        Self { schema, ..self }
    }

    /// The time by Postgres's clock.
    pub(super) async fn now(&self) -> Result<Time, DatabaseError> {
        let mut connection = self.connect().await?;
        let now = sqlx::query_scalar("SELECT floor(extract(epoch FROM now()) * 1000)::bigint");
        connection.pin().await?;
        let now = with_deadline(self.timeout, now.fetch_one(&mut connection.raw)).await?;
        connection.unpin().await?;
        sqlx::Connection::close(connection.raw).await?;
        Ok(Time(now))
    }
}

fn listed(failures: &[(String, DatabaseError)]) -> String {
    Vec::from_iter(failures.iter().map(|(host, error)| format!("{host}: {error}"))).join("; ")
}

// Not `#[from]`, which would make it a `source`: the driver's message already includes its causes.
impl From<sqlx::Error> for DatabaseError {
    fn from(error: sqlx::Error) -> Self {
        Self::Driver(error)
    }
}

impl From<UnknownFormat> for DatabaseError {
    fn from(error: UnknownFormat) -> Self {
        Self::Format(error)
    }
}

impl Connection {
    /// Runs statements that take no parameters. They must hold no text of a user's.
    async fn run(&mut self, sql: &str) -> Result<(), DatabaseError> {
        let statements = sqlx::raw_sql(AssertSqlSafe(sql));
        with_deadline(self.timeout, statements.execute(&mut self.raw)).await.map(drop)
    }
}

async fn with_deadline<T>(
    timeout: Duration,
    step: impl Future<Output = sqlx::Result<T>>,
) -> Result<T, DatabaseError> {
    let mut step = pin!(step);
    // Poll once before starting a timer. Most rows of a large result are already buffered, and the
    // timer would cost more than reading one.
    if let Poll::Ready(outcome) = poll_fn(|context| Poll::Ready(step.as_mut().poll(context))).await
    {
        return Ok(outcome?);
    }
    Ok(tokio::time::timeout(timeout, step).await.map_err(|_| DatabaseError::Timeout(timeout))??)
}
