//! The task that commits this origin's queued writes, by group commit.
//!
//! All the writes that are waiting when it becomes free share one transaction, and so one flush to
//! disk. Because it is a separate task, it finishes a commit even if the client disconnects.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use stile_base::request_context::RequestContext;
use stile_base::work;
use stile_wire::Revision;
use tokio::sync::{Mutex, mpsc, oneshot};
use tokio::task::spawn_blocking;

use super::authors::Authors;
use super::error::StoreError;
use super::history::Step;
use super::model::CompiledModel;
use super::plan::{Draft, Plan, Write};
use super::postgres::{ConnectionSlot, DatabaseError, HeadLock};
use super::record::{Author, Micros};
use super::{Commit, Shared, State};

/// A group commit takes no more writes once it may touch this many tuples.
const GROUP_SIZE: usize = 10_000;

type Reply = oneshot::Sender<Result<Revision, StoreError>>;

#[derive(Debug)]
pub(super) struct Request {
    pub write: Write,
    pub at_least: Option<Revision>,
    pub author: Author,
    pub reply: Reply,
    pub context: RequestContext,
}

pub(super) struct Writer {
    shared: Arc<Shared>,
    slot: Option<Arc<Mutex<ConnectionSlot>>>,
}

struct Queue {
    receiver: mpsc::Receiver<Request>,
    /// A write that could not join the last group, and starts the next.
    held_back: Option<Request>,
}

/// The writes of a group that were not refused.
struct Accepted {
    /// The revision that the writes were planned against.
    base: Revision,
    draft: Option<Draft>,
    replies: Vec<Reply>,
}

impl Writer {
    pub fn new(shared: Arc<Shared>, slot: Option<Arc<Mutex<ConnectionSlot>>>) -> Self {
        Self { shared, slot }
    }

    pub async fn run(self, receiver: mpsc::Receiver<Request>) {
        let mut queue = Queue { receiver, held_back: None };
        while let Some(first) = queue.next().await {
            // Take the lock before gathering the group, so that writes which arrive during the wait
            // join it.
            let lock = match self.slot.clone() {
                Some(slot) => first
                    .context
                    .clone()
                    .run(lock_head_and_catch_up(&self.shared, slot))
                    .await
                    .map(Some),
                None => Ok(None),
            };
            let _model_is_fixed = self.shared.model_lock.lock().await;
            let (group, mut authors) = queue.gather(first);
            let (outcome, replies) = match lock {
                Ok(lock) => {
                    let context =
                        RequestContext::of_all(group.iter().map(|request| &request.context));
                    let Accepted { base, draft, replies } =
                        resolve(&self.shared, group, &mut authors);
                    (
                        context.run(conclude(&self.shared, lock, base, draft, &authors)).await,
                        replies,
                    )
                }
                Err(error) => (Err(error), group.into_iter().map(|it| it.reply).collect()),
            };
            for reply in replies {
                // Only fails if the client has gone.
                let _ = reply.send(outcome.clone());
            }
        }
    }
}

/// Locks the head, and waits until memory has every commit up to it.
pub(super) async fn lock_head_and_catch_up(
    shared: &Shared,
    slot: Arc<Mutex<ConnectionSlot>>,
) -> Result<HeadLock, StoreError> {
    loop {
        // Wait for the follower first. With the head locked, that would hold up the other origins.
        drop(shared.large_commit_lock.read().await);
        let lock = ConnectionSlot::lock_head(slot.clone()).await.map_err(|error| {
            if matches!(error, DatabaseError::NoSuchStore(_)) {
                shared.close();
            }
            not_written(error)
        })?;
        let start = shared.revision();
        if lock.head() == start && !shared.has_diverged.load(Ordering::Acquire) {
            return Ok(lock);
        }
        let Err(error) = shared.lease.renew().await else { return Ok(lock) };
        if !shared.has_progressed_since(start) {
            return Err(error);
        }
        lock.release().await;
    }
}

impl Queue {
    async fn next(&mut self) -> Option<Request> {
        match self.held_back.take() {
            Some(request) => Some(request),
            None => self.receiver.recv().await,
        }
    }

    /// Returns `first`, with the waiting writes that can share its commit.
    fn gather(&mut self, first: Request) -> (Vec<Request>, Authors) {
        let (mut group, mut authors, mut size) = (Vec::new(), Authors::default(), 0);
        let mut next = Some(first);
        while let Some(request) = next.take() {
            // Drop the writes whose clients have given up. Such a client may since have made a newer
            // write through another origin, which this one would overwrite.
            if !request.reply.is_closed() {
                let Request { write, author, .. } = &request;
                if !work::sized(write.size(), || authors.admit(write, author)) {
                    self.held_back = Some(request);
                    break;
                }
                size += write.size();
                group.push(request);
            }
            if size < GROUP_SIZE {
                next = self.receiver.try_recv().ok();
            }
        }
        (group, authors)
    }
}

