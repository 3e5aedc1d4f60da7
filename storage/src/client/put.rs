//! Stores a stream. One part at a time is gathered in memory, so that a request which fails can be
//! sent again, and so that the length need not be known beforehand.

use std::error::Error as StdError;
use std::pin::pin;

use bytes::{Bytes, BytesMut};
use futures_util::{Stream, StreamExt, TryStreamExt};
use reqwest::Method;
use tokio::time::timeout;

use super::{Client, Error};
use crate::{Key, Layout, MAX_PUT_BYTES, TooLarge};

#[derive(Clone, Copy)]
enum Length {
    Exactly(u64),
    AtMost(u64),
}

impl Client {
    /// Stores up to 5 GiB under a free key, if `content` ends after exactly `size` bytes.
    ///
    /// A failure stores no object. Content of one part or more is sent as a multipart upload, which
    /// a failure may leave unfinished for the caller to abort.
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
        self.store(key, Length::Exactly(size), content).await.map(drop)
    }

    /// As [`put`](Self::put), for any size up to `limit`. Says what the size was.
    pub async fn put_unsized<E>(
        &self,
        key: &Key,
        limit: u64,
        content: impl Stream<Item = Result<Bytes, E>>,
    ) -> Result<u64, Error>
    where
        E: Into<Box<dyn StdError + Send + Sync>>,
    {
        self.store(key, Length::AtMost(limit.min(MAX_PUT_BYTES)), content).await
    }

    async fn store<E>(
        &self,
        key: &Key,
        length: Length,
        content: impl Stream<Item = Result<Bytes, E>>,
    ) -> Result<u64, Error>
    where
        E: Into<Box<dyn StdError + Send + Sync>>,
    {
        let part_size = Layout::of(MAX_PUT_BYTES)?.part_size() as usize;
        let mut content = pin!(content.map_err(|error| Error::Source(error.into())).fuse());
        let mut buffer = BytesMut::new();
        let mut size = 0;
        let mut upload = None;
        for number in 1.. {
            while buffer.len() < part_size {
                let chunk = timeout(self.limits.stall, content.try_next()).await;
                let chunk = chunk.map_err(|_| Error::Source("it stopped arriving".into()))?;
                let Some(chunk) = chunk? else {
                    length.admit_total(size)?;
                    break;
                };
                size += chunk.len() as u64;
                length.admit_so_far(size)?;
                buffer.extend_from_slice(&chunk);
            }
            let part = buffer.split_to(buffer.len().min(part_size)).freeze();
            if number == 1 && part.len() < part_size {
                self.put_whole(key, part).await?;
                break;
            }
            let id = match &upload {
                Some(id) => id,
                None => upload.insert(self.create_upload(key).await?),
            };
            if part.is_empty() {
                self.complete_upload(key, id, Layout::of(size)?).await?;
                break;
            }
            let request = self.on_upload(Method::PUT, key, id).query("partNumber", number);
            request.body(part).deadline(self.limits.work).send().await?;
        }
        Ok(size)
    }

    async fn put_whole(&self, key: &Key, content: Bytes) -> Result<(), Error> {
        let size = content.len() as u64;
        let request = self.on_object(Method::PUT, key).if_absent();
        let request = request.body(content).deadline(self.limits.work);
        match request.send().await {
            Err(Error::PreconditionFailed) if request.was_retried() => {
                self.confirm(key, size).await
            }
            outcome => outcome.map(drop),
        }
    }
}

impl Length {
    fn admit_so_far(self, actual: u64) -> Result<(), Error> {
        match self {
            Self::Exactly(size) if actual <= size => Ok(()),
            _ => self.admit_total(actual),
        }
    }

    fn admit_total(self, actual: u64) -> Result<(), Error> {
        match self {
            Self::Exactly(size) if actual == size => Ok(()),
            Self::Exactly(expected) => Err(Error::WrongSize { expected, actual }),
            Self::AtMost(limit) => Ok(TooLarge::check(actual, limit)?),
        }
    }
}
