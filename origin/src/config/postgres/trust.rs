//! Verifies a server against the certificates of one file, and no others.

use std::sync::Arc;

use anyhow::Context;
use rustls::CertificateError::{NotValidForName, NotValidForNameContext, Other};
use rustls::Error::InvalidCertificate;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use crate::config::crypto_provider;

#[derive(Debug)]
pub struct CaFileVerifier {
    verifier: Arc<WebPkiServerVerifier>,
    /// The file's certificates, which a server may also present as its own. Empty if there is a
    /// revocation list.
    pinned: Vec<CertificateDer<'static>>,
    checks_name: bool,
}

impl CaFileVerifier {
    /// Builds a verifier from the CA certificates and the revocation lists, both in PEM.
    pub fn new(roots: &str, revoked: Option<&str>, checks_name: bool) -> anyhow::Result<Self> {
        let certificates: Vec<CertificateDer<'static>> = sections("sslrootcert", roots)?;
        let mut store = RootCertStore::empty();
        for certificate in &certificates {
            store.add(certificate.clone()).context("`sslrootcert` has a faulty certificate")?;
        }
        let lists = revoked.map(|it| sections("sslcrl", it)).transpose()?.unwrap_or_default();
        let pinned = if lists.is_empty() { certificates } else { Vec::new() };
        let verifier =
            WebPkiServerVerifier::builder_with_provider(store.into(), crypto_provider().into())
                .with_crls(lists)
                .enforce_revocation_expiration()
                .build()
                .context("`sslcrl` has a faulty list")?;
        Ok(Self { verifier, pinned, checks_name })
    }
}

impl ServerCertVerifier for CaFileVerifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self.verifier.verify_server_cert(certificate, intermediates, name, ocsp, now) {
            // rustls checks the name last, so these errors mean that the chain is valid. The name
            // is checked below, if the mode asks for it.
            Ok(_) | Err(InvalidCertificate(NotValidForName | NotValidForNameContext { .. })) => {}
            // Accepts a pinned certificate that is marked as a CA, as `openssl req -x509` marks
            // one. rustls refuses that in a server, but only after it has checked the dates.
            Err(InvalidCertificate(Other(_))) if self.pinned.contains(certificate) => {}
            Err(error) => return Err(error),
        }
        if self.checks_name {
            verify_server_name(&ParsedCertificate::try_from(certificate)?, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.verifier.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.verifier.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.verifier.supported_verify_schemes()
    }
}

/// Parses every section of type `T` in the PEM file that `keyword` names. Fails if there is none.
pub fn sections<T: PemObject>(keyword: &str, pem: &str) -> anyhow::Result<Vec<T>> {
    let found = T::pem_slice_iter(pem.as_bytes()).collect::<Result<Vec<_>, _>>().ok();
    found
        .filter(|it| !it.is_empty())
        .with_context(|| format!("`{keyword}` is not a PEM file of its kind"))
}
