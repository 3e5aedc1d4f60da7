//! Reaches a database from an operator's command, whether or not a server is running on it.

use std::time::Duration;

use anyhow::bail;
use stile_drive::SCHEMA;
use stile_store::{Address, Database};

use super::PrivatePostgres;
use crate::config::Storage;

/// Runs `work` on a database that exists. A private Postgres that is not running is started for it.
pub async fn with_database<T>(
    storage: &Storage,
    timeout: Duration,
    work: impl AsyncFnOnce(Database) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    match storage {
        Storage::Private(folder) if let Some(address) = PrivatePostgres::running_in(folder)? => {
            work(open(address, timeout)).await
        }
        storage => with_exclusive_database(storage, timeout, work).await,
    }
}

/// Runs `work` on a database. A private Postgres is created if there is none, and must not be
/// running.
pub async fn with_exclusive_database<T>(
    storage: &Storage,
    timeout: Duration,
    work: impl AsyncFnOnce(Database) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    match storage {
        Storage::Memory => bail!("`memory` keeps nothing: give a Postgres URL, or --data DIR"),
        Storage::Postgres(address) => work(open((**address).clone(), timeout)).await,
        Storage::Private(folder) => {
            let postgres = PrivatePostgres::start(folder).await?;
            let outcome = work(open(postgres.address(), timeout)).await;
            postgres.stop().await;
            outcome
        }
    }
}

/// With the drive's schema, since a command may meet a database of either kind.
fn open(address: impl Into<Address>, timeout: Duration) -> Database {
    Database::new(address, timeout).with_schema(SCHEMA)
}
