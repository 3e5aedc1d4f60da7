//! `stile export`. The tuples go to a temporary file, and on to their destination only once all
//! have arrived.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use axum::body::Body;
use axum::http::Method;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use stile_service::http::EXPORT_PATH;
use stile_service::tuple_file::{Entry, TupleReader, text_line};
use stile_wire::{Grant, StoreRef};

use super::tuple_counter;
use crate::cli::output::{Destination, note, pluralize};
use crate::cli::remote::{Connection, Endpoint, RemoteFlags};
use crate::cli::{input, store};

#[derive(Debug, clap::Args)]
pub struct Export {
    /// Where to write [default: standard output]
    file: Option<PathBuf>,
    /// [default: by the file's extension, or else text]
    #[arg(long)]
    format: Option<Format>,
    /// A past revision, or a time such as 2030-01-31T12:00:00Z
    #[arg(long, value_name = "WHEN")]
    at: Option<String>,
    /// Every store, each into a file named by its id. FILE is then a folder, and the format JSON
    #[arg(long, requires = "file", conflicts_with = "format")]
    all_stores: bool,
    #[command(flatten)]
    remote: RemoteFlags,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq, clap::ValueEnum)]
enum Format {
    /// One tuple a line; it cannot hold terms, nor every id
    Text,
    /// An array
    Json,
    /// One JSON object a line
    Jsonl,
}

/// The temporary file, and how many tuples have been written to it.
struct Spool {
    file: BufWriter<File>,
    format: Format,
    count: usize,
}

impl Export {
    pub async fn run(self) -> anyhow::Result<()> {
        let path = self.file.filter(|path| !input::is_stdio(path));
        let server = self.remote.connect(Endpoint::Read).await?.about(self.at);
        if !self.all_stores {
            let format = self.format.unwrap_or_else(|| Format::of(path.as_deref()));
            let count =
                export(&server, path.map_or(Destination::Stdout, Destination::at), format).await?;
            note(format_args!("Exported {}.", pluralize(count, "tuple")));
            return Ok(());
        }

        let folder = path.context("--all-stores needs a folder")?;
        let stores = store::list(&self.remote.connect(Endpoint::Write).await?).await?;
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        let mut count = 0;
        for id in stores.iter().map(|store| store.id) {
            let destination = Destination::at(folder.join(format!("{id}.json")));
            let server = server.to_store(Some(StoreRef::Id(id)));
            count += export(&server, destination, Format::Json)
                .await
                .with_context(|| format!("stopped at the store {id}"))?;
        }
        note(format_args!(
            "Exported {} of {}.",
            pluralize(count, "tuple"),
            pluralize(stores.len(), "store")
        ));
        Ok(())
    }
}

/// Returns how many tuples it wrote.
async fn export(
    server: &Connection,
    destination: Destination,
    format: Format,
) -> anyhow::Result<usize> {
    let mut spool = Spool { file: BufWriter::new(destination.spool()?), format, count: 0 };
    let response = server.rest(Method::GET, EXPORT_PATH, Body::empty()).await;
    let download = async { spool.fill(response?.into_body()).await };
    download.await.context("nothing was exported")?;

    let mut file = spool.file.into_inner()?;
    file.rewind()?;
    destination.deliver(file)?;
    Ok(spool.count)
}

impl Format {
    fn of(path: Option<&Path>) -> Self {
        let extension = path.and_then(Path::extension).map(|it| it.to_ascii_lowercase());
        match extension.as_ref().and_then(|it| it.to_str()) {
            Some("json") => Self::Json,
            Some("jsonl" | "ndjson") => Self::Jsonl,
            _ => Self::Text,
        }
    }
}

impl Spool {
    async fn fill(&mut self, mut body: Incoming) -> anyhow::Result<()> {
        let mut reader = TupleReader::array();
        let bar = tuple_counter()?;
        while let Some(frame) = body.frame().await {
            let chunk = frame.context("the answer was cut short")?.into_data().unwrap_or_default();
            self.add_all(reader.push(&chunk).context("the answer is not an export")?)?;
            bar.set_position(self.count as u64);
        }
        self.add_all(reader.finish().context("the answer is not a whole export")?)?;
        if self.format == Format::Json {
            self.file.write_all(if self.count == 0 { b"[]\n" } else { b"\n]\n" })?;
        }
        Ok(())
    }

    fn add_all(&mut self, entries: Vec<Entry>) -> anyhow::Result<()> {
        entries.iter().try_for_each(|(_, grant)| self.add(grant))
    }

    fn add(&mut self, grant: &Grant) -> anyhow::Result<()> {
        let json = || serde_json::to_string(grant);
        match self.format {
            Format::Text => match text_line(grant) {
                Some(line) => writeln!(self.file, "{line}")?,
                None => anyhow::bail!("text cannot express {}: pass --format json", json()?),
            },
            Format::Json if self.count == 0 => write!(self.file, "[\n{}", json()?)?,
            Format::Json => write!(self.file, ",\n{}", json()?)?,
            Format::Jsonl => writeln!(self.file, "{}", json()?)?,
        }
        self.count += 1;
        Ok(())
    }
}
