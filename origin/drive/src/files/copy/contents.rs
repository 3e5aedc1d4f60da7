//! Lists and copies what is beneath a folder.

use std::collections::HashMap;

use stile_base::work;

use crate::Drive;
use crate::access::{DriveTransaction, Guard, Read};
use crate::error::{DriveError, Result};
use crate::files::version::{self, Versions};
use crate::items::{NewItem, ParentFolder};
use crate::metadata::{Kind, Length, Name, Numbering, Row, select_rows};
use crate::quota;
use crate::types::ItemId;

const ROWS_AT_ONCE: usize = 500;

/// Copies a folder's contents, in one transaction or in several.
#[derive(Debug)]
pub(super) struct Copier {
    /// The copy of each folder so far, and the names given out in it.
    folders: HashMap<ItemId, (ItemId, Numbering)>,
    /// Parents first.
    pub copied: Vec<Copied>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Copied {
    pub original: ItemId,
    pub copy: ItemId,
}

/// What the caller can reach beneath a folder, in one state of the graph. So an item that is moved
/// about inside the folder is listed exactly once.
#[derive(Debug)]
pub(super) struct Contents(HashMap<ItemId, Position>);

#[derive(Clone, Copy, Debug)]
struct Position {
    parent: ItemId,
    depth: usize,
}

impl Contents {
    /// Refuses if there are more than `limit` items.
    pub fn beneath(guard: &mut Guard<'_, '_>, top: ItemId, limit: usize) -> Result<Self> {
        guard.authorize::<Read>(top)?;
        let mut positions = HashMap::new();
        let mut stack = vec![Position { parent: top, depth: 0 }];
        while let Some(position) = stack.pop() {
            for item in guard.children(position.parent) {
                if guard.try_authorize::<Read>(item)?.is_none() {
                    continue;
                }
                if positions.len() == limit {
                    let fault = format!("holds more than the copy limit of {limit} items");
                    return Err(DriveError::invalid("id", fault));
                }
                positions.insert(item, position);
                stack.push(Position { parent: item, depth: position.depth + 1 });
            }
        }
        Ok(Self(positions))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The rows of those that still exist, parents first, each in the folder where it was listed.
    /// They may be newer than the listing, and must be authorised again.
    pub async fn rows(&self, drive: &Drive) -> Result<Vec<Row>> {
        let mut rows: Vec<Row> = Vec::new();
        for ids in Vec::from_iter(self.0.keys().map(|item| item.0)).chunks(ROWS_AT_ONCE) {
            let query = sqlx::query_as(select_rows!("id = ANY ($1)")).bind(ids);
            rows.extend(drive.with_deadline(query.fetch_all(&drive.pool)).await?);
        }
        work::sized(rows.len(), || {
            for row in &mut rows {
                row.parent = self.0.get(&row.id).map(|it| it.parent);
            }
            let depth = |row: &Row| self.0.get(&row.id).map(|it| it.depth);
            rows.sort_by_cached_key(|row| (depth(row), row.sort_name.clone(), row.id));
        });
        Ok(rows)
    }
}

impl Copier {
    pub fn new(original: ItemId, copy: ItemId) -> Self {
        let folders = HashMap::from([(original, (copy, Numbering::default()))]);
        Self { folders, copied: Vec::new() }
    }

    /// Copies `rows`, which come parents first, as new items beneath `top`. It leaves out a row that
    /// the caller cannot read in this transaction, and one whose folder was left out.
    pub async fn copy(
        &mut self,
        tx: &mut DriveTransaction,
        top: &ParentFolder<'_>,
        rows: &[Row],
    ) -> Result<()> {
        let (rows, readable): (Vec<_>, Vec<_>) = tx.ask(|guard| {
            let mut readable = Vec::new();
            for row in rows {
                if let Some(item) = guard.try_authorize(row.id)? {
                    readable.push((row, item.into_prechecked()));
                }
            }
            Ok(readable.into_iter().unzip())
        })?;
        let versions = Versions::of(tx.sql()?, &readable).await?;

        let mut items = Vec::new();
        let mut files = Vec::new();
        let length = Length::Chars(tx.limits().name_chars);
        for row in rows {
            let Some((parent, taken)) = row.parent.and_then(|it| self.folders.get_mut(&it)) else {
                continue;
            };
            // Numbers clashing names. The caller may see two siblings of one name, made by people
            // who could not see each other's.
            let name = taken.assign(&Name::sanitized(&row.name), row.kind, length, str::to_owned);
            let id = ItemId::random();
            let parent = *parent;
            let kind = row.kind;
            let modified = Some(row.modified_at);
            let mut item = NewItem { id, parent, name, kind, size: 0, media_type: None, modified };
            match kind {
                Kind::Folder => {
                    self.folders.insert(row.id, (id, Numbering::default()));
                }
                Kind::File => {
                    let version = versions.get(row.id)?.copy();
                    item.size = version.blob.size;
                    item.media_type = Some(version.media_type.clone());
                    files.push((id, item.name.clone(), version));
                }
            }
            items.push(item);
            self.copied.push(Copied { original: row.id, copy: id });
        }
        quota::require_room(tx, top.keeper(), items.iter().map(|item| item.size).sum()).await?;
        top.fill(tx, &items).await?;
        version::record(tx, files).await
    }
}
