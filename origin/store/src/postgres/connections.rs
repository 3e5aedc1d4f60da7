//! Connections that stores take turns with. They are opened on demand, and kept between uses.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;

use super::scope::Scope;
use super::{Connection, Database, DatabaseError};

const MAX_IDLE_TIME: Duration = Duration::from_secs(60);

#[derive(Debug)]
pub(crate) struct Connections {
    database: Database,
    permits: Arc<Semaphore>,
    /// With the time that each was returned, most recent last.
    idle: Mutex<Vec<(Connection, Instant)>>,
}

/// One store's way to a pool of [`Connections`].
#[derive(Debug)]
pub(crate) struct ConnectionSlot {
    pool: Arc<Connections>,
    scope: Scope,
    /// Whether the last connection that was asked for did not come back.
    has_failed: bool,
}

impl Connections {
    pub fn new(database: &Database, size: usize) -> Arc<Self> {
        Arc::new(Self {
            database: database.clone(),
            permits: Arc::new(Semaphore::new(size)),
            idle: Mutex::default(),
        })
    }

    pub fn slot(self: &Arc<Self>, scope: Scope) -> ConnectionSlot {
        ConnectionSlot { pool: self.clone(), scope, has_failed: false }
    }

    /// Closes the connections that have long been unused.
    pub fn shrink(&self) {
        self.idle.lock().retain(|(_, since)| since.elapsed() < MAX_IDLE_TIME);
    }

    async fn acquire(&self) -> Result<OwnedSemaphorePermit, DatabaseError> {
        match timeout(self.database.timeout, self.permits.clone().acquire_owned()).await {
            Ok(Ok(permit)) => Ok(permit),
            _ => Err(DatabaseError::NoConnection),
        }
    }
}

impl ConnectionSlot {
    pub fn scope(&self) -> Scope {
        self.scope
    }

    /// Whether the next connection is likely an old one, which may have died while idle.
    pub fn would_reuse(&self) -> bool {
        !self.has_failed && !self.pool.idle.lock().is_empty()
    }

    /// After a failure it opens a new connection, since the idle ones lead to the same server.
    pub async fn take(&mut self) -> Result<Connection, DatabaseError> {
        let pool = &self.pool;
        let permit = Some(pool.acquire().await?);
        let is_retry = std::mem::replace(&mut self.has_failed, true);
        let idle = pool.idle.lock().pop().filter(|_| !is_retry);
        let connection = match idle {
            Some((connection, _)) => connection,
            None => pool.database.connect().await?,
        };
        Ok(Connection { scope: self.scope, permit, ..connection })
    }

    /// Takes a connection, and opens a transaction with the statement `begin`.
    pub(super) async fn begin(&mut self, begin: &str) -> Result<Connection, DatabaseError> {
        loop {
            let may_retry = self.would_reuse();
            let mut connection = self.take().await?;
            match connection.begin(begin).await {
                Ok(()) => return Ok(connection),
                Err(DatabaseError::Driver(_)) if may_retry => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Commits what [`Self::begin`] opened.
    pub(super) async fn commit(&mut self, mut connection: Connection) -> Result<(), DatabaseError> {
        connection.run("COMMIT").await?;
        self.put_back(connection);
        Ok(())
    }

    /// Keeps `connection` for the next use. It must be healthy and outside any transaction.
    pub fn put_back(&mut self, mut connection: Connection) {
        let _permit = connection.permit.take();
        self.pool.idle.lock().push((connection, Instant::now()));
        self.has_failed = false;
    }
}
