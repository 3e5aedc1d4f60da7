//! Checks that a request was signed by Collabora, so that a stolen token is of no use elsewhere.

use axum::http::HeaderMap;
use base64::prelude::{BASE64_STANDARD, Engine as _};
use ring::signature::{RSA_PKCS1_2048_8192_SHA256, RsaPublicKeyComponents};
use serde::Deserialize;
use stile_base::clock;
use stile_base::secret::Secret;

/// A timestamp counts ticks of 100 ns from the year 1.
const TICKS_PER_MILLISECOND: i64 = 10_000;
const MILLISECONDS_BEFORE_1970: i64 = 62_135_596_800_000;
const MAX_AGE_MILLISECONDS: u64 = 20 * 60 * 1000;

type Key = RsaPublicKeyComponents<Vec<u8>>;

#[derive(Debug)]
pub struct ProofKeys {
    current: Key,
    old: Option<Key>,
}

/// The `proof-key` element.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ListedKeys {
    #[serde(rename = "@modulus")]
    modulus: String,
    #[serde(rename = "@exponent")]
    exponent: String,
    #[serde(rename = "@oldmodulus")]
    old_modulus: String,
    #[serde(rename = "@oldexponent")]
    old_exponent: String,
}

/// The parts of a request that its signature covers.
pub struct Proof<'a> {
    pub token: &'a Secret,
    /// The URL as Collabora sent it, before any proxy. It is secret because its query holds the
    /// token.
    pub url: Secret,
    pub headers: &'a HeaderMap,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum ProofError {
    #[error("Collabora's discovery is out of reach, so its proof keys are unknown")]
    UnknownKeys,
    #[error("Collabora lists proof keys, and the request lacks X-WOPI-TimeStamp")]
    Missing,
    #[error("X-WOPI-TimeStamp is over 20 minutes from this server's clock")]
    Stale,
    #[error("X-WOPI-Proof fits none of Collabora's keys: does Collabora call --wopi-url?")]
    Wrong,
}

impl ListedKeys {
    pub fn read(&self) -> Option<ProofKeys> {
        let current = key(&self.modulus, &self.exponent)?;
        Some(ProofKeys { current, old: key(&self.old_modulus, &self.old_exponent) })
    }
}

impl ProofKeys {
    pub fn verify(&self, proof: &Proof<'_>) -> Result<(), ProofError> {
        let header = |name| proof.headers.get(name).and_then(|value| value.to_str().ok());
        let ticks = header("x-wopi-timestamp").and_then(|text| text.parse::<i64>().ok());
        let ticks = ticks.ok_or(ProofError::Missing)?;
        let signed_at = ticks / TICKS_PER_MILLISECOND - MILLISECONDS_BEFORE_1970;
        if signed_at.abs_diff(clock::now().0) > MAX_AGE_MILLISECONDS {
            return Err(ProofError::Stale);
        }

        let url = proof.url.expose().to_ascii_uppercase();
        let mut message = Vec::new();
        for field in [proof.token.expose().as_bytes(), url.as_bytes(), &ticks.to_be_bytes()] {
            message.extend((field.len() as u32).to_be_bytes());
            message.extend(field);
        }
        let fits = |name, key: &Key| {
            let signature = header(name).and_then(|text| BASE64_STANDARD.decode(text).ok());
            signature
                .is_some_and(|it| key.verify(&RSA_PKCS1_2048_8192_SHA256, &message, &it).is_ok())
        };
        // Either side may be one key rotation behind. The old signature is never checked with the
        // old key, which would accept a key that both sides have dropped.
        let is_proved = fits("x-wopi-proof", &self.current)
            || fits("x-wopi-proofold", &self.current)
            || self.old.as_ref().is_some_and(|old| fits("x-wopi-proof", old));
        if is_proved { Ok(()) } else { Err(ProofError::Wrong) }
    }
}

fn key(modulus: &str, exponent: &str) -> Option<Key> {
    // Strips the leading zero that some encoders add as a sign byte.
    let number = |text| {
        let bytes = BASE64_STANDARD.decode(text).ok()?;
        Some(Vec::from_iter(bytes.into_iter().skip_while(|&byte| byte == 0)))
            .filter(|bytes| !bytes.is_empty())
    };
    Some(Key { n: number(modulus)?, e: number(exponent)? })
}
