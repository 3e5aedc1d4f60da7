//! Downloads a folder as a zip. The entries are listed first, and their bytes fetched as the client
//! reads.

mod archive;
mod deflate;
mod names;
mod times;

use std::collections::HashMap;
use std::io;

use axum::body::{Body, Bytes};
use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryFutureExt, TryStreamExt};
use stile_base::work;
use stile_service::{At, capacity};
use stile_storage::Key;
use tokio::sync::mpsc;

use self::archive::{ArchiveError, Entry};
use self::names::Siblings;
use self::times::Modified;
use super::version::Versions;
use crate::access::{Caller, Prechecked, Read};
use crate::error::{DriveError, Result};
use crate::items::Walk;
use crate::metadata::{Kind, Row};
use crate::types::ItemId;
use crate::{Drive, SharedDrive};

/// The longest path that the zip format can hold.
const MAX_PATH_BYTES: usize = u16::MAX as usize;
/// The average path length allowed. Paths stay in memory until the end, so their total is limited
/// too.
const PATH_BYTES_PER_ITEM: usize = 512;
/// The memory that an entry takes apart from its path, here and in the archive's central directory.
const ENTRY_BYTES: usize = 384;

#[derive(Debug)]
pub struct Zip {
    /// The folder's name.
    pub name: String,
    pub length: u64,
    pub body: Body,
}

#[derive(Debug)]
struct File {
    id: ItemId,
    key: Key,
}

#[derive(Default)]
struct Contents {
    entries: Vec<Entry<File>>,
    /// For each folder, its path and the names already used in it.
    folders: HashMap<ItemId, (String, Siblings)>,
    path_bytes: usize,
}

pub async fn zip(drive: SharedDrive, caller: Caller, id: ItemId) -> Result<At<Zip>> {
    let pool = &drive.pool;
    let found = drive.read_rows(
        &caller,
        |guard| guard.precheck(id),
        |folder| async move { Ok((folder, Row::of(pool, &folder).await?)) },
    );
    let At { revision, value: (folder, top) } = found.await?;
    if top.kind != Kind::Folder {
        return Err(DriveError::invalid("id", "is a file: download it"));
    }
    let entries = Contents::list(&drive, &caller, &folder, &top).await?.entries;
    let length = work::sized(entries.len(), || archive::length(&entries));
    let length =
        length.map_err(|fault| DriveError::invalid("id", format!("has no zip: {fault}")))?;

    // If the task fails, the body ends short of its length, and the server breaks the connection.
    let (sender, mut receiver) = mpsc::channel(1);
    tokio::spawn(async move {
        match archive::write(&entries, |file| file.open(&drive, &caller), &sender).await {
            Ok(()) | Err(ArchiveError::ClientGone) => {}
            Err(error) => tracing::warn!("breaking off the zip of {id}: {error}"),
        }
    });
    let chunks = stream::poll_fn(move |context| receiver.poll_recv(context));
    let body = Body::from_stream(chunks.map(io::Result::Ok));
    Ok(At { revision, value: Zip { name: top.name, length, body } })
}

impl Contents {
    async fn list(
        drive: &Drive,
        caller: &Caller,
        folder: &Prechecked<Read>,
        top: &Row,
    ) -> Result<Self> {
        let mut contents = Self::default();
        let mut walk = Walk::beneath(folder);
        contents.add(top, Siblings::default().assign(&top.name, top.kind), None);
        while let Some(found) = walk.next(drive, caller).await? {
            let items: Vec<_> = found.iter().map(|found| found.item).collect();
            let versions = Versions::of(&drive.pool, &items).await?;
            let found = drive.permitted_rows::<Read, _>(caller, found, |it| it.row.id).await?;
            for row in found.iter().map(|found| &found.row) {
                let Some(path) = contents.path_for(row) else { continue };
                let version = (row.kind == Kind::File).then(|| versions.get(row.id)).transpose()?;
                let file =
                    version.map(|it| (File { id: row.id, key: it.blob.key.clone() }, it.blob.size));
                capacity::hold(ENTRY_BYTES + 2 * path.len())?;
                contents.add(row, path, file);
                contents.require_within(drive.limits.zip_items)?;
            }
        }
        Ok(contents)
    }

    fn path_for(&mut self, row: &Row) -> Option<String> {
        let (folder, siblings) = self.folders.get_mut(&row.parent?)?;
        Some(format!("{folder}{}", siblings.assign(&row.name, row.kind)))
    }

    fn add(&mut self, row: &Row, mut path: String, file: Option<(File, u64)>) {
        if file.is_none() {
            path.push('/');
            self.folders.insert(row.id, (path.clone(), Siblings::default()));
        }
        self.path_bytes += path.len();
        self.entries.push(Entry {
            path,
            modified: Modified(row.modified_at.0.div_euclid(1000)),
            file,
        });
    }

    fn require_within(&self, items: usize) -> Result<()> {
        let path_bytes = items.saturating_mul(PATH_BYTES_PER_ITEM);
        let fault = if self.entries.len() - 1 > items {
            format!("holds more than the zip limit of {items} items")
        } else if self.path_bytes > path_bytes {
            format!("holds more than the zip limit of {path_bytes} bytes of paths")
        } else if self.entries.last().is_some_and(|entry| entry.path.len() > MAX_PATH_BYTES) {
            format!("holds a path of over {MAX_PATH_BYTES} bytes, which no zip can")
        } else {
            return Ok(());
        };
        Err(DriveError::invalid("id", fault))
    }
}

impl File {
    /// Opens the file's content. It authorises each file again, since a slow client can make a zip
    /// last for hours.
    fn open<'a>(&self, drive: &'a Drive, caller: &'a Caller) -> BoxStream<'a, io::Result<Bytes>> {
        let id = self.id;
        let key = self.key.clone();
        let content = async move {
            drive.ask(caller, |guard| guard.precheck::<Read>(id)).await?;
            Ok::<_, DriveError>(drive.storage.get(&key).await?.err_into())
        };
        let with_cause = |error| io::Error::other(format!("{:#}", anyhow::Error::from(error)));
        content.try_flatten_stream().map_err(with_cause).boxed()
    }
}
