//! The way to the collector, by the `OTEL_EXPORTER_OTLP_` variables that the SDK does not read
//! for HTTP.

use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, anyhow, bail, ensure};
use opentelemetry_otlp::{OTEL_EXPORTER_OTLP_TIMEOUT_DEFAULT, Protocol};
use reqwest::blocking::Client;
use reqwest::{Certificate, Identity};
use stile_base::http_client;
use url::Url;

const USUAL_ENDPOINT: &str = "http://localhost:4318";

/// Where one signal goes: `TRACES` or `METRICS`.
pub struct Collector(pub &'static str);

/// A variable that is set.
struct Variable {
    name: String,
    value: String,
}

impl Collector {
    pub fn protocol(&self) -> anyhow::Result<Protocol> {
        let Some(Variable { name, value }) = self.variable("PROTOCOL") else {
            return Ok(Protocol::HttpBinary);
        };
        match value.as_str() {
            "http/protobuf" => Ok(Protocol::HttpBinary),
            "http/json" => Ok(Protocol::HttpJson),
            other => bail!(
                "{name} is `{other}`: Stile sends http/protobuf or http/json, which collectors \
                 take on port 4318"
            ),
        }
    }

    /// It blocks, as the SDK's threads expect.
    pub fn client(&self) -> anyhow::Result<Client> {
        let endpoint = self.variable("ENDPOINT").map_or(USUAL_ENDPOINT.into(), |it| it.value);
        let endpoint = Url::parse(&endpoint).context("the collector's endpoint is no URL")?;
        let mut client = http_client::builder(&endpoint);
        if let Some(authorities) = self.authorities()? {
            client = client.tls_certs_only(authorities);
        }
        if let Some(identity) = self.identity()? {
            client = client.identity(identity);
        }
        let client = reqwest::blocking::ClientBuilder::from(client).timeout(self.timeout()).build();
        client.context("cannot set up TLS for the collector: check its certificates and the key")
    }

    fn timeout(&self) -> Duration {
        let milliseconds = self.variable("TIMEOUT").and_then(|it| it.value.parse().ok());
        milliseconds.map_or(OTEL_EXPORTER_OTLP_TIMEOUT_DEFAULT, Duration::from_millis)
    }

    /// Those to be trusted in place of the system's.
    fn authorities(&self) -> anyhow::Result<Option<Vec<Certificate>>> {
        let Some(file) = self.variable("CERTIFICATE") else { return Ok(None) };
        let certificates = Certificate::from_pem_bundle(&file.read()?).unwrap_or_default();
        ensure!(!certificates.is_empty(), "{} holds no certificate in PEM", file.name);
        Ok(Some(certificates))
    }

    fn identity(&self) -> anyhow::Result<Option<Identity>> {
        let (chain, key) = match (self.variable("CLIENT_CERTIFICATE"), self.variable("CLIENT_KEY"))
        {
            (Some(chain), Some(key)) => (chain, key),
            (None, None) => return Ok(None),
            _ => bail!("OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE and _CLIENT_KEY go together"),
        };
        let pem = [chain.read()?, key.read()?].join(&b'\n');
        // The parser's error can quote a line of the key.
        let identity = Identity::from_pem(&pem).map_err(|_| {
            anyhow!("{} and {} hold no certificate and key in PEM", chain.name, key.name)
        })?;
        Ok(Some(identity))
    }

    /// The signal's own wins over the one that both share.
    fn variable(&self, suffix: &str) -> Option<Variable> {
        let names = [format!("{}_{suffix}", self.0), suffix.to_owned()];
        names.into_iter().find_map(|name| {
            let name = format!("OTEL_EXPORTER_OTLP_{name}");
            Some(Variable { value: setting(&name)?, name })
        })
    }
}

impl Variable {
    /// The file that it names. The error leaves the value out, which may be a key in a path's place.
    fn read(&self) -> anyhow::Result<Vec<u8>> {
        fs::read(&self.value).with_context(|| format!("cannot read the file in {}", self.name))
    }
}

/// A variable's value, unless it is empty.
pub(super) fn setting(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}
