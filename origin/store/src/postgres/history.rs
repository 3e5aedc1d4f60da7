//! The table of the history.

use jiff::Timestamp;
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, Row};
use stile_wire::{Revision, WriterId};

use super::head::revision;
use super::scope::{Scope, Tables};
use super::{Connection, DatabaseError, Pool, with_deadline};
use crate::record::{
    Author, Lookup, MANY_IDS, Micros, PAGE_BYTES, PAGE_RECORDS, Record, RecordKey, Search,
};

/// SQL for the time by Postgres's clock, as [`Micros`].
pub(super) const NOW: &str = "(extract(epoch FROM clock_timestamp()) * 1000000)::bigint";

const COLUMNS: &str = "sequence, writer, part, parent_writer, committed_at, key, actor,
    object_hash, subject_hash";
const NEWEST_FIRST: &str = "ORDER BY sequence DESC, writer DESC, part DESC";
const OLDEST_FIRST: &str = "ORDER BY sequence, writer, part";
/// A page of the feed is short, and one record of a large commit fills several.
const FEED_BYTES: usize = 256 << 10;

impl Connection {
    /// Inserts records, which must all be of one commit.
    pub(super) async fn insert_records(&mut self, records: &[Record]) -> Result<(), DatabaseError> {
        let Some(first) = records.first() else { return Ok(()) };
        let Tables { history, store_column, store_value, .. } = self.scope.tables();
        let insert = self.scope.query(format!(
            "INSERT INTO {history} ({store_column} {COLUMNS}, changes)
            SELECT {store_value} $2, $3, part, $4, $5, key, actor, object, subject, changes
            FROM unnest($6, $7, $8, $9, $10, $11) AS record (part, key, actor, object, subject, changes)"
        ));
        let insert = insert
            .bind(first.revision.sequence.cast_signed())
            .bind(first.revision.writer.0.cast_signed())
            .bind(first.parent_writer.map(|writer| writer.0.cast_signed()))
            .bind(first.time.0)
            .bind(Vec::from_iter(records.iter().map(|it| it.part)))
            .bind(Vec::from_iter(records.iter().map(|it| it.author.key.as_deref())))
            .bind(Vec::from_iter(records.iter().map(|it| it.author.actor.as_deref())))
            .bind(Vec::from_iter(records.iter().map(|it| it.object_hash)))
            .bind(Vec::from_iter(records.iter().map(|it| it.subject_hash)))
            .bind(Vec::from_iter(records.iter().map(|it| it.changes.as_str())));
        with_deadline(self.timeout, insert.execute(&mut self.raw)).await.map(drop)
    }

    /// Gives the records of a commit, and the model that it stores, a later time.
    pub(super) async fn redate(
        &mut self,
        commit: Revision,
        time: Micros,
    ) -> Result<(), DatabaseError> {
        let Tables { history, models, own, .. } = self.scope.tables();
        for table in [history, models] {
            let update = self.scope.query(format!(
                "UPDATE {table} SET committed_at = $4 WHERE {own} AND sequence = $2 AND writer = $3"
            ));
            let update =
                update.bind(commit.sequence.cast_signed()).bind(commit.writer.0.cast_signed());
            with_deadline(self.timeout, update.bind(time.0).execute(&mut self.raw)).await?;
        }
        Ok(())
    }

    /// Notes that the history since `backed_up_at` is lost, for one store or for all.
    pub(super) async fn note_restore(
        &mut self,
        only: Option<Scope>,
        backed_up_at: Timestamp,
    ) -> Result<(), DatabaseError> {
        let note = sqlx::query(AssertSqlSafe(format!(
            "INSERT INTO stile_restores VALUES ($1, $2, {NOW})"
        )));
        let note = note
            .bind(only.map(|it| it.uuid().unwrap_or_default()))
            .bind(Micros::from(backed_up_at).0);
        with_deadline(self.timeout, note.execute(&mut self.raw)).await.map(drop)
    }
}

