//! The configured Collabora, with a cache of its discovery document.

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
/// The limit on a discovery document. Collabora's is about 40 KB.
const MAX_DISCOVERY_BYTES: usize = 1 << 20;
/// The least time between the end of one fetch and the start of the next.
const FETCH_PAUSE: Duration = Duration::from_secs(2);

/// A client of Collabora. Clones share one cache.
#[derive(Clone, Debug)]
pub struct Collabora {
    discovery_url: Url,
    /// Where browsers reach it.
    origin: String,
    http: reqwest::Client,
    last_fetch: Arc<RwLock<LastFetch>>,
    /// When the last fetch ended. The mutex is held during a fetch, so that callers share it.
    fetched: Arc<Mutex<Option<Instant>>>,
}

#[derive(Clone, Debug, Default)]
pub struct LastFetch {
    /// The last discovery document that was fetched successfully, however old.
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
            last_fetch: Arc::default(),
            fetched: Arc::default(),
        })
    }

    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// Fetches the discovery document, unless that was done within `FETCH_PAUSE`. Concurrent
    /// callers share one fetch.
    pub async fn refreshed(&self) -> LastFetch {
        let mut fetched = self.fetched.clone().lock_owned().await;
        if fetched.is_none_or(|time| time.elapsed() >= FETCH_PAUSE) {
            let this = self.clone();
            // Fetches in a task, so that a caller which is cancelled can neither abort the fetch
            // nor skip the pause.
            let fetch = tokio::spawn(async move {
                this.note(this.fetch().await, fetched.is_none());
                *fetched = Some(Instant::now());
            });
            // Ignores a panic in the task: it has been reported, and leaves the cache as it was.
            let _ = fetch.await;
        }
        self.last_fetch.read().clone()
    }

    /// The URL that opens a file of this name, and the action that it allows, which is at most
    /// `wanted`.
    pub async fn opening(
        &self,
        name: &Name,
        wanted: Action,
        source: &str,
    ) -> Option<(Action, String)> {
        let discovery = self.refreshed().await.discovery?;
        let (action, page) = discovery.page(&name.extension(), wanted)?;
        // Takes only the path and the query from the discovery document, so a token is never posted
        // to another host.
        let mut url = Url::parse(&self.origin).ok()?;
        url.set_path(page.path());
        url.query_pairs_mut().extend_pairs(page.query_pairs()).append_pair("WOPISrc", source);
        Some((action, url.into()))
    }

    /// Succeeds if Collabora signed the request, or if it lists no proof keys.
    pub async fn verify(&self, proof: &Proof<'_>) -> Result<(), ProofError> {
        let verify = |last_fetch: LastFetch| {
            let discovery = last_fetch.discovery.ok_or(ProofError::UnknownKeys)?;
            discovery.keys.as_ref().map_or(Ok(()), |keys| keys.verify(proof))
        };
        let last_fetch = self.last_fetch.read().clone();
        match verify(last_fetch) {
            // Fetches again and retries, since Collabora may have rotated its keys.
            Err(_) => verify(self.refreshed().await),
            Ok(()) => Ok(()),
        }
    }

    async fn fetch(&self) -> anyhow::Result<Discovery> {
        // Uses a new connection. Collabora may close an idle one just as it is reused, which would
        // look like an outage.
        let request = self.http.get(self.discovery_url.clone()).header("connection", "close");
        let response = request.send().await?;
        ensure!(response.status().is_success(), "it answered {}", response.status());
        Discovery::parse(&http_client::read_body(response, MAX_DISCOVERY_BYTES).await?)
    }

    /// Whether Collabora lists proof keys. It bypasses the cache, so that a failure returns its
    /// cause.
    pub async fn signs(&self) -> anyhow::Result<bool> {
        Ok(self.fetch().await?.keys.is_some())
    }

    /// Caches a fetch's outcome. It logs only when reachability changes, since a fetch may fail
    /// every few seconds.
    fn note(&self, outcome: anyhow::Result<Discovery>, is_first: bool) {
        let mut last_fetch = self.last_fetch.write();
        if is_first || last_fetch.is_reachable != outcome.is_ok() {
            match &outcome {
                Ok(Discovery { keys: Some(_), .. }) => tracing::info!("Collabora is in reach"),
                Ok(_) => tracing::info!("Collabora is in reach, and lists no proof keys"),
                Err(error) => tracing::warn!("cannot use {}: {error:#}", self.discovery_url),
            }
        }
        last_fetch.is_reachable = outcome.is_ok();
        if let Ok(discovery) = outcome {
            last_fetch.discovery = Some(Arc::new(discovery));
        }
    }
}
