//! Encrypts a Kratos credential with a key derived from the editor's token. The session can then be
//! confirmed with Kratos on the editor's calls, yet neither the editor nor the database alone holds
//! the credential.

use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use ring::hkdf::{HKDF_SHA256, Salt};
use stile_base::secret::Secret;

use crate::kratos::Credential;

pub fn seal(token: &Secret, credential: &Credential) -> Option<Vec<u8>> {
    let mut bytes = serde_json::to_vec(credential).ok()?;
    key(token)?.seal_in_place_append_tag(nonce(), Aad::empty(), &mut bytes).ok()?;
    Some(bytes)
}

pub fn open(token: &Secret, mut sealed: Vec<u8>) -> Option<Credential> {
    serde_json::from_slice(key(token)?.open_in_place(nonce(), Aad::empty(), &mut sealed).ok()?).ok()
}

fn key(token: &Secret) -> Option<LessSafeKey> {
    let secret =
        Salt::new(HKDF_SHA256, b"stile wopi credential").extract(token.expose().as_bytes());
    Some(LessSafeKey::new(UnboundKey::from(secret.expand(&[], &CHACHA20_POLY1305).ok()?)))
}

/// A constant nonce. That is safe because each random token, and so each key, encrypts only once.
fn nonce() -> Nonce {
    Nonce::assume_unique_for_key([0; NONCE_LEN])
}
