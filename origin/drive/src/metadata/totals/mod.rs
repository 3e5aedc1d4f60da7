//! Folder sizes that count only what the caller may see, without a visit to every file.
//!
//! Each row stores the bytes at or beneath it, and its *hidden count*: how many tuples at or
//! beneath it can hide an item from somebody who sees the item's folder. The column for that count
//! is `veils`. A caller's size for a folder is its total, less the items that the engine denies
//! them. The count only says where to check, so counting too many costs a check, while counting too
//! few would leak a hidden item's size.

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};
use std::ops::{AddAssign, Neg};

use serde_json::json;
use stile_base::work;
use stile_wire::{Action, Change};
use uuid::Uuid;

use super::row::{Kind, Row, select_rows};
use crate::Drive;
use crate::access::{Caller, DriveTransaction, Permit, Read};
use crate::error::Result;
use crate::types::ItemId;

/// The relations of `Item` whose tuples can hide it. A test holds this list to `model.ts`.
const HIDING_RELATIONS: [&str; 3] = ["cappedAtHidden", "trashedBy", "withheldBy"];

const ADD_UPWARDS: &str = "
    WITH RECURSIVE path (id) AS (
        SELECT $1::uuid
        UNION ALL
        SELECT (SELECT parent FROM stile_items WHERE id = path.id) FROM path WHERE id IS NOT NULL
    )
    UPDATE stile_items SET size = size + $2, veils = veils + $3
    WHERE id = ANY (ARRAY(SELECT id FROM path))";

/// As [`ADD_UPWARDS`] for each row of `$items`. Each folder's row is written once. `$also` is one more
/// entry for the statement's `WITH`.
macro_rules! add_each_upwards {
    ($items:literal $(, $also:literal)?) => {
        concat!(
            "WITH RECURSIVE ",
            $($also, ", ",)?
            "path (id, bytes, hidden) AS (",
            $items,
            " UNION ALL
                SELECT (SELECT parent FROM stile_items WHERE id = path.id), bytes, hidden
                FROM path WHERE id IS NOT NULL
            ), sums (item, bytes, hidden) AS (
                SELECT id, sum(bytes)::bigint, sum(hidden)::bigint FROM path GROUP BY id
            )
            UPDATE stile_items SET size = size + bytes, veils = veils + hidden
            FROM sums WHERE id = item AND id = ANY (ARRAY(SELECT item FROM sums))"
        )
    };
}
/// Bounds the join in `add_each_upwards`, whose size Postgres cannot foresee.
const ITEMS_PER_STATEMENT: usize = 250;

/// Finds the rows beneath `$1` that may be hidden or hold something hidden. It is one statement, so
/// that a total and the sizes subtracted from it come from one snapshot.
const HIDING_BENEATH: &str = "
    WITH RECURSIVE candidates AS (
        SELECT id, parent, kind, size FROM stile_items WHERE id = ANY ($1)
        UNION
        SELECT child.* FROM candidates, LATERAL (
            SELECT id, parent, kind, size FROM stile_items
            WHERE parent = candidates.id AND veils > 0 AND size > 0
        ) AS child WHERE candidates.kind = 'folder'
    )
    SELECT id, parent, size FROM candidates";

/// What an item adds to each folder above it.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub struct Totals {
    pub bytes: i64,
    pub hidden_count: i64,
}

impl Totals {
    pub fn of(row: &Row) -> Self {
        Self { bytes: row.size.cast_signed(), hidden_count: row.hidden_count }
    }

    /// Adds these totals to an item and to every folder above it.
    pub async fn add_to(self, tx: &mut DriveTransaction, item: ItemId) -> Result<()> {
        if self != Self::default() {
            let update =
                sqlx::query(ADD_UPWARDS).bind(item.0).bind(self.bytes).bind(self.hidden_count);
            update.execute(tx.sql()?).await?;
        }
        Ok(())
    }
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.bytes += other.bytes;
        self.hidden_count += other.hidden_count;
    }
}

impl Neg for Totals {
    type Output = Self;

    fn neg(self) -> Self {
        Self { bytes: -self.bytes, hidden_count: -self.hidden_count }
    }
}

impl Row {
    /// Puts the row into another folder, with its totals. The caller changes the `parent` tuple.
    pub async fn reparent(&self, tx: &mut DriveTransaction, folder: ItemId) -> Result<()> {
        reparent_each(tx, &[(self, folder)]).await
    }
}

/// Puts each row into its folder, as [`Row::reparent`] does. None may lie beneath another.
pub async fn reparent_each(tx: &mut DriveTransaction, moves: &[(&Row, ItemId)]) -> Result<()> {
    let mut changes = HashMap::<ItemId, Totals>::new();
    let mut arrivals = HashMap::<ItemId, Vec<Uuid>>::new();
    for &(row, folder) in moves {
        if let Some(former) = row.parent {
            *changes.entry(former).or_default() += -Totals::of(row);
        }
        *changes.entry(folder).or_default() += Totals::of(row);
        arrivals.entry(folder).or_default().push(row.id.0);
    }
    for (folder, items) in arrivals {
        let update = sqlx::query("UPDATE stile_items SET parent = $2 WHERE id = ANY ($1)");
        update.bind(items).bind(folder.0).execute(tx.sql()?).await?;
    }
    add_each(tx, changes).await
}

