//! Looks files up, where one that is missing is no error.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use s3s::dto::{ETag, Timestamp};

/// What S3 tells of an object or a part.
pub(super) struct Stat {
    pub size: u64,
    pub etag: ETag,
    pub modified: Timestamp,
}

impl Stat {
    pub fn of(file: &Metadata) -> io::Result<Self> {
        // The ETag comes from the inode and the time, with no hashing, since new content is always
        // a new file. The dash marks it as a multipart ETag, which clients know not to check as an
        // MD5.
        let etag = format!("{:x}{:x}{:08x}-1", file.ino(), file.mtime(), file.mtime_nsec());
        Ok(Self { size: file.len(), etag: ETag::Strong(etag), modified: file.modified()?.into() })
    }
}

pub(super) fn open_file(path: &Path) -> io::Result<Option<(File, Stat)>> {
    let Some(file) = if_present(File::open(path))? else { return Ok(None) };
    let stat = Stat::of(&file.metadata()?)?;
    Ok(Some((file, stat)))
}

pub(super) fn stat(path: &Path) -> io::Result<Option<Stat>> {
    if_present(fs::metadata(path))?.as_ref().map(Stat::of).transpose()
}

pub(super) fn if_present<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}
