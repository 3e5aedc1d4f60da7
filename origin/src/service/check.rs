use std::cell::RefCell;

use stile_engine::{CheckError, Engine, Explanation, Scratch, Tuple};
use stile_wire::{CheckAnswer, RequestError, Revision};

use super::{At, Service};
use crate::error::Error;
use crate::{clock, work};

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Lends this thread's working memory.
pub(super) fn with_scratch<T>(work: impl FnOnce(&mut Scratch) -> T) -> T {
    SCRATCH.with_borrow_mut(work)
}

impl Service {
    /// Decides one check. The engine's own errors come with a revision, as verdicts do, because
    /// REST answers one of them as a denial.
    pub async fn check(
        &self,
        question: &Tuple<impl AsRef<str>>,
        at_least: Option<Revision>,
    ) -> Result<At<Result<bool, CheckError>>, Error> {
        self.limits.admit(question)?;
        let view = self.store.read(at_least).await?;
        Ok(At { revision: view.revision(), value: self.decide(view.engine(), question) })
    }

    /// Decides every check on one state. An entry that is faulty, or could not be read, fails alone.
    pub async fn check_batch(
        &self,
        questions: &[Result<Tuple<impl AsRef<str>>, RequestError>],
        at_least: Option<Revision>,
    ) -> Result<At<Vec<CheckAnswer>>, Error> {
        self.limits.admit_checks(questions.len())?;
        let view = self.store.read(at_least).await?;
        let answer = |entry: &Result<_, RequestError>| -> Result<bool, Error> {
            let question = entry.as_ref().map_err(Clone::clone)?;
            self.limits.admit(question)?;
            Ok(self.decide(view.engine(), question)?)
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

    fn decide(
        &self,
        engine: &Engine,
        question: &Tuple<impl AsRef<str>>,
    ) -> Result<bool, CheckError> {
        let outcome = with_scratch(|scratch| engine.check(question, clock::now(), scratch));
        self.metrics.count_check(&outcome);
        outcome
    }
}
