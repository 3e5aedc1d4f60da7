//! Where the tuples are kept. No error here quotes the URL, which may hold a password.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use stile_store::Address;

use super::layers::setting_name;
use super::{ServeFlags, StorageFlags, postgres};

const DEFAULT_DATA: &str = "stile-data";

/// What `dsn` or the flags ask for.
pub enum Storage {
    Memory,
    Postgres(Box<Address>),
    /// A private Postgres that Stile runs in this folder.
    Private(PathBuf),
}

impl StorageFlags {
    pub fn folder(&self) -> PathBuf {
        self.data.clone().unwrap_or_else(|| DEFAULT_DATA.into())
    }

    pub fn timeout(&self) -> anyhow::Result<Duration> {
        ensure!(!self.database_timeout.is_zero(), "--database-timeout must be more than 0");
        Ok(self.database_timeout)
    }

    /// The storage for a drive, which cannot be `memory`.
    pub fn durable(&self) -> anyhow::Result<Storage> {
        match self.given()? {
            Storage::Memory => bail!("the drive needs Postgres: give a URL, or --data DIR"),
            storage => Ok(storage),
        }
    }

    /// The storage that these flags name, without regard to keto.yml.
    pub fn given(&self) -> anyhow::Result<Storage> {
        match &self.database_url {
            Some(url) => Storage::parse(url.trim()).context("--database-url"),
            None => Ok(Storage::Private(self.folder())),
        }
    }
}

// The database URL holds a password.
impl std::fmt::Debug for StorageFlags {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("StorageFlags").field("data", &self.data).finish_non_exhaustive()
    }
}

impl Storage {
    pub(super) fn resolve(flags: &ServeFlags, dsn: Option<&str>) -> anyhow::Result<Self> {
        if flags.storage.database_url.is_some() {
            return flags.storage.given();
        }
        match (dsn, &flags.storage.data) {
            (Some(url), _) => Self::parse(url.trim()).with_context(|| setting_name("dsn")),
            (None, Some(folder)) => Ok(Self::Private(folder.clone())),
            // Has no default here: a new, empty store in place of the intended database would deny
            // everyone.
            (None, None) if flags.reads_keto_config() => {
                bail!("`dsn` is missing: set it to a Postgres URL or `memory`, or pass --data DIR")
            }
            (None, None) => Ok(Self::Private(DEFAULT_DATA.into())),
        }
    }

    fn parse(dsn: &str) -> anyhow::Result<Self> {
        let in_memory = dsn.contains(":memory:") || dsn.contains("mode=memory");
        let other = match dsn.split_once("://").map_or(dsn, |(scheme, _)| scheme) {
            "memory" | ":memory:" => return Ok(Self::Memory),
            "sqlite" | "sqlite3" if in_memory => return Ok(Self::Memory),
            "postgres" | "postgresql" => {
                let address = postgres::address(dsn).context("the Postgres URL is not valid")?;
                return Ok(Self::Postgres(Box::new(address)));
            }
            "sqlite" | "sqlite3" => "SQLite",
            "mysql" => "MySQL",
            "cockroach" | "cockroachdb" | "crdb" => "CockroachDB",
            _ => bail!("the database must be `memory` or a URL that starts with postgres://"),
        };
        bail!(
            "{other} is not supported: give a postgres:// URL, or remove `dsn` and pass --data DIR \
             for a private Postgres; then copy the tuples with `stile import --from-keto URL`"
        )
    }
}
