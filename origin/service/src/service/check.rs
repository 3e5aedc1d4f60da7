use stile_base::{clock, work};
use stile_engine::{CheckError, Engine, Explanation, Scratch, Tuple};
use stile_wire::{CheckAnswer, RequestError, Revision};

use super::{At, Service};
use crate::error::Error;

impl Service {
    /// Decides one check. An error from the engine comes with a revision, as a verdict does,
    /// because REST reports an unknown namespace as a denial.
    pub async fn check(
        &self,
        question: &Tuple<impl AsRef<str>>,
        at_least: Option<Revision>,
    ) -> Result<At<Result<bool, CheckError>>, Error> {
        self.limits.admit(question)?;
        let view = self.store.read(at_least).await?;
        let outcome = self
            .capacity
            .metered(|scratch| view.engine().check(question, clock::now(), scratch))?;
        Ok(At { revision: view.revision(), value: self.counted(outcome) })
    }

    /// Decides every check at one revision. An entry that is invalid fails without affecting the
    /// others.
    pub async fn check_batch(
        &self,
        questions: &[Result<Tuple<impl AsRef<str>>, RequestError>],
        at_least: Option<Revision>,
    ) -> Result<At<Vec<CheckAnswer>>, Error> {
        self.limits.admit_checks(questions.len())?;
        let view = self.store.read(at_least).await?;
        let engine = view.engine();
        let now = clock::now();
        let answer =
            |batch: &mut Batch<'_>, entry: &Result<_, RequestError>| -> Result<bool, Error> {
                let question = entry.as_ref().map_err(Clone::clone)?;
                self.limits.admit(question)?;
                Ok(self.counted(batch.decide(|scratch| engine.check(question, now, scratch)))?)
            };
        let value = work::sized(questions.len(), || {
            self.capacity.metered(|scratch| {
                let mut batch = Batch::new(engine, scratch);
                Vec::from_iter(
                    questions.iter().map(|entry| CheckAnswer::from(answer(&mut batch, entry))),
                )
            })
        })?;
        Ok(At { revision: view.revision(), value })
    }

    /// Decides one check, and says why.
    pub async fn explain(
        &self,
        question: &Tuple<impl AsRef<str>>,
        at_least: Option<Revision>,
    ) -> Result<At<Explanation>, Error> {
        self.limits.admit(question)?;
        let view = self.store.read(at_least).await?;
        let value = work::long(|| {
            work::metered(|scratch| view.engine().explain(question, clock::now(), scratch))
        })?;
        Ok(At { revision: view.revision(), value })
    }

    pub(super) fn counted(&self, outcome: Result<bool, CheckError>) -> Result<bool, CheckError> {
        self.metrics.count_check(&outcome);
        outcome
    }
}

/// A step budget shared by a batch of checks. A full budget for each would let one request compute
/// for minutes.
pub(super) struct Batch<'a> {
    scratch: &'a mut Scratch,
    budget: usize,
    spent: usize,
}

impl<'a> Batch<'a> {
    const CHECK_BUDGETS: usize = 5;

    pub(super) fn new(engine: &Engine, scratch: &'a mut Scratch) -> Self {
        Self { scratch, budget: engine.budget().saturating_mul(Self::CHECK_BUDGETS), spent: 0 }
    }

    pub(super) fn decide(
        &mut self,
        check: impl FnOnce(&mut Scratch) -> Result<bool, CheckError>,
    ) -> Result<bool, CheckError> {
        if self.spent > self.budget {
            return Err(CheckError::OverBudget { budget: self.budget });
        }
        self.scratch.take_steps();
        let outcome = check(self.scratch);
        self.spent += self.scratch.take_steps();
        outcome
    }
}
