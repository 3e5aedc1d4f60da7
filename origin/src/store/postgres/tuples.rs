//! The table of tuples: changed by the set, and read only as a whole.

use futures_util::TryStreamExt;
use sha2::{Digest, Sha256};
use sqlx::Row;
use sqlx::postgres::PgRow;
use stile_engine::{Subject, SubjectSet, Tuple};
use stile_wire::{Action, Change, History, Revision};

use super::{Connection, DatabaseError, head_of, revision, within};
use crate::work;

/// Bounds the size of a statement, and so the time that it needs.
const ROWS_PER_STATEMENT: usize = 5_000;

type Key = [u8; 16];

/// A tuple's columns after the key, in the table's order.
type Columns<'a> = [Option<&'a str>; 6];

impl Connection {
    /// Applies changes that each have an effect, and gives the growth in rows.
    pub(super) async fn change_tuples(&mut self, changes: &[Change]) -> Result<i64, DatabaseError> {
        let mut growth = 0;
        for chunk in changes.chunks(ROWS_PER_STATEMENT) {
            let rows = |action| -> Vec<_> {
                let chosen = chunk.iter().filter(|change| change.action == action);
                chosen.map(|change| columns(&change.tuple)).collect()
            };
            growth -= self.delete(&rows(Action::Delete)).await?.cast_signed();
            growth += self.insert(&rows(Action::Insert)).await?.cast_signed();
        }
        Ok(growth)
    }

    /// Hands `push` every tuple of one instant, and gives that instant's revision and history.
    pub(in crate::store) async fn snapshot(
        &mut self,
        push: impl FnMut(Tuple<&str>),
    ) -> Result<(Revision, History), DatabaseError> {
        self.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
        let head = sqlx::query("SELECT format, writer, sequence, tuples FROM stile_head");
        let row = within(self.timeout, head.fetch_optional(&mut self.raw)).await?;
        let row = row.ok_or(DatabaseError::Headless)?;
        let (head, expected) = (head_of(&row)?, row.try_get("tuples")?);

        let writers = sqlx::query_as("SELECT id, last_sequence FROM stile_writers");
        let writers = within(self.timeout, writers.fetch_all(&mut self.raw)).await?;
        let history: History = writers.into_iter().map(|(id, last)| revision(id, last)).collect();
        if !history.includes(head) {
            return Err(DatabaseError::Headless);
        }

        // Under `!`, a missing tuple grants.
        let found = self.scan(push).await?;
        if found != expected {
            return Err(DatabaseError::Miscount { found, expected });
        }
        self.run("COMMIT").await?;
        Ok((head, history))
    }

    async fn scan(&mut self, mut push: impl FnMut(Tuple<&str>)) -> Result<i64, DatabaseError> {
        let mut rows = sqlx::query(
            "SELECT namespace, object, relation, subject_namespace, subject, subject_relation
            FROM stile_tuples",
        )
        .fetch(&mut self.raw);
        let mut count = 0;
        while let Some(row) = within(self.timeout, rows.try_next()).await? {
            push(tuple_of(&row)?);
            count += 1;
        }
        Ok(count)
    }

    async fn insert(&mut self, rows: &[Columns<'_>]) -> Result<u64, DatabaseError> {
        if rows.is_empty() {
            return Ok(0);
        }
        // No ON CONFLICT: memory says that these are absent, and if it is wrong the write must fail.
        let mut insert = sqlx::query(
            "INSERT INTO stile_tuples
                (key, namespace, object, relation, subject_namespace, subject, subject_relation)
            SELECT * FROM unnest($1, $2, $3, $4, $5, $6, $7)",
        )
        .bind(keys(rows));
        for index in 0..Columns::default().len() {
            let column: Vec<_> = rows.iter().map(|row| row.get(index).copied().flatten()).collect();
            insert = insert.bind(column);
        }
        Ok(within(self.timeout, insert.execute(&mut self.raw)).await?.rows_affected())
    }

    async fn delete(&mut self, rows: &[Columns<'_>]) -> Result<u64, DatabaseError> {
        if rows.is_empty() {
            return Ok(0);
        }
        let delete = sqlx::query("DELETE FROM stile_tuples WHERE key = ANY($1)").bind(keys(rows));
        Ok(within(self.timeout, delete.execute(&mut self.raw)).await?.rows_affected())
    }
}

fn columns(tuple: &Tuple) -> Columns<'_> {
    let Tuple { namespace, object, relation, subject } = tuple.borrowed();
    let (class, id, member) = match subject {
        Subject::Id(id) => (None, id, None),
        Subject::Set(set) => (Some(set.namespace), set.object, Some(set.relation)),
    };
    [Some(namespace), Some(object), Some(relation), class, Some(id), member]
}

fn tuple_of(row: &PgRow) -> sqlx::Result<Tuple<&str>> {
    let text = |index: usize| row.try_get::<&str, _>(index);
    let subject = match row.try_get(3)? {
        Some(namespace) => {
            Subject::Set(SubjectSet { namespace, object: text(4)?, relation: text(5)? })
        }
        None => Subject::Id(text(4)?),
    };
    Ok(Tuple { namespace: text(0)?, object: text(1)?, relation: text(2)?, subject })
}

fn keys(rows: &[Columns<'_>]) -> Vec<Key> {
    work::sized(rows.len(), || rows.iter().map(key).collect())
}

/// Part of the stored format. Each part follows its length, so no two tuples hash the same bytes.
fn key(columns: &Columns<'_>) -> Key {
    let mut hash = Sha256::new();
    for part in columns.iter().flatten() {
        hash.update((part.len() as u64).to_be_bytes());
        hash.update(part);
    }
    let mut key = Key::default();
    key.iter_mut().zip(hash.finalize()).for_each(|(to, from)| *to = from);
    key
}
