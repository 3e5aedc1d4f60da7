//! API keys. Only their digests are kept, so the edge can verify a key that it does not hold.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

/// What every key of `POST /admin/keys` starts with.
pub const STORED_KEY_PREFIX: &str = "stile_key_";

/// The keys that a server demands. With neither set, it demands none.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct ApiKeys {
    /// The key that may do everything.
    pub write: Option<KeyDigest>,
    /// The key that only reads, and only the default store.
    pub read: Option<KeyDigest>,
}

/// What a caller may do. Each level includes those before it.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Access {
    /// Only the health routes.
    None,
    /// Checks and listings.
    Read,
    /// Changes to tuples.
    Write,
    /// Changes to models, keys and stores.
    Admin,
}

/// The SHA-256 of a key, written in hexadecimal.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(into = "String", try_from = "String")]
pub struct KeyDigest([u8; 32]);

/// Text that is not a [`KeyDigest`].
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("a key digest is 64 hexadecimal digits")]
pub struct BadDigest;

impl ApiKeys {
    /// Keys that refuse every caller: no key is known to hash to zero.
    pub const CLOSED: Self = Self { write: Some(KeyDigest([0; 32])), read: None };

    /// Whether a caller needs a key.
    pub fn are_demanded(&self) -> bool {
        self.write.is_some() || self.read.is_some()
    }

    /// What these keys let the bearer of this `Authorization` header do.
    pub fn access(&self, authorization: Option<&[u8]>) -> Access {
        if !self.are_demanded() {
            // A stored key is held to its own scope, even where no key is needed.
            let is_stored = KeyDigest::of_stored(authorization).is_some();
            return if is_stored { Access::None } else { Access::Admin };
        }
        let Some(offered) = authorization.and_then(bearer_token).map(KeyDigest::of) else {
            return Access::None;
        };
        let opens = |key: Option<KeyDigest>| key == Some(offered);
        match (opens(self.write), opens(self.read)) {
            (true, _) => Access::Admin,
            (false, true) => Access::Read,
            (false, false) => Access::None,
        }
    }
}

/// The token in an `Authorization` header, if its scheme is Bearer.
pub fn bearer_token(header: &[u8]) -> Option<&[u8]> {
    const SCHEME: &[u8] = b"bearer ";
    let (scheme, token) = header.split_at_checked(SCHEME.len())?;
    scheme.eq_ignore_ascii_case(SCHEME).then(|| token.trim_ascii())
}

impl KeyDigest {
    /// The digest of `key`.
    pub fn of(key: impl AsRef<[u8]>) -> Self {
        Self(Sha256::digest(key).into())
    }

    /// The digest of the key in this `Authorization` header, if that has the form of a stored key.
    pub fn of_stored(authorization: Option<&[u8]>) -> Option<Self> {
        let token = bearer_token(authorization?)?;
        token.starts_with(STORED_KEY_PREFIX.as_bytes()).then(|| Self::of(token))
    }
}

impl Eq for KeyDigest {}

impl Hash for KeyDigest {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

// Compares in constant time, so that timing tells nothing of the digest.
impl PartialEq for KeyDigest {
    fn eq(&self, other: &Self) -> bool {
        self.0.ct_eq(&other.0).into()
    }
}

// A weak key can be guessed from its digest, so it stays out of logs.
impl fmt::Debug for KeyDigest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("KeyDigest(..)")
    }
}

impl fmt::Display for KeyDigest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl FromStr for KeyDigest {
    type Err = BadDigest;

    fn from_str(text: &str) -> Result<Self, BadDigest> {
        let digit = |byte: &u8| char::from(*byte).to_digit(16);
        let byte = |pair: &[u8]| match pair {
            [high, low] => u8::try_from(digit(high)? << 4 | digit(low)?).ok(),
            _ => None,
        };
        let bytes: Option<Vec<u8>> = text.as_bytes().chunks(2).map(byte).collect();
        bytes.and_then(|bytes| bytes.try_into().ok()).map(Self).ok_or(BadDigest)
    }
}

impl From<KeyDigest> for String {
    fn from(digest: KeyDigest) -> Self {
        digest.to_string()
    }
}

impl TryFrom<String> for KeyDigest {
    type Error = BadDigest;

    fn try_from(text: String) -> Result<Self, BadDigest> {
        text.parse()
    }
}
