//! Whether leave to upload is also leave to read. Some stores obey a copy header that nobody signed.

use std::time::{Duration, SystemTime};

use stile_storage::Key;
use stile_storage::client::Client;

use crate::drive::Blob;
use crate::peer;

const DEADLINE: Duration = Duration::from_secs(10);

/// Tries it on `source`, the doctor's own object, at the address that uploaders use.
pub async fn upload_url_copies(client: &Client, source: &Key) -> anyhow::Result<bool> {
    let (bucket, target) = (client.bucket(), Blob::fresh_key()?);
    let signed = bucket.presign_upload(&target, 0, SystemTime::now())?;
    let url = signed.url.parse()?;
    let mut put = peer::client(&url, DEADLINE)?.put(url);
    for (name, value) in signed.headers {
        put = put.header(name, value);
    }
    let put = put.header("x-amz-copy-source", format!("/{}/{source}", bucket.settings().bucket));
    if !put.send().await.map_err(reqwest::Error::without_url)?.status().is_success() {
        return Ok(false);
    }
    // A proxy that drops the header leaves an empty object.
    let made = client.head(&target).await;
    // A store that cannot delete is reported by itself.
    let _ = client.delete(&target).await;
    Ok(made?.size > 0)
}
