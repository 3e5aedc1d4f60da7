//! The table of tuples. It is written in batches, and only ever read whole.

use futures_util::TryStreamExt;
use sha2::{Digest, Sha256};
use sqlx::Row;
use stile_base::work;
use stile_engine::{GrantTerms, Subject, Tuple};
use stile_wire::{Action, Ancestry, Change, Grant, Revision};

use super::head::revision;
use super::rows::GRANT_COLUMNS;
use super::scope::{Scope, Tables};
use super::session::BEGIN_SNAPSHOT;
use super::{Connection, ConnectionSlot, DatabaseError, extra_column, rows, with_deadline};
use crate::Changes;
use crate::record::ModelVersion;

/// Above this many inserts, `COPY` is faster despite its extra round trip.
const FEW_ROWS: usize = 250;

type Key = [u8; 16];

/// The columns that the key is made of, in the table's order.
type Columns<'a> = [Option<&'a str>; 9];

/// A snapshot of the store, whose tuples are yet to be read.
pub(crate) struct OpenSnapshot {
    pub head: Revision,
    pub ancestry: Ancestry,
    pub model: Option<ModelVersion>,
    tuples: i64,
    connection: Connection,
}

impl ConnectionSlot {
    pub(crate) async fn open_snapshot(&mut self) -> Result<OpenSnapshot, DatabaseError> {
        let mut connection = self.begin(BEGIN_SNAPSHOT).await?;
        connection.lift_time_limits().await?;
        let (head, tuples) = match connection.head_and_count().await {
            // Asking for a store that does not exist must not cost a connection.
            Err(error @ DatabaseError::NoSuchStore(_)) => {
                return self.commit(connection).await.and(Err(error));
            }
            outcome => outcome?,
        };
        let ancestry = connection.ancestry().await?;
        if !ancestry.includes(head) {
            return Err(DatabaseError::MissingHeadRow);
        }
        let model = connection.newest_stored_model().await?;
        Ok(OpenSnapshot { head, ancestry, model, tuples, connection })
    }

    /// Calls `push` with every tuple of the snapshot, and ends it.
    pub(crate) async fn read_tuples(
        &mut self,
        OpenSnapshot { mut connection, head, tuples, .. }: OpenSnapshot,
        push: impl FnMut(Tuple<&str>, GrantTerms),
    ) -> Result<(), DatabaseError> {
        // Refuse a table with the wrong number of rows: under a `!`, a missing tuple grants access.
        let found = connection.scan(push).await?;
        if found != tuples {
            return Err(connection.scope.miscount(found, tuples));
        }
        // Within a snapshot the head cannot move. It can on a Citus that gives its workers none.
        if connection.scope != Scope::Default && connection.head_and_count().await?.0 != head {
            return Err(DatabaseError::NoSnapshot);
        }
        self.commit(connection).await
    }
}

impl Scope {
    pub(super) fn miscount(self, found: i64, expected: i64) -> DatabaseError {
        let Tables { head, tuples, own, .. } = self.tables();
        let remedy = match self {
            Self::Default => format!("UPDATE {head} SET tuples = {found}"),
            Self::Keyed(_) => {
                self.inline(&format!("UPDATE {head} SET tuples = {found} WHERE {own}"))
            }
        };
        DatabaseError::Miscount { table: tuples, found, expected, remedy }
    }
}

impl Connection {
    /// Applies `changes`, each of which must have an effect, and returns the net change in rows.
    pub(super) async fn change_tuples(&mut self, changes: &Changes) -> Result<i64, DatabaseError> {
        let mut growth = 0;
        // A batch at a time, which bounds the size of a statement and so the time that it needs.
        for batch in changes.batches() {
            growth += self.change_batch(&batch).await?;
        }
        Ok(growth)
    }

    async fn ancestry(&mut self) -> Result<Ancestry, DatabaseError> {
        let Tables { writers, own, .. } = self.scope.tables();
        let writers =
            self.scope.query(format!("SELECT id, last_sequence FROM {writers} WHERE {own}"));
        let writers = writers.try_map(|row| Ok(revision(row.try_get(0)?, row.try_get(1)?)));
        Ok(with_deadline(self.timeout, writers.fetch_all(&mut self.raw)).await?.into())
    }

    async fn head_and_count(&mut self) -> Result<(Revision, i64), DatabaseError> {
        let Tables { head, own, .. } = self.scope.tables();
        let head = self
            .scope
            .query(format!("{}, tuples FROM {head} head WHERE {own}", self.scope.select_head()));
        let row = with_deadline(self.timeout, head.fetch_optional(&mut self.raw)).await?;
        let row = row.ok_or(self.scope.missing_head())?;
        Ok((self.schema.head_of(&row)?, row.try_get("tuples")?))
    }

    async fn change_batch(&mut self, batch: &[Change]) -> Result<i64, DatabaseError> {
        let grants = |action| -> Vec<_> {
            batch.iter().filter(|it| it.action == action).map(|it| &it.grant).collect()
        };
        let (deletes, inserts) = (grants(Action::Delete), grants(Action::Insert));
        // Every delete must hit a row. A row left behind would restore its grant at the next load.
        if !deletes.is_empty() && self.delete(&deletes).await? != deletes.len() as u64 {
            return Err(DatabaseError::Diverged);
        }
        // No ON CONFLICT: memory says that these are absent, and if it is wrong the write must fail.
        let inserted = match inserts.len() {
            0 => Ok(0),
            1..=FEW_ROWS => self.insert(&inserts).await,
            _ => self.copy(&inserts).await,
        };
        Ok(inserted.map_err(conflict_as_divergence)?.cast_signed() - deletes.len() as i64)
    }

