//! Names a session in the graph without storing its token.

use serde::{Deserialize, Serialize};
use stile_engine::SubjectSet;
use stile_wire::KeyDigest;

/// The id of a `Session` object: the SHA-256 of its token, which is stored nowhere.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct SessionId(String);

impl SessionId {
    /// The session that `token` opens.
    pub fn of(token: impl AsRef<[u8]>) -> Self {
        Self(KeyDigest::of(token).to_string())
    }

    /// The session whose id is `digest`.
    pub fn from_digest(digest: String) -> Self {
        Self(digest)
    }

    /// The id, in hexadecimal.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The set that holds the session's user, in a grant that expires with the session.
    pub fn user_set(&self) -> SubjectSet<&str> {
        SubjectSet { namespace: "Session", object: &self.0, relation: "user" }
    }
}
