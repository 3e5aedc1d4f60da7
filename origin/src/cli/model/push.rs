//! `stile model push`: a dry run in each store, one question, and then a write to each.
//!
//! A store that has the model already is left alone, renames and all. So a roll-out that was
//! interrupted is resumed by running the same command again.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use axum::http::Method;
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};
use stile_service::{ModelReport, PermitChange};
use stile_wire::{StoreRef, StrandedTuples};

use super::{SourceFile, compile, sources};
use crate::cli::output::{confirm, escape_controls, note, pluralize, print, progress};
use crate::cli::remote::{Connection, Endpoint, RemoteFlags, query_string};
use crate::cli::{input, store};

const STORES_AT_ONCE: usize = 4;

#[derive(Debug, clap::Args)]
pub struct Push {
    /// A model's file or folder
    file: PathBuf,
    /// Move a relation's tuples to a new name, in the model's own commit; may be repeated
    #[arg(long, value_name = "TYPE.OLD:NEW")]
    rename: Vec<String>,
    /// Store it even where it strands tuples
    #[arg(long)]
    force: bool,
    /// Whether OPL's types are enforced [default: as in the model before]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    strict: Option<bool>,
    /// Roll it out to every store but the default one
    #[arg(long, conflicts_with = "stores_from")]
    all_stores: bool,
    /// Roll it out to the stores in this file, which has an id on each line
    #[arg(long, value_name = "FILE")]
    stores_from: Option<PathBuf>,
    /// Only show what it would change
    #[arg(long)]
    dry_run: bool,
    /// Do not ask first
    #[arg(short, long)]
    yes: bool,
    #[command(flatten)]
    remote: RemoteFlags,
}

struct RollOut<'a> {
    flags: &'a Push,
    server: Connection,
    files: Value,
}

impl Push {
    pub async fn run(self) -> anyhow::Result<()> {
        let sources = sources(&self.file).await?;
        compile(&sources)?;
        let server = self.remote.connect(Endpoint::Write).await?;
        let stores = self.stores(&server).await?;
        let roll_out = RollOut { flags: &self, server, files: as_json(&sources, &self.file) };

        let (mut due, mut refused) = (Vec::new(), 0);
        let previews =
            roll_out.to_each(stores.iter().map(|store| (*store, None)).collect()).await?;
        for (store, preview) in previews {
            match preview {
                Ok(report) if report.unchanged => {}
                Ok(report) => {
                    print(describe(store, &report))?;
                    if report.stranded.is_empty() || self.force {
                        due.push((store, Some(report)));
                    } else {
                        note(format_args!(
                            "error: {store}: the model strands tuples: use --rename, delete them, or pass --force"
                        ));
                        refused += 1;
                    }
                }
                Err(error) => {
                    note(format_args!("error: {store}: {error:#}"));
                    refused += 1;
                }
            }
        }
        let current = stores.len() - due.len() - refused;
        if current > 0 {
            note(format_args!("The model is in force already in {}.", pluralize(current, "store")));
        }

        if !self.dry_run && !due.is_empty() {
            confirm(self.yes, &format!("change the model of {}", pluralize(due.len(), "store")))?;
            for (store, outcome) in roll_out.to_each(due).await? {
                match outcome {
                    Ok(report) => print(format_args!(
                        "{store}: stored as {}\n",
                        report.id.map(String::from).unwrap_or_default()
                    ))?,
                    Err(error) => {
                        note(format_args!("error: {store}: {error:#}"));
                        refused += 1;
                    }
                }
            }
        }
        ensure!(
            refused == 0,
            "refused by {}: see to that, and run the same command again",
            pluralize(refused, "store")
        );
        Ok(())
    }

