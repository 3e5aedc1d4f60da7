//! A write that changes other tables along with its tuples.
//!
//! A transaction has the head lock from when it begins, and memory has caught up by then. So
//! whatever is read from [`Transaction::view`] or through [`Transaction::sql`] is the state that it
//! commits on. It either takes the lock itself, or borrows it from a `group`.

use std::sync::Arc;

use serde_json::Value;
use sqlx::PgConnection;
use stile_base::request_context::RequestContext;
use stile_base::work;
use stile_wire::{Change, Revision};
use tokio::sync::oneshot;

use super::authors::Authors;
use super::error::StoreError;
use super::plan::{Draft, Plan, Write};
use super::postgres::HeadLock;
use super::writer::{commit_on, lock_head_and_catch_up};
use super::{Shared, State, Store, View};

/// An open write transaction. It blocks all other writes on every origin, so do nothing slow inside
/// it. Dropping it rolls back.
#[derive(Debug)]
pub struct Transaction {
    shared: Arc<Shared>,
    /// `Some` until the transaction ends.
    lock: Option<HeadLock>,
    /// `Some` if the lock is a group's.
    turn: Option<Turn>,
    changes: Vec<Change>,
}

/// A transaction's turn in a group.
#[derive(Debug)]
pub(super) struct Turn {
    /// The state with the changes of the group's earlier members.
    pub state: Arc<State>,
    pub end: oneshot::Sender<EndOfTurn>,
    /// The member's probe, if it passed.
    pub passed: Option<Probe>,
    pub sql: MembersSql,
}

/// What a member has asked of Postgres.
#[derive(Debug, Default)]
pub(super) struct MembersSql {
    pub has_run_any: bool,
    /// Statements for the group to run, each with a row.
    pub deferred: Vec<(&'static str, Value)>,
}

#[derive(Debug)]
pub(super) struct EndOfTurn {
    pub lock: HeadLock,
    /// `None` to roll the member back.
    pub changes: Option<Vec<Change>>,
    pub sql: MembersSql,
    pub reply: Reply,
}

pub(super) type Reply = oneshot::Sender<Result<Revision, StoreError>>;

/// A question that a group asks for its members, before any of them has a turn.
///
/// The members whose rows pass go first, and do not see the rows that each other's statements write.
/// So of two rows that exclude each other, at most one may pass.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    /// Takes a JSON array of rows, as text, and selects the positions of those that pass, from 1.
    pub query: &'static str,
    pub row: Value,
}

impl Store {
    /// Begins a transaction, waiting for the head lock.
    pub async fn begin(&self, at_least: Option<Revision>) -> Result<Transaction, StoreError> {
        let slot = self.writer.slot.clone().ok_or(StoreError::Unavailable)?;
        let lock = lock_head_and_catch_up(&self.shared, slot).await?;
        let is_caught_up = lock.head() == self.shared.revision();
        let transaction = Transaction::new(self.shared.clone(), lock, None);
        if !is_caught_up {
            return Err(StoreError::Unavailable);
        }
        transaction.view().require(at_least)?;
        Ok(transaction)
    }
}

