//! Brings a database to this version's format.

use std::io::ErrorKind;
use std::time::{Duration, Instant};

use super::session::BEGIN;
use super::{Connection, Database, DatabaseError, name_keys, with_deadline};

/// Applied in order. A database's format is the number of them that it has had.
pub const MIGRATIONS: &[Migration] = &[
    Migration {
        name: "tuples",
        up: include_str!("../../../migrations/0001_tuples.sql"),
        down: "DROP TABLE stile_head, stile_writers, stile_tuples, stile_log",
    },
    Migration {
        name: "accounts",
        up: include_str!("../../../migrations/0002_accounts.sql"),
        down: "DROP TABLE stile_sessions, stile_invitations, stile_attempts, stile_users, stile_groups;
            ALTER TABLE stile_head DROP COLUMN is_drive",
    },
    Migration {
        name: "items",
        up: include_str!("../../../migrations/0003_items.sql"),
        down: "DROP TABLE stile_activity, stile_items",
    },
    Migration {
        name: "files",
        up: include_str!("../../../migrations/0004_files.sql"),
        down: "DROP TABLE stile_uploads, stile_versions, stile_blobs",
    },
    Migration {
        name: "editing",
        up: include_str!("../../../migrations/0005_editing.sql"),
        down: "DROP TABLE stile_locks, stile_wopi_tokens;
            ALTER TABLE stile_versions DROP COLUMN number, DROP COLUMN kind",
    },
    Migration {
        name: "kratos",
        up: include_str!("../../../migrations/0006_kratos.sql"),
        down: "ALTER TABLE stile_wopi_tokens DROP COLUMN credential;
            ALTER TABLE stile_sessions DROP COLUMN kratos_id, DROP COLUMN is_barred",
    },
    Migration {
        name: "backfill",
        up: include_str!("../../../migrations/0007_backfill.sql"),
        down: "DROP TABLE stile_backfills, stile_backfill_folders;
            ALTER TABLE stile_blobs DROP COLUMN is_backfilled",
    },
    Migration {
        name: "restrictions",
        up: include_str!("../../../migrations/0008_restrictions.sql"),
        down: "ALTER TABLE stile_head DROP COLUMN has_restrictions;
            ALTER TABLE stile_wopi_tokens DROP COLUMN made_in;
            ALTER TABLE stile_versions DROP COLUMN visitor",
    },
    Migration {
        name: "clients",
        up: include_str!("../../../migrations/0009_clients.sql"),
        down: "ALTER TABLE stile_sessions DROP COLUMN user_agent;
            ALTER TABLE stile_wopi_tokens DROP COLUMN is_locked_out;
            ALTER TABLE stile_items DROP COLUMN idempotency_key",
    },
    Migration {
        name: "names",
        up: include_str!("../../../migrations/0010_names.sql"),
        down: "ALTER TABLE stile_items DROP COLUMN tag_keys;
            ALTER TABLE stile_uploads DROP COLUMN modified_at",
    },
];

pub(super) const FORMAT: i32 = MIGRATIONS.len() as i32;

/// The code with which Postgres refuses connections while it starts.
pub const STARTING_UP: &str = "57P03";
const RETRY_PAUSE: Duration = Duration::from_millis(250);

/// One step in the database's format.
#[derive(Debug)]
pub struct Migration {
    pub name: &'static str,
    pub(super) up: &'static str,
    down: &'static str,
}

impl Database {
    /// Runs the migrations that are due, all or none. A newer database is left untouched.
    pub async fn migrate(&self) -> Result<(), DatabaseError> {
        let (mut connection, applied) = self.lock_schema().await?;
        for migration in MIGRATIONS.iter().skip(applied) {
            // No deadline: a migration may have to rewrite a large table.
            sqlx::raw_sql(migration.up).execute(&mut connection.raw).await?;
        }
        if MIGRATIONS.iter().skip(applied).any(|it| it.name == name_keys::LAST_CHANGED_BY) {
            name_keys::rewrite(&mut connection.raw).await?;
        }
        if applied < MIGRATIONS.len() {
            let update = sqlx::query("UPDATE stile_head SET format = $1").bind(FORMAT);
            with_deadline(self.timeout, update.execute(&mut connection.raw)).await?;
        }
        connection.run("COMMIT").await
    }

