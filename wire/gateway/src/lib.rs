//! The gateway's rules, free of I/O, so that the origin and the edge cannot differ in them.
//!
//! A request names an [`Endpoint`]. Its [`Token`] is verified by the caller with a [`Key`], and gives a
//! [`User`]. The [`Settings`] turn the request into questions about that user.
//!
//! The crate is internal to Stile, and may change in any version.

mod client_ip;
mod demand;
mod endpoint;
mod files;
mod keys;
mod path;
mod questions;
mod refusal;
mod rules;
mod settings;
mod syntax;
mod template;
mod token;
mod user;

use std::sync::Arc;

pub use ipnet::IpNet;
use serde::{Deserialize, Serialize};
use stile_storage::Bucket;

pub use self::client_ip::client_ip;
pub use self::demand::Demand;
pub use self::endpoint::{Endpoint, Original};
pub use self::files::File;
pub use self::keys::{Key, KeySet};
pub use self::path::{Path, PathPattern};
pub use self::questions::Abilities;
pub use self::refusal::{Refusal, TokenFault};
pub use self::rules::{FileRule, Route};
pub use self::settings::{Identity, Settings};
pub use self::template::{SetTemplate, SubjectTemplate, TupleTemplate};
pub use self::token::{Algorithm, Token};
pub use self::user::User;

/// The header that tells the application who the user is.
pub const SUBJECT_HEADER: &str = "stile-subject";
/// On an answer: it, or the failure, is that of a server behind the origin. So an edge neither caches it
/// nor takes the origin for down.
pub const UPSTREAM_HEADER: &str = "stile-upstream";

/// A request's headers, by their names in lower case. Repeats are joined by `, `, as in a Worker.
pub trait Headers {
    fn value(&self, name: &str) -> Option<String>;
}

/// All that an edge needs to answer a store's end users by itself.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct EdgeSetup {
    /// The name of the store in the keys of its files.
    pub store: String,
    pub settings: Arc<Settings>,
    /// Those of each identity, in order.
    pub keys: Vec<Arc<KeySet>>,
    pub trusted_proxies: Vec<IpNet>,
    /// Only if the settings have files. It holds the secret that presigns their URLs.
    pub bucket: Option<Arc<Bucket>>,
}
