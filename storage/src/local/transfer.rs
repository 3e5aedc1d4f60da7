//! Moves content into drafts, a chunk at a time.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use s3s::dto::{CopySource, Range, StreamingBlob};
use s3s::{S3ErrorCode, S3Result, s3_error};
use tempfile::NamedTempFile;
use tokio::time::timeout;

use super::BUCKET;
use super::disk::{Disk, DiskError};
use crate::MAX_PUT_BYTES;

const STALL_DEADLINE: Duration = Duration::from_secs(60);

/// Writes the body to a draft. Fails unless the body has exactly the declared length.
pub(super) async fn receive(
    disk: &Arc<Disk>,
    body: Option<StreamingBlob>,
    length: Option<i64>,
) -> S3Result<NamedTempFile> {
    let length = length.and_then(|length| u64::try_from(length).ok());
    let mut left = length.ok_or(S3ErrorCode::MissingContentLength)?;
    if left > MAX_PUT_BYTES {
        return Err(s3_error!(EntityTooLarge));
    }
    let mut draft = disk.run(|disk| Ok(disk.draft()?)).await?;
    if let Some(mut body) = body {
        let stalled = |_| S3ErrorCode::RequestTimeout;
        while let Some(chunk) = timeout(STALL_DEADLINE, body.next()).await.map_err(stalled)? {
            let chunk = chunk.map_err(|_| S3ErrorCode::IncompleteBody)?;
            left = left.checked_sub(chunk.len() as u64).ok_or(S3ErrorCode::EntityTooLarge)?;
            // Takes a blocking thread for each chunk and not for the whole body, so slow senders
            // cannot use up the pool.
            draft = disk.run(move |_| Ok(draft.write_all(&chunk).map(|()| draft)?)).await?;
        }
    }
    if left > 0 {
        return Err(s3_error!(IncompleteBody));
    }
    Ok(draft)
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
    io::copy(&mut file.take(range.end - range.start), draft.as_file_mut())?;
    Ok(draft)
}

/// Goes to the start of `range`, and says which of the file's bytes it covers.
fn seek(file: &mut File, size: u64, range: Option<Range>) -> Result<ops::Range<u64>, DiskError> {
    let Some(range) = range else { return Ok(0..size) };
    let range = range.check(size).ok().filter(|range| !range.is_empty());
    let range = range.ok_or(S3ErrorCode::InvalidRange)?;
    file.seek(SeekFrom::Start(range.start))?;
    Ok(range)
}
