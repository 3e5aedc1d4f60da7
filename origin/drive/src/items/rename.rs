//! Changes an item's name. A file's media type follows its extension, and its modified time does
//! not change.

use stile_drive_wire::Content;
use stile_engine::{Terms, Tuple};
use stile_wire::{Change, Grant};

use super::siblings;
use crate::access::{DriveTransaction, Read};
use crate::error::{DriveError, Result};
use crate::locks;
use crate::metadata::{Kind, Name, Row, media_type};
use crate::types::ItemId;

/// Renames a home, which is done only when its holder is renamed.
pub async fn rename_home(tx: &mut DriveTransaction, home: ItemId, name: &str) -> Result<()> {
    // This does not use the guard, since a user from Kratos is renamed before their session exists.
    update_row(tx, home, &Name::sanitized(name)).await?;
    tx.touch(home);
    Ok(())
}

/// Gives an item a name in the folder where it is, if that name is free there.
pub async fn name_in_place(tx: &mut DriveTransaction, row: &Row, name: &Name) -> Result<()> {
    let folder = row.parent.ok_or(DriveError::Internal("the item has no folder"))?;
    // A locked file keeps its extension, or the editor would go on saving in the old format.
    if row.kind == Kind::File && name.extension() != Name::sanitized(&row.name).extension() {
        locks::require_unlocked(tx, row.id).await?;
    }
    // Clashes are checked only in a folder that the caller can read, since a refusal would reveal
    // what else is in it.
    if tx.ask(|guard| Ok(guard.try_authorize::<Read>(folder)?.is_some()))? {
        siblings::require_free(tx, folder, name, Some(row.id)).await?;
    } else {
        name.require_within(tx.limits().name_chars)?;
    }
    if name.as_str() == row.name { Ok(()) } else { set_name(tx, row.id, name).await }
}

pub(super) async fn set_name(tx: &mut DriveTransaction, item: ItemId, name: &Name) -> Result<()> {
    update_row(tx, item, name).await?;
    // The edge gives a download its name and its type from the file's `content` tuple.
    let set = item.set("content");
    let stored = tx.ask(|guard| Ok(guard.engine().stored(&set, guard.now()).pop()))?;
    let Some((blob, terms)) = stored else {
        tx.touch(item);
        return Ok(());
    };
    let damaged = |_| DriveError::Internal("the file's `content` tuple is damaged");
    let mut content: Content =
        serde_json::from_str(terms.extra.as_deref().unwrap_or_default()).map_err(damaged)?;
    if let Some(media_type) = media_type::after_rename(&Name::sanitized(&content.name), name) {
        update_type(tx, item, &media_type).await?;
        content.media_type = media_type;
    }
    content.name = name.as_str().into();
    let terms = Terms { extra: Some(serde_json::to_string(&content).map_err(damaged)?), ..terms };
    tx.change([Change::insert(Grant::unconditional(Tuple::new(set, blob), terms))]);
    Ok(())
}

async fn update_row(tx: &mut DriveTransaction, item: ItemId, name: &Name) -> Result<()> {
    sqlx::query("UPDATE stile_items SET name = $2, sort_name = $3, search_name = $4 WHERE id = $1")
        .bind(item.0)
        .bind(name.as_str())
        .bind(name.sort_key())
        .bind(name.search_key())
        .execute(tx.sql()?)
        .await?;
    Ok(())
}

/// Sets the media type of a file and of all its versions, since each is downloaded and restored
/// under the file's present name.
async fn update_type(tx: &mut DriveTransaction, file: ItemId, media_type: &str) -> Result<()> {
    let update = sqlx::query(
        "WITH versions AS (UPDATE stile_versions SET media_type = $2 WHERE item = $1)
        UPDATE stile_items SET media_type = $2 WHERE id = $1",
    );
    update.bind(file.0).bind(media_type).execute(tx.sql()?).await?;
    Ok(())
}
