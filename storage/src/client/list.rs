//! Lists objects and unfinished uploads. A short page need not be the last: only `next` tells.

use std::time::{Duration, SystemTime};

use jiff::Timestamp;
use percent_encoding::percent_decode_str;
use reqwest::Method;
use serde::{Deserialize, Serialize};

use super::{Client, Error};
use crate::UploadId;

/// One page of a listing.
#[derive(Clone, Debug)]
pub struct Page<T> {
    /// In the store's order.
    pub entries: Vec<T>,
    /// Where the next page starts, unless this is the last.
    pub next: Option<Cursor>,
}

/// A position in the listing that gave it. It can be saved, to resume later.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Cursor {
    marker: String,
    upload_marker: String,
}

/// An object in a listing.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct ListedObject {
    /// The object's name. It is plain text, because other programs can use names that are not a
    /// valid [`Key`](crate::Key).
    pub key: String,
    /// In bytes.
    pub size: u64,
    /// When it was last written, by the store's clock.
    pub modified: SystemTime,
}

/// A multipart upload that was neither completed nor aborted.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct UnfinishedUpload {
    /// The key of the object that the upload would create.
    pub key: String,
    /// The upload's id, which aborting it needs.
    pub id: UploadId,
    /// When it started by the store's clock, if the store says.
    pub started: Option<SystemTime>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct ObjectsPage {
    #[serde(default)]
    contents: Vec<ObjectEntry>,
    is_truncated: bool,
    #[serde(default)]
    next_continuation_token: String,
    encoding_type: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct ObjectEntry {
    key: String,
    size: u64,
    last_modified: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct UploadsPage {
    #[serde(default)]
    upload: Vec<UploadEntry>,
    is_truncated: bool,
    #[serde(default)]
    next_key_marker: String,
    #[serde(default)]
    next_upload_id_marker: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct UploadEntry {
    key: String,
    upload_id: String,
    initiated: Option<String>,
}

impl Client {
    /// The objects whose keys start with `prefix`.
    pub async fn list_objects(
        &self,
        prefix: &str,
        from: Option<&Cursor>,
    ) -> Result<Page<ListedObject>, Error> {
        let mut request = self
            .on_bucket(Method::GET)
            .query("list-type", 2)
            // Has the keys URL-encoded, since XML cannot carry every character that a key can hold.
            .query("encoding-type", "url")
            .query("max-keys", self.limits.page_size)
            .query("prefix", prefix);
        if let Some(cursor) = from {
            request = request.query("continuation-token", &cursor.marker);
        }
        let page: ObjectsPage = request.parse().await?;

        let is_encoded = page.encoding_type.as_deref() == Some("url");
        let entries = page.contents.into_iter().map(|entry| {
            let key = if is_encoded { decode(&entry.key)? } else { entry.key };
            Ok(ListedObject { key, size: entry.size, modified: time(&entry.last_modified)? })
        });
        let next = Cursor { marker: page.next_continuation_token, upload_marker: String::new() };
        Page::new(entries, page.is_truncated.then_some(next), from)
    }

    /// The unfinished uploads whose keys start with `prefix`. Stores charge for their parts.
    pub async fn list_uploads(
        &self,
        prefix: &str,
        from: Option<&Cursor>,
    ) -> Result<Page<UnfinishedUpload>, Error> {
        let mut request = self
            .on_bucket(Method::GET)
            .query("uploads", "")
            .query("max-uploads", self.limits.page_size)
            .query("prefix", prefix);
        if let Some(Cursor { marker, upload_marker }) = from {
            request = request.query("key-marker", marker).query("upload-id-marker", upload_marker);
        }
        let page: UploadsPage = request.parse().await?;

        let entries = page.upload.into_iter().map(|entry| {
            let started = entry.initiated.as_deref().map(time).transpose()?;
            Ok(UnfinishedUpload { key: entry.key, id: entry.upload_id.into(), started })
        });
        let next =
            Cursor { marker: page.next_key_marker, upload_marker: page.next_upload_id_marker };
        Page::new(entries, page.is_truncated.then_some(next), from)
    }
}

impl<T> Page<T> {
    fn new(
        entries: impl Iterator<Item = Result<T, Error>>,
        next: Option<Cursor>,
        from: Option<&Cursor>,
    ) -> Result<Self, Error> {
        // Refuses a cursor that is empty or has not moved, since a caller that followed it would
        // never finish.
        let is_stuck = |next: &Cursor| {
            Some(next) == from || (next.marker.is_empty() && next.upload_marker.is_empty())
        };
        if next.as_ref().is_some_and(is_stuck) {
            return Err(Error::Malformed("its listing does not advance"));
        }
        Ok(Self { entries: entries.collect::<Result<_, _>>()?, next })
    }
}

/// S3 encodes a key as a form would, with `+` for a space.
fn decode(key: &str) -> Result<String, Error> {
    let spaced = key.replace('+', " ");
    let decoded = percent_decode_str(&spaced).decode_utf8();
    decoded.map(String::from).map_err(|_| Error::Malformed("a key is not UTF-8"))
}

fn time(text: &str) -> Result<SystemTime, Error> {
    let millis = text.parse().ok().and_then(|it: Timestamp| it.as_millisecond().try_into().ok());
    let millis = millis.ok_or(Error::Malformed("a time is unreadable"))?;
    Ok(SystemTime::UNIX_EPOCH + Duration::from_millis(millis))
}