impl Transaction {
    /// The graph as it is before this transaction's own changes.
    pub fn view(&self) -> View<'_> {
        match &self.turn {
            Some(turn) => self.shared.view().showing(turn.state.clone()),
            None => self.shared.view(),
        }
    }

    /// The connection, for running SQL inside this transaction.
    pub fn sql(&mut self) -> Result<&mut PgConnection, StoreError> {
        self.turn.iter_mut().for_each(|turn| turn.sql.has_run_any = true);
        self.lock.as_mut().map(HeadLock::sql).ok_or(StoreError::Unavailable)
    }

    /// Whether this transaction began with `probe`, and it passed.
    pub fn has_passed(&self, probe: &Probe) -> bool {
        self.turn.as_ref().is_some_and(|turn| turn.passed.as_ref() == Some(probe))
    }

    /// Runs `statement`, whose one parameter is `rows`, as the text of a JSON array.
    ///
    /// For a member that has run no SQL of its own, the group runs it later, once for the rows of all
    /// such members, and statements in the order of their first use. So the member must not read
    /// what it writes, and it must not fail on a member's input, since that fails them all.
    pub async fn run_by_commit(
        &mut self,
        statement: &'static str,
        rows: Vec<Value>,
    ) -> sqlx::Result<()> {
        if let Some(turn) = self.turn.as_mut().filter(|turn| !turn.sql.has_run_any) {
            turn.sql.deferred.extend(rows.into_iter().map(|row| (statement, row)));
            return Ok(());
        }
        let lock = self.lock.as_mut().ok_or(sqlx::Error::PoolClosed)?;
        // These rows may refer to those that the member deferred before it ran SQL of its own.
        let earlier = self.turn.as_mut().map(|turn| std::mem::take(&mut turn.sql.deferred));
        for (statement, row) in earlier.unwrap_or_default() {
            lock.run_on_rows(statement, vec![row]).await?;
        }
        Ok(lock.run_on_rows(statement, rows).await?)
    }

    /// Adds changes, to be made in order at the commit.
    pub fn change(&mut self, changes: impl IntoIterator<Item = Change>) {
        self.changes.extend(changes);
    }

    /// Commits the SQL and the tuple changes together. On success they are durable, and visible to
    /// every later view.
    pub async fn commit(mut self) -> Result<Revision, StoreError> {
        let changes = std::mem::take(&mut self.changes);
        if let Some(turn) = self.turn.take() {
            let outcome = turn.end(self.take_lock()?, Some(changes));
            return outcome.await.map_err(|_| StoreError::InDoubt)?;
        }
        let (base, draft) = {
            let view = self.view();
            (view.revision(), plan(&view, changes)?)
        };
        let shared = self.shared.clone();
        let lock = self.take_lock()?;
        // Commit in a separate task. Otherwise a client that disconnects could cancel the commit
        // after Postgres has it and before memory does.
        let commit =
            async move { commit_on(&shared, lock, base, draft, &Authors::default()).await };
        tokio::spawn(RequestContext::current().run(commit))
            .await
            .map_err(|_| StoreError::InDoubt)?
    }

    /// Rolls back, and waits until all that the transaction has read is committed. That can fail
    /// only in a group.
    pub async fn roll_back(mut self) -> Result<(), StoreError> {
        let Some(turn) = self.turn.take() else { return Ok(()) };
        match turn.end(self.take_lock()?, None).await {
            Ok(Ok(_)) => Ok(()),
            // Whatever became of the others, this one has changed nothing.
            _ => Err(StoreError::Unavailable),
        }
    }

    pub(super) fn new(shared: Arc<Shared>, lock: HeadLock, turn: Option<Turn>) -> Self {
        Self { shared, lock: Some(lock), turn, changes: Vec::new() }
    }

    fn take_lock(&mut self) -> Result<HeadLock, StoreError> {
        self.lock.take().ok_or(StoreError::Unavailable)
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let Some(lock) = self.lock.take() else { return };
        if let Some(turn) = self.turn.take() {
            drop(turn.end(lock, None));
        } else if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            // Roll back explicitly to keep the connection. Dropping the lock would close it.
            runtime.spawn(lock.release());
        }
    }
}

impl Turn {
    /// Hands the lock back to the group, and gives the receiver of the group's outcome.
    fn end(
        self,
        lock: HeadLock,
        changes: Option<Vec<Change>>,
    ) -> oneshot::Receiver<Result<Revision, StoreError>> {
        // Dropped first, so that the group can change its state without copying it.
        drop(self.state);
        let (reply, outcome) = oneshot::channel();
        // Only fails as the store stops. The lock is then dropped, which rolls back.
        let _ = self.end.send(EndOfTurn { lock, changes, sql: self.sql, reply });
        outcome
    }
}

/// The commit that makes `changes` on `state`, or `None` if they have no effect.
pub(super) fn plan(state: &State, changes: Vec<Change>) -> Result<Option<Draft>, StoreError> {
    work::sized(changes.len(), || {
        let mut plan = Plan::on(state);
        plan.add(Write::Changes(changes))?;
        Ok(plan.finish())
    })
}
