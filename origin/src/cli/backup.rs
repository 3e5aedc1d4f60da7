//! `stile backup` and `stile restore`, for the permission service and the drive alike.

use std::fs::File;
use std::io::{self, BufWriter, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use stile_store::{Format, StoreEntry};
use stile_wire::StoreRef;

use super::input;
use super::output::{Destination, note};
use crate::backup::Header;
use crate::config::{ServeFlags, Settings, Storage, StorageFlags};
use crate::private_postgres::{with_database, with_exclusive_database};
use crate::{backup, data_folder};

const REVOKED_IS_BACK: &str = "Whatever was revoked after that is in force again.";

#[derive(Debug, clap::Args)]
pub struct Backup {
    /// Where to write; `-` is standard output
    file: PathBuf,
    /// Only this store, with its models and its history but not its keys
    #[arg(long, value_name = "ID")]
    store: Option<StoreRef>,
    #[command(flatten)]
    storage: StorageFlags,
}

#[derive(Debug, clap::Args)]
pub struct Restore {
    /// What `stile backup` wrote; `-` is standard input
    file: PathBuf,
    /// Only this store, beside those that the database has, and while it is being served
    #[arg(long, value_name = "ID")]
    store: Option<StoreRef>,
    /// Put that store in the place of the one that exists
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    storage: StorageFlags,
}

impl Backup {
    pub async fn run(self, config: Vec<PathBuf>) -> anyhow::Result<()> {
        let timeout = self.storage.timeout()?;
        let storage = locate(self.storage, config)?;
        let is_stdio = input::is_stdio(&self.file);
        let destination =
            if is_stdio { Destination::StrictStdout } else { Destination::at(self.file) };
        let mut spool = BufWriter::new(destination.spool()?);
        let header = with_database(&storage, timeout, async |it| {
            backup::write(&it, self.store, &mut spool).await
        });
        let header = header.await.context("no backup was written")?;

        let mut spool = spool.into_inner()?;
        spool.rewind()?;
        destination.deliver(spool)?;
        note(format_args!("Backed up {}.", describe(&header)));
        if header.is_drive {
            note("Files' content is not in it: back the bucket up too.");
        }
        Ok(())
    }
}

impl Restore {
    pub async fn run(self, config: Vec<PathBuf>) -> anyhow::Result<()> {
        let timeout = self.storage.timeout()?;
        let storage = locate(self.storage, config)?;
        let failure = || format!("nothing was restored from {}", input::name(&self.file));
        let file = open_seekable(&self.file).with_context(|| input::cannot_read(&self.file))?;
        let backup = backup::Backup::open(file).with_context(failure)?;
        let header = backup.header.clone();
        if let Some(store) = self.store.or(header.store.as_ref().map(StoreEntry::reference)) {
            let restore =
                async |database| backup.restore_store(database, store, self.replace).await;
            let (store, revision) =
                with_database(&storage, timeout, restore).await.with_context(failure)?;
            note(format_args!(
                "Restored {}.",
                describe(&Header { store: Some(store), revision, ..header })
            ));
            note(REVOKED_IS_BACK);
            return Ok(());
        }
        ensure!(!self.replace, "--replace is for one store: give --store too");
        let restored =
            with_exclusive_database(&storage, timeout, async |it| backup.restore(&it).await).await;
        restored.with_context(|| format!("cannot restore {}", input::name(&self.file)))?;
        if let Storage::Private(folder) = &storage {
            data_folder::mark(folder, Format::from_number(header.format))?;
        }

        note(format_args!("Restored {}.", describe(&header)));
        note(REVOKED_IS_BACK);
        if header.is_drive {
            note("The bucket was not touched: `stile doctor` finds files whose content it lacks.");
        }
        Ok(())
    }
}

/// Finds the database that the flags or Keto's configuration name. There is no default folder,
/// because the user could mistake its database for the one that they meant.
fn locate(storage: StorageFlags, config: Vec<PathBuf>) -> anyhow::Result<Storage> {
    if config.is_empty() && (storage.database_url.is_some() || storage.data.is_some()) {
        ensure!(
            storage.database_url.is_some() || crate::environment::variable("DSN").is_none(),
            "both DSN and a data folder are set: unset one, or give --database-url"
        );
        return storage.given();
    }
    let mut flags = ServeFlags::with_config(config)?;
    flags.storage = storage;
    Settings::storage_only(&flags)
}

/// Opens `path`, copying a pipe to an unnamed temporary file first, because a backup is read twice.
fn open_seekable(path: &Path) -> io::Result<File> {
    if !input::is_stdio(path) && path.metadata()?.is_file() {
        return File::open(path);
    }
    let mut spool = tempfile::tempfile()?;
    io::copy(&mut input::open(path)?, &mut spool)?;
    Ok(spool)
}

fn describe(Header { is_drive, taken_at, revision, store, .. }: &Header) -> String {
    let what = match store {
        Some(store) => format!("store {}", store.reference()),
        None if *is_drive => "drive".into(),
        None => "permission service".into(),
    };
    format!("the {what} as of {taken_at:.0}, at revision {revision}")
}
