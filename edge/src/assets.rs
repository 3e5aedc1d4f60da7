//! The web app's files, as the origin gave them.
//!
//! The edge carries no copy of the app, so the app cannot be of another version than the API. A
//! file is named after its content, so one that is kept needs no lease.

use std::collections::VecDeque;

use stile_drive_wire::web::Encoding;

/// An answer of the origin.
#[derive(Debug)]
pub struct Asset {
    pub path: String,
    /// The one that was asked for.
    pub encoding: Encoding,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

/// When it is full, what was used longest ago goes first.
#[derive(Debug)]
pub struct AssetCache {
    /// The last was used last. An app has a few dozen files, so a search is quick.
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
        // Two requests can miss at once.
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
