//! A connection pool for single statements, such as an application's. Connections open on demand.
//!
//! The driver's pool supports only one host, and cannot wrap each statement in a transaction, as a
//! pooler requires. This one connects as the store does, and checks a connection at each checkout.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt, TryStreamExt};
use parking_lot::Mutex;
use sqlx::postgres::{PgQueryResult, PgRow, PgStatement, PgTypeInfo};
use sqlx::{Connection as _, Either, Execute, Executor, PgConnection, Postgres, SqlStr};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::schema::Schema;
use super::{Connection, Database, DatabaseError, with_deadline};

const SIZE: usize = 8;
/// A connection that has been idle for longer is discarded, since a firewall may have dropped it.
const MAX_IDLE_TIME: Duration = Duration::from_secs(300);

/// Runs one statement at a time, as an [`Executor`]. Clones share the connections.
#[derive(Clone, Debug)]
pub struct Pool {
    database: Database,
    permits: Arc<Semaphore>,
    /// The idle connections with the time that each was returned, most recent last.
    idle: Arc<Mutex<Vec<(Connection, Instant)>>>,
}

/// A checked-out connection. It is closed on drop, unless it was returned to the pool.
struct Checkout {
    /// `Some` until the connection is returned or dropped.
    held: Option<(Connection, OwnedSemaphorePermit)>,
}

impl Database {
    pub fn pool(&self) -> Pool {
        let permits = Arc::new(Semaphore::new(SIZE));
        Pool { database: self.clone(), permits, idle: Arc::default() }
    }
}

impl Pool {
    pub(super) fn schema(&self) -> Schema {
        self.database.schema
    }

    /// Gives a statement on this pool the database's timeout.
    pub(super) async fn within_deadline<T>(
        &self,
        statement: impl Future<Output = sqlx::Result<T>>,
    ) -> Result<T, DatabaseError> {
        with_deadline(self.database.timeout, statement).await
    }

    async fn check_out(&self) -> sqlx::Result<Checkout> {
        let permit = self.permits.clone().acquire_owned();
        let Ok(Ok(permit)) = tokio::time::timeout(self.database.timeout, permit).await else {
            return Err(sqlx::Error::PoolTimedOut);
        };
        let connection = match self.reuse().await {
            Some(connection) => connection,
            None => {
                let mut connection = self.database.connect().await?;
                connection.pin().await?;
                connection
            }
        };
        Ok(Checkout { held: Some((connection, permit)) })
    }

    /// Takes an idle connection that still leads to the primary, and pins it.
    async fn reuse(&self) -> Option<Connection> {
        let (mut connection, since) = self.idle.lock().pop()?;
        if since.elapsed() < MAX_IDLE_TIME {
            // Through a pooler, pinning also checks the server. A direct connection needs its own
            // check.
            let checked = if connection.is_pooled {
                connection.pin().await
            } else {
                connection.check().await
            };
            if checked.is_ok() {
                return Some(connection);
            }
        }
        // Discard the other idle connections too: they are older, and lead to the same server.
        self.idle.lock().clear();
        None
    }

    async fn check_in(&self, mut checkout: Checkout) -> sqlx::Result<()> {
        if let Some((mut connection, _permit)) = checkout.held.take() {
            connection.unpin().await?;
            self.idle.lock().push((connection, Instant::now()));
        }
        Ok(())
    }
}

impl Checkout {
    fn sql(&mut self) -> sqlx::Result<&mut PgConnection> {
        self.held.as_mut().map(|(connection, _)| &mut connection.raw).ok_or(sqlx::Error::PoolClosed)
    }
}

impl Drop for Checkout {
    fn drop(&mut self) {
        let runtime = tokio::runtime::Handle::try_current().ok();
        if let Some(((mut connection, permit), runtime)) = self.held.take().zip(runtime) {
            // Postgres keeps running a statement whose caller was cancelled. Hold the permit until
            // it ends or times out, so that it still counts against the pool's size.
            runtime.spawn(async move {
                let _ = with_deadline(connection.timeout, connection.raw.ping()).await;
                drop((connection, permit));
            });
        }
    }
}

impl<'c> Executor<'c> for &'_ Pool {
    type Database = Postgres;

    /// Buffers the rows, so that the caller sees none before the statement has committed.
    fn fetch_many<'e, 'q: 'e, E>(
        self,
        query: E,
    ) -> BoxStream<'e, sqlx::Result<Either<PgQueryResult, PgRow>>>
    where
        'c: 'e,
        E: 'q + Execute<'q, Postgres>,
    {
        let pool = self.clone();
        let steps = async move {
            let mut checkout = pool.check_out().await?;
            let steps: Vec<_> = checkout.sql()?.fetch_many(query).try_collect().await?;
            pool.check_in(checkout).await?;
            Ok::<_, sqlx::Error>(stream::iter(steps).map(Ok))
        };
        stream::once(steps).try_flatten().boxed()
    }

    fn fetch_optional<'e, 'q: 'e, E>(self, query: E) -> BoxFuture<'e, sqlx::Result<Option<PgRow>>>
    where
        'c: 'e,
        E: 'q + Execute<'q, Postgres>,
    {
        let mut rows = self.fetch(query);
        async move { rows.try_next().await }.boxed()
    }

    fn prepare_with<'e>(
        self,
        sql: SqlStr,
        parameters: &'e [PgTypeInfo],
    ) -> BoxFuture<'e, sqlx::Result<PgStatement>>
    where
        'c: 'e,
    {
        let pool = self.clone();
        async move {
            let mut checkout = pool.check_out().await?;
            let statement = checkout.sql()?.prepare_with(sql, parameters).await?;
            pool.check_in(checkout).await?;
            Ok(statement)
        }
        .boxed()
    }
}

impl From<DatabaseError> for sqlx::Error {
    fn from(error: DatabaseError) -> Self {
        match error {
            DatabaseError::Driver(error) => error,
            other => Self::Io(std::io::Error::other(other)),
        }
    }
}
