//! Connects to the server that Keto's flags and variables name. One HTTP/2 connection carries both
//! gRPC and REST.

mod connection;
pub mod drive;
mod tls;

use std::env;
use std::sync::Once;

use anyhow::{Context, bail, ensure};
use axum::http::header::AUTHORIZATION;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue};
use stile_wire::{StoreRef, header};

pub use self::connection::{
    Connection, NoResponse, grpc_error, query_string, require_applied, show_warning,
};
use self::tls::Security;
use super::output::note;

/// The variable that holds a token for Keto.
pub const KETO_TOKEN: &str = "KETO_BEARER_TOKEN";

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Server")]
pub struct RemoteFlags {
    /// The read API [default: 127.0.0.1:4466]
    #[arg(long, value_name = "HOST:PORT", env = "KETO_READ_REMOTE")]
    read_remote: Option<String>,
    /// The write API [default: 127.0.0.1:4467]
    #[arg(long, value_name = "HOST:PORT", env = "KETO_WRITE_REMOTE")]
    write_remote: Option<String>,
    /// The store's id [default: the default store]
    #[arg(long, value_name = "ID", env = "STILE_STORE")]
    pub store: Option<StoreRef>,
    /// On whose behalf a write is made, for the history
    #[arg(long, value_name = "NAME", env = "STILE_ACTOR")]
    actor: Option<String>,
    /// The name to ask the server by, and to expect in its certificate
    #[arg(long, value_name = "HOST", env = "KETO_AUTHORITY")]
    authority: Option<String>,
    /// Speak plain text, not TLS
    #[arg(long)]
    insecure_disable_transport_security: bool,
    /// Accept any certificate
    #[arg(long)]
    insecure_skip_hostname_verification: bool,
    /// Wait until the server is up
    #[arg(long)]
    pub block: bool,
}

/// Which of a server's ports.
#[derive(Clone, Copy, Debug, Eq, PartialEq, clap::ValueEnum)]
pub enum Endpoint {
    Read,
    Write,
}

/// Where to connect and how, once the flags have been validated.
#[derive(Debug)]
pub struct Target {
    /// The `host:port` to dial. `authority`, the name that requests and TLS use, may differ.
    address: String,
    authority: Authority,
    security: Security,
    /// What every request carries.
    headers: HeaderMap,
    store: Option<StoreRef>,
    block: bool,
    first_wait: Once,
}

impl RemoteFlags {
    pub async fn connect(&self, endpoint: Endpoint) -> anyhow::Result<Connection> {
        self.target(endpoint)?.connect().await
    }

    pub fn has_read_remote(&self) -> bool {
        self.read_remote.is_some()
    }

    pub fn target(&self, endpoint: Endpoint) -> anyhow::Result<Target> {
        // The write port gets the read-only key as a last resort, so that its refusal can say that
        // the key only reads.
        let keys = match endpoint {
            Endpoint::Read => ["STILE_READ_API_KEY", "STILE_API_KEY", KETO_TOKEN],
            Endpoint::Write => ["STILE_API_KEY", KETO_TOKEN, "STILE_READ_API_KEY"],
        };
        self.target_with(endpoint, bearer(&keys)?)
    }

    pub fn target_with(
        &self,
        endpoint: Endpoint,
        authorization: Option<HeaderValue>,
    ) -> anyhow::Result<Target> {
        let (given, flag, default) = match endpoint {
            Endpoint::Read => (&self.read_remote, "--read-remote", "127.0.0.1:4466"),
            Endpoint::Write => (&self.write_remote, "--write-remote", "127.0.0.1:4467"),
        };
        let remote = given.as_deref().unwrap_or_else(|| {
            note(format_args!("note: no {flag} is given, so {default} is used"));
            default
        });
        let (scheme, address) = remote.split_once("://").unwrap_or(("dns", remote));
        let security = match scheme {
            "http" => Security::Plain,
            _ if self.insecure_disable_transport_security => Security::Plain,
            _ if self.insecure_skip_hostname_verification => Security::Unverified,
            _ => Security::Verified,
        };
        // No error quotes the remote, which as a URL may hold a password.
        let malformed = || format!("{flag} must be HOST:PORT");
        ensure!(matches!(scheme, "dns" | "http" | "https") && !address.contains('@'), malformed());
        let address = address.trim_matches('/');
        let address =
            if address.starts_with(':') { &format!("localhost{address}") } else { address };
        let address: Authority = address.parse().ok().with_context(malformed)?;
        let port = match (address.port_u16(), scheme) {
            (Some(port), _) => port,
            (None, _) if address.as_str() != address.host() => bail!(malformed()),
            (None, "http") => 80,
            (None, _) => 443,
        };
        let authority = self.authority.as_deref().filter(|it| !it.is_empty()).map(str::parse);
        let authority = authority.transpose().context("--authority must be HOST or HOST:PORT")?;
        let mut headers = HeaderMap::from_iter(authorization.map(|value| (AUTHORIZATION, value)));
        if let Some(actor) = &self.actor {
            let actor = HeaderValue::from_bytes(actor.as_bytes());
            headers.insert(header::ACTOR, actor.context("--actor does not fit in a header")?);
        }
        Ok(Target {
            address: format!("{}:{port}", address.host()),
            authority: authority.unwrap_or(address),
            security,
            headers,
            store: self.store,
            block: self.block,
            first_wait: Once::new(),
        })
    }
}

/// The `Authorization` value for the first of `variables` that is set.
pub fn bearer(variables: &[&str]) -> anyhow::Result<Option<HeaderValue>> {
    for name in variables {
        let key = env::var(name).unwrap_or_default();
        if key.trim().is_empty() {
            continue;
        }
        let value = HeaderValue::try_from(format!("Bearer {}", key.trim()));
        let mut value = value.with_context(|| format!("{name} does not fit in a header"))?;
        value.set_sensitive(true);
        return Ok(Some(value));
    }
    Ok(None)
}
