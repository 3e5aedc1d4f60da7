//! Backup and restore: copies all of Stile's tables out of one snapshot, or into an empty database.
//!
//! The tables and their columns come from the catalogue, so a migration needs no entry here.

use futures_util::TryStreamExt;
use jiff::Timestamp;
use sqlx::postgres::PgCopyIn;
use sqlx::{AssertSqlSafe, PgConnection, Row};
use stile_wire::Revision;

use super::head::revision;
use super::schema::Format;
use super::session::{BEGIN, BEGIN_SNAPSHOT};
use super::{Connection, Database, DatabaseError, Scope, with_deadline};

/// Lifts the idle timeout, since the transaction may wait on a slow disk or bucket.
pub(super) const NO_IDLE_TIMEOUT: &str = "SET LOCAL idle_in_transaction_session_timeout = 0";
/// Makes a row security policy raise an error instead of silently hiding rows.
const EVERY_ROW: &str = "SET LOCAL row_security = off";
/// Makes Citus use one connection to each worker, so that all of a store's rows come from one snapshot.
const ONE_SNAPSHOT_A_WORKER: &str = "SET LOCAL citus.multi_shard_modify_mode = sequential";

#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Table {
    /// The schema-qualified name, quoted.
    pub(super) name: String,
    pub(super) bare_name: String,
    /// Quoted, with commas between them.
    pub(super) columns: String,
    /// The condition that selects the rows to copy, if not all.
    pub(super) only: Option<String>,
}

/// A consistent snapshot of a database. It blocks migrations, but not writers.
#[derive(Debug)]
pub struct Snapshot {
    pub(super) connection: Connection,
    /// The format of its tables.
    pub format: Format,
    pub revision: Revision,
    /// Whether it belongs to an application.
    pub is_claimed: bool,
    pub tables: Vec<Table>,
}

/// A restore in progress: new tables being filled in one transaction. Dropping it leaves the
/// database as it was.
#[derive(Debug)]
pub struct Restore {
    connection: Connection,
    pub tables: Vec<Table>,
    /// The SQL that adds the foreign keys back.
    constraints: String,
}

impl Table {
    /// The name and the columns, as `COPY` takes them.
    pub fn heading(&self) -> String {
        format!("{} ({})", self.bare_name, self.columns)
    }
}

impl Database {
    /// Opens a snapshot without migrating, so a newer version can back a database up before
    /// upgrading it.
    pub async fn snapshot(&self) -> Result<Snapshot, DatabaseError> {
        let mut connection = self.connect().await?;
        connection.pin().await?;
        let stored = connection.format().await?;
        let format = connection.format_of_tables(stored).await?;
        if format == Format::NONE {
            return Err(DatabaseError::NoTables);
        }
        let tables = connection.tables(format).await?;
        connection.unpin().await?;
        let names = Vec::from_iter(tables.iter().map(|it| it.name.as_str())).join(", ");
        // Lock the tables before the first query, which takes the snapshot. A table that was
        // rewritten after that would look empty.
        let lock = format!("LOCK {names} IN ACCESS SHARE MODE");
        connection.begin(&format!("{BEGIN_SNAPSHOT}; {ONE_SNAPSHOT_A_WORKER}; {lock}")).await?;
        connection.lift_time_limits().await?;
        connection.run(NO_IDLE_TIMEOUT).await?;
        connection.run(EVERY_ROW).await?;
        let stored = connection.format().await?;
        if connection.format_of_tables(stored).await? != format {
            return Err(DatabaseError::Migrating);
        }
        let head =
            sqlx::query(AssertSqlSafe(Scope::Default.select_head() + " FROM stile_head head"));
        let head = with_deadline(self.timeout, head.fetch_one(&mut connection.raw)).await?;
        let revision = revision(head.try_get("writer")?, head.try_get("sequence")?);
        let is_claimed = head.try_get("is_claimed")?;
        Ok(Snapshot { connection, format, revision, is_claimed, tables })
    }

    /// Opens a read-only transaction with no time limit, for reading whole tables.
    pub async fn inspect(&self) -> Result<PgConnection, DatabaseError> {
        let mut connection = self.connect().await?;
        connection.begin(&format!("{BEGIN} READ ONLY")).await?;
        connection.lift_time_limits().await?;
        connection.run(NO_IDLE_TIMEOUT).await?;
        Ok(connection.raw)
    }

