//! Authenticates, checks and presigns from what is cached.

use std::time::{Duration, UNIX_EPOCH};

use stile_engine::{
    PartialAnswer, PartialEngine, Scratch, Subject, SubjectSet, Terms, Time, Tuple,
};
use stile_wire::Revision;
use stile_wire::drive::{Errand, Facts, Presigned, Unsigned};

use super::{Cache, Lookup, Millis};

struct Cached<'a> {
    engine: &'a mut PartialEngine,
    scratch: &'a mut Scratch,
    now: Time,
}

impl Cache {
    /// Runs an errand on what is held.
    pub fn run(
        &mut self,
        errand: &Errand,
        min_revision: Option<Revision>,
        now: Millis,
    ) -> Lookup<Presigned> {
        let Some(state) =
            self.state.as_mut().filter(|it| it.is_fresh(min_revision, self.last_write, now))
        else {
            return Lookup::Miss;
        };
        let Some(bucket) = &state.bucket else { return Lookup::Pass };
        let mut facts = Cached {
            engine: &mut state.engine,
            scratch: &mut self.scratch,
            now: Time(now.cast_signed()),
        };
        match errand.run(&mut facts, bucket, UNIX_EPOCH + Duration::from_millis(now)) {
            Ok(presigned) => Lookup::Hit(presigned, state.position.revision),
            Err(Unsigned::NotEnoughData) => Lookup::Miss,
            Err(Unsigned::Refused) => Lookup::Pass,
        }
    }
}

impl Facts for Cached<'_> {
    fn stored(&mut self, set: SubjectSet<&str>) -> Result<Vec<(Subject, Terms)>, Unsigned> {
        self.engine.stored(&set, self.now).ok_or(Unsigned::NotEnoughData)
    }

    fn check(&mut self, question: Tuple<&str>) -> Result<bool, Unsigned> {
        match self.engine.check(&question, self.now, self.scratch).or(Err(Unsigned::Refused))? {
            PartialAnswer::NotEnoughData(_) => Err(Unsigned::NotEnoughData),
            answer => Ok(answer == PartialAnswer::Allowed),
        }
    }
}
