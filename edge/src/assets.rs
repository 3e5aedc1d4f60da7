//! Caches the web app's files as the origin served them.
//!
//! The Worker does not bundle the app, so the app is always of the origin's version. A file is
//! named after a hash of its content, so a cached one never goes stale and needs no lease.

use std::collections::VecDeque;

use stile_drive_wire::web::Encoding;

/// One file, as the origin served it.
#[derive(Debug)]
pub struct Asset {
    pub path: String,
    /// The encoding that the edge asked for, which with `path` is the cache key.
    pub encoding: Encoding,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

/// A cache that is bounded in bytes, and evicts the least recently used file.
#[derive(Debug)]
pub struct AssetCache {
    /// Least recently used first. An app has a few dozen files, so a linear search is quick.
    entries: VecDeque<Asset>,
    max_bytes: usize,
}

impl AssetCache {
    pub fn new(max_bytes: usize) -> Self {
        Self { entries: VecDeque::new(), max_bytes }
    }

    pub fn get(&mut self, path: &str, encoding: Encoding) -> Option<&Asset> {
        let asset = self.remove(path, encoding)?;
        self.entries.push_back(asset);
        self.entries.back()
    }

    pub fn insert(&mut self, asset: Asset) {
        // Drops an earlier copy, since two requests can miss on the same file at once.
        self.remove(&asset.path, asset.encoding);
        let Some(room) = self.max_bytes.checked_sub(asset.bytes()) else { return };
        while self.entries.iter().map(Asset::bytes).sum::<usize>() > room {
            self.entries.pop_front();
        }
        self.entries.push_back(asset);
    }

    fn remove(&mut self, path: &str, encoding: Encoding) -> Option<Asset> {
        let at = self.entries.iter().position(|it| it.path == path && it.encoding == encoding)?;
        self.entries.remove(at)
    }
}

impl Asset {
    fn bytes(&self) -> usize {
        let headers = self.headers.iter().map(|(name, value)| name.len() + value.len());
        self.path.len() + headers.sum::<usize>() + self.body.len()
    }
}
