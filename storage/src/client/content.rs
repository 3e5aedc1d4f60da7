//! Reads an object a chunk at a time. A body that breaks off is resumed by range, and only from the
//! same object: another program may replace a backfilled one.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use backon::BackoffBuilder as _;
use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{Stream, StreamExt};
use reqwest::header::{CONTENT_RANGE, ETAG, HeaderName};
use reqwest::{Method, Response};
use tokio::time::{sleep, timeout};

use super::object::content_length;
use super::{Client, Error};
use crate::Key;

/// An object's bytes, as a stream. It ends with an error if they cannot all be read.
pub struct ObjectStream {
    size: u64,
    chunks: BoxStream<'static, Result<Bytes, Error>>,
}

struct Reader {
    client: Client,
    key: Key,
    size: u64,
    /// Proves that a resumed read is of the same object. Without one, a broken read is not resumed.
    etag: Option<String>,
    offset: u64,
    response: Response,
}

impl Client {
    /// Reads a whole object.
    pub async fn get(&self, key: &Key) -> Result<ObjectStream, Error> {
        let response = self.on_object(Method::GET, key).send().await?;
        let size = content_length(&response)?;
        let etag = header(&response, ETAG).map(String::from);
        let reader =
            Reader { client: self.clone(), key: key.clone(), size, etag, offset: 0, response };
        let chunks = stream::try_unfold(reader, |mut reader| async move {
            Ok(reader.next().await?.map(|chunk| (chunk, reader)))
        });
        Ok(ObjectStream { size, chunks: chunks.boxed() })
    }
}

impl Reader {
    async fn next(&mut self) -> Result<Option<Bytes>, Error> {
        if self.offset == self.size {
            return Ok(None);
        }
        // The retry count starts again for each chunk, so a long transfer survives any number of
        // breaks.
        let mut pauses = self.client.limits.backoff().build();
        loop {
            let error = match self.chunk().await {
                Ok(chunk) => return Ok(Some(chunk)),
                Err(error) => error,
            };
            let (Some(etag), Some(pause)) = (&self.etag, pauses.next()) else { return Err(error) };
            sleep(pause).await;
            self.response = self.resume(etag).await?;
        }
    }

    async fn chunk(&mut self) -> Result<Bytes, Error> {
        let chunk = timeout(self.client.limits.stall, self.response.chunk()).await??;
        let chunk = chunk.ok_or_else(|| Error::Unavailable("its answer ended early".to_owned()))?;
        self.offset += chunk.len() as u64;
        Ok(chunk)
    }

    async fn resume(&self, etag: &str) -> Result<Response, Error> {
        let range = format!("{}-{}", self.offset, self.size - 1);
        let request = self.client.on_object(Method::GET, &self.key);
        let request = request.header("range", format!("bytes={range}")).header("if-match", etag);
        let response = match request.send().await {
            Err(Error::PreconditionFailed) => return Err(Error::Replaced),
            outcome => outcome?,
        };
        // Checks the ETag and the range that came back, because a store may ignore either request
        // header.
        if header(&response, ETAG) != Some(etag) {
            return Err(Error::Replaced);
        }
        let wanted = format!("bytes {range}/{}", self.size);
        if header(&response, CONTENT_RANGE) != Some(wanted.as_str()) {
            return Err(Error::Malformed("it is not the range that was asked for"));
        }
        Ok(response)
    }
}

fn header(response: &Response, name: HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

impl ObjectStream {
    /// How many bytes the stream gives in all.
    pub fn size(&self) -> u64 {
        self.size
    }
}

impl Stream for ObjectStream {
    type Item = Result<Bytes, Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.chunks.poll_next_unpin(context)
    }
}

impl fmt::Debug for ObjectStream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ObjectStream").field("size", &self.size).finish_non_exhaustive()
    }
}
