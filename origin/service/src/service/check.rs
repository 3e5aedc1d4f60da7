use std::cell::RefCell;

use stile_base::{clock, work};
use stile_engine::{CheckError, Engine, Explanation, Scratch, Tuple};
use stile_wire::{CheckAnswer, RequestError, Revision};

use super::{At, Service};
use crate::error::Error;

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Runs `work` with this thread's reusable scratch memory.
pub(super) fn with_scratch<T>(work: impl FnOnce(&mut Scratch) -> T) -> T {
    SCRATCH.with_borrow_mut(work)
}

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
        let outcome = with_scratch(|scratch| view.engine().check(question, clock::now(), scratch));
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
        let mut batch = Batch::on(view.engine());
        let now = clock::now();
        let answer = |entry: &Result<_, RequestError>| -> Result<bool, Error> {
            let question = entry.as_ref().map_err(Clone::clone)?;
            self.limits.admit(question)?;
            Ok(self.counted(batch.decide(|scratch| view.engine().check(question, now, scratch)))?)
        };
        let answers = questions.iter().map(answer).map(CheckAnswer::from);
        Ok(At {
            revision: view.revision(),
            value: work::sized(questions.len(), || answers.collect()),
        })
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
            with_scratch(|scratch| view.engine().explain(question, clock::now(), scratch))
        })?;
        Ok(At { revision: view.revision(), value })
    }

    pub(super) fn counted(&self, outcome: Result<bool, CheckError>) -> Result<bool, CheckError> {
        self.metrics.count_check(&outcome);
        outcome
    }
}

/// A step budget shared by a batch of checks. A batch blocks writes while it runs, so it cannot
/// have a full budget for each check.
pub(super) struct Batch {
    budget: usize,
    spent: usize,
}

impl Batch {
    const CHECK_BUDGETS: usize = 5;

    pub(super) fn on(engine: &Engine) -> Self {
        Self { budget: engine.budget().saturating_mul(Self::CHECK_BUDGETS), spent: 0 }
    }

    pub(super) fn decide(
        &mut self,
        check: impl FnOnce(&mut Scratch) -> Result<bool, CheckError>,
    ) -> Result<bool, CheckError> {
        if self.spent > self.budget {
            return Err(CheckError::OverBudget { budget: self.budget });
        }
        with_scratch(|scratch| {
            scratch.take_steps();
            let outcome = check(scratch);
            self.spent += scratch.take_steps();
            outcome
        })
    }
}
