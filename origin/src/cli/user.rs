//! `stile user`: what an operator does to a drive's accounts, whether or not it is running.

use std::time::Duration;

use anyhow::{Context, ensure};
use stile_drive::operator;
use stile_store::{Database, StoreSettings, Stores};
use tokio::task::JoinSet;

use super::output::{note, print};
use crate::config::StorageFlags;
use crate::private_postgres::with_database;

/// The value does not matter: these commands only write, and a write first catches up with the log.
const LEASE: Duration = Duration::from_secs(2);

#[derive(Debug, clap::Subcommand)]
pub enum User {
    /// Give an account a new random password, print it, and end its sessions and tokens
    ResetPassword(Account),
    /// End an account's sessions and tokens, and refuse its sign-ins
    Disable(Account),
    /// Let a disabled account sign in again
    Enable(Account),
    /// Make an account an administrator
    Promote(Account),
    /// Take that role away, unless it is the last administrator
    Demote(Account),
}

#[derive(Debug, clap::Args)]
pub struct Account {
    /// The account's address, or its id
    #[arg(value_name = "EMAIL")]
    named: operator::Named,
    #[command(flatten)]
    storage: StorageFlags,
}

impl User {
    pub async fn run(self) -> anyhow::Result<()> {
        let (Self::ResetPassword(account)
        | Self::Disable(account)
        | Self::Enable(account)
        | Self::Promote(account)
        | Self::Demote(account)) = &self;
        let storage = account.storage.durable()?;
        let timeout = account.storage.timeout()?;
        with_database(&storage, timeout, async |database| {
            self.apply(&account.named, database).await
        })
        .await
    }

    async fn apply(&self, named: &operator::Named, database: Database) -> anyhow::Result<()> {
        let status = database.status().await.context("cannot open the database")?;
        ensure!(
            status.is_claimed && stile_drive::SCHEMA.is_current(status.format),
            "the database holds no drive that this version of `stile up` has run"
        );
        // Leaves the trimming of the change log and of expired grants to the servers.
        let settings = StoreSettings::new(LEASE, stile_engine::Engine::DEFAULT_BUDGET);
        let mut tasks = JoinSet::new();
        let stores =
            Stores::<()>::open(Some(database), Some(stile_drive::model()?), settings, &mut tasks)
                .await?;
        let store = &stores.default_store().store;
        match self {
            Self::ResetPassword(_) => {
                let password = operator::reset_password(store, named).await?;
                note(format_args!("The new password:"));
                print(format_args!("{}\n", password.expose()))
            }
            Self::Disable(_) => Ok(operator::set_disabled(store, named, true).await?),
            Self::Enable(_) => Ok(operator::set_disabled(store, named, false).await?),
            Self::Promote(_) => Ok(operator::set_administrator(store, named, true).await?),
            Self::Demote(_) => Ok(operator::set_administrator(store, named, false).await?),
        }
    }
}