/// Adds a new file's bytes to its folder and to every folder above, and to the usage of `owner` if one
/// is given. A group does so once for all.
pub async fn add_file(
    tx: &mut DriveTransaction,
    folder: ItemId,
    bytes: u64,
    owner: Option<Uuid>,
) -> Result<()> {
    let update = add_each_upwards!(
        "SELECT id, sum(bytes)::bigint, 0::bigint
        FROM json_to_recordset($1::json) AS new (id uuid, bytes bigint) GROUP BY id",
        "counted AS (
            INSERT INTO stile_usage
            SELECT owner, sum(bytes) FROM json_to_recordset($1::json) AS new (owner uuid, bytes bigint)
            WHERE owner IS NOT NULL GROUP BY owner
            ON CONFLICT (owner) DO UPDATE SET bytes = stile_usage.bytes + excluded.bytes
        )"
    );
    tx.run_by_commit(update, [json!({"id": folder.0, "bytes": bytes, "owner": owner})]).await
}

/// Adds totals to each item and to every folder above it.
pub async fn add_each(tx: &mut DriveTransaction, mut all: HashMap<ItemId, Totals>) -> Result<()> {
    all.retain(|_, totals| *totals != Totals::default());
    for chunk in Vec::from_iter(all).chunks(ITEMS_PER_STATEMENT) {
        sqlx::query(add_each_upwards!(
            "SELECT * FROM unnest($1::uuid[], $2::bigint[], $3::bigint[])"
        ))
        .bind(Vec::from_iter(chunk.iter().map(|(item, _)| item.0)))
        .bind(Vec::from_iter(chunk.iter().map(|(_, totals)| totals.bytes)))
        .bind(Vec::from_iter(chunk.iter().map(|(_, totals)| totals.hidden_count)))
        .execute(tx.sql()?)
        .await?;
    }
    Ok(())
}

/// Adds `changes` to the transaction, and updates the hidden counts to match. Each delete must name
/// one stored grant, since it counts as one.
pub async fn change(tx: &mut DriveTransaction, changes: Vec<Change>) -> Result<()> {
    let mut totals = HashMap::<ItemId, Totals>::new();
    for Change { action, grant } in &changes {
        if let Some(item) = ItemId::of(&grant.tuple)
            && HIDING_RELATIONS.contains(&grant.tuple.relation.as_str())
        {
            totals.entry(item).or_default().hidden_count +=
                if *action == Action::Insert { 1 } else { -1 };
        }
    }
    add_each(tx, totals).await?;
    tx.change(changes);
    Ok(())
}

impl Drive {
    /// The sizes of the folders that the caller can read among `items` and directly inside `parents`.
    pub async fn folder_sizes(
        &self,
        caller: &Caller,
        items: &[ItemId],
        parents: &[ItemId],
    ) -> Result<BTreeMap<ItemId, u64>> {
        let uuids = |ids: &[ItemId]| Vec::from_iter(ids.iter().map(|id| id.0));
        let query = select_rows!("kind = 'folder' AND (id = ANY ($1) OR parent = ANY ($2))");
        let query = sqlx::query_as(query).bind(uuids(items)).bind(uuids(parents));
        let rows: Vec<Row> = query.fetch_all(&self.pool).await?;
        let mut rows = self.permitted_rows::<Read, _>(caller, rows, |row| row.id).await?;
        self.subtract_hidden_bytes::<Read>(caller, &mut rows).await?;
        Ok(rows.into_iter().map(|row| (row.id, row.size)).collect())
    }

    /// Reduces each folder's size to what the caller would find by walking through the items on
    /// which they hold `P`.
    pub async fn subtract_hidden_bytes<P: Permit>(
        &self,
        caller: &Caller,
        rows: &mut [Row],
    ) -> Result<()> {
        let may_hide_bytes =
            |row: &Row| row.kind == Kind::Folder && row.hidden_count > 0 && row.size > 0;
        let folders: Vec<_> =
            rows.iter().filter(|it| may_hide_bytes(it)).map(|it| it.id.0).collect();
        if folders.is_empty() {
            return Ok(());
        }
        let candidates: Vec<(Uuid, Option<Uuid>, i64)> =
            sqlx::query_as(HIDING_BENEATH).bind(folders).fetch_all(&self.pool).await?;
        self.catch_up_with_rows().await?;
        let (mut totals, mut inside) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        for &(id, parent, size) in &candidates {
            totals.insert(id, size.unsigned_abs());
            inside.entry(parent).or_default().push((id, size.unsigned_abs()));
        }
        let subtraction = self.ask(caller, |guard| {
            work::sized(candidates.len(), || {
                for row in rows.iter_mut().filter(|it| may_hide_bytes(it)) {
                    row.size = totals.get(&row.id.0).copied().unwrap_or(0);
                    let mut stack = vec![row.id.0];
                    while let Some(folder) = stack.pop() {
                        for &(id, size) in inside.get(&Some(folder)).into_iter().flatten() {
                            match guard.try_authorize::<P>(ItemId(id))? {
                                Some(_) => stack.push(id),
                                None => row.size = row.size.saturating_sub(size),
                            }
                        }
                    }
                }
                Ok(())
            })
        });
        subtraction.await?;
        Ok(())
    }
}
