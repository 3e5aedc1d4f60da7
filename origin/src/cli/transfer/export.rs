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
use stile_wire::Grant;

use super::tuple_counter;
use crate::cli::input;
use crate::cli::output::{Destination, note, pluralize};
use crate::cli::remote::{Endpoint, RemoteFlags};

#[derive(Debug, clap::Args)]
pub struct Export {
    /// Where to write [default: standard output]
    file: Option<PathBuf>,
    /// [default: by the file's extension, or else text]
    #[arg(long)]
    format: Option<Format>,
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
        let format = self.format.unwrap_or_else(|| Format::of(path.as_deref()));
        let destination = path.map_or(Destination::Stdout, Destination::at);
        let mut spool = Spool { file: BufWriter::new(destination.spool()?), format, count: 0 };

        let server = self.remote.connect(Endpoint::Read).await?;
        let response = server.rest(Method::GET, EXPORT_PATH, Body::empty()).await;
        let download = async { spool.fill(response?.into_body()).await };
        download.await.context("nothing was exported")?;

        let mut file = spool.file.into_inner()?;
        file.rewind()?;
        destination.deliver(file)?;
        note(format_args!("Exported {}.", pluralize(spool.count, "tuple")));
        Ok(())
    }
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
