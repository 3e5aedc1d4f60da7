//! `stile migrate`. `stile serve` migrates by itself, so only Keto's deployment scripts need this.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use serde::Serialize;

use crate::cli::output::{OutputFlags, Report, Table, counted, note, print};
use crate::config::{ServeFlags, Settings, Storage};
use crate::store::{Database, MIGRATIONS};

const POLL_PAUSE: Duration = Duration::from_secs(1);

#[derive(Debug, clap::Subcommand)]
pub enum Migrate {
    /// Apply the migrations that are due
    Up(Change),
    /// Remove Stile's tables, with every tuple
    Down {
        /// Must be 0, which undoes every migration
        steps: usize,
        #[command(flatten)]
        change: Change,
    },
    /// List the migrations, applied and pending
    Status {
        /// Wait until none is pending
        #[arg(long)]
        block: bool,
        #[command(flatten)]
        output: OutputFlags,
    },
}

#[derive(Debug, clap::Args)]
pub struct Change {
    /// Do not ask first
    #[arg(short, long)]
    yes: bool,
    #[command(flatten)]
    output: OutputFlags,
}

#[derive(Serialize)]
struct Row {
    state: &'static str,
    version: String,
    name: &'static str,
}

impl Migrate {
    pub async fn run(self, config: Vec<PathBuf>) -> anyhow::Result<()> {
        let flags = ServeFlags::with_config(config)?;
        let database = match Settings::storage_only(&flags)? {
            Storage::Postgres(address) => {
                Some(Database::new(*address, flags.storage.database_timeout))
            }
            Storage::Memory => None,
            Storage::Private(_) => {
                bail!("a private Postgres is migrated by `stile serve`; set DSN for any other")
            }
        };
        match (self, database) {
            (Self::Up(change), Some(database)) => change.up(&database).await,
            (Self::Down { steps, change }, Some(database)) => change.down(&database, steps).await,
            (Self::Status { block, output }, Some(database)) => {
                while block && applied(&database).await? < MIGRATIONS.len() {
                    note("waiting for `stile migrate up` or `stile serve`");
                    tokio::time::sleep(POLL_PAUSE).await;
                }
                output.print(&rows(applied(&database).await?))
            }
            // An in-memory store is always up to date, and has no tables to remove.
            (Self::Up(change) | Self::Down { change, .. }, None) => {
                change.output.print(&rows(MIGRATIONS.len()))
            }
            (Self::Status { output, .. }, None) => output.print(&rows(MIGRATIONS.len())),
        }
    }
}

impl Change {
    async fn up(&self, database: &Database) -> anyhow::Result<()> {
        let due = MIGRATIONS.len().saturating_sub(applied(database).await?);
        if due > 0 {
            self.confirm(&format!("apply {}", counted(due, "migration")))?;
            database.migrate().await.context("cannot migrate")?;
        }
        self.output.print(&rows(MIGRATIONS.len()))
    }

    async fn down(&self, database: &Database, steps: usize) -> anyhow::Result<()> {
        // Stile can only undo everything, which a script that rolls Keto back by one migration
        // must not trigger.
        ensure!(
            steps == 0,
            "migrations are not undone one by one: `migrate down 0` undoes them all, and deletes \
             every tuple"
        );
        if applied(database).await? > 0 {
            let tuples = counted(database.count_tuples().await?, "tuple");
            self.confirm(&format!("delete Stile's tables and {tuples} for good"))?;
            database.drop_tables().await.context("cannot remove the tables")?;
            note(format_args!("deleted Stile's tables and {tuples}"));
        }
        self.output.print(&rows(0))
    }

    fn confirm(&self, action: &str) -> anyhow::Result<()> {
        if self.yes {
            return Ok(());
        }
        print(format_args!("This will {action}. Go on? [y/n]: "))?;
        let mut answer = String::new();
        io::stdin().read_line(&mut answer)?;
        let agrees = matches!(answer.trim().to_lowercase().as_str(), "y" | "yes");
        ensure!(agrees, "nothing was changed: answer `y`, or pass --yes");
        Ok(())
    }
}

async fn applied(database: &Database) -> anyhow::Result<usize> {
    database.applied_migrations().await.context("cannot read the database")
}

fn rows(applied: usize) -> Vec<Row> {
    let rows = (1..).zip(MIGRATIONS).map(|(number, migration)| Row {
        state: if number <= applied { "Applied" } else { "Pending" },
        version: format!("{number:04}"),
        name: migration.name,
    });
    rows.collect()
}

impl Report for Vec<Row> {
    fn text(&self) -> String {
        let mut table = Table::default();
        table.push(&["Version", "Name", "Status"]);
        for row in self {
            table.push(&[&row.version, row.name, row.state]);
        }
        table.render()
    }

    fn quiet(&self) -> String {
        self.iter().map(|row| format!("{}\n", row.version)).collect()
    }
}
