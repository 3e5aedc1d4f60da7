//! Which migrations a database needs, and the format number that counts them.
//!
//! The store has migrations of its own, and an application that keeps tables beside the tuples
//! brings more. The two are counted apart, so an application's migration stops no origin that only
//! serves tuples.
//!
//! The store's later migrations change no table that an older origin knows. They run at start-up, but
//! the stored format counts one only once its feature is used. Until then, older origins can share
//! the database. So a database has two formats: the stored one, and that of its tables.

use std::fmt;

use futures_util::future::BoxFuture;
use sqlx::PgConnection;

/// The store's own migrations, in order.
const MIGRATIONS: &[Migration] = &[
    Migration {
        number: 1,
        name: "tuples",
        up: include_str!("../../migrations/0001_tuples.sql"),
        down: "DROP TABLE stile_head, stile_writers, stile_tuples, stile_log",
        finish: None,
    },
    Migration {
        number: 101,
        name: "conditions",
        up: include_str!("../../migrations/0101_conditions.sql"),
        down: "",
        finish: None,
    },
    Migration {
        number: 201,
        name: "stores",
        up: include_str!("../../migrations/0201_stores.sql"),
        down: "DROP TABLE stile_stores, stile_keys, stile_history, stile_models, stile_store_heads,
            stile_store_writers, stile_store_tuples, stile_store_log, stile_store_history,
            stile_store_models, stile_upgrade, stile_restores",
        finish: None,
    },
];

/// How many of [`MIGRATIONS`] every stored format counts.
const REQUIRED: u32 = 1;
/// How many it counts once the database holds a conditional grant.
const WITH_CONDITIONS: u32 = 2;
/// How many it counts once the database holds a second store, a key or a stored model.
const WITH_STORES: u32 = 3;

/// What each of the store's migrations after the first adds to the format's number.
const STORE_STEP: u32 = 100;

/// One step in a database's format.
#[derive(Debug)]
pub struct Migration {
    /// The number in the file's name: 1, 101, 201 for the store's, and from 2 to 100 for an
    /// application's.
    pub number: u32,
    pub name: &'static str,
    pub up: &'static str,
    pub down: &'static str,
    /// A final step in Rust, for what SQL cannot do. It runs after the SQL of every pending
    /// migration, so it can be written against the newest tables.
    pub finish: Option<Finish>,
}

type Finish = fn(&mut PgConnection) -> BoxFuture<'_, sqlx::Result<()>>;

/// The tables that a program works with.
#[derive(Clone, Copy, Debug)]
pub enum Schema {
    /// Only the store's tables. Any others are left as they are, whatever their format.
    Service,
    /// The store's tables and those of these migrations. The application trusts its tuples, so it
    /// claims the database, and no service will open it.
    Application(&'static [Migration]),
}

/// How many migrations of each kind a database has had.
///
/// It is stored as one number, which every release reads: 1 for the store's first migration, 100
/// for each further one, and 1 for each of the application's.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub struct Format {
    store: u32,
    application: u32,
}

/// A format that this version cannot work with.
#[derive(Debug, thiserror::Error)]
#[error("format {found}, and this version of Stile reads format {known}: run a newer version")]
pub struct UnknownFormat {
    pub found: Format,
    pub known: Format,
}

impl Schema {
    /// The format of a new database.
    pub fn newest(self) -> Format {
        Format { store: REQUIRED, application: self.application().len() as u32 }
    }

    /// Refuses a format that has a migration which this version lacks and would need.
    pub fn require_known(self, found: Format) -> Result<(), UnknownFormat> {
        if self.is_current(self.upgraded(found)) {
            return Ok(());
        }
        Err(self.unknown(found))
    }

    /// The refusal of `found`. It names the nearest format that this version can use.
    pub fn unknown(self, found: Format) -> UnknownFormat {
        let store = found.store.clamp(REQUIRED, MIGRATIONS.len() as u32);
        UnknownFormat { found, known: Format { store, ..self.newest() } }
    }

    /// The format that a database in `found` has once the pending migrations have run.
    pub fn upgraded(self, found: Format) -> Format {
        let newest = self.newest();
        Format {
            store: found.store.max(newest.store),
            application: found.application.max(newest.application),
        }
    }

    /// Whether a database in `found` can be used as it is.
    pub fn is_current(self, found: Format) -> bool {
        let has_own = (REQUIRED..=MIGRATIONS.len() as u32).contains(&found.store);
        match self {
            Self::Service => has_own,
            Self::Application(_) => has_own && found.application == self.newest().application,
        }
    }

    /// The known migrations that a database in `found` has had, in order.
    pub fn applied(self, found: Format) -> impl DoubleEndedIterator<Item = &'static Migration> {
        let own = MIGRATIONS.iter().take(found.store as usize);
        own.chain(self.application().iter().take(found.application as usize))
    }

    /// The migrations that a database whose tables are of `found` still needs, in order.
    pub fn pending(self, found: Format) -> impl Iterator<Item = &'static Migration> {
        let own = MIGRATIONS.iter().skip(found.store as usize);
        own.chain(self.application().iter().skip(found.application as usize))
    }

    fn application(self) -> &'static [Migration] {
        match self {
            Self::Service => &[],
            Self::Application(migrations) => migrations,
        }
    }
}

impl Format {
    /// The format of a database with none of Stile's tables.
    pub const NONE: Self = Self { store: 0, application: 0 };

    pub fn from_number(number: u32) -> Self {
        match number.checked_sub(1) {
            Some(rest) => Self { store: rest / STORE_STEP + 1, application: rest % STORE_STEP },
            None => Self::NONE,
        }
    }

    /// The format that the database must have before it holds a conditional grant.
    pub(super) fn with_conditions(self) -> Self {
        Self { store: self.store.max(WITH_CONDITIONS), ..self }
    }

    /// The format that the database must have before it holds a second store, a key or a stored
    /// model. It is also the format of tables that could hold them.
    pub fn with_stores(self) -> Self {
        Self { store: self.store.max(WITH_STORES), ..self }
    }

    /// Of a stored format: whether a service has made a second store, a key or a stored model.
    pub fn has_stores(self) -> bool {
        self.store >= WITH_STORES
    }

    pub fn number(self) -> u32 {
        self.store.checked_sub(1).map_or(0, |further| 1 + further * STORE_STEP + self.application)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}
