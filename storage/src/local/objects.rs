//! Finds the objects in their folder.
//!
//! The endpoint writes an object under its escaped key. A file that somebody has copied in is an
//! object too, and its key is its path. Each file has exactly one key, so a path never reaches an
//! object that the endpoint wrote. Symbolic links among the copied files are not followed.

use std::fs::{self, DirEntry};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::names;
use super::stat::{Stat, if_present, stat};

/// Lists the keys that start with `prefix` and sort after `after`, in no order.
pub(super) struct Walk<'a, F> {
    pub prefix: &'a str,
    pub after: &'a str,
    pub visit: F,
}

/// The file that holds `key`, if there is one.
pub(super) fn locate(objects: &Path, key: &str) -> io::Result<Option<PathBuf>> {
    let escaped = objects.join(names::path_of(key));
    if if_present(fs::metadata(&escaped))?.is_some_and(|it| it.is_file()) {
        return Ok(Some(escaped));
    }
    if names::key_at(key).is_some() {
        return Ok(None);
    }
    Ok(copied(objects, key)?.filter(|path| path.is_file()))
}

/// The metadata of the object `key`. A folder that was copied in counts as an empty object whose
/// key ends with `/`.
pub(super) fn describe(objects: &Path, key: &str) -> io::Result<Option<Stat>> {
    if let Some(file) = locate(objects, key)? {
        return stat(&file);
    }
    let Some(path) = key.strip_suffix('/') else { return Ok(None) };
    let Some(folder) = copied(objects, path)? else { return Ok(None) };
    Ok(stat(&folder)?.map(|stat| Stat { size: 0, ..stat }))
}

/// The file or folder that was copied in at `path`. `None` if the path goes through a symbolic
/// link.
fn copied(objects: &Path, path: &str) -> io::Result<Option<PathBuf>> {
    let mut found = objects.to_owned();
    for segment in path.split('/') {
        if matches!(segment, "" | "." | "..") || segment.contains('\0') {
            return Ok(None);
        }
        found.push(segment);
        match fs::symlink_metadata(&found) {
            Ok(entry) if !entry.is_symlink() => {}
            Err(error) if !means_absent(&error) => return Err(error),
            _ => return Ok(None),
        }
    }
    Ok(Some(found))
}

fn means_absent(error: &io::Error) -> bool {
    use ErrorKind::{InvalidFilename, NotADirectory, NotFound};
    matches!(error.kind(), NotFound | NotADirectory | InvalidFilename)
}

impl<F: FnMut(String)> Walk<'_, F> {
    pub fn run(mut self, objects: &Path) -> io::Result<()> {
        fs::read_dir(objects)?.try_for_each(|entry| self.enter(&entry?, ""))
    }

    /// Visits one entry of a folder. `above` is that folder's path: empty, or ending with `/`.
    fn enter(&mut self, entry: &DirEntry, above: &str) -> io::Result<()> {
        let name = entry.file_name();
        let path = format!("{above}{}", name.to_string_lossy());
        let kind = entry.file_type()?;
        if name.to_str().is_none() {
            self.warn_unlisted(&path, "its name is not UTF-8");
        } else if kind.is_dir() {
            self.descend(&entry.path(), format!("{path}/"))?;
        } else if let Some(key) = names::key_at(&path) {
            self.offer(key);
        } else if kind.is_file() {
            self.offer(path);
        } else {
            self.warn_unlisted(&path, "it is a link or a special file");
        }
        Ok(())
    }

    fn descend(&mut self, folder: &Path, path: String) -> io::Result<()> {
        let is_copied = !names::is_continued(&path);
        if is_copied && !self.may_have_keys_in(&path) {
            return Ok(());
        }
        let mut entries = match fs::read_dir(folder) {
            Err(error) if is_copied && error.kind() == ErrorKind::PermissionDenied => {
                self.warn_unlisted(&path, "the server's user cannot read it");
                return Ok(());
            }
            entries => entries?.peekable(),
        };
        // Only an empty folder is listed as a key. Any other is implied by the keys in it.
        if is_copied && entries.peek().is_none() {
            self.offer(path.clone());
        }
        entries.try_for_each(|entry| self.enter(&entry?, &path))
    }

    fn may_have_keys_in(&self, folder: &str) -> bool {
        let has_prefix = folder.starts_with(self.prefix) || self.prefix.starts_with(folder);
        has_prefix && (folder > self.after || self.after.starts_with(folder))
    }

    fn offer(&mut self, key: String) {
        if key.starts_with(self.prefix) && key.as_str() > self.after {
            (self.visit)(key);
        }
    }

    /// Warns that an entry is left out. Only a listing's first page warns, so the log has it once.
    fn warn_unlisted(&self, path: &str, cause: &str) {
        if self.after.is_empty() && path.starts_with(self.prefix) {
            tracing::warn!("{path:?} in the objects folder is not listed: {cause}");
        }
    }
}
