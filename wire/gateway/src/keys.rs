//! An issuer's public keys. Each has one algorithm, which a token cannot choose.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Algorithm, Token};

/// The sizes of an RSA modulus that both the origin and the edge verify with.
const RSA_BYTES: std::ops::RangeInclusive<usize> = 256..=1024;
const MAX_KEYS: usize = 100;
/// How many keys are tried for a token that does not say which is its own.
const MAX_TRIES: usize = 4;

#[derive(Clone, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
pub struct Key {
    id: Option<String>,
    pub algorithm: Algorithm,
    /// The modulus and the exponent; or `x` and `y`; or for EdDSA the key and nothing.
    pub numbers: [Vec<u8>; 2],
}

#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
pub struct KeySet(Vec<Key>);

impl KeySet {
    /// Reads a JWK set, and leaves out the keys that cannot verify a token here.
    pub fn parse(json: &[u8]) -> Result<Self, &'static str> {
        let set: Value = serde_json::from_slice(json).or(Err("it is not JSON"))?;
        let keys = set.get("keys").and_then(Value::as_array).ok_or("it has no list of `keys`")?;
        let usable = Vec::from_iter(keys.iter().filter_map(Key::parse).take(MAX_KEYS));
        Ok(Self(usable))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The keys that may have signed `token`.
    pub fn candidates(&self, token: &Token<'_>) -> impl Iterator<Item = &Key> {
        let is_named =
            |key: &Key| token.key_id.is_none() || key.id.is_none() || key.id == token.key_id;
        self.0
            .iter()
            .filter(move |key| Some(key.algorithm) == token.algorithm && is_named(key))
            .take(MAX_TRIES)
    }
}

impl Key {
    fn parse(jwk: &Value) -> Option<Self> {
        let text = |name| jwk.get(name).and_then(Value::as_str);
        let bytes = |name| BASE64_URL_SAFE_NO_PAD.decode(text(name)?.trim_end_matches('=')).ok();
        let integer =
            |name| Some(Vec::from_iter(bytes(name)?.into_iter().skip_while(|it| *it == 0)));
        let point = |name| bytes(name).filter(|it| it.len() == 32);
        if text("use").is_some_and(|it| it != "sig") {
            return None;
        }
        let stated = jwk.get("alg").map(Algorithm::deserialize).transpose().ok()?;
        let (algorithm, numbers) = match (text("kty")?, text("crv"), stated) {
            ("RSA", _, None | Some(Algorithm::RS256 | Algorithm::PS256)) => {
                let is_long =
                    |it: &Vec<u8>| it.len() > *RSA_BYTES.start() || it.first() >= Some(&0x80);
                let modulus =
                    integer("n").filter(|it| RSA_BYTES.contains(&it.len()) && is_long(it))?;
                (stated.unwrap_or(Algorithm::RS256), [modulus, integer("e")?])
            }
            ("EC", Some("P-256"), None | Some(Algorithm::ES256)) => {
                (Algorithm::ES256, [point("x")?, point("y")?])
            }
            ("OKP", Some("Ed25519"), None | Some(Algorithm::EdDSA)) => {
                (Algorithm::EdDSA, [point("x")?, Vec::new()])
            }
            _ => return None,
        };
        Some(Self { id: text("kid").map(String::from), algorithm, numbers })
    }

    /// The key as a JWK with nothing but its numbers.
    pub fn to_jwk(&self) -> Value {
        let [first, second] = self.numbers.each_ref().map(|it| BASE64_URL_SAFE_NO_PAD.encode(it));
        match self.algorithm {
            Algorithm::RS256 | Algorithm::PS256 => {
                serde_json::json!({"kty": "RSA", "n": first, "e": second})
            }
            Algorithm::ES256 => {
                serde_json::json!({"kty": "EC", "crv": "P-256", "x": first, "y": second})
            }
            Algorithm::EdDSA => serde_json::json!({"kty": "OKP", "crv": "Ed25519", "x": first}),
        }
    }
}
