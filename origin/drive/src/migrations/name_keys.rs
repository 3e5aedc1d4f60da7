//! The part of a migration that SQL cannot do: works out every stored sort key and search key again.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::names::{fold, sort_key};

const BATCH: i64 = 1000;

/// For tables of the current format. No deadline: it may have to rewrite every item.
pub(super) async fn rewrite(sql: &mut PgConnection) -> sqlx::Result<()> {
    let mut after = Some(Uuid::nil());
    while let Some(id) = after {
        after = rewrite_items(sql, id).await?;
    }
    rewrite_holders(
        sql,
        "SELECT id, name FROM stile_users",
        "UPDATE stile_users SET search_name = key
        FROM unnest($1, $2) AS keys (holder, key) WHERE id = holder AND search_name <> key",
    )
    .await?;
    rewrite_holders(
        sql,
        "SELECT id, name FROM stile_groups",
        "UPDATE stile_groups SET search_name = key
        FROM unnest($1, $2) AS keys (holder, key) WHERE id = holder AND search_name <> key",
    )
    .await
}

/// Does one batch, and gives its last id.
async fn rewrite_items(sql: &mut PgConnection, after: Uuid) -> sqlx::Result<Option<Uuid>> {
    let batch =
        sqlx::query_as("SELECT id, name, tags FROM stile_items WHERE id > $1 ORDER BY id LIMIT $2");
    let items: Vec<(Uuid, String, Vec<String>)> =
        batch.bind(after).bind(BATCH).fetch_all(&mut *sql).await?;
    let Some(&(last, ..)) = items.last() else { return Ok(None) };
    // Arrays of several lengths cannot be nested, and no tag holds a line break.
    sqlx::query(
        "UPDATE stile_items SET (sort_name, search_name, tag_keys) = (new_key, new_name, new_tags)
        FROM unnest($1, $2, $3, $4) AS keys (item, new_key, new_name, tag_lines),
            string_to_array(tag_lines, chr(10)) AS new_tags
        WHERE id = item AND id > $5 AND id <= $6
            AND (sort_name, search_name, tag_keys) <> (new_key, new_name, new_tags)",
    )
    .bind(Vec::from_iter(items.iter().map(|(id, ..)| *id)))
    .bind(Vec::from_iter(items.iter().map(|(_, name, _)| sort_key(name))))
    .bind(Vec::from_iter(items.iter().map(|(_, name, _)| fold(name))))
    .bind(Vec::from_iter(items.iter().map(|(.., tags)| fold(&tags.join("\n")))))
    .bind(after)
    .bind(last)
    .execute(sql)
    .await?;
    Ok(Some(last))
}

async fn rewrite_holders(
    sql: &mut PgConnection,
    select: &'static str,
    update: &'static str,
) -> sqlx::Result<()> {
    let holders: Vec<(Uuid, String)> = sqlx::query_as(select).fetch_all(&mut *sql).await?;
    let (ids, keys): (Vec<_>, Vec<_>) = holders.iter().map(|(id, name)| (*id, fold(name))).unzip();
    sqlx::query(update).bind(ids).bind(keys).execute(sql).await?;
    Ok(())
}
