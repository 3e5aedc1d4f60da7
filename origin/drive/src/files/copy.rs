//! Copies what the caller can see of a file or a folder, in one write.
//!
//! A copy refers to its original's blob, which never changes, so no bytes are copied. Shares are
//! not copied either: the copy is a new item, and inherits from its destination.

use std::collections::HashMap;

use serde::Deserialize;
use stile_service::At;
use utoipa::ToSchema;

use super::version::{self, Versions};
use crate::Drive;
use crate::access::{Caller, DriveTransaction, Prechecked, Read, Write};
use crate::error::{DriveError, Result};
use crate::items::{self, ItemView, NewItem, ParentFolder, Walk};
use crate::metadata::{Kind, Length, Name, Numbering, Row, media_type};
use crate::types::ItemId;

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewCopy {
    /// The folder to put it in.
    parent: ItemId,
    /// By default the original's, numbered if that is taken.
    name: Option<String>,
}

impl Drive {
    pub(super) async fn copy(
        &self,
        caller: &Caller,
        id: ItemId,
        request: NewCopy,
    ) -> Result<At<ItemView>> {
        let name = request.name.as_deref().map(Name::new).transpose()?;

        // Lists the contents before the transaction begins, since every other write waits for it.
        let ends = self.ask(caller, |guard| {
            Ok((guard.precheck::<Read>(id)?, guard.precheck::<Write>(request.parent)?))
        });
        let (original, _) = ends.await?.value;
        let beneath = self.list_for_copy(caller, &original).await?;

        let mut tx = self.begin(caller).await?;
        let mut scope = tx.scope();
        let original = scope.authorize::<Read>(id)?;
        let destination = scope.authorize(request.parent)?;
        let mut readable = vec![original.into_prechecked()];
        let mut rows = Vec::new();
        scope.ask(|guard| {
            for row in beneath {
                if let Some(item) = guard.try_authorize(row.id)? {
                    readable.push(item.into_prechecked());
                    rows.push(row);
                }
            }
            Ok(())
        })?;

        let top = Row::of(scope.sql()?, &original).await?;
        let parent = ParentFolder::open(&mut scope, &destination).await?;
        let former = Name::sanitized(&top.name);
        let name = match name {
            Some(name) => name,
            None => parent.free_name(&mut scope, &former, top.kind).await?,
        };
        let versions = Versions::of(scope.sql()?, &readable).await?;
        let copy = match top.kind {
            Kind::File => {
                let mut version = versions.get(top.id)?.copy();
                if let Some(media_type) = media_type::after_rename(&former, &name) {
                    version.media_type = media_type;
                }
                version.create(&mut scope, &parent, &name).await?
            }
            Kind::Folder => {
                let folder = parent.create_folder(&mut scope, &name).await?;
                copy_contents(&mut scope, top.id, &rows, &versions, folder).await?;
                folder.id()
            }
        };
        items::set_modified(&mut scope, copy, top.modified_at).await?;
        self.item_after(caller, copy, tx.commit().await?).await
    }

    async fn list_for_copy(&self, caller: &Caller, top: &Prechecked<Read>) -> Result<Vec<Row>> {
        let mut walk = Walk::beneath(top);
        let mut rows = Vec::new();
        let limit = self.limits.copy_items;
        while let Some(found) = walk.next(self, caller).await? {
            rows.extend(found.into_iter().map(|found| found.row));
            if rows.len() > limit {
                let fault = format!("holds more than the copy limit of {limit} items");
                return Err(DriveError::invalid("id", fault));
            }
        }
        Ok(rows)
    }
}

/// Copies `rows`, the items beneath `top`, parents first. One whose folder is not among them is
/// left out.
async fn copy_contents(
    tx: &mut DriveTransaction,
    top: ItemId,
    rows: &[Row],
    versions: &Versions,
    parent: ParentFolder<'_>,
) -> Result<()> {
    let mut folders = HashMap::from([(top, (parent.id(), Numbering::default()))]);
    let mut items = Vec::new();
    let mut files = Vec::new();
    let length = Length::Chars(tx.limits().name_chars);
    for row in rows {
        let Some((parent, taken)) = row.parent.and_then(|it| folders.get_mut(&it)) else {
            continue;
        };
        // Numbers clashing names. The caller may see two siblings of one name, made by people who
        // could not see each other's.
        let name = taken.assign(&Name::sanitized(&row.name), row.kind, length, str::to_owned);
        let id = ItemId::random();
        let parent = *parent;
        let kind = row.kind;
        let modified = Some(row.modified_at);
        let mut item = NewItem { id, parent, name, kind, size: 0, media_type: None, modified };
        match kind {
            Kind::Folder => {
                folders.insert(row.id, (id, Numbering::default()));
            }
            Kind::File => {
                let version = versions.get(row.id)?.copy();
                item.size = version.blob.size;
                item.media_type = Some(version.media_type.clone());
                files.push((id, item.name.clone(), version));
            }
        }
        items.push(item);
    }
    parent.fill(tx, &items).await?;
    version::record(tx, files).await
}
