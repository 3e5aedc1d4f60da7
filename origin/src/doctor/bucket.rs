//! Whether the bucket does all that the drive asks of it.

use std::convert::Infallible;
use std::path::Path;

use axum::body::Bytes;
use futures_util::stream;
use stile_storage::client::{Client, Error};
use stile_storage::{Bucket, Key};
use url::Url;

use super::{Findings, copying, cors};
use crate::config::BucketSettings;
use crate::data_folder;
use crate::drive::Blob;

const CHECK: &str = "bucket";
const PROBE: Bytes = Bytes::from_static(b"stile doctor");

/// Where objects can be listed.
#[derive(Debug)]
pub enum Store<'a> {
    Remote(Client),
    /// The local endpoint's folder, which is read whether or not it is being served.
    Local(&'a Path),
}

pub async fn examine<'a>(
    settings: &'a BucketSettings,
    page: &Url,
    findings: &mut Findings,
) -> Option<Store<'a>> {
    let bucket = match settings {
        BucketSettings::Remote(bucket) => bucket,
        BucketSettings::Local(local) => {
            let known = data_folder::require_known(local.data());
            known.map_err(|it| findings.fail(CHECK, it, "do not use this version on it")).ok()?;
            findings.pass(CHECK, format!("the local endpoint, in {}", local.folder.display()));
            return Some(Store::Local(&local.folder));
        }
    };
    // Nothing is written until this works, since some stores make a missing bucket on a write.
    let client = attempt("list objects", connect(bucket).await, findings)?;
    attempt("list unfinished uploads", client.list_uploads(Blob::PREFIX, None).await, findings);
    // Shaped as the drive's own, so that no backfill takes it for somebody's file.
    let key = Blob::fresh_key().ok()?;
    let is_stored = attempt("store an object", put(&client, &key).await, findings).is_some();
    if is_stored {
        attempt("read an object", client.get(&key).await, findings);
        examine_guards(&client, &key, findings).await;
        cors::examine(bucket, &key, page, findings).await;
        attempt(&format!("delete its test object {key}"), client.delete(&key).await, findings);
    }
    let name = &bucket.settings().bucket;
    findings.pass(CHECK, format!("`{name}` lists, stores, guards, serves and deletes objects"));
    Some(Store::Remote(client))
}

/// What keeps an upload's URL to its purpose. `key` names an object that exists.
async fn examine_guards(client: &Client, key: &Key, findings: &mut Findings) {
    match put(client, key).await {
        Err(Error::PreconditionFailed) => {}
        Ok(()) => findings.fail(
            CHECK,
            "it ignores `If-None-Match: *`, so an upload's URL can change a finished file",
            "upgrade the store, or use one that honours conditional writes",
        ),
        refused => drop(attempt("repeat a write", refused, findings)),
    }
    match copying::upload_url_copies(client, key).await {
        Ok(false) => {}
        Ok(true) => findings.fail(
            CHECK,
            "it obeys an unsigned `x-amz-copy-source`, so whoever can upload can read any object \
             whose key they know",
            "upgrade the store, or drop that header in a proxy at --s3-public-url",
        ),
        Err(error) => findings.warn(
            CHECK,
            format!("cannot tell whether an upload's URL can copy other objects: {error:#}"),
            "check --s3-public-url, or run this where browsers are",
        ),
    }
}

async fn connect(bucket: &Bucket) -> Result<Client, Error> {
    let client = Client::new(bucket.clone())?;
    client.list_objects(Blob::PREFIX, None).await?;
    Ok(client)
}

async fn put(client: &Client, key: &Key) -> Result<(), Error> {
    client.put(key, PROBE.len() as u64, stream::iter([Ok::<_, Infallible>(PROBE)])).await
}

fn attempt<T>(action: &str, outcome: Result<T, Error>, findings: &mut Findings) -> Option<T> {
    let fail = |error| findings.fail(CHECK, format!("cannot {action}: {error}"), advice(&error));
    outcome.map_err(fail).ok()
}

pub fn advice(error: &Error) -> &'static str {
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
