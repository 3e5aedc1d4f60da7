//! Many checks for one subject.

use crate::check::{CheckError, Scratch, Search, WholeGraph};
use crate::engine::Engine;
use crate::tuple::{Subject, SubjectSet, Time};

/// Answers for one subject at one instant. See [`Engine::checker`].
#[derive(Debug)]
pub struct Checker<'a> {
    engine: &'a Engine,
    search: Search<'a, WholeGraph>,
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
        let search = Search::new(self, self.subject(subject.borrowed())?, now, WholeGraph, scratch);
        Ok(Checker { engine: self, search })
    }
}

impl Checker<'_> {
    /// Whether the subject is in `set`.
    pub fn check(&mut self, set: &SubjectSet<impl AsRef<str>>) -> Result<bool, CheckError> {
        self.engine.goal(set.borrowed())?.map_or(Ok(false), |goal| self.search.holds(goal))
    }

    /// As [`Self::check`] for another subject, such as an issuer. Results that do not depend on the
    /// subject are reused.
    #[doc(hidden)]
    pub fn check_for(
        &mut self,
        subject: &Subject<impl AsRef<str>>,
        set: &SubjectSet<impl AsRef<str>>,
    ) -> Result<bool, CheckError> {
        let subject = self.engine.subject(subject.borrowed())?;
        let Some(goal) = self.engine.goal(set.borrowed())? else { return Ok(false) };
        let goal = self.search.for_subject(subject, goal);
        self.search.holds(goal)
    }
}
