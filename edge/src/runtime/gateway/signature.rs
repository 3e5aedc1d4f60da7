//! Verifies a token's signature with WebCrypto.

use std::cell::RefCell;
use std::collections::HashMap;

use stile_gateway_wire::{Algorithm, Key, Token};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{CryptoKey, SubtleCrypto, WorkerGlobalScope};
use worker::js_sys::{self, Array, JSON, Object};
use worker::wasm_bindgen_futures::JsFuture;

const MAX_IMPORTED: usize = 256;

thread_local! {
    /// Each key with its algorithm's parameters. Importing one costs more than using it.
    static IMPORTED: RefCell<HashMap<Key, (CryptoKey, Object)>> = RefCell::default();
}

pub(super) async fn is_signed_by(token: &Token<'_>, key: &Key) -> bool {
    verify(token, key).await.is_ok_and(|outcome| outcome.as_bool() == Some(true))
}

async fn verify(token: &Token<'_>, key: &Key) -> Result<JsValue, JsValue> {
    let subtle = js_sys::global().unchecked_into::<WorkerGlobalScope>().crypto()?.subtle();
    let (key, algorithm) = match IMPORTED.with_borrow(|all| all.get(key).cloned()) {
        Some(imported) => imported,
        None => import(&subtle, key).await?,
    };
    JsFuture::from(subtle.verify_with_object_and_u8_array_and_u8_array(
        &algorithm,
        &key,
        &token.signature,
        token.message,
    )?)
    .await
}

async fn import(subtle: &SubtleCrypto, key: &Key) -> Result<(CryptoKey, Object), JsValue> {
    // Each has the parameters of both importing and verifying.
    let algorithm = match key.algorithm {
        Algorithm::RS256 => r#"{"name": "RSASSA-PKCS1-v1_5", "hash": "SHA-256"}"#,
        Algorithm::PS256 => r#"{"name": "RSA-PSS", "hash": "SHA-256", "saltLength": 32}"#,
        Algorithm::ES256 => r#"{"name": "ECDSA", "hash": "SHA-256", "namedCurve": "P-256"}"#,
        Algorithm::EdDSA => r#"{"name": "Ed25519"}"#,
    };
    let algorithm: Object = JSON::parse(algorithm)?.unchecked_into();
    let jwk: Object = JSON::parse(&key.to_jwk().to_string())?.unchecked_into();
    let importing = subtle.import_key_with_object(
        "jwk",
        &jwk,
        &algorithm,
        false,
        &Array::of1(&"verify".into()),
    )?;
    let imported: (CryptoKey, _) = (JsFuture::from(importing).await?.unchecked_into(), algorithm);
    IMPORTED.with_borrow_mut(|all| {
        if all.len() >= MAX_IMPORTED {
            all.clear();
        }
        all.insert(key.clone(), imported.clone());
    });
    Ok(imported)
}