impl Pool {
    /// Whether a restore has undone what the store was at `time`.
    pub(crate) async fn was_undone(
        &self,
        scope: Scope,
        time: Micros,
    ) -> Result<bool, DatabaseError> {
        let ask = sqlx::query_scalar(
            "SELECT EXISTS (
                SELECT FROM stile_restores
                WHERE (store IS NULL OR store = $1) AND $2 BETWEEN backed_up_at AND restored_at
            )",
        );
        self.within_deadline(
            ask.bind(scope.uuid().unwrap_or_default()).bind(time.0).fetch_one(self),
        )
        .await
    }

    /// Gives the head a baseline, unless it is in the history. Questions can then go back to now.
    pub(crate) async fn start_history(&self, scope: Scope) -> Result<(), DatabaseError> {
        let start = scope.query(start_history(scope));
        self.within_deadline(start.execute(self)).await.map(drop)
    }

    /// The next page of records before `end`, newest first. A record that `search` rules out may be
    /// left out, or come without its changes. The page is empty only if no record is left.
    pub(crate) async fn records_before(
        &self,
        scope: Scope,
        end: RecordKey,
        search: &Search,
    ) -> Result<Vec<Record>, DatabaseError> {
        let Tables { history, own, .. } = scope.tables();
        let newest = |condition: &str| {
            format!(
                "(SELECT * FROM {history}
                WHERE {own} AND {condition} AND (sequence, writer, part) < ($2, $3, $4)
                {NEWEST_FIRST} LIMIT {PAGE_RECORDS})"
            )
        };
        // Two scans that are merged, since one for either hash would not come out in order.
        let by_hash = |column| {
            let (own, many) = (format!("{column} = $6"), format!("{column} = {MANY_IDS}"));
            let (own, many) = (newest(&own), newest(&many));
            format!("({own} UNION ALL {many} {NEWEST_FIRST} LIMIT {PAGE_RECORDS})")
        };
        let (candidates, hash) = match search.lookup {
            Lookup::All => (newest("true"), MANY_IDS),
            Lookup::Object(hash) => (by_hash("object_hash"), hash),
            Lookup::Subject(hash) => (by_hash("subject_hash"), hash),
        };
        let page = scope.query(format!(
            "SELECT {COLUMNS}, CASE WHEN strpos(changes, $5) > 0 THEN changes ELSE '[]' END AS changes
            FROM (
                SELECT *, sum(octet_length(changes)) OVER ({NEWEST_FIRST}) AS bytes_so_far
                FROM {candidates} candidates
            ) page
            WHERE bytes_so_far - octet_length(changes) < {PAGE_BYTES} {NEWEST_FIRST}"
        ));
        let page = page.bind(end.sequence).bind(end.writer).bind(end.part);
        let page = page.bind(&search.text).bind(hash).try_map(|row| record(&row));
        self.within_deadline(page.fetch_all(self)).await
    }

    /// Up to `count` records from `start` on, oldest first.
    pub(crate) async fn records_from(
        &self,
        scope: Scope,
        start: RecordKey,
        count: usize,
    ) -> Result<Vec<Record>, DatabaseError> {
        let Tables { history, own, .. } = scope.tables();
        let page = scope.query(format!(
            "SELECT {COLUMNS}, changes FROM (
                SELECT *, sum(octet_length(changes)) OVER ({OLDEST_FIRST}) AS bytes_so_far FROM (
                    SELECT * FROM {history} WHERE {own} AND (sequence, writer, part) >= ($2, $3, $4)
                    {OLDEST_FIRST} LIMIT $5
                ) candidates
            ) page
            WHERE bytes_so_far - octet_length(changes) < {FEED_BYTES} {OLDEST_FIRST}"
        ));
        let page = page.bind(start.sequence).bind(start.writer).bind(start.part).bind(count as i64);
        self.within_deadline(page.try_map(|row| record(&row)).fetch_all(self)).await
    }

    pub(crate) async fn first_commit_since(
        &self,
        scope: Scope,
        time: Micros,
    ) -> Result<Option<i64>, DatabaseError> {
        let Tables { history, own, .. } = scope.tables();
        let first = scope.query(format!(
            "SELECT sequence FROM {history}
            WHERE {own} AND part = 0 AND parent_writer IS NOT NULL AND committed_at >= $2
            ORDER BY committed_at LIMIT 1"
        ));
        self.within_deadline(first.bind(time.0).try_map(|row| row.try_get(0)).fetch_optional(self))
            .await
    }
}

/// The statement of [`Pool::start_history`].
pub(super) fn start_history(scope: Scope) -> String {
    let Tables { head, history, own, store_column, .. } = scope.tables();
    format!(
        "INSERT INTO {history} ({store_column} {COLUMNS}, changes)
        SELECT {store_column} sequence, writer, 0, NULL, {NOW}, NULL, NULL, {MANY_IDS}, {MANY_IDS}, '[]'
        FROM {head} WHERE {own}
        ON CONFLICT DO NOTHING"
    )
}

pub(super) fn author(row: &PgRow) -> sqlx::Result<Author> {
    Ok(Author { key: row.try_get("key")?, actor: row.try_get("actor")? })
}

fn record(row: &PgRow) -> sqlx::Result<Record> {
    let parent_writer: Option<i64> = row.try_get("parent_writer")?;
    Ok(Record {
        revision: revision(row.try_get("writer")?, row.try_get("sequence")?),
        part: row.try_get("part")?,
        parent_writer: parent_writer.map(|writer| WriterId(writer.cast_unsigned())),
        time: Micros(row.try_get("committed_at")?),
        author: author(row)?,
        object_hash: row.try_get("object_hash")?,
        subject_hash: row.try_get("subject_hash")?,
        changes: row.try_get("changes")?,
    })
}
