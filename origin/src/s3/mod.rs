//! What a remote S3 store needs: renewing its credentials, and probing whether it needs the copy
//! guard.

pub mod copy_guard;
mod renewal;

use std::time::Duration;

use anyhow::Context as _;
use reqwest::{RequestBuilder, StatusCode};
use stile_base::http_client;
use stile_storage::SignedPut;
use stile_storage::client::{Client, CredentialSource};

pub use self::renewal::renew_key;
use crate::config::RemoteBucket;

/// The deadline for each request of a probe.
const DEADLINE: Duration = Duration::from_secs(10);

/// Builds a client, and finds its credentials. Also returns where to renew them, unless the
/// settings give a fixed key. It sends the store no request.
pub async fn connect(remote: &RemoteBucket) -> anyhow::Result<(Client, Option<CredentialSource>)> {
    if let Some(key) = &remote.key {
        return Ok((Client::new(remote.signed_by(key.clone())?)?, None));
    }
    let (source, key) = CredentialSource::find(&remote.endpoint).await?.context(
        "--s3-endpoint needs STILE_S3_ACCESS_KEY_ID and STILE_S3_SECRET_ACCESS_KEY, or a key from \
         AWS's variables, a profile or a role",
    )?;
    let bucket = remote.signed_by(key.credentials)?.with_key_expiry(key.expiry);
    Ok((Client::new(bucket)?, Some(source)))
}

/// The PUT that an uploader would make.
pub fn uploader_request(put: SignedPut) -> anyhow::Result<RequestBuilder> {
    let url = put.url.parse()?;
    let request = http_client::new(&url, DEADLINE)?.put(url);
    Ok(put.headers.into_iter().fold(request, |request, (name, value)| request.header(name, value)))
}

/// Sends a request and returns its status. An error leaves out the URL, since a presigned URL is a
/// credential.
pub async fn status_of(request: RequestBuilder) -> anyhow::Result<StatusCode> {
    Ok(request.send().await.map_err(reqwest::Error::without_url)?.status())
}