/// Plans the group's writes as one commit. Those that are refused get their error at once.
fn resolve(shared: &Shared, group: Vec<Request>, authors: &mut Authors) -> Accepted {
    work::sized(group.iter().map(|request| request.write.size()).sum(), || {
        let state = shared.view();
        let mut plan = Plan::on(&state);
        let mut replies = Vec::with_capacity(group.len());
        for (number, Request { write, at_least, reply, .. }) in group.into_iter().enumerate() {
            match state.require(at_least).and_then(|()| plan.add(write)) {
                Ok(()) => replies.push(reply),
                Err(refusal) => {
                    authors.withdraw(number);
                    drop(reply.send(Err(refusal)));
                }
            }
        }
        Accepted { base: state.revision(), draft: plan.finish(), replies }
    })
}

async fn conclude(
    shared: &Shared,
    lock: Option<HeadLock>,
    base: Revision,
    draft: Option<Draft>,
    authors: &Authors,
) -> Result<Revision, StoreError> {
    match (lock, draft) {
        (Some(lock), draft) => commit_on(shared, lock, base, draft, authors).await,
        (None, Some(draft)) => commit_in_memory(shared, draft, authors),
        (None, None) => Ok(base),
    }
}

fn commit_in_memory(
    shared: &Shared,
    draft: Draft,
    authors: &Authors,
) -> Result<Revision, StoreError> {
    let Draft { commit, model } = draft;
    let (commit, before) = (Arc::new(commit), State::clone(&shared.view()));
    work::sized(commit.changes.len(), || {
        let after = applied(before.clone(), commit.clone(), model);
        let step =
            Step { commit: &commit, before: &before, after: &after, authors, time: Micros::now() };
        shared.history.record_in_memory(step)?;
        shared.update(|state| state.advance_to(after));
        Ok(commit.revision)
    })
}

/// Commits the transaction in Postgres, and then publishes `draft` in memory. `draft` is `None` if
/// the transaction changes neither tuples nor the model.
pub(super) async fn commit_on(
    shared: &Shared,
    mut lock: HeadLock,
    base: Revision,
    draft: Option<Draft>,
    authors: &Authors,
) -> Result<Revision, StoreError> {
    if lock.head() != base {
        return Err(StoreError::Unavailable);
    }
    let size = draft.as_ref().map_or(0, |draft| draft.commit.changes.len());
    let mut next = None;
    if let Some(Draft { commit, model }) = draft {
        let (commit, before) = (Arc::new(commit), State::clone(&shared.view()));
        if before.revision() != commit.parent {
            return Err(StoreError::Unavailable);
        }
        // The next state is built while Postgres stores the commit. The lease cannot be renewed between
        // the `COMMIT` and its publishing, so building it then would let a large commit hold up checks.
        let (copy, to_apply) = (before.clone(), commit.clone());
        let applying = spawn_blocking(move || applied(copy, to_apply, model));
        if let Err(error) = lock.stage(&commit).await {
            return Err(not_staged(shared, lock, error).await);
        }
        let after = applying.await.map_err(|_| StoreError::Unavailable)?;
        let step =
            Step { commit: &commit, before: &before, after: &after, authors, time: lock.now() };
        shared.history.stage(&mut lock, step).await.map_err(not_written)?;
        next = Some(after);
    }
    let _applying = shared.apply_lock.lock().await;
    // Memory can have moved past `base` only if the head lock was lost, or if the writer and the
    // follower are on different servers after a failover.
    if shared.revision() != base {
        return Err(StoreError::Unavailable);
    }
    // Hold the connection slot until memory has the commit, so that the next writer finds memory
    // caught up.
    let _slot = lock.commit().await.map_err(|error| {
        tracing::error!("a commit ended in doubt: {error}");
        shared.update(|state| state.renew_writer());
        shared.lease.wake_follower();
        StoreError::InDoubt
    })?;
    let Some(next) = next else { return Ok(base) };
    let revision = next.revision();
    work::sized(size, || shared.update(|state| state.advance_to(next)));
    Ok(revision)
}

fn applied(mut state: State, commit: Arc<Commit>, model: Option<CompiledModel>) -> State {
    state.apply_with(commit, model);
    state
}

/// Reloads if `error` shows that Postgres has other tuples than memory.
async fn not_staged(shared: &Shared, lock: HeadLock, error: DatabaseError) -> StoreError {
    if !matches!(error, DatabaseError::Diverged) {
        return not_written(error);
    }
    // Set before the lock is released, so that no other write is planned on the diverged tuples.
    shared.has_diverged.store(true, Ordering::Release);
    drop(lock);
    tracing::error!("reloading: {error}");
    // Wait for the reload, so that the caller's next request sees what Postgres has.
    shared.lease.renew().await.err().unwrap_or(StoreError::Unavailable)
}

pub(super) fn not_written(error: DatabaseError) -> StoreError {
    if matches!(error, DatabaseError::NoSuchStore(_)) {
        return StoreError::NoSuchStore;
    }
    tracing::warn!("cannot write: {error}");
    StoreError::Unavailable
}
