//! The configured Collabora, and the last that was heard of it.

mod discovery;
mod proof;

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::ensure;
use parking_lot::RwLock;
use stile_base::http_client;
use tokio::sync::Mutex;
use url::Url;

pub use self::discovery::Action;
use self::discovery::Discovery;
pub use self::proof::{Proof, ProofError};
use crate::metadata::Name;

const FETCH_DEADLINE: Duration = Duration::from_secs(5);
/// Collabora's own is about 40 KB.
const MAX_DISCOVERY_BYTES: usize = 1 << 20;
/// Between the end of one fetch and the start of the next, whoever asks.
const FETCH_PAUSE: Duration = Duration::from_secs(2);

/// Clones share what is known.
#[derive(Clone, Debug)]
pub struct Collabora {
    discovery_url: Url,
    /// Where browsers reach it.
    origin: String,
    http: reqwest::Client,
    known: Arc<RwLock<LastFetch>>,
    /// When the last fetch ended. It is held during one.
    fetched: Arc<Mutex<Option<Instant>>>,
}

#[derive(Clone, Debug, Default)]
pub struct LastFetch {
    /// The last good one, however old.
    pub discovery: Option<Arc<Discovery>>,
    /// Whether the last fetch succeeded.
    pub is_reachable: bool,
}

impl Collabora {
    pub fn new(root: &Url, origin: String) -> anyhow::Result<Self> {
        Ok(Self {
            discovery_url: root.join("hosting/discovery")?,
            origin,
            http: http_client::new(root, FETCH_DEADLINE)?,
            known: Arc::default(),
            fetched: Arc::default(),
        })
    }

    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// Asks Collabora, unless that was done just now. Callers share one fetch.
    pub async fn refreshed(&self) -> LastFetch {
        let mut fetched = self.fetched.clone().lock_owned().await;
        if fetched.is_none_or(|time| time.elapsed() >= FETCH_PAUSE) {
            let this = self.clone();
            // In a task, so that a caller who goes away can neither stop it nor skip the pause.
            let fetch = tokio::spawn(async move {
                this.note(this.fetch().await, fetched.is_none());
                *fetched = Some(Instant::now());
            });
            // A panic there has been reported, and leaves what was known.
            let _ = fetch.await;
        }
        self.known.read().clone()
    }

    /// The most that it can do of `wanted` with such a file, and the URL that does it.
    pub async fn opening(
        &self,
        name: &Name,
        wanted: Action,
        source: &str,
    ) -> Option<(Action, String)> {
        let discovery = self.refreshed().await.discovery?;
        let (action, page) = discovery.page(&name.extension(), wanted)?;
        // Only the path is discovery's, so a token is never posted to another host.
        let mut url = Url::parse(&self.origin).ok()?;
        url.set_path(page.path());
        url.query_pairs_mut().extend_pairs(page.query_pairs()).append_pair("WOPISrc", source);
        Some((action, url.into()))
    }

    /// Succeeds if the request is Collabora's, or if Collabora signs nothing.
    pub async fn verify(&self, proof: &Proof<'_>) -> Result<(), ProofError> {
        let verify = |known: LastFetch| {
            let discovery = known.discovery.ok_or(ProofError::UnknownKeys)?;
            discovery.keys.as_ref().map_or(Ok(()), |keys| keys.verify(proof))
        };
        let known = self.known.read().clone();
        match verify(known) {
            // Its keys may have changed since they were fetched.
            Err(_) => verify(self.refreshed().await),
            Ok(()) => Ok(()),
        }
    }

    async fn fetch(&self) -> anyhow::Result<Discovery> {
        // A kept connection may be closed just as it is used again, which would pass for an outage.
        let request = self.http.get(self.discovery_url.clone()).header("connection", "close");
        let response = request.send().await?;
        ensure!(response.status().is_success(), "it answered {}", response.status());
        Discovery::parse(&http_client::read_body(response, MAX_DISCOVERY_BYTES).await?)
    }

    /// Whether it lists proof keys just now. Nothing is remembered, and a failure has its cause.
    pub async fn signs(&self) -> anyhow::Result<bool> {
        Ok(self.fetch().await?.keys.is_some())
    }

    /// Logs only a change, since a fetch may fail every few seconds.
    fn note(&self, outcome: anyhow::Result<Discovery>, is_first: bool) {
        let mut known = self.known.write();
        if is_first || known.is_reachable != outcome.is_ok() {
            match &outcome {
                Ok(Discovery { keys: Some(_), .. }) => tracing::info!("Collabora is in reach"),
                Ok(_) => tracing::info!("Collabora is in reach, and lists no proof keys"),
                Err(error) => tracing::warn!("cannot use {}: {error:#}", self.discovery_url),
            }
        }
        known.is_reachable = outcome.is_ok();
        known.discovery = outcome.ok().map(Arc::new).or(known.discovery.take());
    }
}
