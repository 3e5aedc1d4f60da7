//! Keeps names unique among the siblings that the caller can see. A hidden one never clashes.
//! One that a job withholds does, if the caller will see it.

use std::collections::HashSet;

use serde_json::json;
use sqlx::PgExecutor;
use stile_store::Probe;

use crate::access::{DriveTransaction, Guard, Permit, TakesName};
use crate::error::{DriveError, Result};
use crate::metadata::{Kind, Length, Name, Row, select_rows};
use crate::sharing::Levels;
use crate::types::{ItemId, Level};

const MAX_NAMES_AT_ONCE: u32 = 1024;

/// Selects the items in the folder `$1` whose name is `$3`, with the sort key `$2`. It does one
/// ordered lookup for each kind. With a simpler query, a Postgres that has no statistics yet reads
/// the whole folder through another index.
macro_rules! select_named {
    () => {
        concat!(
            "SELECT named.* FROM (VALUES ('file'), ('folder')) AS kinds (wanted), LATERAL (",
            select_rows!(
                "parent = $1 AND kind = wanted AND sort_name = $2 AND name = $3 ORDER BY id"
            ),
            ") AS named"
        )
    };
}

/// Every item of that name in a folder, whoever may see it.
pub(super) async fn named(
    sql: impl PgExecutor<'_>,
    folder: ItemId,
    name: &Name,
) -> Result<Vec<Row>> {
    let query = sqlx::query_as(select_named!());
    let query = query.bind(folder.0).bind(name.sort_key()).bind(name.as_str());
    Ok(query.fetch_all(sql).await?)
}

/// Whether `folder` is a folder in which no item has that name, whoever may see it. Nobody has been
/// authorised, so the caller must not be told.
pub async fn is_unused_name(sql: impl PgExecutor<'_>, folder: ItemId, name: &Name) -> Result<bool> {
    let query = sqlx::query_scalar(concat!(
        "SELECT EXISTS (SELECT FROM stile_items WHERE id = $1 AND kind = 'folder') AND NOT EXISTS (",
        select_named!(),
        ")"
    ));
    Ok(query.bind(folder.0).bind(name.sort_key()).bind(name.as_str()).fetch_one(sql).await?)
}

/// As [`first_free`], among the names that the folder's keeper can see.
pub(super) async fn first_free_for_keeper(
    tx: &mut DriveTransaction,
    folder: ItemId,
    name: &Name,
    kind: Kind,
) -> Result<Name> {
    let free =
        first_free(tx, folder, name, kind, 1, |guard, it| is_seen_by_keeper(guard, folder, it));
    Ok(free.await?.0)
}

/// Passes if no item in `folder` has that name, and no earlier member of the group wants it.
pub fn unused_name_probe(folder: ItemId, name: &Name) -> Probe {
    let query = "SELECT position FROM (
            SELECT folder, wanted_key, wanted_name, min(position) AS position
            FROM ROWS FROM (
                json_to_recordset($1::json) AS (folder uuid, wanted_key text, wanted_name text)
            ) WITH ORDINALITY AS wanted (folder, wanted_key, wanted_name, position)
            GROUP BY 1, 2, 3
        ) AS first WHERE NOT EXISTS (
            SELECT FROM (VALUES ('file'), ('folder')) AS kinds (wanted), LATERAL (
                SELECT FROM stile_items
                WHERE parent = folder AND kind = wanted AND sort_name = wanted_key AND name = wanted_name
                ORDER BY id LIMIT 1
            ) AS named OFFSET 0
        )";
    let row =
        json!({"folder": folder.0, "wanted_key": name.sort_key(), "wanted_name": name.as_str()});
    Probe { query, row }
}

/// Every item that has one of these names in the folder that goes with it, whoever may see it.
pub(super) async fn namesakes(
    tx: &mut DriveTransaction,
    wanted: &[(ItemId, &Name)],
) -> Result<Vec<Row>> {
    let query = sqlx::query_as(concat!(
        "SELECT named.* FROM unnest($1, $2, $3) AS names (folder, wanted_key, wanted_name), ",
        "(VALUES ('file'), ('folder')) AS kinds (wanted), LATERAL (",
        select_rows!(
            "parent = folder AND kind = wanted AND sort_name = wanted_key AND name = wanted_name
            ORDER BY id"
        ),
        ") AS named"
    ))
    .bind(Vec::from_iter(wanted.iter().map(|(folder, _)| folder.0)))
    .bind(Vec::from_iter(wanted.iter().map(|(_, name)| name.sort_key())))
    .bind(Vec::from_iter(wanted.iter().map(|(_, name)| name.as_str())));
    Ok(query.fetch_all(tx.sql()?).await?)
}

