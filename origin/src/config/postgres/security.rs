//! Decides whether a connection to Postgres is encrypted, and how the server's certificate is
//! verified.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, ensure};
use rustls::ClientConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use sqlx::postgres::PgConnectOptions;
use sqlx::postgres::PgSslMode::{self, Allow, Disable, Prefer, Require, VerifyCa, VerifyFull};
use stile_engine::decode_text;
use stile_store::{Host, Tunnel};

use super::Server;
use super::keywords::Parameters;
use super::trust::CaFileVerifier;
use crate::config::crypto_provider;

#[derive(Default)]
pub struct TlsSettings {
    mode: PgSslMode,
    identity: Option<ClientIdentity>,
    /// Set when the server is verified against a CA file alone. The driver cannot do that, so the
    /// connection goes through a tunnel with this configuration.
    own_tls: Option<Arc<ClientConfig>>,
}

/// A client certificate and its key, in PEM.
struct ClientIdentity {
    chain: String,
    key: String,
}

impl TlsSettings {
    pub fn new(parameters: &Parameters) -> anyhow::Result<Self> {
        let trusts_system = parameters.get("sslrootcert") == Some("system");
        let mode = match parameters.get("sslmode") {
            Some(mode) => mode.parse()?,
            None if trusts_system => VerifyFull,
            None => Prefer,
        };
        let demands_tls = matches!(mode, Require | VerifyCa | VerifyFull);
        ensure!(
            demands_tls || !parameters.is("sslnegotiation", "direct"),
            "`sslnegotiation=direct` needs `sslmode=require` or more"
        );
        if matches!(mode, Disable) {
            return Ok(Self { mode, ..Self::default() });
        }
        ensure!(demands_tls || !trusts_system, "`sslrootcert=system` needs `sslmode=verify-full`");

        let identity = match ClientIdentity::read(parameters) {
            // Ignores faulty files in `~/.postgresql`, which may be meant for psql. Connecting
            // without a client certificate can only give less access.
            Err(_) if ["sslcert", "sslkey"].iter().all(|it| parameters.get(it).is_none()) => None,
            identity => identity?,
        };
        let roots = match parameters.get("sslrootcert") {
            Some("system") => None,
            // Ignores the default `root.crt` when TLS is optional. If it did not fit, psql would
            // connect without TLS.
            None if !demands_tls => None,
            _ => read(parameters, "sslrootcert", "root.crt")?,
        };
        let Some(roots) = roots else {
            ensure!(parameters.get("sslcrl").is_none(), "`sslcrl` needs a file in `sslrootcert`");
            // Verifies the host's name too, because anybody can get a certificate from a public CA.
            let mode = if trusts_system || matches!(mode, VerifyCa) { VerifyFull } else { mode };
            return Ok(Self { mode, identity, own_tls: None });
        };
        let revoked = read(parameters, "sslcrl", "root.crl")?;
        let trust = CaFileVerifier::new(&roots, revoked.as_deref(), matches!(mode, VerifyFull))?;
        let own_tls = Some(Arc::new(client_config(trust, identity.as_ref())?));
        Ok(Self { mode, identity, own_tls })
    }

    /// The ways to connect to `server`, plain or encrypted, in the order to try them.
    pub fn hosts(&self, server: &Server, options: PgConnectOptions) -> anyhow::Result<Vec<Host>> {
        let plain = Host::new(options.clone().ssl_mode(Disable), None);
        Ok(match self.mode {
            _ if server.is_socket() => vec![plain],
            Disable => vec![plain],
            Allow => vec![plain, self.encrypted(server, options, Require)?],
            mode => vec![self.encrypted(server, options, mode)?],
        })
    }

    fn encrypted(
        &self,
        server: &Server,
        options: PgConnectOptions,
        mode: PgSslMode,
    ) -> anyhow::Result<Host> {
        if let Some(config) = self.own_tls.clone() {
            let name = ServerName::try_from(server.host.clone()).context("`host` is not a name")?;
            let host = server.ip.map_or_else(|| server.host.clone(), |ip| ip.to_string());
            let tunnel = Tunnel { host, name, config, is_optional: matches!(mode, Prefer) };
            return Ok(Host::new(options.ssl_mode(Disable), Some(tunnel)));
        }
        // Sets an empty list of extra CAs, or the driver would read `PGSSLROOTCERT=system` as a
        // file's name.
        let mut options = options.ssl_mode(mode).ssl_root_cert_from_pem(Vec::new());
        if let Some(ClientIdentity { chain, key }) = &self.identity {
            options = options.ssl_client_cert_from_pem(chain).ssl_client_key_from_pem(key);
        }
        Ok(Host::new(options, None))
    }
}

impl ClientIdentity {
    fn read(parameters: &Parameters) -> anyhow::Result<Option<Self>> {
        let Some(chain) = read(parameters, "sslcert", "postgresql.crt")? else { return Ok(None) };
        let key = read(parameters, "sslkey", "postgresql.key")?;
        let identity = Self { chain, key: key.context("`sslcert` needs `sslkey`")? };
        identity.parse()?;
        Ok(Some(identity))
    }

    fn parse(&self) -> anyhow::Result<(Vec<CertificateDer<'static>>, PrivateKeyDer<'static>)> {
        // Drops the parser's error, which may quote a line of the key.
        let key = PrivateKeyDer::from_pem_slice(self.key.as_bytes()).ok();
        let key = key.context("`sslkey` has no key in PEM that is not encrypted")?;
        Ok((super::trust::sections("sslcert", &self.chain)?, key))
    }
}

fn client_config(
    trust: CaFileVerifier,
    identity: Option<&ClientIdentity>,
) -> anyhow::Result<ClientConfig> {
    let builder = ClientConfig::builder_with_provider(crypto_provider().into())
        .with_safe_default_protocol_versions()?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(trust));
    let Some(identity) = identity else { return Ok(builder.with_no_client_auth()) };
    let (chain, key) = identity.parse()?;
    builder.with_client_auth_cert(chain, key).context("`sslkey` does not fit `sslcert`")
}

/// The text of the file that `keyword` names, or else of `~/.postgresql/{default}` if it exists.
fn read(parameters: &Parameters, keyword: &str, default: &str) -> anyhow::Result<Option<String>> {
    let path = match parameters.get(keyword) {
        Some(pem) if pem.trim_start().starts_with("-----BEGIN") => return Ok(Some(pem.to_owned())),
        Some(path) => Some(PathBuf::from(path)),
        None => {
            let path = std::env::home_dir().map(|home| home.join(".postgresql").join(default));
            path.filter(|path| path.exists())
        }
    };
    let Some(path) = path else { return Ok(None) };
    let cannot = || format!("cannot read `{keyword}` from {}", path.display());
    let bytes = std::fs::read(&path).with_context(cannot)?;
    Ok(Some(decode_text(&bytes).with_context(cannot)?.into_owned()))
}
