//! Where a page has got to. The page keeps it, so the origin holds nothing for an open page.
//!
//! It is signed. A digest is handed back unexamined when no write has come near what is watched, so
//! a made-up one would show whether a write has, even to something hidden.

use std::sync::LazyLock;

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use ring::hmac::{self, HMAC_SHA256, Key};
use serde::{Deserialize, Serialize};
use stile_engine::Time;
use stile_wire::Revision;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::error::{DriveError, Result};

/// Another origin has another key, and merely works the digest out again.
static KEY: LazyLock<Key> = LazyLock::new(|| Key::new(HMAC_SHA256, Uuid::new_v4().as_bytes()));

#[derive(Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Cursor {
    #[schema(value_type = String)]
    pub revision: Revision,
    /// Of all that the caller can see of what is watched. If it changes, the page is out of date.
    pub digest: String,
    /// When it is worked out again even with no write, in milliseconds since 1970.
    #[schema(value_type = i64)]
    pub until: Time,
    signature: String,
}

impl Cursor {
    /// `about` is who watches what. The cursor is good for nothing else.
    pub(super) fn signed(
        revision: Revision,
        digest: String,
        until: Time,
        about: &[u8],
    ) -> Result<Self> {
        let cursor = Self { revision, digest, until, signature: String::new() };
        let signature = BASE64.encode(hmac::sign(&KEY, &cursor.message(about)?));
        Ok(Self { signature, ..cursor })
    }

    pub(super) fn is_signed_for(&self, about: &[u8]) -> Result<bool> {
        let signature = BASE64.decode(&self.signature).unwrap_or_default();
        Ok(hmac::verify(&KEY, &self.message(about)?, &signature).is_ok())
    }

    fn message(&self, about: &[u8]) -> Result<Vec<u8>> {
        Ok([&json(&(self.revision, &self.digest, self.until))?, about].concat())
    }
}

pub(super) fn json(value: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(value).map_err(|_| DriveError::Internal("a value has no JSON"))
}
