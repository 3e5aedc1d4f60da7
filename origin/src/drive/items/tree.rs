//! Makes a whole tree of items at once, since every other write waits meanwhile.

use std::collections::HashMap;

use stile_engine::Time;
use stile_wire::Change;

use super::create::Place;
use crate::drive::access::Writing;
use crate::drive::error::Result;
use crate::drive::metadata::{Kind, Name, Totals};
use crate::drive::types::ItemId;
use crate::{clock, work};

#[derive(Debug)]
pub struct NewItem {
    pub id: ItemId,
    pub parent: ItemId,
    pub name: Name,
    pub kind: Kind,
    /// Zero for a folder.
    pub size: u64,
    pub media_type: Option<String>,
    /// If it is not now.
    pub modified: Option<Time>,
}

impl Place {
    /// Parents come first in `items`, and their names clash with no sibling's. The caller
    /// adds the `content` tuples.
    pub async fn fill(&self, writing: &mut Writing, items: &[NewItem]) -> Result<()> {
        let limits = writing.limits();
        let mut depths = HashMap::new();
        for item in items {
            item.name.require_within(limits.name_chars)?;
            if item.kind == Kind::Folder {
                let depth = depths.get(&item.parent).unwrap_or(&0) + 1;
                self.require_room_for(depth, limits.nesting)?;
                depths.insert(item.id, depth);
            }
        }
        let mut totals = HashMap::<ItemId, i64>::new();
        for item in items.iter().rev() {
            let total = *totals.entry(item.id).or_insert(item.size.cast_signed());
            *totals.entry(item.parent).or_default() += total;
        }
        let total = |id| totals.get(&id).copied().unwrap_or(0);

        sqlx::query(
            "INSERT INTO stile_items
                (id, parent, kind, name, sort_name, media_type, size, grams, created_at,
                modified_at)
            SELECT id, parent, kind, name, sort_name, type, size, string_to_array(grams, chr(10)),
                $10, coalesce(modified, $10)
            FROM unnest($1, $2, $3, $4, $5, $6, $7, $8, $9)
                AS new (id, parent, kind, name, sort_name, grams, type, size, modified)",
        )
        .bind(column(items, |item| item.id.0))
        .bind(column(items, |item| item.parent.0))
        .bind(column(items, |item| item.kind.as_str()))
        .bind(column(items, |item| item.name.as_str()))
        .bind(column(items, |item| item.name.sort_key()))
        // Arrays of several lengths cannot be nested, and no name holds a line break.
        .bind(column(items, |item| item.name.grams().join("\n")))
        .bind(column(items, |item| item.media_type.as_deref()))
        .bind(column(items, |item| total(item.id)))
        .bind(column(items, |item| item.modified.map(|time| time.0)))
        .bind(clock::now().0)
        .execute(writing.sql()?)
        .await?;
        let tuples = items.iter().flat_map(|item| self.tuples(item.id, item.parent));
        writing.change(tuples.map(Change::insert));
        Totals { bytes: total(self.id()), veils: 0 }.add_to(writing, self.id()).await
    }
}

fn column<'a, T>(items: &'a [NewItem], value: impl Fn(&'a NewItem) -> T) -> Vec<T> {
    work::sized(items.len(), || items.iter().map(value).collect())
}
