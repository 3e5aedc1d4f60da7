//! Copies within the store, so that the bytes never pass through here.

use std::ops::Range;

use futures_util::{TryStreamExt, stream};
use percent_encoding::{AsciiSet, utf8_percent_encode};
use reqwest::Method;

use super::multipart::Written;
use super::request::{ESCAPED, Request};
use super::{Client, Error, Object};
use crate::{Key, Layout, Part, UploadId};

const PARTS_AT_ONCE: usize = 4;

const ESCAPED_IN_PATHS: &AsciiSet = &ESCAPED.remove(b'/');

impl Client {
    /// Copies an object of any size to a free key.
    pub async fn copy(&self, from: &Key, to: &Key) -> Result<Object, Error> {
        let source = self.head(from).await?;
        // Looks for the target first: a store may ignore `If-None-Match` on a copy, and a large
        // copy should fail before it starts.
        match self.head(to).await {
            Ok(_) => return Err(Error::PreconditionFailed),
            Err(Error::NotFound) => {}
            Err(error) => return Err(error),
        }
        let layout = Layout::with_parts_near(source.size, self.limits.copy_part_bytes)?;
        if layout.part_count() == 1 {
            let request = self.on_object(Method::PUT, to).if_absent();
            self.copy_from(from, request).await?;
            self.confirm(to, source.size).await?;
        } else {
            let upload = self.create_upload(to).await?;
            if let Err(error) = self.copy_parts(from, to, &upload, layout).await {
                // If the abort fails too, the upload stays unfinished, and is collected with the
                // others later.
                let _ = self.abort_upload(to, &upload).await;
                return Err(error);
            }
        }
        Ok(source)
    }

    async fn copy_parts(
        &self,
        from: &Key,
        to: &Key,
        upload: &UploadId,
        layout: Layout,
    ) -> Result<(), Error> {
        let parts: Vec<Result<Part, Error>> = layout.parts().map(Ok).collect();
        let copy = |part: Part| {
            let request =
                self.on_upload(Method::PUT, to, upload).query("partNumber", part.number());
            self.copy_from(
                from,
                request.header("x-amz-copy-source-range", range_header(part.range())),
            )
        };
        stream::iter(parts).try_for_each_concurrent(PARTS_AT_ONCE, copy).await?;
        self.complete_upload(to, upload, layout).await
    }

    async fn copy_from(&self, from: &Key, request: Request<'_>) -> Result<(), Error> {
        let key = utf8_percent_encode(from.as_str(), ESCAPED_IN_PATHS);
        let source = format!("/{}/{key}", self.bucket().settings().bucket);
        let request = request.header("x-amz-copy-source", source).body("");
        let request = request.deadline(self.limits.work);
        match request.parse::<Written>().await {
            Err(Error::PreconditionFailed) if request.was_retried() => Ok(()),
            outcome => outcome.map(drop),
        }
    }
}

/// `range` must not be empty.
fn range_header(range: Range<u64>) -> String {
    format!("bytes={}-{}", range.start, range.end - 1)
}
