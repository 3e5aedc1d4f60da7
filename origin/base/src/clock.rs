//! The time, which the engine is told with every question.

use std::time::Duration;

use stile_engine::Time;

pub fn now() -> Time {
    Time(jiff::Timestamp::now().as_millisecond())
}

pub fn after(wait: Duration) -> Time {
    Time(now().0.saturating_add(wait.as_millis().try_into().unwrap_or(i64::MAX)))
}

/// For showing. A time out of the calendar's range is shown as its end.
pub fn timestamp(time: Time) -> jiff::Timestamp {
    jiff::Timestamp::from_millisecond(time.0).unwrap_or(jiff::Timestamp::MAX)
}
