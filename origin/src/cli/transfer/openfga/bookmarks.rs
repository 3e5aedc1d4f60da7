//! How far the copy of each store has got, in a file. A bookmark moves only after its write is made,
//! and every write can be repeated.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Seek, Write};
use std::path::PathBuf;

use anyhow::{Context, ensure};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stile_engine::decode_text;
use stile_wire::{Revision, StoreId};

use crate::cli::output::Destination;

pub struct Bookmarks {
    path: PathBuf,
    saved: Saved,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    source: String,
    stores: BTreeMap<StoreId, Bookmark>,
}

#[derive(Clone, Deserialize, Eq, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Bookmark {
    /// The token of the next page of tuples: empty before the first, and `None` after the last.
    pub tuples: Option<String>,
    /// When the changes to replay begin, by the source's clock.
    pub changes_since: Timestamp,
    /// The token of the next page of those, once there is one.
    pub changes: String,
    /// Whether the two sides have been compared since the tuples were copied.
    pub is_compared: bool,
    /// The copy's last write. A store that lacks it is another copy, or has been restored.
    pub revision: Option<Revision>,
}

impl Bookmarks {
    pub fn open(path: PathBuf, source: String) -> anyhow::Result<Self> {
        let saved = match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Ok(Saved { source: source.clone(), stores: BTreeMap::new() })
            }
            outcome => outcome.map_err(Into::into).and_then(|bytes| parse(&bytes)),
        };
        let saved =
            saved.with_context(|| format!("cannot read the progress in {}", path.display()))?;
        ensure!(
            saved.source == source,
            "{} is of a copy from {}: pass another --progress-file",
            path.display(),
            saved.source
        );
        Ok(Self { path, saved })
    }

    pub fn of(&self, store: StoreId) -> Option<Bookmark> {
        self.saved.stores.get(&store).cloned()
    }

    pub fn save(&mut self, store: StoreId, bookmark: &Bookmark) -> anyhow::Result<()> {
        if self.saved.stores.insert(store, bookmark.clone()).as_ref() == Some(bookmark) {
            return Ok(());
        }
        let destination = Destination::at(self.path.clone());
        let mut file = destination.spool()?;
        file.write_all(&serde_json::to_vec_pretty(&self.saved)?)?;
        file.rewind()?;
        destination.deliver(file)
    }
}

fn parse(bytes: &[u8]) -> anyhow::Result<Saved> {
    Ok(serde_json::from_str(&decode_text(bytes)?)?)
}
