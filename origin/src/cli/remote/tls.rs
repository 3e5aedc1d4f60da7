//! The client's side of TLS.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, Error, SignatureScheme};
use rustls_platform_verifier::BuilderVerifierExt;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use crate::config::crypto_provider;

const HANDSHAKE_DEADLINE: Duration = Duration::from_secs(10);
const NOT_TLS: &str = "it does not answer in TLS: for a plain-text server, pass --insecure-disable-transport-security";

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Security {
    Plain,
    /// TLS that accepts any certificate.
    Unverified,
    Verified,
}

pub async fn handshake(
    stream: TcpStream,
    host: &str,
    security: Security,
) -> anyhow::Result<TlsStream<TcpStream>> {
    let name = ServerName::try_from(host.trim_matches(['[', ']']))?.to_owned();
    let builder = ClientConfig::builder_with_provider(crypto_provider().into())
        .with_safe_default_protocol_versions()?;
    let builder = if security == Security::Unverified {
        let algorithms = crypto_provider().signature_verification_algorithms;
        builder.dangerous().with_custom_certificate_verifier(Arc::new(AnyCertificate(algorithms)))
    } else {
        builder.with_platform_verifier().context(
            "cannot load the system's certificates, which a plain-text server does not need: pass \
             --insecure-disable-transport-security for one, or set SSL_CERT_FILE",
        )?
    };
    let mut config = builder.with_no_client_auth();
    config.alpn_protocols = vec![b"h2".into()];
    let connecting = TlsConnector::from(Arc::new(config)).connect(name, stream);
    let outcome = tokio::time::timeout(HANDSHAKE_DEADLINE, connecting).await;
    outcome.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into())).map_err(explain_handshake_error)
}

fn explain_handshake_error(error: io::Error) -> anyhow::Error {
    match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(Error::InvalidCertificate(cause)) => anyhow!(
            "its certificate is not trusted ({cause}): name its issuer's file in SSL_CERT_FILE, or \
             pass --insecure-skip-hostname-verification"
        ),
        Some(Error::InvalidMessage(_)) => anyhow!(NOT_TLS),
        // The peer hung up or stalled, as a proxy does while its server is starting. This stays an
        // I/O error, so that `--block` retries it.
        None => io::Error::other(NOT_TLS).into(),
        Some(other) => anyhow!("the TLS handshake failed: {other}"),
    }
}

/// Accepts any certificate. The server must still prove that it holds the certificate's key.
#[derive(Debug)]
struct AnyCertificate(WebPkiSupportedAlgorithms);

impl ServerCertVerifier for AnyCertificate {
    fn verify_server_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}
