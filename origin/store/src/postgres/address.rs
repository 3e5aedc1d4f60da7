//! Where Postgres is, and how to open a connection to one of its hosts.

use std::time::Duration;

use sqlx::postgres::PgConnectOptions;

use super::tunnel::{Dialed, Tunnel};

/// A name and a value, as in `postgresql.conf`.
pub type Setting = (String, String);

/// What a Postgres URL says.
#[derive(Clone)]
#[expect(missing_debug_implementations, reason = "it holds a password")]
pub struct Address {
    /// At least one. They are tried in turn until one is the primary.
    pub hosts: Vec<Host>,
    /// Settings of the session, such as `search_path`.
    pub settings: Vec<Setting>,
    /// For each host. It can only shorten the usual deadline.
    pub connect_timeout: Option<Duration>,
    /// Whether a primary that is read-only by default is passed over.
    pub must_be_writable: bool,
    /// Whether the URL says that there is a pooler. One is looked for in any case.
    pub is_pooled: bool,
}

#[derive(Clone)]
#[expect(missing_debug_implementations, reason = "it holds a password")]
pub struct Host {
    options: PgConnectOptions,
    tunnel: Option<Tunnel>,
}

impl Host {
    /// With a `tunnel`, `options` must ask for no TLS of the driver's own.
    pub fn new(options: PgConnectOptions, tunnel: Option<Tunnel>) -> Self {
        // PgBouncer refuses the parameter, and since Postgres 12 floats are exact without it.
        Self { options: options.extra_float_digits(None), tunnel }
    }

    pub(super) async fn dial(&self) -> sqlx::Result<Dialed> {
        match &self.tunnel {
            Some(tunnel) => tunnel.open(self.options.clone()).await,
            None => Ok(Dialed { options: self.options.clone(), entrance: None }),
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
