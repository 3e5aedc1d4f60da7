//! The wall clock. The engine has none, so callers pass it the time with every query.

use std::time::Duration;

use stile_engine::Time;

pub fn now() -> Time {
    Time(jiff::Timestamp::now().as_millisecond())
}

pub fn after(wait: Duration) -> Time {
    Time(now().0.saturating_add(wait.as_millis().try_into().unwrap_or(i64::MAX)))
}

/// Converts `time` for display. A time outside the calendar's range becomes the latest timestamp.
pub fn timestamp(time: Time) -> jiff::Timestamp {
    jiff::Timestamp::from_millisecond(time.0).unwrap_or(jiff::Timestamp::MAX)
}
