//! The change log: appending to it, following it and trimming it.

use std::time::Duration;

use futures_util::TryStreamExt;
use sqlx::Row;
use sqlx::postgres::{PgListener, PgPoolOptions, PgRow};
use stile_base::work;
use stile_wire::{Revision, WriterId};

use super::head::{revision, select_head};
use super::parts::LargeCommit;
use super::tunnel::Dialed;
use super::{Connection, ConnectionSlot, Database, DatabaseError, Pool, with_deadline};
use crate::Commit;

/// The `NOTIFY` channel for commits. The payload is the writer's id.
const CHANNEL: &str = "stile_commits";
/// How often the log is polled through a pooler, where `LISTEN` does not work.
const POLL: Duration = Duration::from_millis(250);
const PAGE_BYTES: i64 = 4 << 20;
const TRIM_ROWS: u32 = 5_000;
const FASTEST_TRIM: Duration = Duration::from_secs(1);
const SLOWEST_TRIM: Duration = Duration::from_secs(60);

/// How far [`Connection::replay`] got.
pub(crate) struct Replayed {
    /// The head, from the same snapshot as the commits.
    pub head: Revision,
    /// The next commit, if it is large and so has to be read in parts.
    pub stopped_at: Option<LargeCommit>,
}

/// What a commit's row holds.
enum Logged {
    Whole(Commit),
    InParts(LargeCommit),
}

/// The newest commit that a query on `pool` can see.
pub(crate) async fn head_seen_by(pool: &Pool) -> Result<Revision, DatabaseError> {
    let head = sqlx::query(concat!(select_head!(), " FROM stile_head head")).fetch_optional(pool);
    pool.schema().head_of(&head.await?.ok_or(DatabaseError::MissingHeadRow)?)
}

impl Connection {
    /// Logs `commit` and makes it the head. `growth` is its net change in the number of tuple rows.
    pub(super) async fn append(
        &mut self,
        commit: &Commit,
        growth: i64,
    ) -> Result<(), DatabaseError> {
        let changes = if commit.is_large() {
            serde_json::to_string(&self.write_parts(commit).await?)?
        } else {
            work::sized(commit.changes.len(), || serde_json::to_string(&commit.changes))?
        };
        let append = sqlx::query(
            "WITH head AS (
                UPDATE stile_head SET sequence = $1, writer = $2, tuples = tuples + $5
            ), writer AS (
                INSERT INTO stile_writers VALUES ($2, $1)
                ON CONFLICT (id) DO UPDATE SET last_sequence = $1
            ), log AS (
                INSERT INTO stile_log (sequence, writer, parent_writer, changes)
                VALUES ($1, $2, $3, $4)
            )
            SELECT pg_notify($6, $2::text)",
        )
        .bind(commit.revision.sequence.cast_signed())
        .bind(commit.revision.writer.0.cast_signed())
        .bind(commit.parent.writer.0.cast_signed())
        .bind(changes)
        .bind(growth)
        .bind(CHANNEL);
        with_deadline(self.timeout, append.execute(&mut self.raw)).await.map(drop)
    }

    /// Calls `apply` with each consecutive commit after `from`, up to the first large one. If the
    /// commits stop short of the head at anything else, the log has a gap.
    pub(crate) async fn replay(
        &mut self,
        mut from: Revision,
        mut apply: impl FnMut(Commit),
    ) -> Result<Replayed, DatabaseError> {
        self.pin().await?;
        let mut rows = sqlx::query(concat!(
            select_head!(),
            ", log.parent_writer, log.changes,
                log.writer AS log_writer, log.sequence AS log_sequence
            FROM stile_head head LEFT JOIN stile_log log ON log.sequence > $1
            ORDER BY log.sequence",
        ))
        .bind(from.sequence.cast_signed())
        .fetch(&mut self.raw);
        let mut head = None;
        let mut stopped_at = None;
        while let Some(row) = with_deadline(self.timeout, rows.try_next()).await? {
            head = Some(self.schema.head_of(&row)?);
            match commit_after(from, &row)? {
                Some(Logged::Whole(commit)) => {
                    from = commit.revision;
                    apply(commit);
                }
                Some(Logged::InParts(large)) => stopped_at = Some(large),
                None => {}
            }
        }
        drop(rows);
        self.unpin().await?;
        Ok(Replayed { head: head.ok_or(DatabaseError::MissingHeadRow)?, stopped_at })
    }
}

impl ConnectionSlot {
    /// Reads up to `count` consecutive commits after `from`, or fewer if they hold many changes. A
    /// large commit is returned alone.
    pub(crate) async fn commits_after(
        &mut self,
        mut from: Revision,
        count: usize,
    ) -> Result<Vec<Commit>, DatabaseError> {
        let mut connection = self.take().await?;
        let page = sqlx::query(
            "SELECT parent_writer, changes, writer AS log_writer, sequence AS log_sequence
            FROM (
                SELECT *, sum(octet_length(changes)) OVER (ORDER BY sequence) AS bytes_so_far
                FROM stile_log WHERE sequence > $1 AND sequence <= $1 + $2
            ) page
            WHERE sequence = $1 + 1 OR bytes_so_far <= $3
            ORDER BY sequence",
        );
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
                Some(Logged::InParts(large)) if commits.is_empty() => {
                    commits.extend(connection.read_parts(large).await?);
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
            manifest.map(|manifest| Logged::InParts(LargeCommit { parent, revision, manifest }))
        );
    }
    // A row that does not parse is treated as a gap in the log.
    let changes = work::over_bytes(json.len(), || serde_json::from_str(json).ok());
    Ok(changes.map(|changes| Logged::Whole(Commit { parent, revision, changes })))
}

impl Database {
    /// Calls `on_commit` with the writer of each commit, until the connection is lost. `None` means
    /// that there may be unannounced commits: it is passed when listening starts, and at every poll
    /// through a pooler.
    pub(crate) async fn listen(
        &self,
        on_commit: impl Fn(Option<WriterId>),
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
            on_commit(
                notification.payload().parse().ok().map(|id: i64| WriterId(id.cast_unsigned())),
            );
        }
        Ok(())
    }

    /// Periodically deletes commits older than `retention`, and never returns. Several origins may
    /// run it at once.
    pub(crate) async fn trim_log(self, retention: Duration) {
        loop {
            tokio::time::sleep(retention.clamp(FASTEST_TRIM, SLOWEST_TRIM)).await;
            if let Err(error) = self.trim_once(retention).await {
                tracing::warn!("cannot trim the log: {error}");
            }
        }
    }

    async fn trim_once(&self, retention: Duration) -> Result<(), DatabaseError> {
        let mut connection = self.connect().await?;
        loop {
            // Only the oldest rows are examined, so `committed_at` needs no index.
            let trim = sqlx::query(
                "DELETE FROM stile_log
                WHERE sequence > 0
                    AND sequence < (SELECT min(sequence) FROM stile_log WHERE sequence > 0) + $1
                    AND extract(epoch FROM now() - committed_at) > $2",
            );
            let trim = trim.bind(i64::from(TRIM_ROWS)).bind(retention.as_secs_f64());
            connection.pin().await?;
            let done = with_deadline(self.timeout, trim.execute(&mut connection.raw)).await?;
            connection.unpin().await?;
            if done.rows_affected() < TRIM_ROWS.into() {
                connection.trim_parts().await?;
                return Ok(sqlx::Connection::close(connection.raw).await?);
            }
        }
    }
}
