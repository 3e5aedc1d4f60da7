//! Moves content into drafts, a chunk at a time. Each chunk must leave room for those after it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use futures_util::StreamExt;
use http::StatusCode;
use s3s::dto::{CopySource, Range, StreamingBlob};
use s3s::{S3ErrorCode, S3Result, s3_error};
use tempfile::NamedTempFile;
use tokio::time::timeout;

use super::BUCKET;
use super::disk::{Disk, DiskError};
use crate::MAX_PUT_BYTES;

const STALL_DEADLINE: Duration = Duration::from_secs(60);
/// How much is copied between two looks at the free space.
const COPIED_AT_ONCE: u64 = 1 << 20;
/// How much of a body is read after the disk has turned out to be full.
const MAX_DISCARDED_BYTES: usize = 128 << 20;

/// Writes the body to a draft. Fails unless the body has exactly the declared length.
pub(super) async fn receive(
    disk: &Arc<Disk>,
    mut body: Option<StreamingBlob>,
    length: Option<i64>,
) -> S3Result<NamedTempFile> {
    let length = length.and_then(|length| u64::try_from(length).ok());
    let length = length.ok_or(S3ErrorCode::MissingContentLength)?;
    if length > MAX_PUT_BYTES {
        return Err(s3_error!(EntityTooLarge));
    }
    let outcome = write_draft(disk, &mut body, length).await;
    if let Err(error) = &outcome
        && error.status_code() == Some(StatusCode::INSUFFICIENT_STORAGE)
    {
        discard(&mut body).await;
    }
    outcome
}

async fn write_draft(
    disk: &Arc<Disk>,
    body: &mut Option<StreamingBlob>,
    mut left: u64,
) -> S3Result<NamedTempFile> {
    let mut draft = disk.run(|disk| Ok(disk.draft()?)).await?;
    while let Some(chunk) = next_chunk(body).await? {
        let needed = left;
        left = left.checked_sub(chunk.len() as u64).ok_or(S3ErrorCode::EntityTooLarge)?;
        // Takes a blocking thread for each chunk and not for the whole body, so slow senders
        // cannot use up the pool.
        let write = disk.run(move |disk| {
            disk.space().require(needed)?;
            draft.write_all(&chunk)?;
            Ok(draft)
        });
        draft = write.await?;
    }
    if left > 0 {
        return Err(s3_error!(IncompleteBody));
    }
    Ok(draft)
}

/// Reads the rest of a refused body. A client that is cut off while it sends never sees the answer.
async fn discard(body: &mut Option<StreamingBlob>) {
    let mut discarded = 0;
    while discarded < MAX_DISCARDED_BYTES
        && let Ok(Some(chunk)) = next_chunk(body).await
    {
        discarded += chunk.len();
    }
}

async fn next_chunk(body: &mut Option<StreamingBlob>) -> S3Result<Option<Bytes>> {
    let Some(body) = body else { return Ok(None) };
    let chunk = timeout(STALL_DEADLINE, body.next()).await;
    let chunk = chunk.map_err(|_| S3ErrorCode::RequestTimeout)?;
    Ok(chunk.transpose().map_err(|_| S3ErrorCode::IncompleteBody)?)
}

/// Copies an object, or a range of it, to a draft.
pub(super) fn copy(
    disk: &Disk,
    source: &CopySource,
    range: Option<&str>,
) -> Result<NamedTempFile, DiskError> {
    let (mut file, stat) = match source {
        CopySource::Bucket { bucket, key, .. } if **bucket == *BUCKET => disk.open_object(key)?,
        _ => return Err(S3ErrorCode::NoSuchBucket.into()),
    };
    let range = range.map(Range::parse).transpose().map_err(|_| S3ErrorCode::InvalidArgument)?;
    let range = seek(&mut file, stat.size, range)?;
    let mut draft = disk.draft()?;
    append(disk, &mut draft, &file, range.end - range.start)?;
    Ok(draft)
}

/// Adds the next `left` bytes of `source` to a draft, for as long as the disk has room for them.
pub(super) fn append(
    disk: &Disk,
    draft: &mut NamedTempFile,
    source: &File,
    mut left: u64,
) -> io::Result<()> {
    while left > 0 {
        disk.space().require(left)?;
        match io::copy(&mut source.take(left.min(COPIED_AT_ONCE)), draft.as_file_mut())? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            copied => left -= copied,
        }
    }
    Ok(())
}

/// Goes to the start of `range`, and says which of the file's bytes it covers.
fn seek(file: &mut File, size: u64, range: Option<Range>) -> Result<ops::Range<u64>, DiskError> {
    let Some(range) = range else { return Ok(0..size) };
    let range = range.check(size).ok().filter(|range| !range.is_empty());
    let range = range.ok_or(S3ErrorCode::InvalidRange)?;
    file.seek(SeekFrom::Start(range.start))?;
    Ok(range)
}
