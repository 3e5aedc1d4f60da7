//! A write to the drive: one transaction that changes tables and tuples together.

use std::ops::{Deref, DerefMut};

use serde_json::Value;
use sqlx::PgConnection;
use stile_service::At;
use stile_store::{Probe, Transaction};
use stile_wire::{Change, Revision};

use super::caller::Caller;
use super::guard::Guard;
use super::permit::Permit;
use super::proof::Authorized;
use crate::deadline::Countdown;
use crate::error::Result;
use crate::types::ItemId;
use crate::{Drive, DriveLimits};

/// A transaction on behalf of a caller. Every other write waits for it, so nothing slow belongs
/// inside. Dropping it rolls back.
#[derive(Debug)]
pub struct DriveTransaction {
    transaction: Transaction,
    caller: Caller,
    countdown: Countdown,
    limits: DriveLimits,
}

/// A borrow of a transaction, for which the proofs made through it last. The transaction cannot be
/// committed or dropped while one of them is still in use.
#[derive(Debug)]
pub struct ProofScope<'tx>(&'tx mut DriveTransaction);

impl Drive {
    /// Starts a transaction, once it has the head lock.
    pub async fn begin(&self, caller: &Caller) -> Result<DriveTransaction> {
        let countdown = self.countdown();
        let transaction = self.service.default_store.begin(caller.at_least).await?;
        Ok(DriveTransaction { transaction, caller: caller.clone(), countdown, limits: self.limits })
    }

    /// Starts a short transaction that shares its commit with others. End it with
    /// [`DriveTransaction::conclude`], even if it fails.
    pub async fn begin_in_group(
        &self,
        caller: &Caller,
        probe: Option<Probe>,
    ) -> Result<DriveTransaction> {
        let countdown = self.countdown();
        let transaction = self.service.default_store.begin_in_group(caller.at_least, probe).await?;
        Ok(DriveTransaction { transaction, caller: caller.clone(), countdown, limits: self.limits })
    }
}

impl DriveTransaction {
    /// Runs `question` with a guard on the state that this transaction commits on, without the
    /// transaction's own changes.
    pub fn ask<T>(&self, question: impl FnOnce(&mut Guard<'_, '_>) -> Result<T>) -> Result<T> {
        Guard::with(self.transaction.view().engine(), &self.caller, question)
    }

    /// Borrows the transaction, in order to make proofs that its writes accept.
    pub fn scope(&mut self) -> ProofScope<'_> {
        ProofScope(self)
    }

    pub fn caller(&self) -> &Caller {
        &self.caller
    }

    pub fn limits(&self) -> &DriveLimits {
        &self.limits
    }

    pub fn sql(&mut self) -> Result<&mut PgConnection> {
        Ok(self.transaction.sql()?)
    }

    /// See [`Transaction::run_by_commit`].
    pub async fn run_by_commit(
        &mut self,
        statement: &'static str,
        rows: impl Into<Vec<Value>>,
    ) -> Result<()> {
        Ok(self.transaction.run_by_commit(statement, rows.into()).await?)
    }

    pub fn has_passed(&self, probe: &Probe) -> bool {
        self.transaction.has_passed(probe)
    }

    pub fn change(&mut self, changes: impl IntoIterator<Item = Change>) {
        self.transaction.change(changes);
    }

    pub async fn commit(self) -> Result<Revision> {
        // Stops the countdown first. A commit has its own deadlines, and unlike a cancellation it
        // can report that it may have taken effect.
        drop(self.countdown);
        Ok(self.transaction.commit().await?)
    }

    /// Commits if the transaction's work has succeeded, and otherwise rolls back.
    ///
    /// In a group a refusal may rest on another member's write, such as a name that it has taken. So
    /// the refusal is given only once that write is committed.
    pub async fn conclude<T>(self, outcome: Result<T>) -> Result<At<T>> {
        match outcome {
            Ok(value) => Ok(At { revision: self.commit().await?, value }),
            Err(refusal) if refusal.is_refusal() => {
                drop(self.countdown);
                self.transaction.roll_back().await?;
                Err(refusal)
            }
            Err(failure) => Err(failure),
        }
    }
}

impl<'tx> ProofScope<'tx> {
    /// As [`DriveTransaction::ask`], but the answer may hold proofs.
    pub fn prove<T>(&self, question: impl FnOnce(&mut Guard<'_, 'tx>) -> Result<T>) -> Result<T> {
        Guard::with(self.transaction.view().engine(), &self.caller, question)
    }

    /// Proves that the caller holds `P`, or refuses as [`Guard::authorize`] does.
    pub fn authorize<P: Permit>(&self, id: ItemId) -> Result<Authorized<'tx, P>> {
        self.prove(|guard| guard.authorize(id))
    }
}

impl Deref for ProofScope<'_> {
    type Target = DriveTransaction;

    fn deref(&self) -> &DriveTransaction {
        self.0
    }
}

impl DerefMut for ProofScope<'_> {
    fn deref_mut(&mut self) -> &mut DriveTransaction {
        self.0
    }
}
