use stile_base::{clock, work};
use stile_engine::{CheckError, Engine, Explanation, GrantTerms, Scratch};
use stile_wire::json::QuestionReader;
use stile_wire::terms::TermsJson;
use stile_wire::{Check, CheckAnswer, Revision};

use super::{At, Service};
use crate::error::Error;

/// Preparing this many bytes of context and contextual tuples is about the work of one check.
pub(super) const BYTES_PER_CHECK: usize = 256;

impl Service {
    /// Reads questions on the routes that Keto's clients may call.
    pub fn question_reader(&self) -> QuestionReader<'_, impl Fn() -> bool> {
        let has_conditions = || !self.store.peek().engine().model().is_opl_without_conditions();
        QuestionReader { limits: &self.limits, has_conditions }
    }

    /// Decides one check. An error from the engine comes with a revision, as a verdict does,
    /// because REST reports an unknown namespace as a denial.
    pub async fn check(
        &self,
        Check { tuple, circumstances }: &Check<impl AsRef<str>>,
        at_least: Option<Revision>,
    ) -> Result<At<Result<bool, CheckError>>, Error> {
        self.limits.admit(tuple)?;
        let view = self.store.read(at_least).await?;
        let request = circumstances.at(clock::now());
        let outcome = self
            .capacity
            .metered(|scratch| view.engine().evaluator(&request)?.check(tuple, scratch))?;
        Ok(At { revision: view.revision(), value: self.counted(outcome) })
    }

    /// Decides every check at one revision. An entry that is invalid fails without affecting the
    /// others, but a shared contextual tuple that does not fit fails them all.
    pub async fn check_batch(
        &self,
        checks: &stile_wire::Batch<impl AsRef<str>>,
        at_least: Option<Revision>,
    ) -> Result<At<Vec<CheckAnswer>>, Error> {
        let stile_wire::Batch { shared, entries } = checks;
        self.limits.admit_checks(entries.len())?;
        let view = self.store.read(at_least).await?;
        let engine = view.engine();
        let now = clock::now();
        let request = shared.at(now);
        let evaluator = engine.evaluator(&request)?;

        let answer = |batch: &mut Batch<'_>, Check { tuple, circumstances }: &Check<_>| {
            if let Err(error) = self.limits.admit(tuple) {
                return CheckAnswer::from(Err(error));
            }
            CheckAnswer::of(self.counted(batch.decide(|scratch| {
                if circumstances.is_empty() {
                    return evaluator.check(tuple, scratch);
                }
                engine.evaluator(&circumstances.within(shared, now))?.check(tuple, scratch)
            })))
        };
        let preparation = shared.bytes_with_each(checks.own_circumstances()) / BYTES_PER_CHECK;
        let value = work::sized(entries.len() + preparation, || {
            self.capacity.metered(|scratch| {
                let mut batch = Batch::new(engine, scratch);
                Vec::from_iter(entries.iter().map(|entry| match entry {
                    Ok(check) => answer(&mut batch, check),
                    Err(error) => CheckAnswer::from(Err(error)),
                }))
            })
        })?;
        Ok(At { revision: view.revision(), value })
    }

    /// Decides one check, and says why.
    pub async fn explain(
        &self,
        Check { tuple, circumstances }: &Check<impl AsRef<str>>,
        at_least: Option<Revision>,
    ) -> Result<At<Explanation<TermsJson<GrantTerms>>>, Error> {
        self.limits.admit(tuple)?;
        let view = self.store.read(at_least).await?;
        let request = circumstances.at(clock::now());
        let value = work::long(|| {
            work::metered(|scratch| view.engine().evaluator(&request)?.explain(tuple, scratch))
                .map(|explanation| explanation.map_terms(|terms| TermsJson(terms.into())))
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
