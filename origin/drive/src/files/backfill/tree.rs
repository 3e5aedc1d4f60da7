//! Plans and creates the files and folders for a batch of entries.
//!
//! An entry goes only into folders that a backfill created for its prefixes. A folder that merely
//! has the right name may be somebody else's, or shared with anybody.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use stile_engine::Time;
use uuid::Uuid;

use super::Job;
use super::entry::Entry;
use super::report::Report;
use crate::access::{DriveTransaction, Write};
use crate::error::Result;
use crate::files::blob::Blob;
use crate::files::version::{self, Version, VersionKind};
use crate::items;
use crate::items::NewItem;
use crate::metadata::{Kind, Name, media_type};
use crate::types::ItemId;

/// Folders by their parent and the prefix that they stand for.
type Folders = HashMap<(ItemId, String), ItemId>;

#[derive(Debug)]
pub struct Tree<'a> {
    /// The items to create, parents first.
    items: Vec<NewItem>,
    /// The prefix or the object that each of `items` comes from.
    sources: Vec<Source<'a>>,
    dry_run: bool,
}

#[derive(Clone, Copy, Debug)]
enum Source<'a> {
    Prefix(&'a str),
    Object(&'a Entry),
}

impl<'a> Tree<'a> {
    pub async fn plan(tx: &mut DriveTransaction, job: &Job, entries: &'a [Entry]) -> Result<Self> {
        let mut folders = earlier_folders(tx, job, entries).await?;
        let mut tree = Self { items: Vec::new(), sources: Vec::new(), dry_run: job.dry_run };
        let chars = tx.limits().name_chars;
        for entry in entries {
            let mut parent = job.parent;
            for prefix in entry.folders() {
                let folder = folders.entry((parent, prefix.into()));
                parent = *folder.or_insert_with(|| tree.add(parent, Source::Prefix(prefix), chars));
            }
            if !entry.is_marker() {
                tree.add(parent, Source::Object(entry), chars);
            }
        }
        items::number_clashes(tx, &mut tree.items).await?;
        Ok(tree)
    }

    pub fn report(&self, report: &mut Report) {
        for (item, source) in self.items.iter().zip(&self.sources) {
            if let Source::Prefix(prefix) = source {
                if self.dry_run && report.has_entered(prefix) {
                    continue;
                }
                report.totals.folders += 1;
            }
            if Name::new(source.segment()).ok().as_ref() != Some(&item.name) {
                report.note_name(source.key(), &item.name);
            }
        }
    }

    pub async fn make(self, tx: &mut DriveTransaction, job: &Job) -> Result<()> {
        let mut files = Vec::new();
        let mut folders = Vec::new();
        // Groups the new items by their nearest ancestor that already exists.
        let mut branches = BTreeMap::<_, Vec<_>>::new();
        let mut bases = HashMap::new();
        for (item, source) in self.items.into_iter().zip(self.sources) {
            let base = bases.get(&item.parent).copied().unwrap_or(item.parent);
            match source {
                Source::Prefix(prefix) => {
                    bases.insert(item.id, base);
                    folders.push((item.id, item.parent, prefix));
                }
                Source::Object(entry) => {
                    files.push((item.id, item.name.clone(), first_version(entry)));
                }
            }
            branches.entry(base).or_default().push(item);
        }
        let tx = &mut tx.scope();
        for (base, items) in branches {
            job.open(tx, base).await?.fill(tx, &items).await?;
        }
        version::record(tx, files).await?;
        remember_folders(tx, &folders).await
    }

    fn add(&mut self, parent: ItemId, source: Source<'a>, chars: usize) -> ItemId {
        let name = Name::sanitized(source.segment()).truncated(chars);
        let id = ItemId::random();
        let kind = Kind::Folder;
        let folder = NewItem { id, parent, name, kind, size: 0, media_type: None, modified: None };
        self.items.push(match source {
            Source::Prefix(_) => folder,
            Source::Object(entry) => NewItem {
                kind: Kind::File,
                size: entry.size,
                media_type: Some(media_type::guess(source.segment())),
                modified: entry.modified.try_into().ok().map(milliseconds),
                ..folder
            },
        });
        self.sources.push(source);
        id
    }
}

impl<'a> Source<'a> {
    fn key(self) -> &'a str {
        match self {
            Self::Prefix(prefix) => prefix,
            Self::Object(entry) => entry.key.as_str(),
        }
    }

    /// The part of the key that names the item. It may be empty.
    fn segment(self) -> &'a str {
        let path = match self {
            Self::Prefix(prefix) => prefix.strip_suffix('/').unwrap_or(prefix),
            Self::Object(entry) => entry.key.as_str(),
        };
        path.rsplit_once('/').map_or(path, |(_, last)| last)
    }
}

/// The folders that were created earlier for these entries' prefixes, and have not been moved,
/// trashed or given away since.
async fn earlier_folders(
    tx: &mut DriveTransaction,
    job: &Job,
    entries: &[Entry],
) -> Result<Folders> {
    let prefixes = Vec::from_iter(BTreeSet::from_iter(entries.iter().flat_map(Entry::folders)));
    let made = sqlx::query_as(
        "SELECT item, parent, prefix FROM stile_backfill_folders
        WHERE prefix = ANY ($1) ORDER BY item",
    );
    let made: Vec<(Uuid, Uuid, String)> = made.bind(prefixes).fetch_all(tx.sql()?).await?;
    tx.ask(|guard| {
        let keeper = guard.keeper(job.parent);
        let mut folders = Folders::new();
        for (folder, parent, prefix) in made {
            let folder = ItemId(folder);
            let parent = ItemId(parent);
            if guard.parent(folder) == Some(parent)
                && guard.keeper(folder) == keeper
                && guard.try_authorize_system::<Write>(job.operator, folder)?.is_some()
            {
                folders.insert((parent, prefix), folder);
            }
        }
        Ok(folders)
    })
}

async fn remember_folders(
    tx: &mut DriveTransaction,
    folders: &[(ItemId, ItemId, &str)],
) -> Result<()> {
    sqlx::query(
        "INSERT INTO stile_backfill_folders (item, parent, prefix)
        SELECT * FROM unnest($1, $2, $3)",
    )
    .bind(Vec::from_iter(folders.iter().map(|(item, ..)| item.0)))
    .bind(Vec::from_iter(folders.iter().map(|(_, parent, _)| parent.0)))
    .bind(Vec::from_iter(folders.iter().map(|(.., prefix)| *prefix)))
    .execute(tx.sql()?)
    .await?;
    Ok(())
}

fn first_version(entry: &Entry) -> Version {
    Version {
        id: Uuid::new_v4(),
        blob: Blob { key: entry.key.clone(), size: entry.size, is_multipart: false },
        media_type: media_type::guess(Source::Object(entry).segment()),
        kind: VersionKind::Backfill,
    }
}

fn milliseconds(time: jiff::Timestamp) -> Time {
    Time(time.as_millisecond())
}
