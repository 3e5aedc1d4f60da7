//! Registers objects that others put in the bucket as files, a page of its listing at a time.
//!
//! A backfill only lists the bucket. An object's row is written together with its file and never
//! removed, so a page that is repeated, cut short or run concurrently registers nothing twice.

mod checkpoint;
mod entry;
mod ledger;
mod report;
mod routes;
mod totals;
mod tree;

use stile_service::At;
use stile_storage::client::{self, ListedObject, Page};

use self::checkpoint::Checkpoint;
use self::entry::Entry;
pub use self::report::BackfillPage;
use self::report::Report;
pub use self::routes::routes;
pub use self::totals::BackfillTotals;
use self::tree::Tree;
use crate::Drive;
use crate::access::{Caller, DriveTransaction, Operator, ProofScope};
use crate::error::{DriveError, Result};
use crate::items::ParentFolder;
use crate::types::ItemId;

/// The most items that one transaction creates, so that other writes do not wait long. A page of
/// ordinary keys fits in one.
const ITEMS_PER_WRITE: usize = 2000;

/// What is to be registered, and where.
#[derive(Debug)]
struct Job {
    operator: Operator,
    parent: ItemId,
    /// Empty, or ending with `/`.
    prefix: String,
    dry_run: bool,
    again: bool,
}

impl Drive {
    /// Registers the page at `given`. With `None`, resumes an interrupted run or else starts a new
    /// one.
    async fn backfill(&self, job: &Job, given: Option<Checkpoint>) -> Result<At<BackfillPage>> {
        let is_first_call = given.is_none();
        let (start, page) = match given {
            Some(given) => self.list_at(job, given).await?,
            None => self.list_first(job).await?,
        };
        let resumed_after =
            (is_first_call && start.totals.listed > 0).then_some(start.totals.listed);
        let mut report = Report::after(&start);
        let mut rest = page.entries.as_slice();
        let revision = loop {
            let (objects, later) = rest.split_at(entry::count_within(rest, ITEMS_PER_WRITE));
            let mut tx = self.begin(&Caller::default()).await?;
            register(&mut tx, job, objects, &mut report).await?;
            match page.next {
                _ if job.dry_run => {}
                None if later.is_empty() => Checkpoint::clear(tx.sql()?, job).await?,
                // Saves the start of this page and not of the next, since this page's report may
                // never reach the operator.
                _ => start.save(tx.sql()?, job).await?,
            }
            let revision = tx.commit().await?;
            rest = later;
            if rest.is_empty() {
                break revision;
            }
        };
        Ok(At { revision, value: report.finish(page.next, resumed_after) })
    }

    async fn list_first(&self, job: &Job) -> Result<(Checkpoint, Page<ListedObject>)> {
        if !job.dry_run
            && let Some(saved) = self.with_deadline(Checkpoint::load(&self.pool, job)).await?
        {
            match self.list_at(job, saved).await {
                // The store no longer accepts the saved cursor, so the run starts over.
                Err(client::Error::Refused { status: 400, .. }) => {}
                outcome => return Ok(outcome?),
            }
        }
        Ok(self.list_at(job, Checkpoint::default()).await?)
    }

    async fn list_at(
        &self,
        job: &Job,
        checkpoint: Checkpoint,
    ) -> Result<(Checkpoint, Page<ListedObject>), client::Error> {
        let page = self.storage.list_objects(&job.prefix, checkpoint.cursor.as_ref()).await?;
        Ok((checkpoint, page))
    }
}

async fn register(
    tx: &mut DriveTransaction,
    job: &Job,
    objects: &[ListedObject],
    report: &mut Report,
) -> Result<()> {
    let tx = &mut tx.scope();
    let top = job.open(tx, job.parent).await?;
    let entries = Entry::admit(objects, &job.prefix, &top, tx.limits(), report);
    let entries = ledger::unregistered(tx.sql()?, entries, job.again, report).await?;
    let tree = Tree::plan(tx, job, &entries).await?;
    tree.report(report);
    if let Some(last) = entries.last() {
        report.reach(last.key.as_str());
    }
    if !job.dry_run {
        ledger::enter(tx.sql()?, &entries).await?;
        tree.make(tx, job).await?;
    }
    Ok(())
}

impl Job {
    async fn open<'tx>(
        &self,
        tx: &mut ProofScope<'tx>,
        folder: ItemId,
    ) -> Result<ParentFolder<'tx>> {
        let folder = tx.prove(|guard| guard.try_authorize_system(self.operator, folder))?;
        ParentFolder::open(tx, &folder.ok_or(DriveError::NotFound("folder outside the trash"))?)
            .await
    }
}
