//! Keeps names unique among the siblings that the caller can see. A hidden one never clashes.

use sqlx::PgExecutor;

use super::name::Name;
use super::row::{Row, select_rows};
use crate::drive::entity::ItemId;
use crate::drive::error::{DriveError, Result};
use crate::drive::guard::{Read, Writing};

/// Every item of that name in a folder, whoever may see it.
pub(super) async fn named(
    sql: impl PgExecutor<'_>,
    folder: ItemId,
    name: &Name,
) -> Result<Vec<Row>> {
    // One ordered look-up for each kind. Asked more plainly, a Postgres that has no statistics yet
    // reads the whole folder through another index.
    let query = concat!(
        "SELECT named.* FROM (VALUES ('file'), ('folder')) AS kinds (wanted), LATERAL (",
        select_rows!("parent = $1 AND kind = wanted AND sort_name = $2 AND name = $3 ORDER BY id"),
        ") AS named"
    );
    let query = sqlx::query_as(query).bind(folder.0).bind(name.sort_key()).bind(name.as_str());
    Ok(query.fetch_all(sql).await?)
}

pub(super) async fn visible(
    writing: &mut Writing,
    folder: ItemId,
    name: &Name,
) -> Result<Vec<Row>> {
    let rows = named(writing.sql()?, folder, name).await?;
    writing.ask(|guard| guard.permitted::<Read, _>(rows, |row| row.id))
}

/// `item` is the one that would bear the name, if it exists already.
pub(super) async fn require_free(
    writing: &mut Writing,
    folder: ItemId,
    name: &Name,
    item: Option<ItemId>,
) -> Result<()> {
    name.require_within(writing.limits().name_chars)?;
    if visible(writing, folder, name).await?.iter().any(|row| Some(row.id) != item) {
        let name = name.as_str();
        return Err(DriveError::Conflict(format!("the folder already has an item named `{name}`")));
    }
    Ok(())
}
