//! `serve.*.tls`.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, anyhow, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine as _};
use rustls::ServerConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tls {
    cert: Pem,
    key: Pem,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Pem {
    path: PathBuf,
    base64: String,
}

/// The cryptography behind all TLS, served or called.
#[allow(deprecated, reason = "ring lacks post-quantum key exchange, but is far quicker to build")]
pub fn crypto_provider() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

impl Tls {
    pub fn config(&self) -> anyhow::Result<Option<Arc<ServerConfig>>> {
        let cert = self.cert.read().context("`tls.cert`")?;
        let key = self.key.read().context("`tls.key`")?;
        let (cert, key) = match (cert, key) {
            (Some(cert), Some(key)) => (cert, key),
            (None, None) => return Ok(None),
            _ => bail!("TLS needs both `tls.cert` and `tls.key`"),
        };
        let chain: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&cert).collect();
        let chain = chain.unwrap_or_default();
        ensure!(!chain.is_empty(), "`tls.cert` holds no certificate in PEM");
        // Drops the parser's error, which may quote a line of the key.
        let key = PrivateKeyDer::from_pem_slice(&key)
            .map_err(|_| anyhow!("`tls.key` holds no private key in PEM"))?;
        let config = ServerConfig::builder_with_provider(crypto_provider().into())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(chain, key);
        let mut config = config.context("`tls.key` does not go with `tls.cert`")?;
        config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
        Ok(Some(Arc::new(config)))
    }
}

impl Pem {
    fn read(&self) -> anyhow::Result<Option<Vec<u8>>> {
        if !self.base64.is_empty() {
            let text: String = self.base64.split_whitespace().collect();
            return Ok(Some(BASE64_STANDARD.decode(text).context("it is not base64")?));
        }
        if self.path.as_os_str().is_empty() {
            return Ok(None);
        }
        std::fs::read(&self.path)
            .map(Some)
            .with_context(|| format!("cannot read {}", self.path.display()))
    }
}
