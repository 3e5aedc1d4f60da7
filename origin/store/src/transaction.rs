//! A write that changes other tables along with its tuples.
//!
//! A transaction takes the head lock when it begins, and waits until memory has caught up. So
//! whatever is read from [`Transaction::view`] or through [`Transaction::sql`] is the state that it
//! commits on.

use std::sync::Arc;

use sqlx::PgConnection;
use stile_base::request_context::RequestContext;
use stile_base::work;
use stile_wire::{Change, Revision};

use super::error::StoreError;
use super::plan::{Plan, Write};
use super::postgres::HeadLock;
use super::writer::{commit_on, lock_head_and_catch_up};
use super::{Shared, Store, View};

/// An open write transaction. It blocks all other writes on every origin, so do nothing slow inside
/// it. Dropping it rolls back.
#[derive(Debug)]
pub struct Transaction {
    shared: Arc<Shared>,
    /// `Some` until the commit or the drop takes it.
    lock: Option<HeadLock>,
    changes: Vec<Change>,
}

impl Store {
    /// Begins a transaction, waiting for the head lock.
    pub async fn begin(&self, at_least: Option<Revision>) -> Result<Transaction, StoreError> {
        let slot = self.slot.clone().ok_or(StoreError::Unavailable)?;
        let lock = lock_head_and_catch_up(&self.shared, slot).await?;
        let is_caught_up = lock.head() == self.shared.revision();
        let transaction =
            Transaction { shared: self.shared.clone(), lock: Some(lock), changes: Vec::new() };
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
        self.shared.view()
    }

    /// The connection, for running SQL inside this transaction.
    pub fn sql(&mut self) -> Result<&mut PgConnection, StoreError> {
        self.lock.as_mut().map(HeadLock::sql).ok_or(StoreError::Unavailable)
    }

    /// Adds changes, to be made in order at the commit.
    pub fn change(&mut self, changes: impl IntoIterator<Item = Change>) {
        self.changes.extend(changes);
    }

    /// Commits the SQL and the tuple changes together. On success they are durable, and visible to
    /// every later view.
    pub async fn commit(mut self) -> Result<Revision, StoreError> {
        let changes = std::mem::take(&mut self.changes);
        let (base, commit) = work::sized(changes.len(), || {
            let view = self.view();
            let mut plan = Plan::on(&view);
            plan.add(Write::Changes(changes)).map(|()| (view.revision(), plan.finish()))
        })?;
        let shared = self.shared.clone();
        let lock = self.lock.take().ok_or(StoreError::Unavailable)?;
        // Commit in a separate task. Otherwise a client that disconnects could cancel the commit
        // after Postgres has it and before memory does.
        let commit = async move { commit_on(&shared, lock, base, commit).await };
        tokio::spawn(RequestContext::current().run(commit))
            .await
            .map_err(|_| StoreError::InDoubt)?
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // Roll back explicitly to keep the connection. Dropping the lock would close it.
        if let Some((lock, runtime)) =
            self.lock.take().zip(tokio::runtime::Handle::try_current().ok())
        {
            runtime.spawn(lock.release());
        }
    }
}
