//! How this origin deals with edges, and the point at which an extension adds to what they serve.

use std::fmt::Debug;
use std::net::IpAddr;
use std::sync::Arc;

use axum::http::request::Parts;
use parking_lot::RwLock;
use serde_json::json;
use serde_json::value::RawValue;
use sha2::{Digest, Sha256};
use stile_wire::extension::{GraphReader, OpaqueJson};
use stile_wire::sync::{self, Protocol};
use stile_wire::{ApiKeys, KeyDigest, Limits, RequestError};

use crate::capacity::Peer;

/// A layer above the service that has the edge serve requests of its own.
///
/// A value never changes, so an exchange sends and applies the same settings. To change them,
/// give [`Edges::set_extension`] a new value.
pub trait EdgeExtension: Debug + Send + Sync {
    /// What the edge needs to serve the extension's requests by itself.
    fn settings(&self) -> &RawValue;

    /// The first protocol whose edges would drop no part of the settings. Older edges are refused.
    fn oldest_protocol(&self) -> Protocol;

    /// Serves a request that missed the edge's cache. All that it reads from `graph` is sent to the
    /// edge, so the same request then hits.
    ///
    /// `None` declines it, and the edge forwards its caller to the origin's own route. A request
    /// that is not understood must be an error.
    fn serve(
        &self,
        request: &RawValue,
        graph: &mut dyn GraphReader,
        limits: &Limits,
    ) -> Result<Option<OpaqueJson>, RequestError>;
}

/// Which edges this origin serves, and what it sends them besides the model and the tuples.
#[derive(Debug)]
pub struct Edges {
    /// The digest of the edge key. With `None`, no edge is served.
    key: Option<KeyDigest>,
    /// The digest of what such an edge shows with its client's address.
    peer_proof: Option<KeyDigest>,
    pub(super) has_cors: bool,
    /// A digest of the settings that cannot change while the origin runs.
    fixed_digest: u64,
    current: RwLock<CurrentSettings>,
}

/// The settings that one exchange uses throughout.
#[derive(Clone, Debug)]
pub(super) struct CurrentSettings {
    pub extension: Option<Arc<dyn EdgeExtension>>,
    /// A digest of everything that an edge is set up with, except the model.
    pub digest: u64,
}

impl Edges {
    pub fn new(key: Option<&str>, keys: ApiKeys, limits: Limits, has_cors: bool) -> Self {
        let fixed_digest = digest(&json!([keys, limits, has_cors]).to_string());
        let current = RwLock::new(CurrentSettings { extension: None, digest: fixed_digest });
        Self {
            key: key.map(KeyDigest::of),
            peer_proof: key.map(|key| KeyDigest::of(sync::peer_proof(key))),
            has_cors,
            fixed_digest,
            current,
        }
    }

    /// Installs or replaces the extension. If its settings differ from the last, each edge empties
    /// its cache and takes them at its next exchange.
    pub fn set_extension(&self, extension: impl EdgeExtension + 'static) {
        let digest = self.fixed_digest ^ digest(extension.settings().get());
        *self.current.write() = CurrentSettings { extension: Some(Arc::new(extension)), digest };
    }

    /// The address that connected: to the edge that forwarded the request, or else to this origin.
    pub fn peer_of(&self, request: &Parts) -> Option<IpAddr> {
        let said =
            request.headers.get(sync::PEER_HEADER).and_then(|it| it.to_str().ok()?.split_once(' '));
        match said {
            Some((proof, address)) if self.peer_proof == Some(KeyDigest::of(proof)) => {
                address.parse().ok()
            }
            // An edge with another key is not to be mistaken for its clients.
            _ if request.headers.contains_key(sync::PEER_HEADER) => None,
            _ => request.extensions.get().map(|peer: &Peer| peer.address),
        }
    }

    pub(super) fn accepts_key(&self, offered: &[u8]) -> bool {
        self.key == Some(KeyDigest::of(offered))
    }

    pub(super) fn current_settings(&self) -> CurrentSettings {
        self.current.read().clone()
    }
}

pub(super) fn digest(json: &str) -> u64 {
    Sha256::digest(json).first_chunk().copied().map_or(0, u64::from_be_bytes)
}
