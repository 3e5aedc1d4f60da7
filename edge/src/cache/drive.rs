//! Serves the drive's requests from the cache: authenticates, checks and presigns.

use std::time::{Duration, UNIX_EPOCH};

use stile_drive_wire::{EdgeRequest, Operation, Served};
use stile_engine::{
    Engine, PartialAnswer, PartialEngine, Scratch, Subject, SubjectSet, Terms, Time, Tuple,
};
use stile_wire::Revision;
use stile_wire::extension::{Declined, GraphReader};

use super::{Cache, Lookup, Millis};

struct CacheReader<'a> {
    engine: &'a mut PartialEngine,
    scratch: &'a mut Scratch,
    now: Time,
    /// The engine's steps so far. They are capped, because one request can ask thousands of
    /// questions and an isolate has one thread.
    spent: usize,
}

impl Cache {
    /// Whether only the origin's own route can do `operation`, so that a sync would waste a round
    /// trip.
    pub fn is_origin_only(&self, operation: &Operation) -> bool {
        let (Operation::Check(permissions), Some(state)) = (operation, &self.state) else {
            return false;
        };
        state.drive.as_ref().and_then(|it| it.rules_for(permissions, &state.limits)).is_none()
    }

    /// The name of Kratos's session cookie, if the drive is known to have one.
    pub fn kratos_cookie(&self) -> Option<&str> {
        self.state.as_ref()?.drive.as_ref()?.kratos_cookie.as_deref()
    }

    /// Serves a request from the cache alone.
    pub fn serve(
        &mut self,
        request: &EdgeRequest,
        min_revision: Option<Revision>,
        now: Millis,
    ) -> Lookup<Served> {
        let Some(state) =
            self.state.as_mut().filter(|it| it.is_fresh(min_revision, self.last_write, now))
        else {
            return Lookup::Miss;
        };
        let Some(drive) = &state.drive else { return Lookup::Pass };
        let mut graph = CacheReader {
            engine: &mut state.engine,
            scratch: &mut self.scratch,
            now: Time(now.cast_signed()),
            spent: 0,
        };
        match request.serve(
            &mut graph,
            drive,
            &state.limits,
            UNIX_EPOCH + Duration::from_millis(now),
        ) {
            Ok(served) => Lookup::Hit(served, state.position.revision),
            Err(Declined::NotEnoughData) => Lookup::Miss,
            Err(Declined::Refused) => Lookup::Pass,
        }
    }
}

impl GraphReader for CacheReader<'_> {
    fn stored(&mut self, set: SubjectSet<&str>) -> Result<Vec<(Subject, Terms)>, Declined> {
        self.engine.stored(&set, self.now).ok_or(Declined::NotEnoughData)
    }

    fn check(&mut self, question: Tuple<&str>) -> Result<bool, Declined> {
        if self.spent > Engine::DEFAULT_BUDGET {
            return Err(Declined::Refused);
        }
        self.scratch.take_steps();
        let answer = self.engine.check(&question, self.now, self.scratch);
        self.spent += self.scratch.take_steps();
        match answer.or(Err(Declined::Refused))? {
            PartialAnswer::NotEnoughData(_) => Err(Declined::NotEnoughData),
            answer => Ok(answer == PartialAnswer::Allowed),
        }
    }
}
