//! The time, which the engine is told with every question.

use stile_engine::Time;

pub fn now() -> Time {
    Time(jiff::Timestamp::now().as_millisecond())
}
