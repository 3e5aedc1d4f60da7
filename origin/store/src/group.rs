//! Group commit for transactions.
//!
//! One task takes the head lock, and lends it in turn to the transactions that are waiting at that
//! moment, its *members*. Each runs its own SQL under a savepoint, and sees the rows and the tuples
//! of those before it. So they have the effect of separate transactions, and share one revision and
//! one flush to disk.
//!
//! A round trip under the lock holds up every member, so the usual member makes none. The group asks
//! all their [`Probe`]s in one query, and runs what they write as sets.

use std::sync::Arc;

use indexmap::IndexMap;
use serde_json::Value;
use stile_base::request_context::RequestContext;
use stile_wire::{Change, Revision};
use tokio::sync::{Mutex, mpsc, oneshot};

use super::authors::Authors;
use super::error::StoreError;
use super::postgres::{ConnectionSlot, HeadLock};
use super::transaction::{EndOfTurn, MembersSql, Probe, Reply, Transaction, Turn, plan};
use super::writer::{commit_on, lock_head_and_catch_up, not_written};
use super::{Shared, State, Store};

/// Bounds how long other writes wait for a group. It also stays below the 64 subtransactions past
/// which Postgres slows its readers down.
const MAX_MEMBERS: usize = 32;

/// A transaction that waits for its turn.
#[derive(Debug)]
pub(super) struct Member {
    admit: oneshot::Sender<Result<Transaction, StoreError>>,
    probe: Option<Probe>,
    context: RequestContext,
}

struct Group {
    shared: Arc<Shared>,
    /// The state at the head, with `changes` made.
    state: Arc<State>,
    changes: Vec<Change>,
    /// The rows for each statement that members have deferred.
    deferred: IndexMap<&'static str, Vec<Value>>,
    /// Whether there is a savepoint with no SQL after it, which the next member can share.
    is_at_savepoint: bool,
    /// For the members that have had their turn.
    replies: Vec<Reply>,
}

impl Store {
    /// Begins a transaction that shares its commit with the others that wait for the head lock.
    ///
    /// It sees what those before it have yet to commit. So if it fails, end it with
    /// [`Transaction::roll_back`] before telling anybody why. Its SQL must not read the table of
    /// tuples, which lacks their changes.
    pub async fn begin_in_group(
        &self,
        at_least: Option<Revision>,
        probe: Option<Probe>,
    ) -> Result<Transaction, StoreError> {
        let (admit, admitted) = oneshot::channel();
        let member = Member { admit, probe, context: RequestContext::current() };
        self.writer.members.send(member).await.map_err(|_| StoreError::Unavailable)?;
        let transaction = admitted.await.map_err(|_| StoreError::Unavailable)??;
        transaction.view().require(at_least)?;
        Ok(transaction)
    }
}

pub(super) async fn commit_groups(
    shared: Arc<Shared>,
    slot: Arc<Mutex<ConnectionSlot>>,
    mut queue: mpsc::Receiver<Member>,
) {
    while let Some(first) = queue.recv().await {
        let lock = first.context.clone().run(lock_head_and_catch_up(&shared, slot.clone())).await;
        // Later arrivals wait for the next group. If they could join this one, all the clients would
        // end up in step, and none would work outside the lock while the others are inside it.
        let mut members = vec![first];
        while members.len() < MAX_MEMBERS
            && let Ok(member) = queue.try_recv()
        {
            members.push(member);
        }
        match lock {
            Ok(lock) => {
                let context = RequestContext::of_all(members.iter().map(|it| &it.context));
                context.run(Group::on(&shared).run(lock, members)).await;
            }
            Err(error) => {
                members.into_iter().for_each(|it| drop(it.admit.send(Err(error.clone()))))
            }
        }
    }
}

impl Group {
    fn on(shared: &Arc<Shared>) -> Self {
        let state = Arc::new(State::clone(&shared.view()));
        Self {
            shared: shared.clone(),
            state,
            changes: Vec::new(),
            deferred: IndexMap::new(),
            is_at_savepoint: false,
            replies: Vec::new(),
        }
    }

