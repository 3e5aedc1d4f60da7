//! `stile import`. A file is sent unparsed, so the server's errors name the file's own lines.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Context;
use axum::body::{Body, Bytes};
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use indicatif::ProgressBar;
use stile_service::http::{IMPORT_PATH, Imported};
use tokio::fs::File;
use tokio::io::AsyncRead;
use tokio::sync::mpsc;
use tokio_util::io::ReaderStream;

use super::openfga::OpenFgaFlags;
use super::{keto, tuple_counter};
use crate::cli::input;
use crate::cli::output::{pluralize, print, progress};
use crate::cli::remote::{Connection, Endpoint, NoResponse, RemoteFlags, bearer};

#[derive(Debug, clap::Args)]
pub struct Import {
    /// Tuple text or JSON, or - for standard input
    #[arg(required_unless_present_any = ["from_keto", "from_openfga"], conflicts_with = "from_keto")]
    file: Option<PathBuf>,
    /// Copy from the read API of a running Keto, to which KETO_BEARER_TOKEN is sent
    #[arg(long, value_name = "URL")]
    from_keto: Option<String>,
    #[command(flatten)]
    openfga: OpenFgaFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

impl Import {
    pub async fn run(self) -> anyhow::Result<()> {
        if let Some(url) = &self.openfga.from_openfga {
            return self.openfga.copy(url, &self.remote).await;
        }
        let imported = match (&self.file, &self.from_keto) {
            (Some(path), _) => self.file(path).await?,
            (None, url) => self.keto(url.as_deref().unwrap_or_default()).await?,
        };
        print(format_args!("Imported {}.\n", pluralize(imported.tuples, "tuple")))
    }

    async fn file(&self, path: &Path) -> anyhow::Result<Imported> {
        let (file, size) = open(path).await.with_context(|| input::cannot_read(path))?;
        let server = self.remote.connect(Endpoint::Write).await?;
        let bar = match size {
            Some(_) => progress(size, "{wide_bar} {bytes}/{total_bytes}, {elapsed} {msg}")?,
            None => progress(None, "{spinner} {bytes}, {elapsed} {msg}")?,
        };
        let sent = bar.clone();
        let chunks = ReaderStream::with_capacity(file, input::CHUNK_BYTES).err_into();
        let chunks = chunks.inspect_ok(move |chunk| sent.inc(chunk.len() as u64));
        let outcome = upload(&server, chunks, size, bar).await;
        outcome.with_context(|| format!("cannot import {}", input::name(path)))
    }

    async fn keto(&self, url: &str) -> anyhow::Result<Imported> {
        let source = keto::KetoSource::new(url)?;
        // Sends only Stile's own key to Stile. The usual fallback, Keto's token, is the source's
        // secret.
        let target = self.remote.target_with(Endpoint::Write, bearer(&["STILE_API_KEY"])?)?;
        let server = target.connect().await?;
        let bar = tuple_counter()?;
        upload(&server, source.array(bar.clone()), None, bar)
            .await
            .context("cannot import from Keto")
    }
}

async fn open(path: &Path) -> io::Result<(Box<dyn AsyncRead + Send + Unpin>, Option<u64>)> {
    if input::is_stdio(path) {
        return Ok((Box::new(tokio::io::stdin()), None));
    }
    let file = File::open(path).await?;
    let metadata = file.metadata().await?;
    // Files that are generated as they are read, as under /proc, claim to be empty.
    let has_size = metadata.is_file() && metadata.len() > 0;
    Ok((Box::new(file), has_size.then_some(metadata.len())))
}

/// Streams `chunks` to the import route. If the stream fails, the request is reset, so the server
/// cannot mistake a partial import for a whole one.
async fn upload(
    server: &Connection,
    chunks: impl Stream<Item = anyhow::Result<Bytes>> + Send + 'static,
    size: Option<u64>,
    bar: ProgressBar,
) -> anyhow::Result<Imported> {
    let (failed, mut failures) = mpsc::unbounded_channel();
    let chunks = chunks.map_err(move |error| {
        let _ = failed.send(error);
        io::Error::other("the source failed")
    });
    let waiting = bar.clone();
    let end = stream::poll_fn(move |_| {
        waiting.set_message("committing");
        None.into()
    });
    let outcome = server.upload(IMPORT_PATH, Body::from_stream(chunks.chain(end)), size).await;
    bar.finish_and_clear();
    outcome.map_err(|error| match failures.try_recv() {
        Ok(cause) => cause,
        // The bar has a message once everything is sent, after which the server may have committed.
        Err(_) if error.is::<NoResponse>() && !bar.message().is_empty() => {
            error.context("all or none of it is stored, and importing it again is safe")
        }
        Err(_) => error,
    })
}
