//! The one task that commits this origin's writes.
//!
//! Whatever is waiting when it comes free shares a transaction, and so one flush to disk. Being a
//! task of its own, it finishes a commit even if the client that asked for it goes away.

use std::sync::Arc;

use stile_wire::Revision;
use tokio::sync::{mpsc, oneshot};

use super::plan::{Plan, Write};
use super::postgres::{Database, DatabaseError, HeadLock, Link};
use super::{Commit, Shared};
use crate::error::Error;
use crate::work;

/// A group takes no further write once it may touch this many tuples.
const GROUP_SIZE: usize = 10_000;

type Reply = oneshot::Sender<Result<Revision, Error>>;

#[derive(Debug)]
pub(super) struct Request {
    pub write: Write,
    pub at_least: Option<Revision>,
    pub reply: Reply,
}

pub(super) struct Writer {
    shared: Arc<Shared>,
    link: Option<Link>,
}

/// The writes of a group that were not refused.
struct Accepted {
    /// The state that they were resolved against.
    base: Revision,
    commit: Option<Commit>,
    replies: Vec<Reply>,
}

impl Writer {
    pub fn new(shared: Arc<Shared>, database: Option<Database>) -> Self {
        Self { shared, link: database.map(Link::new) }
    }

    pub async fn run(mut self, mut queue: mpsc::Receiver<Request>) {
        while let Some(first) = queue.recv().await {
            // The group is gathered after the wait for the lock, so that more writes share it.
            let lock = match &mut self.link {
                Some(link) => lock_level_head(&self.shared, link).await.map(Some),
                None => Ok(None),
            };
            let group = gather(first, &mut queue);
            let (outcome, replies) = match lock {
                Ok(lock) => {
                    let Accepted { base, commit, replies } = resolve(&self.shared, group);
                    (conclude(&self.shared, lock, base, commit).await, replies)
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
async fn lock_level_head<'a>(shared: &Shared, link: &'a mut Link) -> Result<HeadLock<'a>, Error> {
    let lock = link.lock_head().await.map_err(not_written)?;
    if lock.head() != shared.revision() {
        shared.lease.renew().await?;
    }
    Ok(lock)
}

fn gather(first: Request, queue: &mut mpsc::Receiver<Request>) -> Vec<Request> {
    let mut size = first.write.size();
    let mut group = vec![first];
    while size < GROUP_SIZE
        && let Ok(request) = queue.try_recv()
    {
        size += request.write.size();
        group.push(request);
    }
    // A client that gave up waiting may have written something newer elsewhere since.
    group.retain(|request| !request.reply.is_closed());
    group
}

/// Answers the writes that are refused, and plans the rest.
fn resolve(shared: &Shared, group: Vec<Request>) -> Accepted {
    work::sized(group.iter().map(|request| request.write.size()).sum(), || {
        let state = shared.state.read();
        let mut plan = Plan::on(&state);
        let mut replies = Vec::with_capacity(group.len());
        for Request { write, at_least, reply } in group {
            match state.require(at_least).and_then(|()| plan.add(write)) {
                Ok(()) => replies.push(reply),
                Err(refusal) => drop(reply.send(Err(refusal))),
            }
        }
        Accepted { base: state.revision(), commit: plan.finish(), replies }
    })
}

/// Makes the commit durable and then visible.
async fn conclude(
    shared: &Shared,
    lock: Option<HeadLock<'_>>,
    base: Revision,
    commit: Option<Commit>,
) -> Result<Revision, Error> {
    let revision = commit.as_ref().map_or(base, |commit| commit.revision);
    match (lock, commit) {
        (Some(lock), _) if lock.head() != base => return Err(Error::Unavailable),
        (Some(lock), Some(commit)) => persist(shared, lock, commit).await?,
        (Some(lock), None) => lock.release().await,
        (None, Some(commit)) => shared.apply(commit),
        (None, None) => {}
    }
    Ok(revision)
}

async fn persist(shared: &Shared, mut lock: HeadLock<'_>, commit: Commit) -> Result<(), Error> {
    lock.stage(&commit).await.map_err(not_written)?;
    let _turn = shared.turn.lock().await;
    // The follower can have moved only if the lock was lost, or is on a server that was replaced.
    if shared.revision() != commit.parent {
        return Err(Error::Unavailable);
    }
    if let Err(error) = lock.commit().await {
        tracing::error!("a commit ended in doubt: {error}");
        shared.state.write().renew_writer();
        shared.lease.wake_follower();
        return Err(Error::InDoubt);
    }
    shared.apply(commit);
    Ok(())
}

fn not_written(error: DatabaseError) -> Error {
    tracing::warn!("cannot write: {error}");
    Error::Unavailable
}
