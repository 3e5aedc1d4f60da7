//! Schedules searches of the graph by what they turn out to cost.
//!
//! A request's searches start on its async worker. Once they have taken [`INLINE_STEPS`] in all,
//! the rest runs off the workers and takes turns with other costly requests. Nothing is restarted,
//! so answers and budgets do not depend on where a search ran.

use std::cell::RefCell;
use std::ops::ControlFlow;

use stile_engine::Scratch;

use super::run_queue::Turn;
use super::{Counted, blocked};

/// Under a millisecond of work, and many times the cost of leaving the worker.
const INLINE_STEPS: usize = 8192;

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::new(Scratch::scheduled_by(schedule));
    static METER: RefCell<Meter> = const { RefCell::new(Meter::START) };
}

/// The work proved costly while the most computations allowed were under way.
#[derive(Debug)]
pub struct AtLimit;

/// How far the metered work on this thread has got.
enum Meter {
    Inline { steps: usize, limit: usize },
    Costly { turn: Option<Turn>, _counted: Counted },
    Refused,
}

/// Resets this thread's meter when dropped, even during a panic.
struct ResetOnDrop;

/// Runs `work` with this thread's reusable scratch memory, whose searches are scheduled by cost.
pub fn metered<T>(work: impl FnOnce(&mut Scratch) -> T) -> T {
    run(usize::MAX, work).0
}

/// As [`metered`], but gives up if `work` proves costly while `limit` long computations are under
/// way. Each of those holds a thread and its memory.
pub fn try_metered<T>(limit: usize, work: impl FnOnce(&mut Scratch) -> T) -> Result<T, AtLimit> {
    let (value, was_refused) = run(limit, work);
    if was_refused { Err(AtLimit) } else { Ok(value) }
}

/// Returns the result of `work`, and whether any of its searches was broken off.
fn run<T>(limit: usize, work: impl FnOnce(&mut Scratch) -> T) -> (T, bool) {
    SCRATCH.with(|scratch| {
        let Ok(mut scratch) = scratch.try_borrow_mut() else {
            // A nested call needs memory of its own, and shares the outer call's meter.
            return (work(&mut Scratch::scheduled_by(schedule)), is_refused());
        };
        let _reset = ResetOnDrop;
        METER.set(Meter::Inline { steps: 0, limit });
        (work(&mut scratch), is_refused())
    })
}

fn is_refused() -> bool {
    METER.with_borrow(|meter| matches!(meter, Meter::Refused))
}

fn schedule(slice: &mut dyn FnMut() -> usize) -> ControlFlow<()> {
    METER.with_borrow_mut(|meter| {
        if let Meter::Inline { steps: INLINE_STEPS.., limit } = *meter {
            *meter = match Counted::within(limit) {
                Some(counted) => Meter::Costly { turn: None, _counted: counted },
                None => Meter::Refused,
            };
        }
        match meter {
            // A search that takes no step still costs about one.
            Meter::Inline { steps, .. } => *steps += slice().max(1),
            Meter::Costly { turn, .. } => blocked(|| {
                drop(turn.take_if(|turn| turn.is_over()));
                turn.get_or_insert_with(Turn::wait);
                slice();
            }),
            Meter::Refused => return ControlFlow::Break(()),
        }
        ControlFlow::Continue(())
    })
}

impl Meter {
    const START: Self = Self::Inline { steps: 0, limit: usize::MAX };
}

impl Drop for ResetOnDrop {
    fn drop(&mut self) {
        METER.set(Meter::START);
    }
}
