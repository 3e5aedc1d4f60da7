//! The endpoint's folder. Every file is first written as a temporary *draft*, then flushed and
//! *published* by a rename. So a crash leaves each file whole or absent, and a file never changes
//! under a reader.
//!
//! ```text
//! credentials.json
//! lock
//! drafts/         emptied at each start
//! objects/NAME    an object's content, and nothing else
//! objects/PATH    the same, copied in by somebody else
//! uploads/ID/     `key`, and a file for each part
//! ```

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use http::StatusCode;
use s3s::{S3Error, S3ErrorCode, S3Result, s3_error};
use tempfile::NamedTempFile;

use super::space::Space;
use super::stat::{Stat, if_present, open_file};
use super::{names, objects};

pub(super) const OBJECTS: &str = "objects";

#[derive(Debug)]
pub(super) struct Disk {
    root: PathBuf,
    space: Space,
    _lock: File,
}

#[derive(Clone, Copy)]
pub(super) enum IfExists {
    Refuse,
    Replace,
}

pub(super) enum DiskError {
    /// The request is at fault, and gets this S3 error.
    Refused(S3Error),
    /// The disk failed. That is logged, and the request gets a 500, or a 507 if it is full.
    Io(io::Error),
}

impl Disk {
    pub fn open(root: &Path) -> io::Result<Self> {
        let mut private = DirBuilder::new();
        private.recursive(true).mode(0o700).create(root)?;
        let root = root.canonicalize()?;
        let lock = File::create(root.join("lock"))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => {
                let message = format!("{} is already being served", root.display());
                io::Error::new(ErrorKind::ResourceBusy, message)
            }
            TryLockError::Error(error) => error,
        })?;

        let disk = Self { space: Space::of(&root, None), root, _lock: lock };
        if_present(fs::remove_dir_all(disk.drafts()))?;
        for folder in [disk.drafts(), disk.objects(), disk.uploads()] {
            private.create(folder)?;
        }
        File::open(&disk.root)?.sync_all()?;
        Ok(disk)
    }

    pub fn space(&self) -> &Space {
        &self.space
    }

    pub fn set_reserve(&mut self, bytes: Option<u64>) {
        self.space = Space::of(&self.root, bytes);
    }

    pub fn credentials(&self) -> PathBuf {
        self.root.join("credentials.json")
    }

    pub fn drafts(&self) -> PathBuf {
        self.root.join("drafts")
    }

    pub fn objects(&self) -> PathBuf {
        self.root.join(OBJECTS)
    }

    pub fn uploads(&self) -> PathBuf {
        self.root.join("uploads")
    }

    /// Runs `work` on a blocking thread. It runs to its end even if the request is dropped.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, DiskError> + Send + 'static,
    ) -> S3Result<T> {
        let disk = Arc::clone(self);
        let task = tokio::task::spawn_blocking(move || {
            work(&disk).map_err(|fault| match fault {
                DiskError::Refused(error) => error,
                DiskError::Io(error) if is_full(&error) => {
                    tracing::warn!("cannot store more in {}: {error}", disk.root.display());
                    insufficient_storage()
                }
                DiskError::Io(error) => {
                    tracing::error!("cannot use the files in {}: {error}", disk.root.display());
                    s3_error!(InternalError)
                }
            })
        });
        task.await.map_err(S3Error::internal_error)?
    }

    /// A temporary file that only its owner can read. It is deleted on drop unless it is published.
    pub fn draft(&self) -> io::Result<NamedTempFile> {
        NamedTempFile::new_in(self.drafts())
    }

    /// Flushes a draft and renames it to `path`. With [`IfExists::Refuse`] the rename itself tests
    /// for an existing file, so of racing writers exactly one wins.
    pub fn publish(
        &self,
        draft: NamedTempFile,
        path: &Path,
        when_exists: IfExists,
    ) -> io::Result<Stat> {
        draft.as_file().sync_all()?;
        let file = match when_exists {
            IfExists::Refuse => draft.persist_noclobber(path),
            IfExists::Replace => draft.persist(path),
        }?;
        self.flush_folders_above(path)?;
        Stat::of(&file.metadata()?)
    }

    /// Flushes each folder above `path`, so that its creation or removal survives a crash.
    pub fn flush_folders_above(&self, path: &Path) -> io::Result<()> {
        let mut folders = path.ancestors().skip(1).take_while(|it| it.starts_with(&self.root));
        folders.try_for_each(|folder| File::open(folder)?.sync_all())
    }

    pub fn put_object(
        &self,
        key: &str,
        draft: NamedTempFile,
        when_exists: IfExists,
    ) -> Result<Stat, DiskError> {
        if matches!(when_exists, IfExists::Refuse) && self.locate(key)?.is_some() {
            return Err(S3ErrorCode::PreconditionFailed.into());
        }
        let path = self.objects().join(names::path_of(key));
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder)?;
        }
        self.publish(draft, &path, when_exists).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => S3ErrorCode::PreconditionFailed.into(),
            _ => error.into(),
        })
    }

    pub fn open_object(&self, key: &str) -> Result<(File, Stat), DiskError> {
        let path = self.locate(key)?.ok_or(S3ErrorCode::NoSuchKey)?;
        Ok(open_file(&path)?.ok_or(S3ErrorCode::NoSuchKey)?)
    }

    pub fn delete_object(&self, key: &str) -> Result<(), DiskError> {
        // Loops, because one key can have two files: one that the endpoint wrote, and one that was
        // copied in.
        while let Some(path) = self.locate(key)? {
            if_present(fs::remove_file(&path))?;
            self.flush_folders_above(&path)?;
        }
        Ok(())
    }

    fn locate(&self, key: &str) -> io::Result<Option<PathBuf>> {
        objects::locate(&self.objects(), key)
    }
}

fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
}

/// S3 has no error for a full disk. MinIO answers with this status too.
fn insufficient_storage() -> S3Error {
    let code = S3ErrorCode::Custom("InsufficientStorage".into());
    let mut error = S3Error::with_message(code, "the server's disk is nearly full");
    error.set_status_code(StatusCode::INSUFFICIENT_STORAGE);
    error
}

impl From<io::Error> for DiskError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<S3ErrorCode> for DiskError {
    fn from(code: S3ErrorCode) -> Self {
        Self::Refused(code.into())
    }
}
