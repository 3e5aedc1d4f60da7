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
pub struct Assets {
    /// The last was used last. An app has a few dozen files, so a search is quick.
    kept: VecDeque<Asset>,
    max_bytes: usize,
}

impl Assets {
    pub fn new(max_bytes: usize) -> Self {
        Self { kept: VecDeque::new(), max_bytes }
    }

    pub fn find(&mut self, path: &str, encoding: Encoding) -> Option<&Asset> {
        let asset = self.take(path, encoding)?;
        self.kept.push_back(asset);
        self.kept.back()
    }

    pub fn keep(&mut self, asset: Asset) {
        // Two requests can miss at once.
        self.take(&asset.path, asset.encoding);
        let Some(room) = self.max_bytes.checked_sub(asset.bytes()) else { return };
        while self.kept.iter().map(Asset::bytes).sum::<usize>() > room {
            self.kept.pop_front();
        }
        self.kept.push_back(asset);
    }

    fn take(&mut self, path: &str, encoding: Encoding) -> Option<Asset> {
        let at = self.kept.iter().position(|it| it.path == path && it.encoding == encoding)?;
        self.kept.remove(at)
    }
}

impl Asset {
    fn bytes(&self) -> usize {
        let headers = self.headers.iter().map(|(name, value)| name.len() + value.len());
        self.path.len() + headers.sum::<usize>() + self.body.len()
    }
}
