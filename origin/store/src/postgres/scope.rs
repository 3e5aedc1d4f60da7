//! Where one store's rows are, so that each statement is written once for all stores.
//!
//! The default store keeps the tables that older origins know. Every other store shares a second
//! set, keyed by its id. Each statement on those names one store, so Citus sends it to one shard.

use sqlx::postgres::PgArguments;
use sqlx::query::Query;
use sqlx::{AssertSqlSafe, Postgres};
use stile_wire::StoreId;
use uuid::Uuid;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Scope {
    Default,
    Keyed(StoreId),
}

/// The pieces of SQL that differ between the two sets of tables. In each, `$1` is the store's id.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tables {
    pub head: &'static str,
    pub writers: &'static str,
    pub tuples: &'static str,
    pub log: &'static str,
    pub history: &'static str,
    pub models: &'static str,
    /// The condition that selects the store's rows.
    pub own: &'static str,
    /// What starts a list of columns, and the list of their values.
    pub store_column: &'static str,
    pub store_value: &'static str,
}

impl Tables {
    pub const DEFAULT: Self = Self {
        head: "stile_head",
        writers: "stile_writers",
        tuples: "stile_tuples",
        log: "stile_log",
        history: "stile_history",
        models: "stile_models",
        own: "true",
        store_column: "",
        store_value: "",
    };

    pub const KEYED: Self = Self {
        head: "stile_store_heads",
        writers: "stile_store_writers",
        tuples: "stile_store_tuples",
        log: "stile_store_log",
        history: "stile_store_history",
        models: "stile_store_models",
        own: "store = $1",
        store_column: "store,",
        store_value: "$1,",
    };

    /// Every table, with the head first.
    pub fn all(self) -> [&'static str; 6] {
        [self.head, self.writers, self.tuples, self.log, self.history, self.models]
    }
}

impl Scope {
    pub(super) fn tables(self) -> Tables {
        match self {
            Self::Default => Tables::DEFAULT,
            Self::Keyed(_) => Tables::KEYED,
        }
    }

    pub(super) fn uuid(self) -> Option<Uuid> {
        match self {
            Self::Default => None,
            Self::Keyed(id) => Some(Uuid::from_u128(id.0)),
        }
    }

    /// A statement made from [`Tables`], with `$1` bound.
    pub(super) fn query<'q>(self, sql: String) -> Query<'q, Postgres, PgArguments> {
        sqlx::query(AssertSqlSafe(sql)).bind(self.uuid())
    }

    /// Writes `$1` out, for a statement that can take no parameters.
    pub(super) fn inline(self, sql: &str) -> String {
        sql.replace("$1", &format!("'{}'::uuid", self.uuid().unwrap_or_default()))
    }
}
