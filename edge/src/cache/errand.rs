//! Authenticates, checks and presigns from what is cached.

use std::time::{Duration, UNIX_EPOCH};

use stile_drive_wire::{Done, Errand, Task};
use stile_engine::{
    Engine, PartialAnswer, PartialEngine, Scratch, Subject, SubjectSet, Terms, Time, Tuple,
};
use stile_wire::Revision;
use stile_wire::extension::{Facts, Undone};

use super::{Cache, Lookup, Millis};

struct Cached<'a> {
    engine: &'a mut PartialEngine,
    scratch: &'a mut Scratch,
    now: Time,
    /// An errand can ask thousands of questions, and an isolate has one thread.
    spent: usize,
}

impl Cache {
    /// Whether an exchange could not do the task, so that trying one would only cost a round trip.
    pub fn is_beyond(&self, task: &Task) -> bool {
        let (Task::Check(permissions), Some(state)) = (task, &self.state) else { return false };
        state.drive.as_ref().and_then(|it| it.rules_for(permissions, &state.limits)).is_none()
    }

    /// The name of Kratos's session cookie, if the drive is known to have one.
    pub fn kratos_cookie(&self) -> Option<&str> {
        self.state.as_ref()?.drive.as_ref()?.kratos_cookie.as_deref()
    }

    /// Runs an errand on what is held.
    pub fn run(
        &mut self,
        errand: &Errand,
        min_revision: Option<Revision>,
        now: Millis,
    ) -> Lookup<Done> {
        let Some(state) =
            self.state.as_mut().filter(|it| it.is_fresh(min_revision, self.last_write, now))
        else {
            return Lookup::Miss;
        };
        let Some(drive) = &state.drive else { return Lookup::Pass };
        let mut facts = Cached {
            engine: &mut state.engine,
            scratch: &mut self.scratch,
            now: Time(now.cast_signed()),
            spent: 0,
        };
        match errand.run(&mut facts, drive, &state.limits, UNIX_EPOCH + Duration::from_millis(now))
        {
            Ok(done) => Lookup::Hit(done, state.position.revision),
            Err(Undone::NotEnoughData) => Lookup::Miss,
            Err(Undone::Refused) => Lookup::Pass,
        }
    }
}

impl Facts for Cached<'_> {
    fn stored(&mut self, set: SubjectSet<&str>) -> Result<Vec<(Subject, Terms)>, Undone> {
        self.engine.stored(&set, self.now).ok_or(Undone::NotEnoughData)
    }

    fn check(&mut self, question: Tuple<&str>) -> Result<bool, Undone> {
        if self.spent > Engine::DEFAULT_BUDGET {
            return Err(Undone::Refused);
        }
        self.scratch.take_steps();
        let answer = self.engine.check(&question, self.now, self.scratch);
        self.spent += self.scratch.take_steps();
        match answer.or(Err(Undone::Refused))? {
            PartialAnswer::NotEnoughData(_) => Err(Undone::NotEnoughData),
            answer => Ok(answer == PartialAnswer::Allowed),
        }
    }
}
