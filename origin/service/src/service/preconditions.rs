//! Decides a write's `require` and `forbid` steps, under the head lock.

use stile_base::{clock, work};
use stile_store::{State, apply_changes};
use stile_wire::{Change, Check, Precondition, Step};

use super::check::Batch;
use crate::error::Error;

/// Returns the changes among `steps`, if each precondition is met on `state` with the changes before
/// it. A check that cannot be decided meets neither kind.
pub(super) fn meet(state: &State, steps: Vec<Step>) -> Result<Vec<Change>, Error> {
    let (mut engine, now) = (state.engine().clone(), clock::now());
    let (mut changes, mut applied) = (Vec::new(), 0);
    work::metered(|scratch| {
        let mut batch = Batch::new(&engine, scratch);
        for (index, step) in steps.into_iter().enumerate() {
            let Precondition { check: Check { tuple, circumstances }, must_hold } = match step {
                Step::Change(change) => {
                    changes.push(change);
                    continue;
                }
                Step::Precondition(precondition) => precondition,
            };
            apply_changes(&mut engine, changes.split_at(applied).1);
            applied = changes.len();

            let request = circumstances.at(now);
            if batch.decide(|scratch| engine.evaluator(&request)?.check(&tuple, scratch))?
                != must_hold
            {
                return Err(Error::PreconditionFailed {
                    index,
                    tuple: tuple.to_string(),
                    must_hold,
                });
            }
        }
        Ok(changes)
    })
}
