//! Finds the objects in their folder.
//!
//! The endpoint writes an object under its escaped key. A file that somebody has copied in is an
//! object too, whose key is its path. No file has both kinds of key, so a copied one's key can never
//! reach an object of the endpoint's, and no link among the copied files is followed.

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

/// Also knows a copied folder, which is listed as a key that ends with `/` and has no bytes.
pub(super) fn describe(objects: &Path, key: &str) -> io::Result<Option<Stat>> {
    if let Some(file) = locate(objects, key)? {
        return stat(&file);
    }
    let Some(path) = key.strip_suffix('/') else { return Ok(None) };
    let Some(folder) = copied(objects, path)? else { return Ok(None) };
    Ok(stat(&folder)?.map(|stat| Stat { size: 0, ..stat }))
}

/// The file or folder that has this path, unless a link leads to it.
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

    /// `above` is the path of the entry's folder: empty, or ending with `/`.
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
        // Any other folder is implied by the keys in it.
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

    /// Warns on a listing's first page alone.
    fn warn_unlisted(&self, path: &str, cause: &str) {
        if self.after.is_empty() && path.starts_with(self.prefix) {
            tracing::warn!("{path:?} in the objects folder is not listed: {cause}");
        }
    }
}
