//! Multipart uploads. Which parts have arrived is asked of the store, never of the uploader.

use std::cmp::Reverse;

use jiff::Timestamp;
use reqwest::Method;
use serde::{Deserialize, Serialize};

use super::{Client, Error};
use crate::{Key, Layout, UploadId};

/// A part that the store has received.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq)]
pub struct StoredPart {
    /// Counted from 1.
    #[serde(rename = "PartNumber")]
    pub number: u16,
    /// In bytes.
    #[serde(rename = "Size")]
    pub size: u64,
    #[serde(rename = "ETag")]
    etag: String,
    #[serde(rename = "LastModified", default)]
    modified: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Created {
    upload_id: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct PartsPage {
    #[serde(default)]
    part: Vec<StoredPart>,
    is_truncated: bool,
}

#[derive(Serialize)]
#[serde(rename = "CompleteMultipartUpload")]
struct Completion<'a> {
    #[serde(rename = "Part")]
    parts: Vec<CompletedPart<'a>>,
}

#[derive(Serialize)]
struct CompletedPart<'a> {
    #[serde(rename = "PartNumber")]
    number: u16,
    #[serde(rename = "ETag")]
    etag: &'a str,
}

/// The answer to a completion or a copy. Only a successful one has an ETag, so parsing it proves
/// success.
#[derive(Deserialize)]
pub(super) struct Written {
    #[serde(rename = "ETag")]
    _etag: String,
}

impl Client {
    /// Starts an upload, whose parts [`Bucket::presign_part`](crate::Bucket::presign_part) signs.
    pub async fn create_upload(&self, key: &Key) -> Result<UploadId, Error> {
        let request = self.on_object(Method::POST, key).query("uploads", "").body("");
        Ok(request.parse::<Created>().await?.upload_id.into())
    }

    /// Every part that has arrived, in order. An upload resumes by sending the others.
    pub async fn list_parts(&self, key: &Key, upload: &UploadId) -> Result<Vec<StoredPart>, Error> {
        let mut attempts = Vec::new();
        let mut after = 0;
        loop {
            let request = self.on_upload(Method::GET, key, upload);
            let request = request.query("max-parts", self.limits.page_size);
            let page: PartsPage = request.query("part-number-marker", after).parse().await?;
            let last = page.part.iter().map(|part| part.number).max().filter(|last| *last > after);
            attempts.extend(page.part);
            if !page.is_truncated {
                return Ok(latest_attempts(attempts));
            }
            let last = last.ok_or(Error::Malformed("its list of parts does not advance"))?;
            // The next page repeats the last part number, because SeaweedFS lists each attempt at a
            // part and this page may have ended among them.
            after = (last - 1).max(after + 1);
        }
    }

    /// Joins the parts into the object, if they are exactly those of `layout`.
    ///
    /// It never replaces an object, and can be repeated. A key belongs to one upload, so an object
    /// of the right size under it must come from an earlier call, and this call succeeds too.
    pub async fn complete_upload(
        &self,
        key: &Key,
        upload: &UploadId,
        layout: Layout,
    ) -> Result<(), Error> {
        if self.is_finished(key, layout).await? {
            // A store that crashed half-way may still hold the parts.
            return self.abort_upload(key, upload).await;
        }
        match self.join_parts(key, upload, layout).await {
            Ok(()) => self.confirm(key, layout.size()).await,
            // The object may exist all the same: another call completed it first, or only the
            // answer was lost.
            Err(_) if matches!(self.is_finished(key, layout).await, Ok(true)) => Ok(()),
            Err(error) => Err(error),
        }
    }

    /// Discards an upload and its parts. One that has already ended is no error.
    pub async fn abort_upload(&self, key: &Key, upload: &UploadId) -> Result<(), Error> {
        match self.on_upload(Method::DELETE, key, upload).send().await {
            Ok(_) | Err(Error::NotFound) => Ok(()),
            Err(error) => Err(error),
        }
    }

    async fn is_finished(&self, key: &Key, layout: Layout) -> Result<bool, Error> {
        match self.head(key).await {
            Ok(object) if object.size == layout.size() => Ok(true),
            Ok(_) => Err(Error::PreconditionFailed),
            Err(Error::NotFound) => Ok(false),
            Err(error) => Err(error),
        }
    }

    async fn join_parts(&self, key: &Key, upload: &UploadId, layout: Layout) -> Result<(), Error> {
        let stored = self.list_parts(key, upload).await?;
        check_parts(&stored, layout)?;
        // The ETags pin the parts that were checked, should one be sent again meanwhile.
        let parts = stored.iter().map(|it| CompletedPart { number: it.number, etag: &it.etag });
        let xml = quick_xml::se::to_string(&Completion { parts: parts.collect() })
            .map_err(|_| Error::Malformed("an ETag cannot be sent back"))?;
        let request = self.on_upload(Method::POST, key, upload).if_absent();
        let request = request.header("content-type", "application/xml").body(xml);
        request.deadline(self.limits.work).parse::<Written>().await.map(drop)
    }
}

/// Keeps the latest attempt at each part. SeaweedFS lists every attempt, in no order and timed to
/// the second. If two with different content tie for latest, the part counts as missing and is sent
/// again.
fn latest_attempts(mut attempts: Vec<StoredPart>) -> Vec<StoredPart> {
    attempts.sort_by_cached_key(|it| (it.number, Reverse(it.modified.parse::<Timestamp>().ok())));
    let latest = attempts.chunk_by(|a, b| a.number == b.number).filter_map(|attempts| {
        let (latest, others) = attempts.split_first()?;
        let is_rival = |it: &StoredPart| it.modified == latest.modified && it.etag != latest.etag;
        (!others.iter().any(is_rival)).then(|| latest.clone())
    });
    latest.collect()
}

/// Checks that the stored parts are exactly those of `layout`. `stored` must be sorted, with no
/// number twice.
fn check_parts(stored: &[StoredPart], layout: Layout) -> Result<(), Error> {
    let fits = |it: &StoredPart| layout.part(it.number).is_some_and(|part| part.size() == it.size);
    if let Some(misfit) = stored.iter().find(|part| !fits(part)) {
        return Err(Error::WrongPart(misfit.number));
    }
    let is_missing = |number: &u16| stored.binary_search_by_key(number, |it| it.number).is_err();
    match (1..=layout.part_count()).find(is_missing) {
        Some(number) => Err(Error::MissingPart(number)),
        None => Ok(()),
    }
}
