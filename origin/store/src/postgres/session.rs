//! Session set-up, which guarantees every statement a primary, durable commits and bounded waits.
//!
//! A pooler in transaction mode may send each transaction to a different connection or server.
//! Outside a transaction it may even split a statement's `Parse` from its `Bind`. So each `BEGIN`
//! carries the settings and the checks in the same round trip, and through a pooler no statement
//! runs outside a transaction.

use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, Row};

use super::{Connection, DatabaseError, Scope, with_deadline};

pub(super) const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED";
pub(super) const BEGIN_SNAPSHOT: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

const CHECKS: &str = "pg_is_in_recovery() AS is_standby,
    current_setting('default_transaction_read_only')::boolean AS is_read_only,
    current_setting('server_encoding') AS encoding";

/// Lifts a transaction's time limits. `transaction_timeout` exists only since Postgres 17.
const UNTIMED: &str = "SET LOCAL statement_timeout = 0;
    SELECT set_config('transaction_timeout', '0', true)
    WHERE current_setting('transaction_timeout', true) IS NOT NULL";

/// How long a setting lasts.
#[derive(Clone, Copy, Eq, PartialEq)]
enum Lifetime {
    Session,
    Transaction,
}

impl Connection {
    /// Applies the settings to a whole direct session, so that a single statement needs no
    /// transaction.
    pub(super) async fn set_up_session(&mut self) -> Result<(), DatabaseError> {
        let sql = format!("SELECT {}, {CHECKS}", self.settings(Lifetime::Session));
        self.checked(sql).await.map(drop)
    }

    /// Fails unless a usable primary answers.
    pub(super) async fn check(&mut self) -> Result<(), DatabaseError> {
        self.checked(format!("SELECT {CHECKS}")).await.map(drop)
    }

    /// Opens a transaction with the statement `begin`.
    pub(super) async fn begin(&mut self, begin: &str) -> Result<(), DatabaseError> {
        self.begin_and_fetch(begin, "").await.map(drop)
    }

    /// Opens a transaction, and returns the first row of `query` in the same round trip.
    pub(super) async fn begin_and_fetch(
        &mut self,
        begin: &str,
        query: &str,
    ) -> Result<Option<PgRow>, DatabaseError> {
        let settings = self.settings(Lifetime::Transaction);
        let on_shard = match self.scope {
            Scope::Default => String::new(),
            // A Citus worker does not get `lock_timeout`, but its statement ends with the coordinator's.
            Scope::Keyed(_) => format!("SET LOCAL statement_timeout = {};", self.lock_timeout()),
        };
        self.checked(format!("{begin}; SELECT {settings}, {CHECKS}; {on_shard} {query}")).await
    }

    /// Through a pooler, opens a transaction so that the next statements stay on one server
    /// connection. Does nothing on a direct connection. Call [`Self::unpin`] after the statements.
    pub(super) async fn pin(&mut self) -> Result<(), DatabaseError> {
        if self.is_pooled { self.begin(BEGIN).await } else { Ok(()) }
    }

    pub(super) async fn unpin(&mut self) -> Result<(), DatabaseError> {
        if self.is_pooled { self.run("COMMIT").await } else { Ok(()) }
    }

    /// Frees this transaction from a role's time limits, for work that grows with the tables.
    pub(super) async fn lift_time_limits(&mut self) -> Result<(), DatabaseError> {
        self.run(UNTIMED).await
    }

    /// Runs `sql`, whose first row must have the columns of [`CHECKS`]. Verifies them, and returns
    /// the second row.
    async fn checked(&mut self, sql: String) -> Result<Option<PgRow>, DatabaseError> {
        let rows = sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut self.raw);
        let mut rows = with_deadline(self.timeout, rows).await?.into_iter();
        let checks = rows.next().ok_or(sqlx::Error::RowNotFound)?;
        if checks.try_get("is_standby")? {
            return Err(DatabaseError::Standby);
        }
        if self.route.address.must_be_writable && checks.try_get("is_read_only")? {
            return Err(DatabaseError::ReadOnly);
        }
        match checks.try_get("encoding")? {
            "UTF8" | "SQL_ASCII" => Ok(rows.next()),
            other => Err(DatabaseError::Encoding(other.to_owned())),
        }
    }

    /// Builds the `set_config` calls for a `SELECT` list. Stile's settings come after the URL's,
    /// and so override them.
    fn settings(&self, lifetime: Lifetime) -> String {
        let is_local = lifetime == Lifetime::Transaction;
        let set = |name: &str, value: &str| {
            format!("set_config({}, {}, {is_local})", literal(name), literal(value))
        };
        let mut calls = Vec::new();
        if self.is_pooled {
            calls.extend(self.route.address.settings.iter().map(|(name, value)| set(name, value)));
            // Apply the read-only default by hand: Postgres read it at `BEGIN`, before the URL's
            // settings were set.
            let read_only = set("transaction_read_only", "on");
            calls.push(when("default_transaction_read_only", "on", &read_only));
        }
        calls.extend([
            // An acknowledged write must survive a crash. Stricter levels are left alone.
            when("synchronous_commit", "off", &set("synchronous_commit", "on")),
            set("lock_timeout", &self.lock_timeout().to_string()),
            // A frozen origin must not hold the head lock for ever.
            set("idle_in_transaction_session_timeout", "30s"),
            // Plan every execution: a plan cached while a table was small would keep scanning all
            // of it.
            set("plan_cache_mode", "force_custom_plan"),
            // Compiling a statement takes longer than running it, and is set off by mere estimates.
            set("jit", "off"),
        ]);
        calls.join(", ")
    }

    /// In milliseconds.
    fn lock_timeout(&self) -> u128 {
        self.timeout.as_millis().min(i32::MAX as u128)
    }
}

/// Builds SQL that evaluates `call` only if the setting `name` has `value`.
fn when(name: &str, value: &str, call: &str) -> String {
    format!("CASE current_setting({}) WHEN {} THEN {call} END", literal(name), literal(value))
}

/// Quotes `text` as an SQL literal that does not depend on `standard_conforming_strings`.
fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', r"\\").replace('\'', "''"))
}
