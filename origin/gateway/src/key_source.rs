//! Fetches an issuer's keys, and keeps them.
//!
//! The last keys that were read stay in use through any outage of their source. They are read again in
//! the background as they age, and at once for a token that names none of them, but never often.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow, ensure};
use parking_lot::RwLock;
use serde::Deserialize;
use stile_base::http_client;
use stile_gateway_wire::KeySet;
use tokio::sync::Mutex;
use url::Url;

/// How long a key that its issuer has withdrawn may still be trusted.
const MAX_AGE: Duration = Duration::from_secs(300);
/// Keys that are in use are read again this early, so that no request waits for them.
const RENEWAL_AGE: Duration = Duration::from_secs(240);
/// The least time from one attempt to the next.
const PAUSE: Duration = Duration::from_secs(5);
const DEADLINE: Duration = Duration::from_secs(3);
const MAX_BYTES: usize = 256 << 10;

#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub enum Location {
    File(PathBuf),
    Url(Url),
    /// The issuer, whose discovery document has the URL.
    Discovery(String),
}

/// The hosts that may be called, each perhaps with a port. With `None`, any may.
pub type Hosts = Option<Arc<[String]>>;

#[derive(Debug)]
pub struct KeySource {
    location: Location,
    hosts: Hosts,
    /// With when their source was last asked, whether or not it answered.
    keys: RwLock<Option<(Arc<KeySet>, Instant)>>,
    /// When the last attempt ended. It is locked during one.
    last_attempt: Arc<Mutex<Option<Instant>>>,
}

#[derive(Deserialize)]
struct Discovery {
    issuer: String,
    jwks_uri: String,
}

impl KeySource {
    pub fn new(location: Location, hosts: Hosts) -> Self {
        Self { location, hosts, keys: RwLock::default(), last_attempt: Arc::default() }
    }

    /// The keys at hand, unless their source must be asked first. It never waits.
    pub fn current(self: &Arc<Self>) -> Option<Arc<KeySet>> {
        self.at(Instant::now())
    }

    fn at(self: &Arc<Self>, now: Instant) -> Option<Arc<KeySet>> {
        let keys = self.keys.read().clone();
        if keys.as_ref().is_none_or(|(_, asked)| now - *asked > RENEWAL_AGE)
            && self.last_attempt.try_lock().is_ok_and(|last| is_due(*last))
        {
            tokio::spawn(self.clone().renewed());
        }
        keys.filter(|(_, asked)| now - *asked <= MAX_AGE).map(|(keys, _)| keys)
    }

    /// The keys after another attempt to read them, unless one was just made. Callers share an attempt.
    pub async fn renewed(self: Arc<Self>) -> Option<Arc<KeySet>> {
        let mut last_attempt = self.last_attempt.clone().lock_owned().await;
        if is_due(*last_attempt) {
            // A task of its own, so that a client who gives up does not earn another attempt.
            let source = self.clone();
            let attempt = tokio::spawn(async move {
                if let Err(error) = source.load().await {
                    tracing::warn!("cannot read the keys of an issuer: {error:#}");
                    if let Some((_, asked)) = &mut *source.keys.write() {
                        *asked = Instant::now();
                    }
                }
                *last_attempt = Some(Instant::now());
            });
            let _ = attempt.await;
        }
        self.keys.read().as_ref().map(|(keys, _)| keys.clone())
    }

    pub async fn load(&self) -> anyhow::Result<()> {
        let json = match &self.location {
            Location::File(path) => {
                let bytes = tokio::fs::read(path)
                    .await
                    .with_context(|| format!("cannot read {}", path.display()))?;
                stile_engine::decode_text(&bytes)?.as_bytes().to_vec()
            }
            Location::Url(url) => fetch(url).await?,
            Location::Discovery(issuer) => fetch(&self.discover(issuer).await?).await?,
        };
        let keys =
            KeySet::parse(&json).map_err(|fault| anyhow!("the key set is not valid: {fault}"))?;
        if keys.is_empty() {
            tracing::warn!("an issuer has no key for RS256, PS256, ES256 or EdDSA");
        }
        *self.keys.write() = Some((keys.into(), Instant::now()));
        Ok(())
    }

    async fn discover(&self, issuer: &str) -> anyhow::Result<Url> {
        let url = format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'));
        let found: Discovery = serde_json::from_slice(&fetch(&url.parse()?).await?)?;
        ensure!(found.issuer == issuer, "the discovery document of {issuer} is another issuer's");
        let url = admit_url(&found.jwks_uri, &self.hosts)
            .map_err(|fault| anyhow!("`jwks_uri` {fault}"))?;
        require_private(&url).map_err(|fault| anyhow!("`jwks_uri` {fault}"))?;
        Ok(url)
    }
}

/// Parses a URL that the origin is to call.
pub fn admit_url(text: &str, hosts: &Hosts) -> Result<Url, &'static str> {
    let is_plain = |url: &Url| {
        matches!(url.scheme(), "http" | "https")
            && url.username().is_empty()
            && url.password().is_none()
    };
    let url = Url::parse(text)
        .ok()
        .filter(is_plain)
        .ok_or("must be an http or https URL with no user")?;
    // A host with no port stands for the usual port alone.
    let is_listed =
        |hosts: &[String]| hosts.iter().any(|it| it.eq_ignore_ascii_case(url.authority()));
    if !hosts.as_deref().is_none_or(is_listed) {
        return Err("has a host that the operator has not allowed with --gateway-hosts");
    }
    Ok(url)
}

/// Refuses a URL for keys that anybody on the way could replace.
pub fn require_private(url: &Url) -> Result<(), &'static str> {
    let is_private = url.scheme() == "https" || http_client::is_local(url);
    is_private.then_some(()).ok_or("must be https, unless it is on this machine")
}

fn is_due(last_attempt: Option<Instant>) -> bool {
    last_attempt.is_none_or(|it| it.elapsed() >= PAUSE)
}

async fn fetch(url: &Url) -> anyhow::Result<Vec<u8>> {
    let response = http_client::new(url, DEADLINE)?.get(url.clone()).send().await?;
    ensure!(response.status() == 200, "{url} answered {}", response.status());
    http_client::read_body(response, MAX_BYTES).await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn keys_that_lay_unused_count_only_after_their_source_has_been_asked_again() {
        let source = Arc::new(KeySource::new(Location::File("missing.json".into()), None));
        let read = Instant::now();
        *source.keys.write() = Some((Arc::default(), read));
        assert!(source.at(read + MAX_AGE).is_some());
        let later = read + MAX_AGE + Duration::from_nanos(1);
        assert!(source.at(later).is_none());

        assert!(source.clone().renewed().await.is_some(), "an outage loses no key");
        assert!(source.at(later).is_some());
    }
}