    async fn run(mut self, lock: HeadLock, members: Vec<Member>) {
        let outcome = self.commit(lock, members).await;
        for reply in self.replies {
            // Only fails if the client has gone.
            let _ = reply.send(outcome.clone());
        }
    }

    async fn commit(
        &mut self,
        mut lock: HeadLock,
        members: Vec<Member>,
    ) -> Result<Revision, StoreError> {
        if lock.head() != self.state.revision() {
            lock.release().await;
            return Err(StoreError::Unavailable);
        }
        let members = keep_passed_probes(&mut lock, members).await?;
        let (passed, others) = members.into_iter().partition(|it| it.probe.is_some());
        for members in <[Vec<_>; 2]>::from((passed, others)) {
            for member in members {
                lock = self.give_turn(lock, member).await?;
            }
            for (statement, rows) in std::mem::take(&mut self.deferred) {
                lock.run_on_rows(statement, rows).await.map_err(not_written)?;
                self.is_at_savepoint = false;
            }
        }
        let (base, draft) = {
            let view = self.shared.view();
            (view.revision(), plan(&view, std::mem::take(&mut self.changes))?)
        };
        commit_on(&self.shared, lock, base, draft, &Authors::default()).await
    }

    /// Lends the lock to one member, and keeps or undoes what it has done. It fails only if the
    /// database does, which ends the group.
    async fn give_turn(
        &mut self,
        mut lock: HeadLock,
        member: Member,
    ) -> Result<HeadLock, StoreError> {
        if !self.is_at_savepoint {
            lock.set_savepoint().await.map_err(not_written)?;
        }
        let (end, ended) = oneshot::channel();
        let state = self.state.clone();
        let turn = Turn { state, end, passed: member.probe, sql: MembersSql::default() };
        // If the client has gone, the transaction is dropped, which hands the lock back.
        drop(member.admit.send(Ok(Transaction::new(self.shared.clone(), lock, Some(turn)))));

        let EndOfTurn { mut lock, changes, sql, reply } =
            ended.await.map_err(|_| StoreError::Unavailable)?;
        match changes.map(|changes| self.add(changes)) {
            Some(Ok(())) => {
                for (statement, row) in sql.deferred {
                    self.deferred.entry(statement).or_default().push(row);
                }
                self.is_at_savepoint = !sql.has_run_any;
                self.replies.push(reply);
                return Ok(lock);
            }
            Some(Err(refusal)) => drop(reply.send(Err(refusal))),
            None => self.replies.push(reply),
        }
        lock.roll_back_to_savepoint().await.map_err(not_written)?;
        self.is_at_savepoint = true;
        Ok(lock)
    }

    /// Adds a member's changes, unless the model refuses one of them.
    fn add(&mut self, changes: Vec<Change>) -> Result<(), StoreError> {
        if let Some(draft) = plan(&self.state, changes.clone())? {
            Arc::make_mut(&mut self.state).apply_uncommitted(&draft.commit.changes);
        }
        self.changes.extend(changes);
        Ok(())
    }
}

/// Asks the members' probes, and takes away those that fail.
async fn keep_passed_probes(
    lock: &mut HeadLock,
    mut members: Vec<Member>,
) -> Result<Vec<Member>, StoreError> {
    let mut by_query = IndexMap::<_, Vec<_>>::new();
    for slot in members.iter_mut().map(|it| &mut it.probe) {
        if let Some(probe) = slot {
            by_query.entry(probe.query).or_default().push(slot);
        }
    }
    for (query, probes) in by_query {
        let rows = probes.iter().flat_map(|it| it.as_ref()).map(|it| it.row.clone());
        let passed = lock.select_from_rows(query, rows.collect()).await.map_err(not_written)?;
        for (position, probe) in (1..).zip(probes) {
            probe.take_if(|_| !passed.contains(&position));
        }
    }
    Ok(members)
}
