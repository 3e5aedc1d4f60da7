//! What a file's tuples and an upload's tuples store in `extra`: enough to presign a URL.

use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use stile_storage::{Bucket, Download, Key, Layout, SignedPut, UploadId};

/// The `extra` of a file's `content` tuple, and of its `thumbnail` tuple.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Content {
    /// Where the current version's bytes are.
    pub key: Key,
    /// The file's name, which a download is saved as. A thumbnail's is the file's `content_id`.
    pub name: String,
    /// Its media type.
    pub media_type: String,
}

/// The `extra` of a multipart upload's `uploader` tuple.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Multipart {
    /// Where the bytes go.
    pub key: Key,
    /// The id that S3 gave the upload.
    pub upload: UploadId,
    /// The size of the whole file.
    pub size: u64,
}

impl Content {
    /// A URL that downloads it.
    pub fn presign(&self, inline: bool, bucket: &Bucket, now: SystemTime) -> String {
        bucket.presign_download(&self.key, &self.download(inline), now)
    }

    /// The headers of its download. `inline` is honoured only for a type that cannot run script.
    pub fn download(&self, inline: bool) -> Download {
        let (name, media_type) = (&self.name, &self.media_type);
        let download = inline.then(|| Download::inline(name, media_type)).flatten();
        download.unwrap_or_else(|| Download::attachment(name, media_type))
    }
}

impl Multipart {
    /// A PUT for one part, if the file has a part of that number.
    pub fn presign(&self, number: u16, bucket: &Bucket, now: SystemTime) -> Option<SignedPut> {
        let part = Layout::of(self.size).ok()?.part(number)?;
        Some(bucket.presign_part(&self.key, &self.upload, part, now))
    }
}
