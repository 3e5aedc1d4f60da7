//! How much the endpoint may still write. It keeps a *reserve* of the disk free, because a database
//! on a full disk can neither record a deletion nor start.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// The bounds of the default reserve, which between them is a tenth of the disk. The lower one is
/// four segments of Postgres's write-ahead log.
const MIN_DEFAULT_RESERVE: u64 = 64 << 20;
const MAX_DEFAULT_RESERVE: u64 = 512 << 20;

/// The free space of a folder's file system.
#[derive(Clone, Debug)]
pub struct Space {
    folder: PathBuf,
    reserve: Option<u64>,
}

/// A measurement of a [`Space`], in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    /// What a user other than root may still write.
    pub free: u64,
    /// The part of that which is not for objects.
    pub reserve: u64,
}

impl Space {
    /// With no `reserve`, it is chosen by the size of the disk.
    pub fn of(folder: &Path, reserve: Option<u64>) -> Self {
        Self { folder: folder.to_owned(), reserve }
    }

    /// Asks the file system. The folder must exist.
    pub fn measure(&self) -> io::Result<Usage> {
        let disk = rustix::fs::statvfs(&self.folder)?;
        // Some virtual file systems report no size at all, and are taken to have no limit.
        if disk.f_blocks == 0 {
            return Ok(Usage { free: u64::MAX, reserve: 0 });
        }
        let size = disk.f_blocks.saturating_mul(disk.f_frsize);
        let default = (size / 10).clamp(MIN_DEFAULT_RESERVE, MAX_DEFAULT_RESERVE);
        Ok(Usage {
            free: disk.f_bavail.saturating_mul(disk.f_frsize),
            reserve: self.reserve.unwrap_or(default),
        })
    }

    /// Fails as a full disk does, unless `bytes` more would leave the reserve whole.
    ///
    /// It sets nothing aside, or a sender who stalls could lock the others out. So a long write
    /// calls it before each chunk, with all that it has left to write.
    pub(super) fn require(&self, bytes: u64) -> io::Result<()> {
        if self.measure()?.has_room_for(bytes) {
            return Ok(());
        }
        Err(io::Error::new(ErrorKind::StorageFull, "the disk is down to its reserve"))
    }
}

impl Usage {
    /// Whether `bytes` more would leave the reserve whole. Once that is broken, not even 0 would.
    pub fn has_room_for(self, bytes: u64) -> bool {
        self.free >= self.reserve.saturating_add(bytes)
    }
}
