//! Reads an object's key as a path, and skips the objects that cannot become files.

use std::collections::HashSet;
use std::time::SystemTime;

use stile_storage::Key;
use stile_storage::client::ListedObject;

use super::report::Report;
use crate::DriveLimits;
use crate::files::blob::Blob;
use crate::items::ParentFolder;

/// An object that can be registered.
#[derive(Debug)]
pub struct Entry {
    pub key: Key,
    pub size: u64,
    pub modified: SystemTime,
    /// The offset in the key at which the path starts, after the backfill's prefix.
    start: usize,
}

impl Entry {
    /// Returns the objects that can become files beneath `top`, and reports each of the others.
    pub fn admit(
        objects: &[ListedObject],
        prefix: &str,
        top: &ParentFolder<'_>,
        limits: &DriveLimits,
        report: &mut Report,
    ) -> Vec<Self> {
        let mut entries = Vec::new();
        let mut seen = HashSet::new();
        for object in objects.iter().filter(|object| seen.insert(&object.key)) {
            report.totals.listed += 1;
            if Blob::is_own_key(&object.key) {
                report.totals.own += 1;
                continue;
            }
            match Self::new(object, prefix, top, limits) {
                Ok(entry) => entries.push(entry),
                Err(cause) => report.skip(&object.key, cause),
            }
        }
        entries
    }

    /// The key prefix of each folder on the entry's path, outermost first.
    pub fn folders(&self) -> impl Iterator<Item = &str> {
        let key = self.key.as_str();
        let slashes = key.match_indices('/').filter(|(at, _)| *at >= self.start);
        slashes.filter_map(|(at, _)| key.get(..=at))
    }

    /// Whether this is a folder marker: an empty object whose key ends with `/`.
    pub fn is_marker(&self) -> bool {
        self.size == 0 && self.key.as_str().ends_with('/')
    }

    fn new(
        object: &ListedObject,
        prefix: &str,
        top: &ParentFolder<'_>,
        limits: &DriveLimits,
    ) -> Result<Self, String> {
        let ListedObject { key, size, modified } = object;
        if !key.starts_with(prefix) {
            return Err("the store listed it, but it lacks the prefix".into());
        }
        if key.contains('\0') {
            return Err("a key cannot hold a NUL".into());
        }
        if *size > limits.file_bytes {
            return Err(format!("it is over the limit of {} bytes", limits.file_bytes));
        }
        let key = key.parse::<Key>().map_err(|fault| fault.to_string())?;
        let entry = Self { key, size: *size, modified: *modified, start: prefix.len() };
        let room = top.require_room_for(entry.folders().count(), limits.nesting);
        room.map_err(|_| format!("folders nest at most {} levels", limits.nesting))?;
        Ok(entry)
    }
}

/// How many of the leading `objects` it takes to create about `items` files and folders.
pub fn count_within(objects: &[ListedObject], items: usize) -> usize {
    let mut previous = "";
    let mut made = 0;
    let fitting = objects.iter().take_while(|ListedObject { key, .. }| {
        let fits = made < items;
        let shared = previous.bytes().zip(key.bytes()).take_while(|(a, b)| a == b).count();
        made += 1 + key.bytes().skip(shared).filter(|byte| *byte == b'/').count();
        previous = key;
        fits
    });
    fitting.count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_counts_each_folder_once_and_takes_at_least_one_object() {
        let count = |keys: &[&str], items| {
            let modified = SystemTime::UNIX_EPOCH;
            let object = |key: &&str| ListedObject { key: (*key).into(), size: 1, modified };
            count_within(&Vec::from_iter(keys.iter().map(object)), items)
        };
        assert_eq!(count(&["a/b/1", "a/b/2", "a/b/3", "a/b/4"], 5), 3);
        assert_eq!(count(&["a/a/1", "b/b/2", "c/c/3", "d/d/4"], 5), 2);
        assert_eq!(count(&["a/b/c/d", "e"], 1), 1);
    }
}
