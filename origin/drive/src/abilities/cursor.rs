//! The cursor with which a page polls for changes. The page keeps it, so the origin holds no state
//! for an open page.
//!
//! A cursor is signed. The origin returns its digest unchecked when no write has affected what is
//! watched. So a forged digest would reveal whether there has been such a write, even to a hidden
//! item.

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

/// The signing key, random for each process. Another origin rejects the signature and computes the
/// digest again.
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
    /// Makes a cursor that is valid only for `about`, which encodes the caller and what they watch.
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