    /// How many of [`MIGRATIONS`] the database has had.
    pub async fn applied_migrations(&self) -> Result<usize, DatabaseError> {
        let (mut connection, applied) = self.lock_schema().await?;
        connection.run("COMMIT").await?;
        Ok(applied)
    }

    /// How many tuples a migrated database holds.
    pub async fn count_tuples(&self) -> Result<usize, DatabaseError> {
        let mut connection = self.connect().await?;
        connection.pin().await?;
        let count = sqlx::query_scalar("SELECT tuples FROM stile_head");
        let count: i64 = with_deadline(self.timeout, count.fetch_one(&mut connection.raw)).await?;
        connection.unpin().await?;
        Ok(count.unsigned_abs() as usize)
    }

    /// Undoes every migration, and so deletes every tuple.
    pub async fn drop_tables(&self) -> Result<(), DatabaseError> {
        let (mut connection, applied) = self.lock_schema().await?;
        for migration in MIGRATIONS.iter().take(applied).rev() {
            connection.run(migration.down).await?;
        }
        connection.run("COMMIT").await
    }

    /// A transaction in which nobody else migrates, and the number of migrations applied.
    pub(super) async fn lock_schema(&self) -> Result<(Connection, usize), DatabaseError> {
        let mut connection = self.connect_patiently().await?;
        connection.begin(BEGIN).await?;
        connection.lift_time_limits().await?;
        // Origins that start together take turns. The lock's number spells "stile".
        connection.run("SELECT pg_advisory_xact_lock(x'7374696c65'::bigint)").await?;
        let applied = connection.applied().await?;
        Ok((connection, applied))
    }

    /// Postgres is often started at the same moment as its clients.
    async fn connect_patiently(&self) -> Result<Connection, DatabaseError> {
        let started = Instant::now();
        loop {
            match self.connect().await {
                Err(error) if may_pass(&error) && started.elapsed() < 2 * self.timeout => {
                    tokio::time::sleep(RETRY_PAUSE).await;
                }
                outcome => return outcome,
            }
        }
    }
}

impl Connection {
    /// How many migrations the database has had, unless it is from a newer version.
    pub(super) async fn applied(&mut self) -> Result<usize, DatabaseError> {
        let format = self.format().await?;
        let applied = usize::try_from(format).ok().filter(|it| *it <= MIGRATIONS.len());
        applied.ok_or(DatabaseError::Format(format))
    }

    async fn format(&mut self) -> Result<i32, DatabaseError> {
        let is_new = sqlx::query_scalar("SELECT to_regclass('stile_head') IS NULL");
        if with_deadline(self.timeout, is_new.fetch_one(&mut self.raw)).await? {
            return Ok(0);
        }
        let format = sqlx::query_scalar("SELECT format FROM stile_head");
        with_deadline(self.timeout, format.fetch_optional(&mut self.raw))
            .await?
            .ok_or(DatabaseError::MissingHeadRow)
    }
}

fn may_pass(error: &DatabaseError) -> bool {
    match error {
        // That kind is how the driver reports a certificate that it refuses.
        DatabaseError::Driver(sqlx::Error::Io(error)) => error.kind() != ErrorKind::InvalidData,
        DatabaseError::Driver(sqlx::Error::Database(refusal)) => {
            refusal.code().is_some_and(|code| code == STARTING_UP)
        }
        DatabaseError::NoPrimary(failures) => failures.iter().any(|(_, error)| may_pass(error)),
        _ => false,
    }
}
