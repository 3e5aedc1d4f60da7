//! One trip to the provider and back.
//!
//! The server stores nothing for it, so strangers cannot fill a table and any origin can finish it. The
//! browser keeps one secret in a cookie, from which the state, the nonce and PKCE's verifier are derived.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine as _};
use sha2::{Digest, Sha256};
use stile_base::secret::Secret;
use stile_drive_wire::SessionId;

#[derive(Debug)]
pub struct Attempt {
    secret: Secret,
    /// The page to go to afterwards, as the request gave it.
    pub next: String,
}

impl Attempt {
    pub fn new(next: String) -> Result<Self, getrandom::Error> {
        Ok(Self { secret: Secret::random()?, next })
    }

    pub fn from_cookie(value: &str) -> Option<Self> {
        let (secret, next) = value.split_once('.').filter(|(secret, _)| !secret.is_empty())?;
        let next = String::from_utf8(BASE64.decode(next).ok()?).ok()?;
        Some(Self { secret: secret.to_owned().into(), next })
    }

    pub fn to_cookie(&self) -> String {
        format!("{}.{}", self.secret.expose(), BASE64.encode(&self.next))
    }

    /// The state of a sign-in, or of linking the account of `session`. So an attempt can be finished
    /// only for the purpose, and in the session, that it was begun for.
    pub fn state(&self, session: Option<&SessionId>) -> String {
        self.derive(&format!("state {}", session.map_or("", SessionId::as_str)))
    }

    pub(super) fn nonce(&self) -> String {
        self.derive("nonce")
    }

    pub(super) fn verifier(&self) -> String {
        self.derive("verifier")
    }

    pub(super) fn challenge(&self) -> String {
        BASE64.encode(Sha256::digest(self.verifier()))
    }

    fn derive(&self, purpose: &str) -> String {
        let key = ring::hmac::Key::new(ring::hmac::HMAC_SHA256, self.secret.expose().as_bytes());
        BASE64.encode(ring::hmac::sign(&key, purpose.as_bytes()))
    }
}
