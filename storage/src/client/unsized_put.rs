//! Stores a stream whose length is not known. S3 wants a length with each request, so one part at
//! a time is gathered in memory.

use std::error::Error as StdError;
use std::pin::pin;

use bytes::{Bytes, BytesMut};
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use rusty_s3::Method;
use tokio::time::timeout;

use super::{Client, Error};
use crate::{Key, Layout, MAX_PUT_BYTES, TooLarge};

impl Client {
    /// Stores up to `limit` bytes, and 5 GiB at most, under a free key, and says how many they
    /// were. A failure stores no object, but may leave an unfinished upload for the caller to abort.
    pub async fn put_unsized<E>(
        &self,
        key: &Key,
        limit: u64,
        content: impl Stream<Item = Result<Bytes, E>>,
    ) -> Result<u64, Error>
    where
        E: Into<Box<dyn StdError + Send + Sync>>,
    {
        let limit = limit.min(MAX_PUT_BYTES);
        let part_size = Layout::of(limit)?.part_size() as usize;
        let mut content = pin!(content.map_err(|error| Error::Source(error.into())).fuse());
        let (mut buffer, mut size, mut upload) = (BytesMut::new(), 0, None);
        for number in 1.. {
            while buffer.len() < part_size {
                let chunk = timeout(self.limits.stall, content.try_next()).await;
                let chunk = chunk.map_err(|_| Error::Source("it stopped arriving".into()))?;
                let Some(chunk) = chunk? else { break };
                size += chunk.len() as u64;
                TooLarge::check(size, limit)?;
                buffer.extend_from_slice(&chunk);
            }
            let part = buffer.split_to(buffer.len().min(part_size)).freeze();
            if number == 1 && part.len() < part_size {
                self.put(key, size, stream::iter([Ok::<_, Error>(part)])).await?;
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
            let request = self.on_upload(Method::Put, key, id).query("partNumber", number);
            request.body(part.len() as u64, part).deadline(self.limits.work).send().await?;
        }
        Ok(size)
    }
}
