use stile_base::work;
use stile_engine::{CheckError, Engine, Explanation, GrantTerms, Scratch, Tuple};
use stile_wire::json::QuestionReader;
use stile_wire::terms::TermsJson;
use stile_wire::{Check, CheckAnswer, Circumstances, Revision};

use super::decisions::Decision;
use super::{At, Tenant, When};
use crate::error::Error;

/// Preparing this many bytes of context and contextual tuples is about the work of one check.
pub(super) const BYTES_PER_CHECK: usize = 256;

impl Tenant {
    /// Reads questions on the routes that Keto's clients may call.
    pub fn question_reader(&self) -> QuestionReader<'_, impl Fn() -> bool> {
        QuestionReader { limits: self.limits(), has_conditions: || !self.may_serve_keto_clients() }
    }

    /// Decides one check. An error from the engine comes with a revision, as a verdict does,
    /// because REST reports an unknown namespace as a denial.
    pub async fn check(
        &self,
        check: &Check<impl AsRef<str>>,
        when: When,
    ) -> Result<At<Result<bool, CheckError>>, Error> {
        let Check { tuple, circumstances } = check;
        self.limits().admit(tuple)?;
        let mut decisions = self.decisions(when).await?;
        let reading = self.read(when).await?;
        let (revision, request) = (reading.revision(), circumstances.at(reading.now));
        let outcome = self
            .service
            .capacity
            .metered(|scratch| reading.engine().evaluator(&request)?.check(tuple, scratch))?;
        decisions.add(|| decision(revision, check, None, CheckAnswer::of(outcome.clone())));
        Ok(At { revision, value: self.counted(outcome) })
    }

    /// Decides every check at one revision. An entry that is invalid fails without affecting the
    /// others, but a shared contextual tuple that does not fit fails them all.
    pub async fn check_batch(
        &self,
        checks: &stile_wire::Batch<impl AsRef<str>>,
        when: When,
    ) -> Result<At<Vec<CheckAnswer>>, Error> {
        self.check_each(checks, when, answer_to).await
    }

    /// As [`Self::check_batch`], with each outcome as `word` puts it.
    pub async fn check_each<T>(
        &self,
        checks: &stile_wire::Batch<impl AsRef<str>>,
        when: When,
        word: impl Fn(Result<bool, Error>) -> T,
    ) -> Result<At<Vec<T>>, Error> {
        let stile_wire::Batch { shared, entries } = checks;
        self.limits().admit_checks(entries.len())?;
        let mut decisions = self.decisions(when).await?;
        let reading = self.read(when).await?;
        let (engine, revision, now) = (reading.engine(), reading.revision(), reading.now);
        let request = shared.at(now);
        let evaluator = engine.evaluator(&request)?;

        let mut answer = |batch: &mut Batch<'_>, check: &Check<_>| {
            let Check { tuple, circumstances } = check;
            if let Err(error) = self.limits().admit(tuple) {
                return Err(error.into());
            }
            let outcome = self.counted(batch.decide(|scratch| {
                if circumstances.is_empty() {
                    return evaluator.check(tuple, scratch);
                }
                engine.evaluator(&circumstances.within(shared, now))?.check(tuple, scratch)
            }));
            decisions
                .add(|| decision(revision, check, Some(shared), CheckAnswer::of(outcome.clone())));
            Ok(outcome?)
        };
        let preparation = shared.bytes_with_each(checks.own_circumstances()) / BYTES_PER_CHECK;
        let value = work::sized(entries.len() + preparation, || {
            self.service.capacity.metered(|scratch| {
                let mut batch = Batch::new(engine, scratch);
                Vec::from_iter(entries.iter().map(|entry| match entry {
                    Ok(check) => word(answer(&mut batch, check)),
                    Err(error) => word(Err(error.clone().into())),
                }))
            })
        })?;
        Ok(At { revision, value })
    }

    /// Decides one check, and says why.
    pub async fn explain(
        &self,
        check: &Check<impl AsRef<str>>,
        when: When,
    ) -> Result<At<Explanation<TermsJson<GrantTerms>>>, Error> {
        let Check { tuple, circumstances } = check;
        self.limits().admit(tuple)?;
        let mut decisions = self.decisions(when).await?;
        let reading = self.read(when).await?;
        let (revision, request) = (reading.revision(), circumstances.at(reading.now));
        let value = work::long(|| {
            work::metered(|scratch| reading.engine().evaluator(&request)?.explain(tuple, scratch))
                .map(|explanation| explanation.map_terms(|terms| TermsJson(terms.into())))
        })?;
        let verdict = CheckAnswer::verdict(value.allowed);
        decisions.add(|| Decision { kind: "explain", ..decision(revision, check, None, verdict) });
        Ok(At { revision, value })
    }

    pub(super) fn counted(&self, outcome: Result<bool, CheckError>) -> Result<bool, CheckError> {
        self.service.metrics.count_check(&outcome);
        self.loaded.attachment.checks.count(&outcome);
        outcome
    }
}

fn answer_to(outcome: Result<bool, Error>) -> CheckAnswer {
    match outcome {
        Err(Error::Check(error)) => CheckAnswer::of(Err(error)),
        outcome => outcome.into(),
    }
}

pub(super) fn decision<'a>(
    revision: Revision,
    Check { tuple, circumstances }: &'a Check<impl AsRef<str>>,
    shared: Option<&'a Circumstances>,
    answer: CheckAnswer,
) -> Decision<'a, Tuple, CheckAnswer> {
    let shared = shared.filter(|shared| !shared.is_empty());
    Decision { kind: "check", revision, question: tuple.owned(), circumstances, shared, answer }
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
