//! Checks that the bucket supports every operation that the drive uses.

use std::convert::Infallible;
use std::path::Path;
use std::time::SystemTime;

use anyhow::{Context as _, ensure};
use axum::body::Bytes;
use futures_util::stream;
use stile_drive::Blob;
use stile_storage::client::{Client, Error};
use stile_storage::{Key, Layout, UploadId};
use url::Url;

use super::{Findings, cors};
use crate::config::BucketSettings;
use crate::s3::copy_guard::{self, GuardEffect};
use crate::s3::{status_of, uploader_request};
use crate::{data_folder, s3};

const CHECK: &str = "bucket";
const PROBE: Bytes = Bytes::from_static(b"stile doctor");

/// Where the check of the objects lists them.
#[derive(Debug)]
pub enum ObjectSource<'a> {
    Remote(Client),
    /// The local endpoint's folder, which is read whether or not it is being served.
    Local(&'a Path),
}

pub async fn examine<'a>(
    settings: &'a BucketSettings,
    drive_url: &Url,
    findings: &mut Findings,
) -> Option<ObjectSource<'a>> {
    let remote = match settings {
        BucketSettings::Remote(remote) => remote,
        BucketSettings::Local(local) => {
            if let Err(error) = data_folder::require_known(local.data()) {
                findings.fail(CHECK, error, "do not use this version on it");
                return None;
            }
            findings.pass(CHECK, format!("the local endpoint, in {}", local.folder.display()));
            return Some(ObjectSource::Local(&local.folder));
        }
    };
    let no_key = |error| findings.fail(CHECK, error, "give it a key, or mend the key's source");
    let (client, source) = s3::connect(remote).await.map_err(no_key).ok()?;
    // Lists before it writes anything, because some stores create a missing bucket on a write.
    attempt("list objects", client.list_objects(Blob::PREFIX, None).await, findings)?;
    attempt("list unfinished uploads", client.list_uploads(Blob::PREFIX, None).await, findings);
    // The test object's key looks like the drive's own, so that a backfill does not register it.
    let key = Blob::fresh_key().ok()?;
    let is_stored = attempt("store an object", put(&client, &key).await, findings).is_some();
    if is_stored {
        attempt("read an object", client.get(&key).await, findings);
        examine_overwriting(&client, &key, findings).await;
        examine_copying(&client, remote.guards_copies, findings).await;
        examine_parts(&client, findings).await;
        cors::examine(&client.bucket(), &key, drive_url, findings).await;
        attempt(&format!("delete its test object {key}"), client.delete(&key).await, findings);
    }
    let name = client.bucket().settings().bucket.clone();
    let source = source.map_or("STILE_S3_ACCESS_KEY_ID".to_owned(), |source| source.to_string());
    let found = "lists, stores, joins, guards, serves and deletes objects";
    findings.pass(CHECK, format!("`{name}` {found}, with a key from {source}"));
    Some(ObjectSource::Remote(client))
}

/// Checks that the store refuses to overwrite `key`, an object that exists.
async fn examine_overwriting(client: &Client, key: &Key, findings: &mut Findings) {
    match put(client, key).await {
        Err(Error::PreconditionFailed) => {}
        Ok(()) => findings.fail(
            CHECK,
            "it ignores `If-None-Match: *`, so an upload's URL can change a finished file",
            "upgrade the store, or use one that honours conditional writes",
        ),
        Err(error) => {
            findings.fail(CHECK, format!("cannot repeat a write: {error}"), advice(&error))
        }
    }
}

/// Checks that an upload's URL cannot be used to copy another object. It leaves the client's copy
/// guard as `stile up` would set it.
async fn examine_copying(client: &Client, is_guarded: bool, findings: &mut Findings) {
    let copies = async {
        if is_guarded {
            match copy_guard::probe(client).await? {
                GuardEffect::Ineffective => return Ok(true),
                guard => client.set_copy_guard(guard == GuardEffect::Effective),
            }
        }
        copy_guard::upload_urls_copy(client, &client.bucket()).await
    };
    match copies.await {
        Ok(false) => {}
        Ok(true) => findings.fail(CHECK, copy_guard::FAULT, copy_guard::ADVICE),
        Err(error) => findings.warn(
            CHECK,
            format!("cannot tell whether an upload's URL can copy other objects: {error:#}"),
            "check --s3-public-url, or run this where browsers are",
        ),
    }
}

async fn examine_parts(client: &Client, findings: &mut Findings) {
    let Ok(key) = Blob::fresh_key() else { return };
    let started = client.create_upload(&key).await;
    let Some(upload) = attempt("start a multipart upload", started, findings) else { return };
    if let Err(error) = upload_in_parts(client, &key, &upload).await {
        let found = format!("cannot finish a multipart upload: {error:#}");
        findings.fail(CHECK, found, "let the key list parts, or use a store that takes them");
        attempt("abort a multipart upload", client.abort_upload(&key, &upload).await, findings);
    }
    // `examine` reports a store that cannot delete.
    let _ = client.delete(&key).await;
}

/// Uploads one part and completes the upload. It presigns for the private endpoint, since the
/// public one may be unreachable from this machine.
async fn upload_in_parts(client: &Client, key: &Key, upload: &UploadId) -> anyhow::Result<()> {
    let layout = Layout::of(PROBE.len() as u64)?;
    let part = layout.part(1).context("the file has no part")?;
    let put =
        client.signer()?.at_private_endpoint().presign_part(key, upload, part, SystemTime::now());
    let status = status_of(uploader_request(put)?.body(PROBE)).await?;
    ensure!(status.is_success(), "a presigned part gets {status}");
    Ok(client.complete_upload(key, upload, layout).await?)
}

async fn put(client: &Client, key: &Key) -> Result<(), Error> {
    client.put(key, PROBE.len() as u64, stream::iter([Ok::<_, Infallible>(PROBE)])).await
}

fn attempt<T>(action: &str, outcome: Result<T, Error>, findings: &mut Findings) -> Option<T> {
    let fail = |error| findings.fail(CHECK, format!("cannot {action}: {error}"), advice(&error));
    outcome.map_err(fail).ok()
}

pub fn advice(error: &Error) -> &'static str {
    if matches!(error, Error::Full) {
        return "give the store more space";
    }
    let Error::Refused { code, .. } = error else {
        return "check that --s3-endpoint is an S3 store's address, and that the store is running";
    };
    match code.as_str() {
        "NoSuchBucket" => "create the bucket, or correct --s3-bucket",
        "AccessDenied" => {
            "let the key get, put, delete and list objects, and list and abort multipart uploads"
        }
        _ => "check STILE_S3_ACCESS_KEY_ID, STILE_S3_SECRET_ACCESS_KEY, --s3-region and the clock",
    }
}
