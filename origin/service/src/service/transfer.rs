//! Bulk import and export. An import is one commit, and an export is one snapshot.

use std::pin::pin;
use std::sync::Arc;

use axum::body::Bytes;
use futures_util::{Stream, StreamExt, stream};
use stile_base::work;
use stile_engine::{Engine, Filter};
use stile_store::{Import, StoreError, Write};
use stile_wire::{Grant, Revision, Warnings};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, SemaphorePermit, mpsc};
use tokio::time::timeout;

use super::grants::grants;
use super::{At, Tenant, When};
use crate::capacity::{self, TRANSFERS};
use crate::error::Error;
use crate::tuple_file::{Entry, TupleReader};

const TUPLES_PER_PIECE: usize = 1000;
/// An import is parsed in slices of this size, because parsed tuples take ten times their text.
const PARSE_BYTES: usize = 32 << 10;
/// How many imports, and how many exports, all keyed stores together may have under way.
const KEYED_TRANSFERS: usize = 4;

/// Limits concurrent imports, since each holds all its grants in memory.
static KEYED_IMPORTS: Semaphore = Semaphore::const_new(KEYED_TRANSFERS);
/// Limits concurrent exports, since each holds a copy of the graph. Further ones wait.
static KEYED_EXPORTS: Semaphore = Semaphore::const_new(KEYED_TRANSFERS);

/// The right to run one import or export.
type TransferPermit = (OwnedSemaphorePermit, Option<SemaphorePermit<'static>>);

impl Tenant {
    /// Reads all of `file`, stores its tuples as one write, and returns how many it held.
    /// `declared_bytes` is the least that the client has said it will send.
    pub async fn import(
        &self,
        file: impl Stream<Item = Result<Bytes, Error>>,
        declared_bytes: u64,
        at_least: Option<Revision>,
        warnings: &mut Warnings,
    ) -> Result<At<usize>, Error> {
        if declared_bytes > self.limits().import_bytes as u64 {
            return Err(Error::ImportTooLarge(self.limits().import_bytes));
        }
        let mut file = pin!(file);
        let client_timeout = capacity::client_timeout();
        let permit = timeout(
            client_timeout,
            self.wait_for_turn(&self.loaded.attachment.imports, &KEYED_IMPORTS),
        )
        .await;
        let limit = if self.store().is_default() { TRANSFERS as usize } else { KEYED_TRANSFERS };
        let _permit = permit.map_err(|_| Error::TooManyImports(limit))??;
        let mut reader = TupleReader::new();
        let mut import = Import::default();
        let mut size = 0;
        while let Some(piece) =
            timeout(client_timeout, file.next()).await.map_err(|_| Error::BodyTooSlow)?
        {
            let piece = piece?;
            size += piece.len();
            if size > self.limits().import_bytes {
                return Err(Error::ImportTooLarge(self.limits().import_bytes));
            }
            work::over_bytes(piece.len(), || {
                piece.chunks(PARSE_BYTES).try_for_each(|slice| {
                    self.admit_entries(reader.push(slice)?, &mut import, warnings)
                })
            })?;
        }
        self.admit_entries(reader.finish()?, &mut import, warnings)?;
        let value = import.count();
        let revision =
            self.store().write(Write::Import(import), at_least, self.author().await?).await?;
        Ok(At { revision, value })
    }

    /// Streams every grant of one revision as a JSON array, one grant a line. An aborted export
    /// leaves the array unclosed, so no reader can mistake a part for the whole.
    pub async fn export(
        &self,
        when: When,
    ) -> Result<At<impl Stream<Item = String> + use<>>, Error> {
        let permit = self.wait_for_turn(&self.loaded.attachment.exports, &KEYED_EXPORTS).await?;
        let view = self.read(when).await?;
        // A snapshot that outlives the view. It shares the graph with the store.
        let engine = view.engine().clone();
        let (pieces, mut receiver) = mpsc::channel(1);
        tokio::spawn(async move {
            if send_array(&engine, &pieces).await.is_none() {
                tracing::info!("an export was given up: the client stopped reading");
            }
            work::sized(engine.len(), || drop((engine, permit)));
        });
        let value = stream::poll_fn(move |context| receiver.poll_recv(context));
        Ok(At { revision: view.revision(), value })
    }

    /// A keyed store takes all of its own permits, so it has one turn at a time among those of all.
    async fn wait_for_turn(
        &self,
        own: &Arc<Semaphore>,
        shared: &'static Semaphore,
    ) -> Result<TransferPermit, Error> {
        let is_keyed = !self.store().is_default();
        let own = own.clone().acquire_many_owned(if is_keyed { TRANSFERS } else { 1 }).await;
        let shared = if is_keyed { shared.acquire().await.map(Some) } else { Ok(None) };
        Ok(own.ok().zip(shared.ok()).ok_or(StoreError::Unavailable)?)
    }

    /// Validates the entries and adds them to `import`. The writer validates them again, but only
    /// here can an error name the line.
    fn admit_entries(
        &self,
        entries: Vec<Entry>,
        import: &mut Import,
        warnings: &mut Warnings,
    ) -> Result<(), Error> {
        let view = self.store().peek();
        for (line, grant) in entries {
            let refused = |cause| Error::RefusedLine { line, cause };
            self.limits().admit_grant(&grant).map_err(|error| refused(error.to_string()))?;
            let fit = view.engine().model().admit_grant_on(&grant.tuple, &grant.terms);
            fit.map_err(|misfit| refused(format!("`{}`: {misfit}", grant.tuple)))?;
            warnings.inspect_grant(view.engine().model(), &grant.tuple, &grant.terms);
            import.push(&grant);
        }
        Ok(())
    }
}

async fn send_array(engine: &Engine, pieces: &mpsc::Sender<String>) -> Option<()> {
    let mut grants = grants(engine, &Filter::default(), None);
    let mut before = "\n";
    let mut line = |grant: Grant| {
        Some(
            std::mem::replace(&mut before, ",\n").to_owned()
                + &serde_json::to_string(&grant).ok()?,
        )
    };
    let mut piece = String::from("[");
    while !piece.is_empty() {
        pieces.send(piece).await.ok()?;
        let lines = grants.by_ref().take(TUPLES_PER_PIECE).map(&mut line);
        piece = work::long(|| lines.collect::<Option<_>>())?;
    }
    pieces.send("\n]\n".into()).await.ok()
}
