//! What the origin asks of the store itself, at the private endpoint.
//!
//! Nothing is retried here. After [`Error::Unavailable`] a write may or may not have happened, and
//! is safe to repeat, since none replaces an object.

mod copy;
mod error;
mod list;
mod multipart;
mod object;
mod request;
mod unsized_put;

use std::sync::Arc;
use std::time::Duration;

use url::Host;

pub use self::error::Error;
pub use self::list::{Cursor, ListedObject, Page, UnfinishedUpload};
pub use self::multipart::StoredPart;
pub use self::object::{Content, Object};
use crate::Bucket;

/// A connection pool to one bucket. Clones share it.
#[derive(Clone, Debug)]
pub struct Client {
    bucket: Arc<Bucket>,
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
            page_size: 1000,
            copy_part_bytes: 1 << 30,
        }
    }
}

impl Client {
    /// Makes no request yet. Fails only if TLS cannot be set up.
    pub fn new(bucket: Bucket) -> Result<Self, Error> {
        // Only fails if one is installed already.
        #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but is quick to build")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let url = bucket.private.base_url();
        // A redirect would carry a signed request to a host that nobody configured.
        let mut http = reqwest::Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .connect_timeout(Duration::from_secs(10));
        if url.scheme() == "http" {
            // So that it also works on a system without root certificates.
            http = http.tls_certs_only([]);
        }
        if url.host().is_some_and(is_loopback) {
            http = http.no_proxy();
        }
        Ok(Self { http: http.build()?, bucket: Arc::new(bucket), limits: Limits::default() })
    }

    /// The same client under other limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// The bucket, for presigning.
    pub fn bucket(&self) -> &Bucket {
        &self.bucket
    }
}

fn is_loopback(host: Host<&str>) -> bool {
    match host {
        Host::Domain(name) => name == "localhost",
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    }
}
