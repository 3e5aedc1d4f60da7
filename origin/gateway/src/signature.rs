//! Verifies a token's signature.

use ring::signature::{
    ECDSA_P256_SHA256_FIXED, ED25519, RSA_PKCS1_2048_8192_SHA256, RSA_PSS_2048_8192_SHA256,
    RsaPublicKeyComponents, UnparsedPublicKey,
};
use stile_gateway_wire::{Algorithm, Key, Token};

/// What starts a point that has both its coordinates.
const UNCOMPRESSED: &[u8] = &[4];

pub fn is_signed_by(Token { message, signature, .. }: &Token<'_>, key: &Key) -> bool {
    let [first, second] = &key.numbers;
    let rsa = RsaPublicKeyComponents { n: first, e: second };
    let outcome = match key.algorithm {
        Algorithm::RS256 => rsa.verify(&RSA_PKCS1_2048_8192_SHA256, message, signature),
        Algorithm::PS256 => rsa.verify(&RSA_PSS_2048_8192_SHA256, message, signature),
        Algorithm::ES256 => {
            let point = [UNCOMPRESSED, first, second].concat();
            UnparsedPublicKey::new(&ECDSA_P256_SHA256_FIXED, point).verify(message, signature)
        }
        Algorithm::EdDSA => UnparsedPublicKey::new(&ED25519, first).verify(message, signature),
    };
    outcome.is_ok()
}
