//! Where Postgres is, and how to open a connection to one of its hosts.

use std::time::Duration;

use sqlx::postgres::PgConnectOptions;

use super::tunnel::{Dialed, Tunnel};

/// A name and a value, as in `postgresql.conf`.
pub type Setting = (String, String);

/// A parsed Postgres URL.
#[derive(Clone)]
#[expect(missing_debug_implementations, reason = "it holds a password")]
pub struct Address {
    /// The hosts, at least one. They are tried in order until one is the primary.
    pub hosts: Vec<Host>,
    /// Settings of the session, such as `search_path`.
    pub settings: Vec<Setting>,
    /// The timeout for connecting to each host. It can only shorten the database's usual timeout.
    pub connect_timeout: Option<Duration>,
    /// Whether to skip a primary whose transactions are read-only by default.
    pub must_be_writable: bool,
    /// Whether the URL declares a connection pooler. If it does not, one is still detected.
    pub is_pooled: bool,
}

#[derive(Clone)]
#[expect(missing_debug_implementations, reason = "it holds a password")]
pub struct Host {
    options: PgConnectOptions,
    tunnel: Option<Tunnel>,
}

impl Host {
    /// With a `tunnel`, `options` must turn the driver's own TLS off.
    pub fn new(options: PgConnectOptions, tunnel: Option<Tunnel>) -> Self {
        // Omit `extra_float_digits`: PgBouncer refuses it, and since Postgres 12 floats are exact
        // without it.
        Self { options: options.extra_float_digits(None), tunnel }
    }

    pub(super) async fn dial(&self) -> sqlx::Result<Dialed> {
        match &self.tunnel {
            Some(tunnel) => tunnel.open(self.options.clone()).await,
            None => Ok(Dialed { options: self.options.clone(), socket: None }),
        }
    }
}

impl From<PgConnectOptions> for Address {
    fn from(options: PgConnectOptions) -> Self {
        Self {
            hosts: vec![Host::new(options, None)],
            settings: Vec::new(),
            connect_timeout: None,
            must_be_writable: false,
            is_pooled: false,
        }
    }
}

impl std::fmt::Display for Host {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.options.get_socket() {
            Some(folder) => write!(f, "{}", folder.display())?,
            None => f.write_str(self.options.get_host())?,
        }
        write!(f, ":{}", self.options.get_port())
    }
}
