//! Checks that the database is reachable and durable, has this version's format, and belongs to the
//! right product: a drive or a permission service.

mod privileges;

use sqlx::PgConnection;
use stile_store::{Database, DatabaseError, Format, Schema, Status};

use super::Findings;
use crate::config::{Settings, Storage};
use crate::private_postgres::{PrivatePostgres, with_database};

const CHECK: &str = "postgres";
const NOTHING_YET: &str =
    "start the server to make one; if you expected data, correct --data or --database-url";

/// Checks the database, and then runs `contents` on it if the server could use it without
/// migrating.
pub async fn examine(
    settings: &Settings,
    findings: &mut Findings,
    contents: impl AsyncFnOnce(&Database, &mut PgConnection, &mut Findings) -> anyhow::Result<()>,
) {
    match &settings.storage {
        Storage::Memory => {
            let found = "the tuples are in memory, and are lost at each restart";
            return findings.warn(CHECK, found, "give a Postgres URL, or --data DIR");
        }
        Storage::Private(folder) if !PrivatePostgres::exists_in(folder) => {
            let found = format!("{} holds no database yet", folder.display());
            return findings.warn(CHECK, found, NOTHING_YET);
        }
        _ => {}
    }
    let examine_database = async |database: Database| {
        let database = database.with_schema(settings.schema);
        match usable(&database, settings.schema, findings).await? {
            Some(mut sql) => contents(&database, &mut sql, findings).await,
            None => Ok(()),
        }
    };
    let outcome = with_database(&settings.storage, settings.database_timeout, examine_database);
    if let Err(error) = outcome.await {
        let advice = match error.downcast_ref() {
            Some(
                DatabaseError::Driver(_) | DatabaseError::Timeout(_) | DatabaseError::NoPrimary(_),
            ) => "check that Postgres is running, and the host, user and password in its URL",
            _ => "see to that first: nothing in the database was examined",
        };
        findings.fail(CHECK, error, advice);
    }
}

async fn usable(
    database: &Database,
    schema: Schema,
    findings: &mut Findings,
) -> anyhow::Result<Option<PgConnection>> {
    let Status { format, is_claimed, .. } = database.status().await?;
    let mut sql = database.inspect().await?;
    // The checks join whole tables. Just after a backfill, stale statistics could make the planner
    // choose nested loops, which take quadratic time.
    sqlx::raw_sql("SET LOCAL enable_nestloop = off; SET LOCAL jit = off").execute(&mut sql).await?;
    let version = examine_server(&mut sql, findings).await?;
    if format == Format::NONE {
        findings.warn(
            CHECK,
            format!("Postgres {version} has no tables of Stile's yet"),
            NOTHING_YET,
        );
        return Ok(None);
    }
    privileges::examine(&mut sql, findings).await?;
    match (schema, is_claimed) {
        (Schema::Service, true) => {
            findings.fail(CHECK, "it is a drive's database", "run `stile doctor` without `serve`");
        }
        (Schema::Application(_), false)
            if format.has_stores() || database.count_tuples().await? > 0 =>
        {
            let advice = "run `stile doctor serve`, or give the drive a database of its own";
            findings.fail(CHECK, "it is a permission service's database", advice);
            return Ok(None);
        }
        _ => {}
    }
    if !schema.is_current(format) {
        let known = schema.upgraded(format);
        let found = format!("the database has format {format}, so its contents were not examined");
        let advice = format!("run `stile backup`; the next start upgrades it to format {known}");
        findings.warn(CHECK, found, advice);
        return Ok(None);
    }

    let head = "SELECT tuples, (SELECT count(*) FROM stile_tuples) FROM stile_head";
    let (expected, found): (i64, i64) = sqlx::query_as(head).fetch_one(&mut sql).await?;
    if found != expected {
        let advice = format!(
            "restore a backup; or, if the edit was meant, run \
             `UPDATE stile_head SET tuples = {found}`"
        );
        let found = format!("there are {found} tuples in place of {expected}, so no origin starts");
        findings.fail(CHECK, found, advice);
    }
    let way = if database.is_pooled() { " through a pooler" } else { "" };
    findings.pass(CHECK, format!("Postgres {version}{way}, format {format}, {found} tuples"));
    Ok(Some(sql))
}

/// Checks the server's own settings, and returns its version.
async fn examine_server(sql: &mut PgConnection, findings: &mut Findings) -> sqlx::Result<String> {
    let facts = sqlx::query_as(
        "SELECT split_part(current_setting('server_version'), ' ', 1),
            current_setting('default_transaction_read_only')::boolean,
            current_setting('fsync')::boolean",
    );
    let (version, is_read_only, is_flushed): (String, bool, bool) = facts.fetch_one(sql).await?;
    if is_read_only {
        let advice = "turn `default_transaction_read_only` off for this user and database";
        findings.fail(CHECK, "it takes no writes", advice);
    }
    if !is_flushed {
        let found = "a power cut could lose acknowledged writes, or the whole database";
        findings.warn(CHECK, found, "turn `fsync` on in Postgres");
    }
    Ok(version)
}
