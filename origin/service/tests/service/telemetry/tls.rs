//! The way to the collector, on a system that has no root certificates.

use std::sync::Arc;

use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};
use serde_json::json;
use stile_testing::collector::Collector;
use stile_testing::{Call, Setup};
use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;

const CERTIFICATE: &str = "OTEL_EXPORTER_OTLP_CERTIFICATE";
const CLIENT_CERTIFICATE: &str = "OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE";
const CLIENT_KEY: &str = "OTEL_EXPORTER_OTLP_CLIENT_KEY";

type Certified = rcgen::CertifiedKey<rcgen::KeyPair>;

fn certified() -> Certified {
    rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap()
}

fn without_roots(setup: Setup) -> Setup {
    setup
        .file("none/empty.pem", "")
        .env("SSL_CERT_FILE", "none/empty.pem")
        .env("SSL_CERT_DIR", "none")
}

/// A URL that leads to `collector` over TLS, for `client` alone.
async fn behind_tls(collector: &Collector, server: &Certified, client: &Certified) -> String {
    #[allow(deprecated, reason = "the provider that the server uses")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let mut clients = RootCertStore::empty();
    clients.add(client.cert.der().clone()).unwrap();
    let key = PrivatePkcs8KeyDer::from(server.signing_key.serialize_der());
    let verifier = WebPkiClientVerifier::builder_with_provider(clients.into(), provider.clone());
    let config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(verifier.build().unwrap())
        .with_single_cert(vec![server.cert.der().clone()], key.into());
    let acceptor = TlsAcceptor::from(Arc::new(config.unwrap()));

    let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("https://{}", socket.local_addr().unwrap());
    let target = collector.url.replace("http://", "");
    tokio::spawn(async move {
        while let Ok((stream, _)) = socket.accept().await {
            let (handshake, target) = (acceptor.accept(stream), target.clone());
            tokio::spawn(async move {
                let mut outer = handshake.await?;
                copy_bidirectional(&mut outer, &mut TcpStream::connect(target).await?).await
            });
        }
    });
    url
}

#[tokio::test(flavor = "multi_thread")]
async fn plain_http_needs_no_certificate() {
    let collector = Collector::start().await;
    let server = without_roots(collector.hears(Setup::memory())).start().await;
    server.get("/namespaces").await.revision();
    collector.span("the listing", |it| it.name == "GET /namespaces").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_collector_is_known_by_its_certificate_and_is_shown_the_clients() {
    let (collector, theirs, ours) = (Collector::start().await, certified(), certified());
    let serve = json!({"read": {"tls": {"cert": {"path": "ours"}, "key": {"path": "key"}}}});
    let config = json!({"dsn": "memory", "namespaces": {"location": "model.ts"}, "serve": serve});
    let setup = without_roots(collector.hears(Setup::keto(&config.to_string())))
        .file("theirs", theirs.cert.pem())
        .file("ours", ours.cert.pem())
        .file("key", ours.signing_key.serialize_pem())
        .env("OTEL_EXPORTER_OTLP_ENDPOINT", &behind_tls(&collector, &theirs, &ours).await)
        .env(CERTIFICATE, "theirs")
        .env(CLIENT_CERTIFICATE, "ours")
        .env(CLIENT_KEY, "key");

    for (variable, value, cause) in [
        (CERTIFICATE, "missing", "cannot read the file in OTEL_EXPORTER_OTLP_CERTIFICATE"),
        (CERTIFICATE, "key", "holds no certificate"),
        (CLIENT_KEY, "ours", "hold no certificate and key"),
        (CLIENT_KEY, "", "go together"),
    ] {
        let refusal = setup.clone().env(variable, value).refusal().await;
        assert!(refusal.contains(cause), "{refusal}");
    }

    // The signal's own variable wins, so here the traces go to somebody who is not trusted.
    let mistrusting = setup.clone().env("OTEL_EXPORTER_OTLP_TRACES_CERTIFICATE", "ours");
    let server = mistrusting.start().await;
    server.put("Doc:a#viewers@ines").await.revision();
    server.stop().await;
    assert!(collector.spans().is_empty() && !collector.metrics().is_empty());

    let server = setup.start().await;
    let trusted = reqwest::Certificate::from_der(ours.cert.der()).unwrap();
    let url = format!("{}/namespaces", server.url("read"));
    Call::by(Call::client().tls_certs_only([trusted]).http1_only(), "GET", &url).await.revision();
    let span = collector.span("the listing", |it| it.name == "GET /namespaces").await;
    assert_eq!(span.attribute("url.scheme"), "https");
}
