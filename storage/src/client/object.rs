//! Reads, writes and deletes whole objects, a chunk at a time.

use std::error::Error as StdError;
use std::fmt;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{Stream, StreamExt};
use reqwest::header::CONTENT_LENGTH;
use reqwest::{Body, Response};
use rusty_s3::Method;
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::{Client, Error};
use crate::{Key, MAX_PUT_BYTES, TooLarge, Validators};

/// An object that exists.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// In bytes.
    pub size: u64,
    /// What conditions on reading it are compared with.
    pub validators: Validators,
}

/// The bytes of an object or of a range. If they are cut short, the stream ends with an error.
pub struct Content {
    size: u64,
    chunks: BoxStream<'static, Result<Bytes, Error>>,
}

impl Client {
    /// Looks an object up. Here alone a missing bucket is [`Error::NotFound`] too, as S3 gives
    /// the same answer for both.
    pub async fn head(&self, key: &Key) -> Result<Object, Error> {
        let response = self.on_object(Method::Head, key).send().await?;
        Ok(Object {
            size: content_length(&response)?,
            validators: Validators::of(response.headers()),
        })
    }

    /// Succeeds if the object is there with `size` bytes. Ask this before trusting an upload.
    pub async fn confirm(&self, key: &Key, size: u64) -> Result<(), Error> {
        match self.head(key).await?.size {
            actual if actual == size => Ok(()),
            actual => Err(Error::WrongSize { expected: size, actual }),
        }
    }

    /// Reads a whole object.
    pub async fn get(&self, key: &Key) -> Result<Content, Error> {
        Content::new(self.on_object(Method::Get, key).send().await?, self.limits.stall)
    }

    /// Stores up to 5 GiB under a free key. Unless `content` ends after exactly `size` bytes,
    /// nothing is stored.
    pub async fn put<E>(
        &self,
        key: &Key,
        size: u64,
        content: impl Stream<Item = Result<Bytes, E>>,
    ) -> Result<(), Error>
    where
        E: Into<Box<dyn StdError + Send + Sync>>,
    {
        TooLarge::check(size, MAX_PUT_BYTES)?;
        let (sender, mut receiver) = mpsc::channel(1);
        let body = Body::wrap_stream(stream::poll_fn(move |context| receiver.poll_recv(context)));
        // A transfer may take any time as long as it moves, which `feed` watches.
        let request = self.on_object(Method::Put, key).unless_taken().deadline(Duration::MAX);
        let mut answer = pin!(request.body(size, body).send());
        let fed = feed(content, size, sender, self.limits.stall);
        if size == 0 {
            // There is no last chunk to hold back, so the request itself waits.
            fed.await?;
        } else {
            tokio::select! {
                biased;
                fed = fed => fed?,
                early = &mut answer => return early.map(drop),
            }
        }
        timeout(self.limits.work, answer).await?.map(drop)
    }

    /// Deletes an object. One that is already gone is no error.
    pub async fn delete(&self, key: &Key) -> Result<(), Error> {
        match self.on_object(Method::Delete, key).send().await {
            Ok(_) | Err(Error::NotFound) => Ok(()),
            Err(error) => Err(error),
        }
    }
}

/// Passes `content` on, but its last chunk only once it has ended: the store would otherwise keep
/// the first `size` bytes of a stream that is longer, or that fails at its very end.
async fn feed<E: Into<Box<dyn StdError + Send + Sync>>>(
    content: impl Stream<Item = Result<Bytes, E>>,
    size: u64,
    sender: mpsc::Sender<Result<Bytes, Error>>,
    stall: Duration,
) -> Result<(), Error> {
    let mut content = pin!(content.map(|chunk| chunk.map_err(|error| Error::Source(error.into()))));
    let stalled = |_| Error::Source("it stopped arriving".into());
    let (mut seen, mut last) = (0, None);
    while let Some(chunk) = timeout(stall, content.next()).await.map_err(stalled)?.transpose()? {
        seen += chunk.len() as u64;
        if seen > size {
            break;
        } else if seen == size {
            last.get_or_insert(chunk);
        } else if timeout(stall, sender.send(Ok(chunk))).await?.is_err() {
            // The request is over, and its outcome says why.
            return Ok(());
        }
    }
    if seen != size {
        return Err(Error::WrongSize { expected: size, actual: seen });
    }
    if let Some(chunk) = last {
        let _ = timeout(stall, sender.send(Ok(chunk))).await?;
    }
    Ok(())
}

fn content_length(response: &Response) -> Result<u64, Error> {
    let length = response.headers().get(CONTENT_LENGTH);
    length.and_then(|it| it.to_str().ok()?.parse().ok()).ok_or(Error::Malformed("it has no length"))
}

impl Content {
    fn new(response: Response, stall: Duration) -> Result<Self, Error> {
        let size = content_length(&response)?;
        let chunks = stream::try_unfold(response, move |mut response| async move {
            let chunk = timeout(stall, response.chunk()).await??;
            Ok(chunk.map(|chunk| (chunk, response)))
        });
        Ok(Self { size, chunks: chunks.boxed() })
    }

    /// How many bytes the stream gives in all.
    pub fn size(&self) -> u64 {
        self.size
    }
}

impl Stream for Content {
    type Item = Result<Bytes, Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.chunks.poll_next_unpin(context)
    }
}

impl fmt::Debug for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Content").field("size", &self.size).finish_non_exhaustive()
    }
}
