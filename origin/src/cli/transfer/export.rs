//! `stile export`. The tuples go to a temporary file, and on to their destination only once all
//! have arrived.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use axum::body::Body;
use axum::http::Method;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use stile_service::http::{EXPORT_PATH, ModelView, StoreView};
use stile_service::tuple_file::{Entry, TupleReader, text_line};
use stile_wire::{Grant, ModelSource, StoreRef};

use super::store_file::StoreFile;
use super::tuple_counter;
use crate::cli::output::{Destination, note, pluralize};
use crate::cli::remote::{Connection, Endpoint, RemoteFlags};
use crate::cli::{input, model, store};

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
    /// For OpenFGA's format, the model of a store that takes its own from a file
    #[arg(long, value_name = "FILE", conflicts_with = "all_stores")]
    model: Option<PathBuf>,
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
    /// OpenFGA's store file, with the model; a name that ends in .fga.yaml has it
    Openfga,
}

/// The temporary file, and how many tuples have been written to it.
struct Spool {
    file: BufWriter<File>,
    format: Format,
    count: usize,
    /// `Some` in OpenFGA's format.
    store_file: Option<StoreFile>,
}

impl Export {
    pub async fn run(self) -> anyhow::Result<()> {
        let path = self.file.clone().filter(|path| !input::is_stdio(path));
        let server = self.remote.connect(Endpoint::Read).await?.about(self.at.clone());
        if !self.all_stores {
            let format = self.format.unwrap_or_else(|| Format::of(path.as_deref()));
            let destination = path.map_or(Destination::Stdout, Destination::at);
            let count = if format == Format::Openfga {
                self.store_file(&server, destination).await?
            } else {
                ensure!(self.model.is_none(), "--model goes with --format openfga");
                export(&server, destination, format).await?
            };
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

    async fn store_file(
        &self,
        server: &Connection,
        destination: Destination,
    ) -> anyhow::Result<usize> {
        ensure!(self.at.is_none(), "OpenFGA's format is of the present, so it cannot go with --at");
        let admin = self.remote.connect(Endpoint::Write).await?;
        let store = format!("/admin/stores/{}", self.remote.store.unwrap_or(StoreRef::Default));
        let StoreView { name, .. } = admin.call(Method::GET, &store, None).await?;
        let in_force = async || {
            let model = admin.call::<ModelView>(Method::GET, "/admin/model", None).await;
            model.context(
                "cannot read the stored model; if it is from a file, name that with --model",
            )
        };
        let (version, files) = match &self.model {
            Some(path) => (None, model::sources(path).await?),
            None => {
                let ModelView { id, files, .. } = in_force().await?;
                (Some(id), files.into_iter().map(|it| (it.name, it.text)).collect())
            }
        };
        let mut spool = Spool::new(&destination, Format::Openfga)?;
        spool.store_file =
            Some(StoreFile::start(&mut spool.file, &name, &ModelSource::of_files(files))?);
        spool.download(server).await?;
        if let Some(version) = version {
            ensure!(
                in_force().await?.id == version,
                "the model changed meanwhile, so nothing was exported"
            );
        }
        spool.deliver(destination)
    }
}

/// Returns how many tuples it wrote.
async fn export(
    server: &Connection,
    destination: Destination,
    format: Format,
) -> anyhow::Result<usize> {
    let mut spool = Spool::new(&destination, format)?;
    spool.download(server).await?;
    spool.deliver(destination)
}

impl Format {
    fn of(path: Option<&Path>) -> Self {
        let extension = path.and_then(Path::extension).map(|it| it.to_ascii_lowercase());
        match extension.as_ref().and_then(|it| it.to_str()) {
            Some("json") => Self::Json,
            Some("jsonl" | "ndjson") => Self::Jsonl,
            Some("yaml" | "yml")
                if path
                    .and_then(Path::file_stem)
                    .and_then(|it| Path::new(it).extension())
                    .is_some_and(|it| it == "fga") =>
            {
                Self::Openfga
            }
            _ => Self::Text,
        }
    }
}

impl Spool {
    fn new(destination: &Destination, format: Format) -> anyhow::Result<Self> {
        Ok(Self { file: BufWriter::new(destination.spool()?), format, count: 0, store_file: None })
    }

    async fn download(&mut self, server: &Connection) -> anyhow::Result<()> {
        let response = server.rest(Method::GET, EXPORT_PATH, Body::empty()).await;
        async { self.fill(response?.into_body()).await }.await.context("nothing was exported")
    }

    fn deliver(self, destination: Destination) -> anyhow::Result<usize> {
        let mut file = self.file.into_inner()?;
        file.rewind()?;
        destination.deliver(file)?;
        Ok(self.count)
    }

    async fn fill(&mut self, mut body: Incoming) -> anyhow::Result<()> {
        let mut reader = TupleReader::array();
        let bar = tuple_counter()?;
        while let Some(frame) = body.frame().await {
            let chunk = frame.context("the answer was cut short")?.into_data().unwrap_or_default();
            self.add_all(reader.push(&chunk).context("the answer is not an export")?)?;
            bar.set_position(self.count as u64);
        }
        self.add_all(reader.finish().context("the answer is not a whole export")?)?;
        if let Some(store_file) = self.store_file.take() {
            self.count = store_file.finish(&mut self.file)?;
        }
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
            Format::Openfga => {
                self.store_file.iter_mut().try_for_each(|it| it.add(&mut self.file, grant))?
            }
        }
        self.count += 1;
        Ok(())
    }
}
