//! Signs the client's own requests in their headers, the form that every store takes for every
//! method. R2 does not promise to take a POST that is signed in its query.

use bytes::Bytes;
use http::header::HOST;
use reqsign_aws_v4::{Credential, RequestSigner};
use reqsign_core::crypto::CryptoProvider;
use reqsign_core::{Context, SignRequest as _};
use ring::{digest, hmac};

use super::Error;
use crate::{Bucket, Credentials};

/// The hashes that reqsign leaves to its caller, from the library that TLS uses.
#[derive(Debug)]
pub(super) struct Ring;

pub(super) async fn sign(
    request: http::Request<Bytes>,
    bucket: &Bucket,
) -> Result<http::Request<Bytes>, Error> {
    let settings = bucket.settings();
    let Credentials { access_key_id, secret_access_key, session_token } =
        settings.credentials.clone();
    let key = Credential { access_key_id, secret_access_key, session_token, expires_in: None };
    let context = Context::new().with_crypto(Ring);
    let (mut head, body) = request.into_parts();
    RequestSigner::new("s3", &settings.region)
        .sign_request(&context, &mut head, Some(&key), None)
        .await
        .map_err(|_| Error::Unsignable)?;
    // Drops `Host` after signing. The HTTP client adds it again, as `:authority` in HTTP/2.
    head.headers.remove(HOST);
    Ok(http::Request::from_parts(head, body))
}

impl CryptoProvider for Ring {
    fn sha1(&self, input: &[u8]) -> reqsign_core::Result<[u8; 20]> {
        array(digest::digest(&digest::SHA1_FOR_LEGACY_USE_ONLY, input))
    }

    fn sha256(&self, input: &[u8]) -> reqsign_core::Result<[u8; 32]> {
        array(digest::digest(&digest::SHA256, input))
    }

    fn hmac_sha1(&self, key: &[u8], input: &[u8]) -> reqsign_core::Result<[u8; 20]> {
        array(hmac::sign(&hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, key), input))
    }

    fn hmac_sha256(&self, key: &[u8], input: &[u8]) -> reqsign_core::Result<[u8; 32]> {
        array(hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), input))
    }
}

fn array<const N: usize>(hash: impl AsRef<[u8]>) -> reqsign_core::Result<[u8; N]> {
    let wrong_length = |_| reqsign_core::Error::unexpected("a hash has the wrong length");
    hash.as_ref().try_into().map_err(wrong_length)
}
