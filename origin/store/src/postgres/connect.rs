//! Finds the primary among a URL's hosts, and detects a connection pooler in front of it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, Row};

use super::tunnel::Dialed;
use super::{Address, Connection, Database, DatabaseError, Host, Scope, with_deadline};

/// True on a direct connection, where these four settings come from Stile's start-up packet. A
/// pooler opens its own connections, and passes the settings on with `SET` if at all.
const IS_OWN_SESSION: &str = "SELECT count(*) = 4 FROM pg_settings WHERE source = 'client'
    AND name IN ('application_name', 'client_encoding', 'DateStyle', 'TimeZone')";

/// The start of PgBouncer's error for a setting that it does not accept in a start-up packet.
const POOLER_REFUSAL: &str = "unsupported startup parameter";

/// An address, with what earlier connections have learned about it.
pub(super) struct Route {
    pub address: Address,
    /// The index of the last known primary. It is tried first, so a dead host costs only one
    /// timeout, and an old primary that comes back gets no connections.
    primary: AtomicUsize,
    /// Whether a pooler was declared or detected. It is never cleared, because what is safe through
    /// a pooler is safe without one.
    is_pooled: AtomicBool,
}

impl Route {
    pub fn new(address: Address) -> Self {
        let is_pooled = AtomicBool::new(address.is_pooled);
        Self { address, primary: AtomicUsize::new(0), is_pooled }
    }

    /// The hosts with their indexes in the URL, starting at the last known primary.
    pub fn hosts(&self) -> impl Iterator<Item = (usize, &Host)> {
        let hosts = &self.address.hosts;
        let first = self.primary.load(Ordering::Relaxed);
        hosts.iter().enumerate().cycle().skip(first).take(hosts.len())
    }
}

// Shows only the hosts, because the address holds the password.
impl std::fmt::Debug for Route {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.address.hosts.iter().map(Host::to_string)).finish()
    }
}

impl Database {
    /// Whether the connections made so far have gone through a pooler.
    pub fn is_pooled(&self) -> bool {
        self.route.is_pooled.load(Ordering::Relaxed)
    }

    /// Connects to the primary. Every connection that reads or writes is opened here.
    pub(super) async fn connect(&self) -> Result<Connection, DatabaseError> {
        let mut failures = Vec::new();
        for (index, host) in Vec::from_iter(self.route.hosts()) {
            match self.connect_to(host).await {
                Ok(connection) => {
                    self.route.primary.store(index, Ordering::Relaxed);
                    return Ok(connection);
                }
                Err(error) if self.route.address.hosts.len() == 1 => return Err(error),
                Err(error) => failures.push((host.to_string(), error)),
            }
        }
        Err(DatabaseError::NoPrimary(failures))
    }

    async fn connect_to(&self, host: &Host) -> Result<Connection, DatabaseError> {
        if !self.is_pooled() {
            if let Some(mut connection) = self.connect_directly(host).await? {
                connection.set_up_session().await?;
                return Ok(connection);
            }
            self.route.is_pooled.store(true, Ordering::Relaxed);
        }
        let mut connection = self.open(host, true).await?;
        connection.check().await?;
        Ok(connection)
    }

    /// Connects on the assumption that there is no pooler. Returns `None` if there is one.
    async fn connect_directly(&self, host: &Host) -> Result<Option<Connection>, DatabaseError> {
        let mut connection = match self.open(host, false).await {
            Err(DatabaseError::Driver(sqlx::Error::Database(refusal)))
                if refusal.message().starts_with(POOLER_REFUSAL) =>
            {
                return Ok(None);
            }
            outcome => outcome?,
        };
        let probe = sqlx::raw_sql(IS_OWN_SESSION).fetch_one(&mut connection.raw);
        let is_own: bool = with_deadline(self.timeout, probe).await?.try_get(0)?;
        Ok(is_own.then_some(connection))
    }

    async fn open(&self, host: &Host, is_pooled: bool) -> Result<Connection, DatabaseError> {
        let opening = async {
            let Dialed { options, socket: _socket } = host.dial().await?;
            if is_pooled {
                // Cache no prepared statements: on the pooler's next server connection, the same
                // name could mean another client's statement.
                options.statement_cache_capacity(0).connect().await
            } else {
                self.with_settings(options).connect().await
            }
        };
        let timeout = self.timeout;
        let deadline = self.route.address.connect_timeout.map_or(timeout, |it| it.min(timeout));
        let raw = with_deadline(deadline, opening).await?;
        Ok(Connection {
            raw,
            timeout,
            route: self.route.clone(),
            schema: self.schema,
            is_pooled,
            scope: Scope::Default,
            permit: None,
        })
    }

    /// Puts the URL's settings in the start-up packet.
    pub(super) fn with_settings(&self, options: PgConnectOptions) -> PgConnectOptions {
        let settings = &self.route.address.settings;
        if settings.is_empty() { options } else { options.options(settings.iter().cloned()) }
    }
}
