//! Renews a temporary key half-way through its remaining life, so that its source can be down for
//! the other half without harm.

use std::time::{Duration, SystemTime};

use stile_storage::Bucket;
use stile_storage::client::{Client, CredentialSource};
use tokio::time::sleep;

const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_hours(1);
/// The pause after a failure. Also that for a key with no expiry, since another program may rewrite
/// its profile.
const RECHECK: Duration = Duration::from_secs(30);

/// Renews the key, and never returns. While the source fails, the current key is used for as long
/// as it lasts.
pub async fn renew_key(client: Client, source: CredentialSource) {
    let mut longest_pause = LONGEST_PAUSE;
    loop {
        let half_life = time_left(&client.bucket()).map_or(RECHECK, |left| left / 2);
        sleep(half_life.clamp(SHORTEST_PAUSE, longest_pause)).await;
        longest_pause = match renew(&client, &source).await {
            Ok(()) => LONGEST_PAUSE,
            Err(error) => {
                tracing::warn!("the store's key was not renewed: {error:#}");
                RECHECK
            }
        };
    }
}

async fn renew(client: &Client, source: &CredentialSource) -> anyhow::Result<()> {
    client.set_key(source.fetch().await?)?;
    let bucket = client.bucket();
    let lifetimes = bucket.settings().lifetimes;
    let wanted = lifetimes.upload_seconds.max(lifetimes.download_seconds);
    if let Some(left) = time_left(&bucket).map(|left| left.as_secs())
        && left < wanted.into()
    {
        tracing::warn!(
            "URLs will end early: the key from {source} has {left} s left, not {wanted}"
        );
    }
    Ok(())
}

fn time_left(bucket: &Bucket) -> Option<Duration> {
    let now = SystemTime::now();
    bucket.key_expiry().map(|expiry| expiry.duration_since(now).unwrap_or_default())
}
