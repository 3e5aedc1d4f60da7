//! `stile migrate`. `stile serve` migrates by itself, so only Keto's deployment scripts need this.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow, bail, ensure};
use serde::Serialize;
use stile_store::{Database, Format, Migration, Schema, Status};

use crate::cli::output::{OutputFlags, Report, Table, confirm, note, pluralize};
use crate::config::{ServeFlags, Settings, Storage};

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

/// The migrations that a database should have, and how far it has got.
#[derive(Clone, Copy)]
struct Progress {
    schema: Schema,
    /// The format of its tables.
    format: Format,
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
            (Self::Up(change), Some(database)) => change.up(database).await,
            (Self::Down { steps, change }, Some(database)) => change.down(database, steps).await,
            (Self::Status { block, output }, Some(database)) => {
                while block && Progress::of(&database).await?.pending() > 0 {
                    note("waiting for `stile migrate up` or `stile serve`");
                    tokio::time::sleep(POLL_PAUSE).await;
                }
                output.print(&Progress::of(&database).await?.rows())
            }
            // An in-memory store is always up to date, and has no tables to remove.
            (Self::Up(change) | Self::Down { change, .. }, None) => {
                change.output.print(&Progress::in_memory().rows())
            }
            (Self::Status { output, .. }, None) => output.print(&Progress::in_memory().rows()),
        }
    }
}

impl Change {
    async fn up(&self, database: Database) -> anyhow::Result<()> {
        let Progress { schema, format } = Progress::of(&database).await?;
        let due = schema.pending(format).count();
        if due > 0 {
            self.confirm(&format!("apply {}", pluralize(due, "migration")))?;
            database.clone().with_schema(schema).migrate().await.context("cannot migrate")?;
        }
        if database.is_undistributed().await? {
            self.confirm("distribute the stores over Citus's workers, while their writes wait")?;
            database.distribute().await.context("cannot distribute the stores")?;
            note("distributed the stores");
        }
        self.output
            .print(&Progress { schema, format: schema.upgraded(format).with_stores() }.rows())
    }

    async fn down(&self, database: Database, steps: usize) -> anyhow::Result<()> {
        // Stile can only undo everything, which a script that rolls Keto back by one migration
        // must not trigger.
        ensure!(
            steps == 0,
            "migrations are not undone one by one: `migrate down 0` undoes them all, and deletes \
             every tuple"
        );
        // Any database may have the drive's tables, used or not.
        let database = database.with_schema(stile_drive::SCHEMA);
        if status(&database).await?.format != Format::NONE {
            let tuples = pluralize(database.count_tuples().await?, "tuple");
            self.confirm(&format!(
                "delete Stile's tables, with every store and the default one's {tuples}, for good"
            ))?;
            database.drop_tables().await.context("cannot remove the tables")?;
            note(format_args!("deleted Stile's tables and {tuples}"));
        }
        self.output.print(&Progress::of(&database).await?.rows())
    }

    fn confirm(&self, action: &str) -> anyhow::Result<()> {
        confirm(self.yes, action)
    }
}

impl Progress {
    /// A service's database gets none of the drive's migrations, which would stop its older origins.
    /// One that may yet become a drive's gets them all, since the drive's role may be unable to.
    async fn of(database: &Database) -> anyhow::Result<Self> {
        let Status { tables: format, format: stored, is_claimed } = status(database).await?;
        let has_drive_tables =
            stile_drive::SCHEMA.applied(format).count() > Schema::Service.applied(format).count();
        let may_become_drive = format == Format::NONE
            || (has_drive_tables && !stored.has_stores() && database.count_tuples().await? == 0);
        if is_claimed || may_become_drive {
            stile_drive::SCHEMA
                .require_known(stored)
                .map_err(|it| anyhow!("the database has {it}"))?;
            return Ok(Self { schema: stile_drive::SCHEMA, format });
        }
        Ok(Self { schema: Schema::Service, format })
    }

    fn in_memory() -> Self {
        Self { schema: stile_drive::SCHEMA, format: stile_drive::SCHEMA.newest().with_stores() }
    }

    fn pending(self) -> usize {
        self.schema.pending(self.format).count()
    }

    fn rows(self) -> Vec<Row> {
        let row = |state, migration: &Migration| Row {
            state,
            version: format!("{:04}", migration.number),
            name: migration.name,
        };
        let applied = stile_drive::SCHEMA.applied(self.format).map(|it| row("Applied", it));
        applied.chain(self.schema.pending(self.format).map(|it| row("Pending", it))).collect()
    }
}

async fn status(database: &Database) -> anyhow::Result<Status> {
    database.status().await.context("cannot read the database")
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
