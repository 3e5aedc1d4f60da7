//! `stile user`: what an operator does to a drive's accounts, whether or not it is running.

use anyhow::{Context, ensure};
use tokio::task::JoinSet;

use super::output::{note, print};
use crate::cluster::Cluster;
use crate::config::{Storage, StorageFlags};
use crate::drive::{self, Email, operator};
use crate::serve::start_postgres;
use crate::store::{Database, Purpose, Store, StoreSettings};

#[derive(Debug, clap::Subcommand)]
pub enum User {
    /// Give an account a new random password, print it, and end its sessions and tokens
    ResetPassword(Account),
    /// End an account's sessions and tokens, and refuse its sign-ins
    Disable(Account),
    /// Let a disabled account sign in again
    Enable(Account),
}

#[derive(clap::Args)]
pub struct Account {
    /// The account's address
    #[arg(value_parser = |text: &str| Email::try_from(text.to_owned()))]
    email: Email,
    #[command(flatten)]
    storage: StorageFlags,
}

impl User {
    pub async fn run(self) -> anyhow::Result<()> {
        let (Self::ResetPassword(account) | Self::Disable(account) | Self::Enable(account)) = &self;
        let storage = match account.storage.lasting()? {
            Storage::Private(folder) => match Cluster::running_in(&folder)? {
                Some(address) => Storage::Postgres(Box::new(address)),
                None => Storage::Private(folder),
            },
            storage => storage,
        };
        let (cluster, database) = start_postgres(&storage, account.storage.timeout()?).await?;
        let outcome = self.apply(account, database).await;
        if let Some(cluster) = cluster {
            cluster.stop().await;
        }
        outcome
    }

    async fn apply(&self, account: &Account, database: Option<Database>) -> anyhow::Result<()> {
        let Account { email, storage } = account;
        let database = database.context("the drive needs Postgres")?;
        ensure!(
            database.holds_current_drive().await.context("cannot open the database")?,
            "the database holds no drive that this version of `stile up` has run"
        );
        let settings = StoreSettings {
            purpose: Purpose::Drive,
            lease: storage.lease,
            // How much of the log to keep is the servers' business.
            log_retention: None,
            budget: stile_engine::Engine::DEFAULT_BUDGET,
        };
        let mut tasks = JoinSet::new();
        let store = Store::open(Some(database), drive::model()?, settings, &mut tasks).await?;
        match self {
            Self::ResetPassword(_) => {
                let password = operator::reset_password(&store, email).await?;
                note(format_args!("The new password of {}:", email.as_str()));
                print(format_args!("{}\n", password.expose()))
            }
            Self::Disable(_) => Ok(operator::set_disabled(&store, email, true).await?),
            Self::Enable(_) => Ok(operator::set_disabled(&store, email, false).await?),
        }
    }
}

// The database URL holds a password.
impl std::fmt::Debug for Account {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Account").field("email", &self.email).finish_non_exhaustive()
    }
}