    async fn stores(&self, server: &Connection) -> anyhow::Result<Vec<StoreRef>> {
        let is_roll_out = self.all_stores || self.stores_from.is_some();
        ensure!(
            !is_roll_out || self.remote.store.is_none(),
            "give --store, or several stores, not both"
        );
        if self.all_stores {
            let stores = store::list(server).await?.into_iter().filter(|store| !store.default);
            return Ok(stores.map(|store| StoreRef::Id(store.id)).collect());
        }
        let Some(path) = &self.stores_from else {
            return Ok(vec![self.remote.store.unwrap_or(StoreRef::Default)]);
        };
        let mut stores = Vec::new();
        let text = input::text(path)?;
        for (line, number) in
            text.split(['\n', '\r']).map(str::trim).filter(|it| !it.is_empty()).zip(1..)
        {
            let store =
                line.parse().with_context(|| format!("entry {number} of {}", input::name(path)))?;
            if !stores.contains(&store) {
                stores.push(store);
            }
        }
        ensure!(!stores.is_empty(), "{} lists no store", input::name(path));
        Ok(stores)
    }
}

impl RollOut<'_> {
    /// Sends the model to each store: for real if it comes with its preview, and otherwise as a dry run.
    async fn to_each(
        &self,
        stores: Vec<(StoreRef, Option<ModelReport>)>,
    ) -> anyhow::Result<Vec<(StoreRef, anyhow::Result<ModelReport>)>> {
        let bar = progress(Some(stores.len() as u64), "{wide_bar} {human_pos}/{human_len} stores")?;
        let sent = stream::iter(stores)
            .map(async |(store, preview)| (store, self.send(store, preview).await));
        Ok(sent.buffered(STORES_AT_ONCE).inspect(|_| bar.inc(1)).collect().await)
    }

    async fn send(
        &self,
        store: StoreRef,
        preview: Option<ModelReport>,
    ) -> anyhow::Result<ModelReport> {
        let mut query = vec![("language", "files".to_owned())];
        query.extend(self.flags.rename.iter().map(|rename| ("rename", rename.clone())));
        query.extend(self.flags.strict.map(|strict| ("strict", strict.to_string())));
        match preview {
            None => query.push(("dry_run", "true".into())),
            // Only what the user has seen may be replaced, or stranded.
            Some(preview) => query.extend([
                ("replaces", preview.replaces.map(String::from).unwrap_or_default()),
                ("force", (!preview.stranded.is_empty()).to_string()),
            ]),
        }
        let path = format!("/admin/model?{}", query_string(&query));
        self.server.to_store(Some(store)).call(Method::PUT, &path, Some(self.files.clone())).await
    }
}

/// The files, named from the model's own folder, since the server has no use for the rest of a path.
fn as_json(sources: &[SourceFile], root: &Path) -> Value {
    let folder = if root.is_dir() { root } else { root.parent().unwrap_or(root) };
    let file = |(name, text): &SourceFile| {
        let name = Path::new(name).strip_prefix(folder).unwrap_or(Path::new(name));
        json!({"name": name.to_string_lossy(), "text": text})
    };
    sources.iter().map(file).collect()
}

fn describe(store: StoreRef, report: &ModelReport) -> String {
    let mut lines = Vec::new();
    if report.moved > 0 {
        lines.push(format!("moves {}", pluralize(report.moved, "tuple")));
    }
    for StrandedTuples { relation, count, examples } in &report.stranded {
        lines.push(format!(
            "strands {} in {relation}, such as {}",
            pluralize(*count, "tuple"),
            examples.join(", ")
        ));
    }
    for PermitChange { permit, sampled, undecided, gains, losses, gained, lost } in &report.permits
    {
        let sample = format!("{permit}, on {}:", pluralize(*sampled, "sampled object"));
        for (count, verb, examples) in [(gains, "gained", gained), (losses, "lost", lost)] {
            if *count > 0 {
                lines.push(format!("{sample} {count} {verb}, such as {}", examples.join(", ")));
            }
        }
        if *undecided > 0 {
            lines.push(format!("{sample} not known for {undecided}, as when a context is needed"));
        }
    }
    if lines.is_empty() {
        return format!("{store}: strands nothing, and nobody gains or loses in the sample\n");
    }
    lines.iter().fold(format!("{store}:\n"), |mut text, line| {
        let _ = writeln!(text, "  {}", escape_controls(line));
        text
    })
}