/// The items of that name in a folder on which the caller holds `P`.
pub(super) async fn permitted<P: Permit>(
    tx: &mut DriveTransaction,
    folder: ItemId,
    name: &Name,
) -> Result<Vec<Row>> {
    let rows = named(tx.sql()?, folder, name).await?;
    tx.ask(|guard| guard.permitted::<P, _>(rows, |row| row.id))
}

/// Finds the first free name among `name`, `name (2)` and so on, starting at attempt `first`, and
/// gives its attempt too. A sibling takes a name only if `clashes` holds for it. Each query tries
/// many names, since other writes are waiting.
pub(super) async fn first_free(
    tx: &mut DriveTransaction,
    folder: ItemId,
    name: &Name,
    kind: Kind,
    mut first: u32,
    clashes: impl Fn(&mut Guard<'_, '_>, &Row) -> Result<bool>,
) -> Result<(Name, u32)> {
    let length = Length::Chars(tx.limits().name_chars);
    let mut count = 4;
    loop {
        let numbered =
            |it| (if it == 1 { name.clone() } else { name.numbered(kind, it, length) }, it);
        let candidates = Vec::from_iter((first..first + count).map(numbered));
        let query = sqlx::query_as(concat!(
            "SELECT named.* FROM unnest($2, $3) AS names (wanted_key, wanted_name), ",
            "(VALUES ('file'), ('folder')) AS kinds (wanted), LATERAL (",
            select_rows!(
                "parent = $1 AND kind = wanted AND sort_name = wanted_key AND name = wanted_name
                ORDER BY id"
            ),
            ") AS named"
        ));
        let keys = Vec::from_iter(candidates.iter().map(|(name, _)| name.sort_key()));
        let names = Vec::from_iter(candidates.iter().map(|(name, _)| name.as_str()));
        let query = query.bind(folder.0).bind(keys).bind(names);
        let rows: Vec<Row> = query.fetch_all(tx.sql()?).await?;
        let taken = tx.ask(|guard| {
            let mut taken = HashSet::new();
            for row in rows {
                if clashes(guard, &row)? {
                    taken.insert(row.name);
                }
            }
            Ok(taken)
        })?;
        if let Some(free) = candidates.into_iter().find(|(it, _)| !taken.contains(it.as_str())) {
            return Ok(free);
        }
        first += count;
        count = MAX_NAMES_AT_ONCE.min(count * 4);
    }
}

/// Refuses a name that is too long, or that a visible sibling has. `item` is the one being named,
/// if it exists already, so that it does not clash with itself.
pub(super) async fn require_free(
    tx: &mut DriveTransaction,
    folder: ItemId,
    name: &Name,
    item: Option<ItemId>,
) -> Result<()> {
    name.require_within(tx.limits().name_chars)?;
    if tx.has_passed(&unused_name_probe(folder, name)) {
        return Ok(());
    }
    if permitted::<TakesName>(tx, folder, name).await?.iter().any(|row| Some(row.id) != item) {
        let name = name.as_str();
        return Err(DriveError::Conflict(format!("the folder already has an item named `{name}`")));
    }
    Ok(())
}

/// Whether the folder's keeper can see `sibling`. When the drive itself puts an item in a folder,
/// this decides which names are taken.
pub(super) fn is_seen_by_keeper(
    guard: &Guard<'_, '_>,
    folder: ItemId,
    sibling: &Row,
) -> Result<bool> {
    let graph = Levels::of(guard);
    let mut is_seen = false;
    for keeper in graph.keepers(folder)? {
        is_seen |= graph.effective(keeper, sibling.id)? > Level::Hidden;
    }
    Ok(is_seen && sibling.trashed_at.is_none())
}
