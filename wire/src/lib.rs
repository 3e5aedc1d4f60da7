//! What the origin and the edge both read and write, defined once so that they cannot disagree.
//!
//! It is compiled into the edge's WASM, so it does no I/O and knows no HTTP framework.
//!
//! It is internal to Stile and may change in any version, apart from what the `stile` crate exports.

#![warn(missing_docs)]

mod answer;
mod change;
mod circumstances;
mod error;
pub mod extension;
mod grant;
mod ids;
pub mod json;
mod keys;
mod limits;
mod lookalike;
mod model;
mod query;
mod restriction;
mod revision;
mod strict_subject;
pub mod sync;
pub mod telemetry;
pub mod terms;
mod warnings;

pub use answer::{BatchAnswer, CheckAnswer, ErrorBody, StrandedTuples, missing_parameters};
pub use change::{Action, Change, Precondition, Step};
pub use circumstances::{Batch, Check, Circumstances};
pub use error::RequestError;
pub use grant::Grant;
pub use ids::{BadId, KeyId, ModelId, StoreId, StoreRef, ulid, ulid_time};
pub use keys::{Access, ApiKeys, BadDigest, KeyDigest, STORED_KEY_PREFIX, bearer_token};
pub use limits::Limits;
pub use model::ModelSource;
pub use query::{ISSUER_KEYS, Query, SUBJECT_KEYS, to_query};
pub use revision::{Ancestry, BadRevision, Revision, WriterId};
pub use strict_subject::{StrictSet, StrictSubject};
pub use warnings::Warnings;

/// A tuple that borrows from the request wherever the request needed no unescaping.
pub type RequestTuple<'a> = stile_engine::Tuple<std::borrow::Cow<'a, str>>;

/// Header names, in lower case.
pub mod header {
    /// On an answer: the state that it came from, or that a write made.
    pub const REVISION: &str = "stile-revision";
    /// On a request: answer from state at least this new.
    pub const MIN_REVISION: &str = "stile-min-revision";
    /// On a request: the store that it is about, for a client that cannot change its path.
    pub const STORE: &str = "stile-store";
    /// On a write: on whose behalf it is made, for the history.
    pub const ACTOR: &str = "stile-actor";
    /// On a gRPC question: the past revision or time that it is about. On an answer, as [`APPLIED`]:
    /// it is about that past. A server that keeps no history answers about the present.
    pub const AT: &str = "stile-at";
    /// On an answer: which parts of the request were ignored, or are likely mistakes.
    pub const WARNING: &str = "stile-warning";
    /// On an answer, as [`APPLIED`]: the question's context and contextual tuples were read. A
    /// server that knows neither ignores both, and only the lack of this header shows it.
    pub const CONTEXT: &str = "stile-context";
    /// The one value of [`CONTEXT`], and of [`AT`] on an answer.
    pub const APPLIED: &str = "applied";
    /// On a gRPC error: the parameters that the context lacks, with commas between them.
    pub const MISSING_PARAMETERS: &str = "stile-missing-parameters";
    /// On an answer of the edge: `hit`, `miss` or `pass`.
    pub const CACHE: &str = "stile-cache";
    /// On a request and on the origin's answer: the id under which the request is logged.
    pub const REQUEST_ID: &str = "x-request-id";
}
