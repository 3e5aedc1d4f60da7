//! Reads a Postgres URL and the `PG*` variables as `psql` does. A parameter that cannot be honoured
//! is refused by name, unless ignoring it is harmless. No error quotes the URL, which may hold a
//! password.

mod keywords;
mod options;
mod security;
mod trust;
mod url;

use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use ::url::Url;
use anyhow::{Context, ensure};
use sqlx::ConnectOptions;
use sqlx::postgres::PgConnectOptions;
use stile_store::Address;

use self::keywords::Parameters;
use self::security::TlsSettings;

const DEFAULT_PORT: u16 = 5432;
/// Where Debian, macOS and Postgres's own build keep the socket.
const SOCKET_FOLDERS: [&str; 3] = ["/var/run/postgresql", "/private/tmp", "/tmp"];
/// Session settings that are dropped, because the driver sets them itself and parses results
/// accordingly.
const DRIVER_SETTINGS: [&str; 3] = ["client_encoding", "datestyle", "timezone"];

/// One entry of the lists `host`, `hostaddr` and `port`.
struct Server {
    /// A name, an IP address or the folder of a socket.
    host: String,
    /// The `hostaddr`, which is dialled without a DNS lookup of `host`.
    ip: Option<IpAddr>,
    port: u16,
}

pub fn address(url: &str) -> anyhow::Result<Address> {
    let parameters = Parameters::new(url::split(url)?)?;
    let (mut settings, _) = options::split(&std::env::var("PGOPTIONS").unwrap_or_default());
    let (more, other_options) = options::split(parameters.get("options").unwrap_or_default());
    settings.extend(more);
    settings.extend(parameters.settings.iter().cloned());
    settings.retain(|(name, _)| !DRIVER_SETTINGS.contains(&name.to_lowercase().as_str()));

    let servers = servers(&parameters)?;
    let security = if servers.iter().all(Server::is_socket) {
        TlsSettings::default()
    } else {
        TlsSettings::new(&parameters)?
    };
    let mut hosts = Vec::new();
    for server in &servers {
        hosts.extend(security.hosts(server, server.options(&parameters, &other_options)?)?);
    }
    // These parameters turn off named prepared statements in Keto's driver, which suggests a
    // pooler.
    let names_statements =
        parameters.get("default_query_exec_mode").is_none_or(|mode| mode == "cache_statement")
            && !parameters.is("statement_cache_capacity", "0");
    Ok(Address {
        hosts,
        settings,
        connect_timeout: connect_timeout(&parameters)?,
        must_be_writable: parameters.is("target_session_attrs", "read-write"),
        is_pooled: !names_statements,
    })
}

fn servers(parameters: &Parameters) -> anyhow::Result<Vec<Server>> {
    let list = |keyword| -> Vec<&str> {
        parameters.get(keyword).map(|it| it.split(',').map(str::trim).collect()).unwrap_or_default()
    };
    let hosts = list("host");
    let ips = list("hostaddr");
    let ports = list("port");
    let count = hosts.len().max(ips.len()).max(1);
    ensure!(
        hosts.is_empty() || ips.is_empty() || hosts.len() == ips.len(),
        "`hostaddr` must have one address for each `host`"
    );
    ensure!(ports.len() <= 1 || ports.len() == count, "`port` must be one, or one for each `host`");

    let server = |index: usize| {
        let entry = |list: &[&str], index: usize| {
            list.get(index).filter(|it| !it.is_empty()).map(ToString::to_string)
        };
        let port = entry(&ports, if ports.len() == 1 { 0 } else { index });
        let port = port
            .map_or(Ok(DEFAULT_PORT), |it| it.parse())
            .context("`port` has an invalid port number")?;
        let ip = entry(&ips, index).map(|it| it.parse::<IpAddr>()).transpose();
        let ip = ip.context("`hostaddr` is not an IP address")?;
        let host = entry(&hosts, index).or(ip.map(|ip| ip.to_string()));
        let host = host.unwrap_or_else(|| default_host(port));
        ensure!(!host.starts_with('@'), "`host` names an abstract socket: give a socket's folder");
        Ok(Server { host: host.trim_matches(['[', ']']).to_owned(), ip, port })
    };
    (0..count).map(server).collect()
}

fn default_host(port: u16) -> String {
    let has_socket = |folder: &&str| Path::new(folder).join(format!(".s.PGSQL.{port}")).exists();
    SOCKET_FOLDERS.into_iter().find(has_socket).unwrap_or("localhost").to_owned()
}

/// Parses `connect_timeout`. As in libpq, zero or less means none.
fn connect_timeout(parameters: &Parameters) -> anyhow::Result<Option<Duration>> {
    let Some(text) = parameters.get("connect_timeout") else { return Ok(None) };
    let timeout = match text.trim().parse::<i64>() {
        Ok(seconds) => Duration::from_secs(seconds.try_into().unwrap_or(0)),
        Err(_) => humantime::parse_duration(text).context("`connect_timeout` is not in seconds")?,
    };
    Ok(Some(timeout).filter(|it| !it.is_zero()))
}

impl Server {
    fn is_socket(&self) -> bool {
        self.host.starts_with('/')
    }

    /// The driver's options, apart from TLS. They are built as a URL, since only then does the
    /// driver read `.pgpass`.
    fn options(&self, parameters: &Parameters, options: &str) -> anyhow::Result<PgConnectOptions> {
        let name = parameters.get("application_name");
        let name = name.or(parameters.get("fallback_application_name")).unwrap_or("stile");
        let mut url = Url::parse("postgres://localhost")?;
        let mut query = url.query_pairs_mut();
        query.append_pair("host", &self.host).append_pair("port", &self.port.to_string());
        query.append_pair("application_name", name);
        for keyword in ["user", "password", "dbname"] {
            if let Some(value) = parameters.get(keyword) {
                query.append_pair(keyword, value);
            }
        }
        if let Some(ip) = self.ip {
            query.append_pair("hostaddr", &ip.to_string());
        }
        if !options.is_empty() {
            query.append_pair("options", options);
        }
        drop(query);
        Ok(PgConnectOptions::from_url(&url)?)
    }
}
