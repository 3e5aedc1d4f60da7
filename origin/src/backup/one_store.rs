//! Restores one store, from a backup of that store or of a whole database, beside the stores that the
//! database has.

use std::io::BufRead;

use anyhow::{Context, bail, ensure};
use stile_store::{Database, Schema, StoreEntry, StoreRestore};
use stile_wire::{Revision, StoreId, StoreRef, WriterId};
use uuid::Uuid;

use super::{Backup, TABLE};

impl Backup {
    /// Returns the store, and the revision that it then has.
    pub async fn restore_store(
        mut self,
        database: Database,
        wanted: StoreRef,
        may_replace: bool,
    ) -> anyhow::Result<(StoreEntry, Revision)> {
        ensure!(!self.header.is_drive, "it is a drive's, which has one store: restore it whole");
        let store =
            self.find_store(wanted)?.with_context(|| format!("it has no store {wanted}"))?;
        let prefix = StoreRestore::row_prefix(&store);
        let mut backup = self.rewind()?;

        let database = database.with_schema(Schema::Service);
        let mut restore = database.start_store_restore(&store, may_replace).await?;
        let mut head = None;
        while let Some(heading) = backup.next_heading()? {
            let name = table_name(&heading);
            if name == StoreRestore::head_table(&store) {
                head = backup.small_table(&prefix)?.first().and_then(|row| read_head(row));
            } else if let Some(table) =
                restore.tables.iter().find(|it| table_name(&it.heading()) == name).cloned()
            {
                ensure!(
                    heading == table.heading(),
                    "its table {name} has other columns: was that changed by hand?"
                );
                let mut copy = restore.copy(&table).await?;
                let mut is_last = false;
                while !is_last {
                    let mut rows = Vec::new();
                    is_last = backup.read_rows(prefix.as_bytes(), &mut rows)?;
                    copy.send(rows).await?;
                }
                copy.finish().await?;
            } else {
                backup.skip_table()?;
            }
        }
        let (revision, tuples) = head.context("it lacks the store's head")?;
        restore.commit(revision, tuples, backup.header.taken_at).await?;
        Ok((store, revision))
    }

    fn find_store(&mut self, wanted: StoreRef) -> anyhow::Result<Option<StoreEntry>> {
        let is_wanted = |it: &StoreEntry| [it.reference(), StoreRef::Id(it.id)].contains(&wanted);
        if let Some(store) = &self.header.store {
            return Ok(Some(store.clone()).filter(is_wanted));
        }
        while let Some(heading) = self.next_heading()? {
            if table_name(&heading) == "stile_stores" {
                return Ok(self
                    .small_table("")?
                    .iter()
                    .filter_map(|row| read_store(row))
                    .find(is_wanted));
            }
            self.skip_table()?;
        }
        // It is from before there were stores, and its default store had no id yet.
        let default = StoreEntry { id: StoreId(0), name: "default".into(), is_default: true };
        Ok(Some(default).filter(|_| wanted == StoreRef::Default))
    }

    fn next_heading(&mut self) -> anyhow::Result<Option<String>> {
        let mut line = String::new();
        self.tables.read_line(&mut line)?;
        match line.trim_end().strip_prefix(TABLE) {
            None if !line.is_empty() => bail!("it has a row outside any table"),
            heading => Ok(heading.map(String::from)),
        }
    }

    fn small_table(&mut self, prefix: &str) -> anyhow::Result<Vec<String>> {
        let mut rows = Vec::new();
        let mut is_last = false;
        while !is_last {
            let mut chunk = Vec::new();
            is_last = self.read_rows(prefix.as_bytes(), &mut chunk)?;
            rows.extend(String::from_utf8(chunk)?.lines().map(String::from));
        }
        Ok(rows)
    }

    fn skip_table(&mut self) -> anyhow::Result<()> {
        while !self.read_rows(b"", &mut Vec::new())? {}
        Ok(())
    }
}

fn table_name(heading: &str) -> &str {
    heading.split(' ').next().unwrap_or_default()
}

/// The revision and the number of tuples. Both tables of heads have them in the same columns.
fn read_head(row: &str) -> Option<(Revision, i64)> {
    let mut numbers = row.split('\t').skip(2).map(|field| field.parse::<i64>().ok());
    let writer = WriterId(numbers.next()??.cast_unsigned());
    let sequence = numbers.next()??.cast_unsigned();
    Some((Revision { writer, sequence }, numbers.next()??))
}

/// A row of `stile_stores`, unless that store was deleted.
fn read_store(row: &str) -> Option<StoreEntry> {
    let [id, name, is_default, "f"] = Vec::from_iter(row.split('\t'))[..] else { return None };
    let id = StoreId(Uuid::parse_str(id).ok()?.as_u128());
    Some(StoreEntry { id, name: unescaped(name), is_default: is_default == "t" })
}

/// Undoes the escapes that `COPY` writes.
fn unescaped(field: &str) -> String {
    let mut characters = field.chars();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        let escaped = if character == '\\' { characters.next() } else { None };
        text.push(match escaped {
            Some('b') => '\u{8}',
            Some('f') => '\u{c}',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('v') => '\u{b}',
            other => other.unwrap_or(character),
        });
    }
    text
}
