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
use tokio::task::{JoinHandle, spawn_blocking};

use super::error::StoreError;
use super::plan::{Plan, Write};
use super::postgres::{ConnectionSlot, DatabaseError, HeadLock};
use super::{Commit, Shared, State};

/// A group commit takes no more writes once it may touch this many tuples.
const GROUP_SIZE: usize = 10_000;

type Reply = oneshot::Sender<Result<Revision, StoreError>>;

#[derive(Debug)]
pub(super) struct Request {
    pub write: Write,
    pub at_least: Option<Revision>,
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
    commit: Option<Commit>,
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
            let group = queue.gather(first);
            let (outcome, replies) = match lock {
                Ok(lock) => {
                    let context =
                        RequestContext::of_all(group.iter().map(|request| &request.context));
                    let Accepted { base, commit, replies } = resolve(&self.shared, group);
                    (context.run(conclude(&self.shared, lock, base, commit)).await, replies)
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
        let lock = ConnectionSlot::lock_head(slot.clone()).await.map_err(not_written)?;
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
    fn gather(&mut self, first: Request) -> Vec<Request> {
        let mut size = if first.write.is_exclusive() { GROUP_SIZE } else { first.write.size() };
        let mut group = vec![first];
        while size < GROUP_SIZE
            && let Ok(request) = self.receiver.try_recv()
        {
            if request.write.is_exclusive() {
                self.held_back = Some(request);
                break;
            }
            size += request.write.size();
            group.push(request);
        }
        // Drop the writes whose clients have given up. Such a client may since have made a newer
        // write through another origin, which this one would overwrite.
        group.retain(|request| !request.reply.is_closed());
        group
    }
}

/// Plans the group's writes as one commit. Those that are refused get their error at once.
fn resolve(shared: &Shared, group: Vec<Request>) -> Accepted {
    work::sized(group.iter().map(|request| request.write.size()).sum(), || {
        let state = shared.view();
        let mut plan = Plan::on(&state);
        let mut replies = Vec::with_capacity(group.len());
        for Request { write, at_least, reply, .. } in group {
            match state.require(at_least).and_then(|()| plan.add(write)) {
                Ok(()) => replies.push(reply),
                Err(refusal) => drop(reply.send(Err(refusal))),
            }
        }
        Accepted { base: state.revision(), commit: plan.finish(), replies }
    })
}

async fn conclude(
    shared: &Shared,
    lock: Option<HeadLock>,
    base: Revision,
    commit: Option<Commit>,
) -> Result<Revision, StoreError> {
    match (lock, commit) {
        (Some(lock), commit) => commit_on(shared, lock, base, commit).await,
        (None, Some(commit)) => {
            let revision = commit.revision;
            shared.apply(commit);
            Ok(revision)
        }
        (None, None) => Ok(base),
    }
}

/// Commits the transaction in Postgres, and then publishes `commit` in memory. `commit` is `None` if
/// the transaction changes no tuples.
pub(super) async fn commit_on(
    shared: &Shared,
    mut lock: HeadLock,
    base: Revision,
    commit: Option<Commit>,
) -> Result<Revision, StoreError> {
    if lock.head() != base {
        return Err(StoreError::Unavailable);
    }
    let size = commit.as_ref().map_or(0, |commit| commit.changes.len());
    let mut next = None;
    if let Some(commit) = commit.map(Arc::new) {
        let applying = apply_to_copy(shared, commit.clone())?;
        if let Err(error) = lock.stage(&commit).await {
            return Err(not_staged(shared, lock, error).await);
        }
        next = Some(applying.await.map_err(|_| StoreError::Unavailable)?);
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

/// Starts building the state that `commit` makes, while Postgres stores it.
///
/// The lease cannot be renewed between the `COMMIT` and the publishing of that state. Building it
/// then would let a large commit hold up the checks.
fn apply_to_copy(shared: &Shared, commit: Arc<Commit>) -> Result<JoinHandle<State>, StoreError> {
    let mut state = State::clone(&shared.view());
    if state.revision() != commit.parent {
        return Err(StoreError::Unavailable);
    }
    Ok(spawn_blocking(move || {
        state.apply(commit);
        state
    }))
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
    tracing::warn!("cannot write: {error}");
    StoreError::Unavailable
}
