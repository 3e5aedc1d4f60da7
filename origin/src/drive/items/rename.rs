//! Changes an item's name.

use stile_engine::{Terms, Tuple};
use stile_wire::drive::Content;
use stile_wire::{Change, Grant};

use super::name::Name;
use super::row::{Kind, Row};
use super::siblings;
use crate::clock;
use crate::drive::entity::ItemId;
use crate::drive::error::{DriveError, Result};
use crate::drive::guard::{Guard, Read, Writing};
use crate::drive::wopi;

/// A home bears its holder's name, and changes only with it.
pub async fn rename_home(writing: &mut Writing, home: ItemId, name: &str) -> Result<()> {
    // It asks the guard nothing, since a user from Kratos is renamed before their session starts.
    update_row(writing, home, &Name::like(name)).await?;
    writing.touch(home);
    Ok(())
}

/// Gives an item a name in the folder where it is, if that name is free there.
pub async fn name_in_place(writing: &mut Writing, row: &Row, name: &Name) -> Result<()> {
    let folder = row.parent.ok_or(DriveError::Internal("the item has no folder"))?;
    // The editor would go on saving in the former extension's format.
    if row.kind == Kind::File && name.extension() != Name::like(&row.name).extension() {
        wopi::require_unedited(writing, row.id).await?;
    }
    // A clash inside a hidden folder would tell the caller what else is in it.
    match writing.ask(|guard| guard.try_authorize::<Read>(folder))? {
        Some(_) => siblings::require_free(writing, folder, name, Some(row.id)).await?,
        None => name.require_within(writing.limits().name_chars)?,
    }
    if name.as_str() == row.name { Ok(()) } else { set_name(writing, row.id, name).await }
}

pub(super) async fn set_name(writing: &mut Writing, item: ItemId, name: &Name) -> Result<()> {
    update_row(writing, item, name).await?;
    let content = writing.ask(|guard| renamed_content(guard, item, name))?;
    match content {
        Some(content) => writing.change([Change::insert(content)]),
        None => writing.touch(item),
    }
    Ok(())
}

async fn update_row(writing: &mut Writing, item: ItemId, name: &Name) -> Result<()> {
    sqlx::query(
        "UPDATE stile_items SET name = $2, sort_name = $3, grams = $4, modified_at = $5
        WHERE id = $1",
    )
    .bind(item.0)
    .bind(name.as_str())
    .bind(name.sort_key())
    .bind(name.grams())
    .bind(clock::now().0)
    .execute(writing.sql()?)
    .await?;
    Ok(())
}

/// The edge names a download from the file's `content` tuple.
fn renamed_content(guard: &Guard<'_>, file: ItemId, name: &Name) -> Result<Option<Grant>> {
    let set = file.set("content");
    let Some((blob, terms)) = guard.engine().stored(&set, guard.now()).pop() else {
        return Ok(None);
    };
    let extra = serde_json::from_str(terms.extra.as_deref().unwrap_or_default())
        .and_then(|old| serde_json::to_string(&Content { name: name.as_str().into(), ..old }))
        .map_err(|_| DriveError::Internal("the file's `content` tuple is damaged"))?;
    Ok(Some(Grant { tuple: Tuple::new(set, blob), terms: Terms { extra: Some(extra), ..terms } }))
}
