//! The change log: appending to it, and following it.

use std::time::Duration;

use futures_util::TryStreamExt;
use sqlx::postgres::{PgListener, PgPoolOptions, PgRow};
use sqlx::{AssertSqlSafe, Row};
use stile_base::work;
use stile_wire::{Revision, StoreId, WriterId};
use uuid::Uuid;

use super::head::revision;
use super::parts::CommitInParts;
use super::scope::{Scope, Tables};
use super::tunnel::Dialed;
use super::{Connection, ConnectionSlot, Database, DatabaseError, Pool, with_deadline};
use crate::Commit;

/// The `NOTIFY` channel for commits.
const CHANNEL: &str = "stile_commits";
/// How often the log is polled through a pooler, where `LISTEN` does not work.
const POLL: Duration = Duration::from_millis(250);
const PAGE_BYTES: i64 = 4 << 20;

/// How far [`Connection::replay`] got.
pub(crate) struct Replayed {
    /// The head, from the same snapshot as the commits.
    pub head: Revision,
    /// The next commit, if it has to be read in parts.
    pub stopped_at: Option<CommitInParts>,
}

/// Word of a commit. Its payload is the writer's id, and then the store's unless that is the default.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Announcement {
    pub scope: Scope,
    pub writer: WriterId,
}

/// What a commit's row holds.
enum Logged {
    Whole(Commit),
    InParts(CommitInParts),
}

/// The default store's newest commit that a query on `pool` can see.
pub(crate) async fn head_seen_by(pool: &Pool) -> Result<Revision, DatabaseError> {
    let head = sqlx::query(AssertSqlSafe(Scope::Default.select_head() + " FROM stile_head head"));
    pool.schema().head_of(&head.fetch_optional(pool).await?.ok_or(DatabaseError::MissingHeadRow)?)
}

impl Announcement {
    pub(super) fn statement(self) -> String {
        let writer = self.writer.0.cast_signed();
        match self.scope {
            Scope::Default => format!("SELECT pg_notify('{CHANNEL}', '{writer}')"),
            Scope::Keyed(id) => format!("SELECT pg_notify('{CHANNEL}', '{writer} {id}')"),
        }
    }

    fn parse(payload: &str) -> Option<Self> {
        let (writer, scope) = match payload.split_once(' ') {
            Some((writer, id)) => (writer, Scope::Keyed(id.parse().ok()?)),
            None => (payload, Scope::Default),
        };
        Some(Self { scope, writer: WriterId(writer.parse::<i64>().ok()?.cast_unsigned()) })
    }
}

impl Connection {
    /// Logs `commit` and makes it the head. `growth` is its net change in the number of tuple rows.
    pub(super) async fn append(
        &mut self,
        commit: &Commit,
        growth: i64,
    ) -> Result<(), DatabaseError> {
        let changes = if commit.is_large() || commit.model.is_some() {
            serde_json::to_string(&self.write_parts(commit).await?)?
        } else {
            work::sized(commit.changes.len(), || serde_json::to_string(&commit.changes))?
        };
        let Tables { head, writers, log, own, store_column, store_value, .. } = self.scope.tables();
        let append = self.scope.query(format!(
            "WITH head AS (
                UPDATE {head} SET sequence = $2, writer = $3, tuples = tuples + $6 WHERE {own}
            ), writer AS (
                INSERT INTO {writers} VALUES ({store_value} $3, $2)
                ON CONFLICT ({store_column} id) DO UPDATE SET last_sequence = $2
            )
            INSERT INTO {log} ({store_column} sequence, writer, parent_writer, changes)
            VALUES ({store_value} $2, $3, $4, $5)"
        ));
        let append = append
            .bind(commit.revision.sequence.cast_signed())
            .bind(commit.revision.writer.0.cast_signed())
            .bind(commit.parent.writer.0.cast_signed())
            .bind(changes)
            .bind(growth);
        with_deadline(self.timeout, append.execute(&mut self.raw)).await.map(drop)
    }

    /// Calls `apply` with each consecutive commit after `from`, up to the first that is in parts. If
    /// the commits stop short of the head at anything else, the log has a gap.
    pub(crate) async fn replay(
        &mut self,
        mut from: Revision,
        mut apply: impl FnMut(Commit),
    ) -> Result<Replayed, DatabaseError> {
        self.pin().await?;
        let Tables { head, log, own, .. } = self.scope.tables();
        let rows = self.scope.query(format!(
            "{}, log.parent_writer, log.changes,
                log.writer AS log_writer, log.sequence AS log_sequence
            FROM (SELECT * FROM {head} WHERE {own}) head
            LEFT JOIN (SELECT * FROM {log} WHERE {own} AND sequence > $2) log ON true
            ORDER BY log.sequence",
            self.scope.select_head()
        ));
        let mut rows = rows.bind(from.sequence.cast_signed()).fetch(&mut self.raw);
        let mut head = None;
        let mut stopped_at = None;
        while let Some(row) = with_deadline(self.timeout, rows.try_next()).await? {
            head = Some(self.schema.head_of(&row)?);
            match commit_after(from, &row)? {
                Some(Logged::Whole(commit)) => {
                    from = commit.revision;
                    apply(commit);
                }
                Some(Logged::InParts(next)) => stopped_at = Some(next),
                None => {}
            }
        }
        drop(rows);
        self.unpin().await?;
        Ok(Replayed { head: head.ok_or(self.scope.missing_head())?, stopped_at })
    }
}