    async fn scan(
        &mut self,
        mut push: impl FnMut(Tuple<&str>, GrantTerms),
    ) -> Result<i64, DatabaseError> {
        let Tables { tuples, own, .. } = self.scope.tables();
        let source = match self.scope {
            // Copying a table is faster than copying a query.
            Scope::Default => format!("{tuples} ({GRANT_COLUMNS})"),
            keyed => keyed.inline(&format!("(SELECT {GRANT_COLUMNS} FROM {tuples} WHERE {own})")),
        };
        let copy = format!("COPY {source} TO STDOUT (FORMAT binary)");
        let mut messages = with_deadline(self.timeout, self.raw.copy_out_raw(&copy)).await?;
        let mut count = 0;
        while let Some(message) = with_deadline(self.timeout, messages.try_next()).await? {
            if let Some((tuple, terms)) = rows::read(&message)? {
                push(tuple, terms);
                count += 1;
            }
        }
        Ok(count)
    }

    async fn insert(&mut self, grants: &[&Grant]) -> Result<u64, DatabaseError> {
        let Tables { tuples, store_column, store_value, .. } = self.scope.tables();
        let insert = self.scope.query(format!(
            "INSERT INTO {tuples} ({store_column} key, {GRANT_COLUMNS})
            SELECT {store_value} * FROM unnest($2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)"
        ));
        let mut insert = insert.bind(keys(grants));
        let rows: Vec<_> = grants.iter().map(|grant| columns(grant)).collect();
        for index in 0..Columns::default().len() {
            let column: Vec<_> = rows.iter().map(|row| row.get(index).copied().flatten()).collect();
            insert = insert.bind(column);
        }
        let terms = || grants.iter().map(|grant| &grant.terms);
        let extras = terms().map(extra_column::encode).collect::<Result<Vec<_>, _>>()?;
        let insert = insert
            .bind(Vec::from_iter(terms().map(|it| it.expires_at().map(|end| end.0))))
            .bind(Vec::from_iter(extras.iter().map(Option::as_deref)));
        Ok(with_deadline(self.timeout, insert.execute(&mut self.raw)).await?.rows_affected())
    }

    /// Inserts with `COPY`, in chunks, so that Postgres stores one while the next is encoded.
    async fn copy(&mut self, grants: &[&Grant]) -> Result<u64, DatabaseError> {
        let Tables { tuples, store_column, .. } = self.scope.tables();
        let store = self.scope.uuid();
        let store = store.as_ref().map(|id| id.as_bytes().as_slice());
        let copy = format!(
            "COPY {tuples} ({store_column} key, {GRANT_COLUMNS}) FROM STDIN (FORMAT binary)"
        );
        let mut copy = with_deadline(self.timeout, self.raw.copy_in_raw(&copy)).await?;
        let mut piece = rows::HEADER.to_vec();
        for chunk in grants.chunks(FEW_ROWS) {
            for grant in chunk {
                let columns = columns(grant);
                rows::write(&mut piece, store, &key(&columns), columns, &grant.terms)?;
            }
            with_deadline(self.timeout, copy.send(piece.as_slice())).await?;
            piece.clear();
        }
        with_deadline(self.timeout, copy.send(rows::TRAILER)).await?;
        with_deadline(self.timeout, copy.finish()).await
    }

    async fn delete(&mut self, grants: &[&Grant]) -> Result<u64, DatabaseError> {
        // The subquery hides the number of keys from the planner. Told of thousands, it would scan
        // the whole table for each batch.
        let Tables { tuples, own, .. } = self.scope.tables();
        let delete =
            format!("DELETE FROM {tuples} WHERE {own} AND key = ANY((SELECT $2)::bytea[])");
        let delete = self.scope.query(delete).bind(keys(grants));
        Ok(with_deadline(self.timeout, delete.execute(&mut self.raw)).await?.rows_affected())
    }
}

fn conflict_as_divergence(error: DatabaseError) -> DatabaseError {
    match error {
        DatabaseError::Driver(sqlx::Error::Database(cause)) if cause.is_unique_violation() => {
            DatabaseError::Diverged
        }
        other => other,
    }
}

fn columns(Grant { tuple, terms }: &Grant) -> Columns<'_> {
    fn of(subject: &Subject) -> [Option<&str>; 3] {
        match subject.borrowed() {
            Subject::Id(id) => [None, Some(id), None],
            Subject::Set(set) => [set.namespace, set.object, set.relation].map(Some),
        }
    }
    let [a, b, c] =
        [&tuple.namespace, &tuple.object, &tuple.relation].map(|part| Some(part.as_str()));
    let [d, e, f] = of(&tuple.subject);
    let [g, h, i] = terms.issuer().map(of).unwrap_or_default();
    [a, b, c, d, e, f, g, h, i]
}

fn keys(grants: &[&Grant]) -> Vec<Key> {
    work::sized(grants.len(), || grants.iter().map(|grant| key(&columns(grant))).collect())
}

/// Hashes the columns into the row's primary key. The hash is part of the stored format.
///
/// Each column is prefixed with its length, and a null with an impossible length, so no two rows
/// hash the same bytes.
fn key(columns: &Columns<'_>) -> Key {
    let mut hash = Sha256::new();
    for part in columns {
        hash.update(part.map_or(u32::MAX, |text| text.len() as u32).to_be_bytes());
        hash.update(part.unwrap_or_default());
    }
    let mut key = Key::default();
    key.iter_mut().zip(hash.finalize()).for_each(|(to, from)| *to = from);
    key
}
