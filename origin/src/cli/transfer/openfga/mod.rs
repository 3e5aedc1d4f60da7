//! `stile import --from-openfga`: copies stores under their own ids, and then replays their changes.
//!
//! The source stays in use meanwhile. A copy may miss or repeat what is written during it, and the
//! replay, which starts before the copy does, puts that right. A comparison then makes sure.

mod bookmarks;
mod compare;
mod models;
mod source;
mod store_copy;

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail};
use stile_wire::{StoreId, StoreRef};
use tokio::time::sleep;

use self::bookmarks::Bookmarks;
use self::source::{Source, SourceStore};
use self::store_copy::StoreCopy;
use super::tuple_counter;
use crate::cli::output::{escape_controls, note, pluralize, print};
use crate::cli::remote::{Connection, Endpoint, RemoteFlags};

const FOLLOW_PAUSE: Duration = Duration::from_millis(500);

#[derive(Debug, clap::Args)]
pub struct OpenFgaFlags {
    /// Copy every store, or that of --store, from a running OpenFGA, to which FGA_API_TOKEN is sent
    #[arg(long, value_name = "URL", conflicts_with_all = ["file", "from_keto"])]
    pub from_openfga: Option<String>,
    /// Then keep applying OpenFGA's changes, until interrupted
    #[arg(long, requires = "from_openfga")]
    follow: bool,
    /// Compare every tuple again. This undoes whatever was written to the copy alone
    #[arg(long, requires = "from_openfga")]
    compare: bool,
    /// Where the copy's progress is kept, so that it can go on [default: openfga-import.json]
    #[arg(long, value_name = "FILE", requires = "from_openfga")]
    progress_file: Option<PathBuf>,
}

struct Migration {
    source: Source,
    target: Connection,
    only: Option<StoreId>,
    compares_again: bool,
    bookmarks: Bookmarks,
    copies: HashMap<StoreId, StoreCopy>,
}

impl OpenFgaFlags {
    pub async fn copy(&self, url: &str, remote: &RemoteFlags) -> anyhow::Result<()> {
        let source = Source::new(url)?;
        let path = self.progress_file.clone().unwrap_or_else(|| "openfga-import.json".into());
        let mut migration = Migration {
            only: remote.store.map(id_at_source).transpose()?,
            bookmarks: Bookmarks::open(path, source.origin())?,
            target: remote.connect(Endpoint::Write).await?,
            compares_again: self.compare,
            copies: HashMap::new(),
            source,
        };
        migration.round().await?;
        // The stores that were copied first have fallen behind meanwhile.
        migration.round().await?;
        print(format_args!("Caught up with {}.\n", pluralize(migration.copies.len(), "store")))?;
        if self.follow {
            note(
                "Following their changes. Stop with Ctrl-C once nothing writes to OpenFGA any more.",
            );
            loop {
                sleep(FOLLOW_PAUSE).await;
                migration.round().await?;
            }
        }
        Ok(())
    }
}

impl Migration {
    /// Brings every store up to date once.
    async fn round(&mut self) -> anyhow::Result<()> {
        let stores = self.source.stores(self.only).await?;
        let listed = HashSet::<_>::from_iter(stores.iter().map(|it| it.id));
        for (id, _) in self.copies.extract_if(|id, _| !listed.contains(id)) {
            note(format_args!(
                "warning: OpenFGA no longer has the store {id}; its copy is left as it is"
            ));
        }
        for store in &stores {
            let outcome = self.update(store).await;
            outcome.with_context(|| {
                format!("stopped at the store {}; run the same command to go on", store.id)
            })?;
        }
        Ok(())
    }

    async fn update(&mut self, store: &SourceStore) -> anyhow::Result<()> {
        let Self { source, target, bookmarks, copies, compares_again, .. } = self;
        let vacant = match copies.entry(store.id) {
            Entry::Occupied(copy) => {
                return copy.into_mut().replay(source, bookmarks).await.map(drop);
            }
            Entry::Vacant(vacant) => vacant,
        };
        let copy = vacant.insert(StoreCopy::open(store, source, target, bookmarks).await?);
        let counter = tuple_counter()?.with_message(store.id.to_string());
        let tuples = copy.copy_tuples(source, bookmarks, &counter).await?;
        let changes = copy.replay(source, bookmarks).await?;
        counter.set_message(format!("{}, comparing", store.id));
        let differences = copy.compare(source, bookmarks, *compares_again).await?;
        drop(counter);
        note(format_args!(
            "{} ({}): {}, {} copied, {} replayed and {} mended",
            store.id,
            escape_controls(&store.name),
            pluralize(copy.model_count(), "model"),
            pluralize(tuples, "tuple"),
            pluralize(changes, "change"),
            pluralize(differences, "difference"),
        ));
        Ok(())
    }
}

fn id_at_source(store: StoreRef) -> anyhow::Result<StoreId> {
    match store {
        StoreRef::Id(id) => Ok(id),
        StoreRef::Default => {
            bail!("with --from-openfga, --store takes the id of one of OpenFGA's stores")
        }
    }
}
