//! Lists and copies what is beneath a folder.

use std::collections::HashMap;

use crate::Drive;
use crate::access::{Caller, DriveTransaction, Prechecked, Read};
use crate::error::{DriveError, Result};
use crate::files::version::{self, Versions};
use crate::items::{NewItem, ParentFolder, Walk};
use crate::metadata::{Kind, Length, Name, Numbering, Row};
use crate::types::ItemId;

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

impl Drive {
    /// The rows that the caller can see beneath `top`, parents first. It may stop once it has more
    /// than `enough`.
    pub(super) async fn list_for_copy(
        &self,
        caller: &Caller,
        top: &Prechecked<Read>,
        enough: usize,
    ) -> Result<Vec<Row>> {
        let mut walk = Walk::beneath(top);
        let mut rows = Vec::new();
        let limit = self.limits.copy_items;
        while rows.len() <= enough
            && let Some(found) = self.with_deadline(walk.next(self, caller)).await?
        {
            rows.extend(found.into_iter().map(|found| found.row));
            if rows.len() > limit {
                let fault = format!("holds more than the copy limit of {limit} items");
                return Err(DriveError::invalid("id", fault));
            }
        }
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
        top.fill(tx, &items).await?;
        version::record(tx, files).await
    }
}
