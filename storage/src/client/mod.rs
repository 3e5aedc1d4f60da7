//! What the origin asks of the store itself, at the private endpoint.
//!
//! A request that fails for a transient reason is retried, with backoff. That is safe because no
//! write replaces an object. After [`Error::Unavailable`] a write may or may not have happened.

mod content;
mod copy;
mod credentials;
mod error;
mod list;
mod multipart;
mod object;
mod put;
mod request;
mod signature;

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use backon::ExponentialBuilder;
use tokio::sync::watch;
use url::{Host, Url};

pub use self::content::ObjectStream;
pub use self::credentials::{CredentialError, CredentialSource, IssuedKey};
pub use self::error::Error;
pub use self::list::{Cursor, ListedObject, Page, UnfinishedUpload};
pub use self::multipart::StoredPart;
pub use self::object::Object;
use crate::{Bucket, SettingsError};

/// Amazon S3 closes a connection that has been idle for about twice as long.
const IDLE_TIMEOUT: Duration = Duration::from_secs(10);

/// A connection pool to one bucket. Clones share the pool, and any change to the bucket.
#[derive(Clone, Debug)]
pub struct Client {
    bucket: watch::Sender<Arc<Bucket>>,
    http: reqwest::Client,
    limits: Limits,
}

/// How long a [`Client`] waits, and how much it asks for at once.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The longest wait for an answer, or for a transfer to move; 30 s by default.
    pub stall: Duration,
    /// The longest wait for the store to copy, join or flush content; 15 minutes by default.
    pub work: Duration,
    /// How many times a request is sent before its error is returned; 6 by default.
    pub attempts: usize,
    /// The pause before the second attempt, which then doubles; 50 ms by default. Jitter adds up to
    /// as much again.
    pub first_pause: Duration,
    /// Entries in a page of a listing; 1,000 by default, which is also the most that S3 gives.
    pub page_size: u16,
    /// A larger object is copied in parts of about this size; 1 GiB by default, 5 GiB at most.
    pub copy_part_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            stall: Duration::from_secs(30),
            work: Duration::from_secs(15 * 60),
            attempts: 6,
            first_pause: Duration::from_millis(50),
            page_size: 1000,
            copy_part_bytes: 1 << 30,
        }
    }
}

impl Limits {
    fn backoff(self) -> ExponentialBuilder {
        ExponentialBuilder::new()
            .with_min_delay(self.first_pause)
            .with_max_times(self.attempts.saturating_sub(1))
            .with_jitter()
    }
}

impl Client {
    /// A client for `bucket`. It makes no request yet, and fails only if TLS cannot be set up.
    pub fn new(bucket: Bucket) -> Result<Self, Error> {
        let http = http_client(bucket.private.base_url()).build()?;
        Ok(Self { http, bucket: watch::Sender::new(Arc::new(bucket)), limits: Limits::default() })
    }

    /// The same client under other limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// The bucket, with its current access key.
    pub fn bucket(&self) -> Arc<Bucket> {
        self.bucket.borrow().clone()
    }

    /// The bucket, for presigning. Fails if the access key has expired, since the store would
    /// refuse the URL.
    pub fn signer(&self) -> Result<Arc<Bucket>, Error> {
        let bucket = self.bucket();
        if bucket.can_sign(SystemTime::now()) { Ok(bucket) } else { Err(Error::KeyExpired) }
    }

    /// A receiver that sees each change to the bucket, such as a renewed access key.
    pub fn watch_bucket(&self) -> watch::Receiver<Arc<Bucket>> {
        self.bucket.subscribe()
    }

    /// Signs with `key` from here on.
    pub fn set_key(&self, key: IssuedKey) -> Result<(), SettingsError> {
        key.credentials.check()?;
        self.bucket.send_modify(|it| Arc::make_mut(it).set_key(key.credentials, key.expiry));
        Ok(())
    }

    /// See [`Bucket::with_copy_guard`].
    pub fn set_copy_guard(&self, is_on: bool) {
        self.bucket.send_modify(|it| *it = Arc::new(Bucket::clone(it).with_copy_guard(is_on)));
    }
}

fn http_client(url: &Url) -> reqwest::ClientBuilder {
    // Installs rustls's crypto provider. That fails only if one is installed already.
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but is quick to build")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    // A redirect would carry a signed request to a host that nobody configured.
    let mut http = reqwest::Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        .connect_timeout(Duration::from_secs(10))
        .pool_idle_timeout(IDLE_TIMEOUT);
    if url.scheme() == "http" {
        // Plain HTTP needs no root certificates, and loading them fails on a system that has none.
        http = http.tls_certs_only([]);
    }
    if url.host().is_some_and(is_loopback) {
        http = http.no_proxy();
    }
    http
}

fn is_loopback(host: Host<&str>) -> bool {
    match host {
        Host::Domain(name) => name == "localhost",
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    }
}
