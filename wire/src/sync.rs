//! The one exchange between an edge and the origin.
//!
//! A single round trip brings the edge's cache up to date, renews its lease, answers its questions
//! and gives it the piece of the graph behind them. The origin takes all of that from one state.
//!
//! An [extension](crate::extension) adds its settings `S`, its request `Q` and its response `R`. The
//! service leaves them as [`OpaqueJson`], and the edge names their types.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use serde::{Deserialize, Serialize};
use stile_engine::{Fingerprint, Piece, Tuple};

use crate::extension::OpaqueJson;
use crate::{
    ApiKeys, Check, CheckAnswer, Circumstances, KeyDigest, Limits, ModelId, ModelSource, Revision,
};

/// The route, on the read port and under a store's prefix. It takes a POST.
pub const PATH: &str = "/edge/sync";

/// The header that carries the edge's own credential. `Authorization` stays the caller's, and the
/// origin demands it of any request with questions.
pub const KEY_HEADER: &str = "stile-edge-key";

/// The header in which an edge that forwards a request says who connected to it: [`peer_proof`], a
/// space, and the address.
pub const PEER_HEADER: &str = "stile-peer";

/// What shows that [`PEER_HEADER`] is an edge's. It is not the key itself, which would open [`PATH`] to
/// whoever has a request forwarded there.
pub fn peer_proof(edge_key: &str) -> String {
    KeyDigest::of(format!("peer {edge_key}")).to_string()
}

/// The version of the exchange. Add one for any change to what it carries or what that means,
/// because an older edge would drop a new field, and that field may be a restriction.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
pub struct Protocol(u32);

/// What the edge asks.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Request<Q = OpaqueJson> {
    /// The edge's version. The origin refuses one that is too old for its settings, or newer than
    /// its own.
    pub protocol: Protocol,
    /// The state that the cache holds. `None` if it has never been filled.
    pub since: Option<Position>,
    /// The caller's `Stile-Min-Revision`.
    pub min_revision: Option<Revision>,
    /// With none, and nothing for the extension, the request only renews the lease.
    pub questions: Vec<Check>,
    /// The context and the contextual tuples that count for every question.
    #[serde(default, skip_serializing_if = "Circumstances::is_empty")]
    pub shared: Circumstances,
    /// Whether the questions are the gateway's, on behalf of an end user. They then need no API key.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_for_gateway: bool,
    /// A request for the extension. It carries its own credential, so it needs no API key.
    #[serde(rename = "errand")]
    pub extension: Option<Q>,
    /// The objects that the edge has cached. The origin leaves them out unless they have changed.
    #[serde(rename = "held")]
    pub cached: CachedObjects,
}

/// What the origin answers.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Answer<S = OpaqueJson, R = OpaqueJson> {
    /// The state that everything here is true of.
    pub position: Position,
    /// What takes the cache from the request's `since` to `position`.
    pub update: Update<S>,
    /// How long that state may be used, counted from when the request was sent.
    pub lease_ms: u64,
    /// How long the caller's stored key may be taken to read this store, counted likewise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key_lease_ms: Option<u64>,
    /// One for each question.
    pub answers: Vec<CheckAnswer>,
    /// The extension's response. `None` if it declined the request, or if the origin has none.
    #[serde(rename = "done")]
    pub extension: Option<R>,
    /// The part of the graph that the cache needs to answer the same request by itself.
    pub piece: Piece,
}

/// A state of the origin: its tuples and its settings.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Position {
    /// The last commit.
    pub revision: Revision,
    /// A digest of the [`Setup`].
    pub setup: u64,
}

/// What happened between two positions.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Update<S = OpaqueJson> {
    /// Exactly these commits, oldest first.
    Commits(Vec<Commit>),
    /// The cache must be emptied and set up again: the commits are too many or gone from the log,
    /// or the settings have changed.
    Reset(Box<Setup<S>>),
}

/// One write.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Commit {
    /// The state that it made.
    pub revision: Revision,
    /// The tuples that it inserted or deleted.
    pub tuples: Vec<Tuple>,
}

/// The origin's settings that bear on a check. The edge has none of its own to get wrong.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Setup<S = OpaqueJson> {
    /// The model.
    pub model: ModelSource,
    /// Its version, if it is a stored one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model_id: Option<ModelId>,
    /// The keys that callers need.
    pub keys: ApiKeys,
    /// The sizes past which a request is refused.
    pub limits: Limits,
    /// Whether the origin has a CORS policy, which only it applies.
    pub has_cors: bool,
    /// The extension's settings, if the origin has one.
    #[serde(rename = "drive")]
    pub extension: Option<S>,
    /// What the edge needs to answer the store's end users, if it has a gateway.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gateway: Option<OpaqueJson>,
}

/// The fingerprints of an edge's cached objects. They are packed in Base64, since hundreds go with
/// every miss.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(into = "String", try_from = "String")]
pub struct CachedObjects(pub Vec<Fingerprint>);

impl Protocol {
    /// The first version.
    pub const V1: Self = Self(1);
    /// Adds fields to the extension's settings, and is otherwise the same as the first.
    pub const V2: Self = Self(2);
    /// Adds a question's context and contextual tuples, and grants with conditions. An edge of an
    /// earlier version would answer a check without them.
    pub const V3: Self = Self(3);
    /// Adds stores, stored keys, questions about the past and the gateway. An edge of an earlier
    /// version would answer those from the default store's present.
    pub const V4: Self = Self(4);
    /// The version that this build's edge speaks, and the newest that its origin understands.
    pub const CURRENT: Self = Self::V4;
}

impl<Q> Default for Request<Q> {
    fn default() -> Self {
        Self {
            protocol: Protocol::CURRENT,
            since: None,
            min_revision: None,
            questions: Vec::new(),
            shared: Circumstances::default(),
            is_for_gateway: false,
            extension: None,
            cached: CachedObjects::default(),
        }
    }
}

impl<S, R> Answer<S, R> {
    /// About how many tuples it carries.
    pub fn size(&self) -> usize {
        let changed = match &self.update {
            Update::Commits(commits) => commits.iter().map(|commit| commit.tuples.len()).sum(),
            Update::Reset(_) => 0,
        };
        changed + self.piece.size()
    }
}

impl From<CachedObjects> for String {
    fn from(cached: CachedObjects) -> Self {
        let bytes: Vec<u8> = cached.0.iter().flat_map(|it| it.0.to_le_bytes()).collect();
        STANDARD_NO_PAD.encode(bytes)
    }
}

impl TryFrom<String> for CachedObjects {
    type Error = base64::DecodeError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let bytes = STANDARD_NO_PAD.decode(text)?;
        let (words, _) = bytes.as_chunks();
        Ok(Self(words.iter().map(|word| Fingerprint(u32::from_le_bytes(*word))).collect()))
    }
}