    /// Makes the empty tables of `format` in a database that has none of Stile's.
    pub async fn start_restore(&self, format: Format) -> Result<Restore, DatabaseError> {
        let (mut connection, found) = self.lock_schema().await?;
        if found != Format::NONE {
            return Err(DatabaseError::HasTables);
        }
        connection.run(NO_IDLE_TIMEOUT).await?;
        connection.run(EVERY_ROW).await?;
        for migration in self.schema.applied(format) {
            connection.run(migration.up).await?;
        }
        let tables = connection.tables(format).await?;
        let names = Vec::from_iter(tables.iter().map(|it| it.name.as_str()));
        // With the foreign keys off, tables load in any order, and each key is checked in one pass.
        let keys = sqlx::query_as(
            "SELECT
                format('ALTER TABLE %s DROP CONSTRAINT %I;', conrelid::regclass, conname),
                format('ALTER TABLE %s ADD CONSTRAINT %I %s;', conrelid::regclass, conname,
                    pg_get_constraintdef(oid))
            FROM pg_constraint WHERE contype = 'f' AND conrelid = ANY ($1::text[]::regclass[])",
        );
        let keys: Vec<(String, String)> =
            with_deadline(self.timeout, keys.bind(&names).fetch_all(&mut connection.raw)).await?;
        let (drops, constraints): (String, String) = keys.into_iter().unzip();
        let empty = sqlx::raw_sql(AssertSqlSafe(format!("{drops} TRUNCATE {}", names.join(", "))));
        with_deadline(self.timeout, empty.execute(&mut connection.raw)).await?;
        Ok(Restore { connection, tables, constraints })
    }
}

impl Snapshot {
    /// Calls `write` with the table's rows in the text format of `COPY`, one to a line.
    pub async fn copy(
        &mut self,
        table: &Table,
        mut write: impl FnMut(&[u8]) -> std::io::Result<()>,
    ) -> anyhow::Result<()> {
        let Connection { raw, timeout, .. } = &mut self.connection;
        let Table { name, columns, .. } = table;
        let statement = match &table.only {
            Some(only) => format!("COPY (SELECT {columns} FROM {name} WHERE {only}) TO STDOUT"),
            None => format!("COPY {} TO STDOUT", table.heading()),
        };
        let mut rows = with_deadline(*timeout, raw.copy_out_raw(&statement)).await?;
        while let Some(row) = with_deadline(*timeout, rows.try_next()).await? {
            write(&row)?;
        }
        Ok(())
    }
}

impl Restore {
    /// Starts a `COPY` into `table`, which accepts rows as [`Snapshot::copy`] wrote them.
    pub async fn copy(
        &mut self,
        table: &Table,
    ) -> Result<PgCopyIn<&mut PgConnection>, DatabaseError> {
        self.connection.copy_into(table).await
    }

    pub async fn commit(mut self, backed_up_at: Timestamp) -> Result<(), DatabaseError> {
        if self.tables.iter().any(|it| it.bare_name == "stile_restores") {
            self.connection.note_restore(None, backed_up_at).await?;
        }
        let analyses =
            String::from_iter(self.tables.iter().map(|it| format!("ANALYZE {};", it.name)));
        // No deadline: checking the foreign keys and analyzing read every table.
        let finish = AssertSqlSafe(format!("{} {analyses}", self.constraints));
        sqlx::raw_sql(finish).execute(&mut self.connection.raw).await?;
        self.connection.distribute().await?;
        Ok(sqlx::raw_sql("COMMIT").execute(&mut self.connection.raw).await.map(drop)?)
    }
}

impl Connection {
    pub(super) async fn copy_into(
        &mut self,
        table: &Table,
    ) -> Result<PgCopyIn<&mut PgConnection>, DatabaseError> {
        let copy = format!("COPY {} FROM STDIN", table.heading());
        with_deadline(self.timeout, self.raw.copy_in_raw(&copy)).await
    }

    /// Lists Stile's tables, sorted by name. A `stile_` table that no migration mentions is left
    /// out: it is probably an operator's copy, and a restore could not create it.
    pub(super) async fn tables(&mut self, format: Format) -> Result<Vec<Table>, DatabaseError> {
        let tables = sqlx::query_as(
            "SELECT relname::text, format('%s.%I', relnamespace::regnamespace, relname),
                string_agg(quote_ident(attname), ', ' ORDER BY attnum)
            FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
            WHERE relkind = 'r' AND starts_with(relname, 'stile_')
                AND pg_table_is_visible(pg_class.oid)
                AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
            GROUP BY relname, relnamespace ORDER BY relname",
        );
        let tables: Vec<(String, String, String)> =
            with_deadline(self.timeout, tables.fetch_all(&mut self.raw)).await?;
        let is_mentioned = |name: &str| {
            let ends_word = |it: char| !it.is_ascii_alphanumeric() && it != '_';
            self.schema.applied(format).any(|it| it.up.split(ends_word).any(|word| word == name))
        };
        let tables = tables.into_iter().filter(|(bare_name, ..)| is_mentioned(bare_name));
        Ok(tables
            .map(|(bare_name, name, columns)| Table { name, bare_name, columns, only: None })
            .collect())
    }
}
