//! Many checks for one subject.

use crate::check::{CheckError, Environment, Scratch, Search, WholeGraph};
use crate::engine::Engine;
use crate::graph::NodeId;
use crate::tuple::{Subject, SubjectSet, Time, Tuple};

/// Answers for one subject at one instant. See [`Engine::checker`].
#[derive(Debug)]
pub struct Checker<'a> {
    engine: &'a Engine,
    search: Search<'a, WholeGraph>,
    /// The subject, if no tuple mentions it and so the search cannot tell it from another.
    unnamed: Option<Subject>,
}

impl Engine {
    /// Checks many things for one subject. What they have in common, such as the folders above the
    /// files of a listing, is decided once.
    pub fn checker<'a>(
        &'a self,
        subject: &Subject<impl AsRef<str>>,
        now: Time,
        scratch: &'a mut Scratch,
    ) -> Result<Checker<'a>, CheckError> {
        self.checker_in(now.into(), subject.borrowed(), scratch)
    }

    pub(crate) fn checker_in<'a>(
        &'a self,
        environment: Environment<'a>,
        subject: Subject<&str>,
        scratch: &'a mut Scratch,
    ) -> Result<Checker<'a>, CheckError> {
        let key = self.subject(subject)?;
        let unnamed = (key.node == NodeId::UNNAMED).then(|| subject.owned());
        let search = Search::new(self, key, environment, WholeGraph, scratch);
        Ok(Checker { engine: self, search, unnamed })
    }
}

impl Checker<'_> {
    /// Whether the subject is in `set`.
    pub fn check(&mut self, set: &SubjectSet<impl AsRef<str>>) -> Result<bool, CheckError> {
        let set = set.borrowed();
        match &self.unnamed {
            Some(subject) => {
                check(self.engine, &mut self.search, Tuple::new(set, subject.borrowed()))
            }
            None => self.engine.goal(set)?.map_or(Ok(false), |goal| self.search.holds(goal)),
        }
    }

    /// As [`Self::check`] for another subject, such as an issuer. Results that do not depend on the
    /// subject are reused.
    #[doc(hidden)]
    pub fn check_for(
        &mut self,
        subject: &Subject<impl AsRef<str>>,
        set: &SubjectSet<impl AsRef<str>>,
    ) -> Result<bool, CheckError> {
        check(self.engine, &mut self.search, Tuple::new(set.borrowed(), subject.borrowed()))
    }
}

fn check(
    engine: &Engine,
    search: &mut Search<'_, WholeGraph>,
    question: Tuple<&str>,
) -> Result<bool, CheckError> {
    let Some((goal, subject)) = engine.resolve(question)? else { return Ok(false) };
    let goal = search.for_subject(subject, goal);
    search.holds(goal)
}