impl Pool {
    /// The heads of keyed stores, in one query. A store that is gone, or that this origin may no
    /// longer serve, is left out.
    pub(crate) async fn heads(
        &self,
        stores: &[StoreId],
    ) -> Result<Vec<(StoreId, Revision)>, DatabaseError> {
        let heads = sqlx::query(
            "SELECT store, format, writer, sequence, false AS is_claimed
            FROM stile_store_heads WHERE store = ANY($1)",
        );
        let ids = Vec::from_iter(stores.iter().map(|id| Uuid::from_u128(id.0)));
        let rows = self.within_deadline(heads.bind(ids).fetch_all(self)).await?;
        let head = |row: &PgRow| {
            let id = row.try_get::<Uuid, _>("store").ok()?;
            Some((StoreId(id.as_u128()), self.schema().head_of(row).ok()?))
        };
        Ok(rows.iter().filter_map(head).collect())
    }
}

impl ConnectionSlot {
    /// Reads up to `count` consecutive commits after `from`, or fewer if they hold many changes. One
    /// that is in parts is returned alone.
    pub(crate) async fn commits_after(
        &mut self,
        mut from: Revision,
        count: usize,
    ) -> Result<Vec<Commit>, DatabaseError> {
        let mut connection = self.take().await?;
        let Tables { log, own, .. } = self.scope().tables();
        let page = self.scope().query(format!(
            "SELECT parent_writer, changes, writer AS log_writer, sequence AS log_sequence
            FROM (
                SELECT *, sum(octet_length(changes)) OVER (ORDER BY sequence) AS bytes_so_far
                FROM {log} WHERE {own} AND sequence > $2 AND sequence <= $2 + $3
            ) page
            WHERE sequence = $2 + 1 OR bytes_so_far <= $4
            ORDER BY sequence"
        ));
        let page = page.bind(from.sequence.cast_signed()).bind(count as i64).bind(PAGE_BYTES);
        connection.pin().await?;
        let rows = with_deadline(connection.timeout, page.fetch_all(&mut connection.raw)).await?;
        connection.unpin().await?;

        let mut commits = Vec::new();
        for row in &rows {
            match commit_after(from, row)? {
                Some(Logged::Whole(commit)) => {
                    from = commit.revision;
                    commits.push(commit);
                }
                Some(Logged::InParts(next)) if commits.is_empty() => {
                    commits.extend(connection.read_parts(next).await?);
                    break;
                }
                Some(Logged::InParts(_)) | None => break,
            }
        }
        self.put_back(connection);
        Ok(commits)
    }
}

/// Parses the commit in `row`. Returns `None` unless its changes were logged and its parent is
/// `parent`.
fn commit_after(parent: Revision, row: &PgRow) -> Result<Option<Logged>, DatabaseError> {
    let Some(json) = row.try_get::<Option<&str>, _>("changes")? else { return Ok(None) };
    let sequence: i64 = row.try_get("log_sequence")?;
    if revision(row.try_get("parent_writer")?, sequence - 1) != parent {
        return Ok(None);
    }
    let revision = revision(row.try_get("log_writer")?, sequence);
    if json.starts_with('{') {
        let manifest = serde_json::from_str(json).ok();
        return Ok(
            manifest.map(|manifest| Logged::InParts(CommitInParts { parent, revision, manifest }))
        );
    }
    // A row that does not parse is treated as a gap in the log.
    let changes = work::over_bytes(json.len(), || serde_json::from_str(json).ok());
    Ok(changes.map(|changes| Logged::Whole(Commit { parent, revision, changes, model: None })))
}

impl Database {
    /// Calls `on_commit` with word of each commit, until the connection is lost. `None` means
    /// that there may be unannounced commits: it is passed when listening starts, and at every poll
    /// through a pooler.
    pub(crate) async fn listen(
        &self,
        on_commit: impl Fn(Option<Announcement>),
    ) -> Result<(), DatabaseError> {
        // Poll instead: a pooler would leave the `LISTEN` on a connection that then serves other
        // clients.
        while self.is_pooled() {
            on_commit(None);
            tokio::time::sleep(POLL).await;
        }
        let (_, primary) = self.route.hosts().next().ok_or(DatabaseError::NoPrimary(Vec::new()))?;
        let Dialed { options, socket: _socket } =
            with_deadline(self.timeout, primary.dial()).await?;
        let options = self.with_settings(options);
        let pool = PgPoolOptions::new().max_connections(1).connect_lazy_with(options);
        let mut listener = with_deadline(self.timeout, PgListener::connect_with(&pool)).await?;
        listener.eager_reconnect(false);
        with_deadline(self.timeout, listener.listen(CHANNEL)).await?;
        on_commit(None);
        while let Some(notification) = listener.try_recv().await? {
            on_commit(Announcement::parse(notification.payload()));
        }
        Ok(())
    }
}
