//! Keeps a presigned upload URL from being used to read other objects.
//!
//! Some stores obey an `x-amz-copy-source` header that nobody signed, and copy any object into the
//! upload. [`Bucket::with_copy_guard`] stops that, but adds a header that a bucket's CORS rule may
//! not allow. So the store is probed with test objects. Until the probe has a result the guard is
//! on, except at Amazon S3 and R2.

use std::future::pending;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context as _, bail, ensure};
use stile_drive::Blob;
use stile_storage::client::{Client, Limits};
use stile_storage::{Bucket, Key, Layout, SignedPut};
use tokio::time::sleep;

use super::{DEADLINE, status_of, uploader_request};

pub const FAULT: &str = "it obeys an unsigned `x-amz-copy-source`, so whoever can upload can read \
    any object whose key they know";
pub const ADVICE: &str = "upgrade the store, or drop that header in a proxy at --s3-public-url and \
    give --s3-no-copy-guard";

/// Retries made before the ports open, so that one `SlowDown` does not leave the guard on for the
/// first users.
const QUICK_RETRIES: usize = 3;
const QUICK_PAUSE: Duration = Duration::from_millis(250);
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const CONTENT: &str = "stile probe";

/// Whether a store needs the copy guard, and whether the guard works there.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum GuardEffect {
    Needless,
    Effective,
    Ineffective,
}

/// Turns the guard on or off as the store needs, and fails if the store is unsafe even with it.
///
/// A store that is down must not keep the origin from starting. The returned future then keeps
/// probing, and completes only if the store turns out to be unsafe.
pub async fn start(client: &Client) -> anyhow::Result<impl Future<Output = anyhow::Error> + use<>> {
    client.set_copy_guard(!client.bucket().is_amazon_or_r2());
    let limits = Limits { attempts: 1, stall: DEADLINE, ..Limits::default() };
    let client = client.clone().with_limits(limits);
    let started = Instant::now();
    let mut is_settled = probe_and_set(&client).await?;
    for _ in 0..QUICK_RETRIES {
        if is_settled || started.elapsed() > DEADLINE {
            break;
        }
        sleep(QUICK_PAUSE).await;
        is_settled = probe_and_set(&client).await?;
    }
    Ok(async move {
        let mut pause = FIRST_PAUSE;
        while !is_settled {
            sleep(pause).await;
            pause = LONGEST_PAUSE.min(pause * 2);
            is_settled = match probe_and_set(&client).await {
                Ok(is_settled) => is_settled,
                Err(refusal) => return refusal,
            };
        }
        pending().await
    })
}

/// Probes once and sets the guard. Returns false if the probe had no result.
async fn probe_and_set(client: &Client) -> anyhow::Result<bool> {
    match probe(client).await {
        Ok(GuardEffect::Needless) => client.set_copy_guard(false),
        Ok(GuardEffect::Effective) => {
            client.set_copy_guard(true);
            tracing::info!("the store obeys an unsigned copy header, so {}", cors_need());
        }
        Ok(GuardEffect::Ineffective) => bail!("the store is not safe: {FAULT}; {ADVICE}"),
        Err(error) => {
            tracing::warn!("cannot tell yet whether an upload's URL can copy objects: {error:#}");
            if client.bucket().has_copy_guard() {
                tracing::warn!("until then {}", cors_need());
            }
            return Ok(false);
        }
    }
    Ok(true)
}

fn cors_need() -> String {
    let header = Bucket::COPY_GUARD_HEADER;
    format!("uploads carry `{header}`, which the bucket's CORS rule must allow")
}

/// Finds out whether the store needs the guard. It uses the private endpoint, since an origin often
/// cannot reach the public one.
pub async fn probe(client: &Client) -> anyhow::Result<GuardEffect> {
    let bucket = client.signer()?.at_private_endpoint().with_copy_guard(false);
    if !upload_urls_copy(client, &bucket).await? {
        return Ok(GuardEffect::Needless);
    }
    let still_copy = upload_urls_copy(client, &bucket.with_copy_guard(true)).await?;
    Ok(if still_copy { GuardEffect::Ineffective } else { GuardEffect::Effective })
}

/// Whether an upload URL that `signer` makes, for a whole file or for a part, can copy another
/// object.
pub async fn upload_urls_copy(client: &Client, signer: &Bucket) -> anyhow::Result<bool> {
    let attempt =
        CopyAttempt { client, signer, source: Blob::fresh_key()?, target: Blob::fresh_key()? };
    // Stores the source by a presigned URL too, which shows that the store does not simply refuse
    // every URL.
    let put = signer.presign_upload(&attempt.source, CONTENT.len() as u64, SystemTime::now())?;
    let status = status_of(uploader_request(put)?.body(CONTENT)).await?;
    ensure!(status.is_success(), "a presigned upload gets {status}");
    let copies = async { Ok(attempt.copies_whole().await? || attempt.copies_part().await?) }.await;
    // The doctor reports a store that cannot delete.
    let _ = client.delete(&attempt.source).await;
    copies
}

/// Attempts to copy `source` to `target`. Each upload is empty, so any bytes that it leaves were
/// copied.
struct CopyAttempt<'a> {
    client: &'a Client,
    signer: &'a Bucket,
    source: Key,
    target: Key,
}

impl CopyAttempt<'_> {
    async fn copies_whole(&self) -> anyhow::Result<bool> {
        let put = self.signer.presign_upload(&self.target, 0, SystemTime::now())?;
        if !self.accepts_copy(put).await? {
            return Ok(false);
        }
        let made = self.client.head(&self.target).await;
        let _ = self.client.delete(&self.target).await;
        Ok(made?.size > 0)
    }

    async fn copies_part(&self) -> anyhow::Result<bool> {
        let part = Layout::of(0)?.part(1).context("an empty file has no part")?;
        let upload = self.client.create_upload(&self.target).await?;
        let put = self.signer.presign_part(&self.target, &upload, part, SystemTime::now());
        let copies = async {
            if !self.accepts_copy(put).await? {
                return Ok(false);
            }
            let parts = self.client.list_parts(&self.target, &upload).await?;
            Ok(parts.iter().any(|part| part.size > 0))
        };
        let copies = copies.await;
        let _ = self.client.abort_upload(&self.target, &upload).await;
        copies
    }

    async fn accepts_copy(&self, put: SignedPut) -> anyhow::Result<bool> {
        let source = format!("/{}/{}", self.signer.settings().bucket, self.source);
        let status = status_of(uploader_request(put)?.header("x-amz-copy-source", source)).await?;
        let is_transient = matches!(status.as_u16(), 408 | 429 | 500 | 502..);
        ensure!(!is_transient, "the store answered {status}");
        Ok(status.is_success())
    }
}
