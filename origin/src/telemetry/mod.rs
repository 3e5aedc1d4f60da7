//! What an operator is told: the log, metrics for Prometheus, and traces and metrics over OTLP.
//!
//! A request is described by its route's pattern, and never by its URL, headers or body, in all of
//! which there are secrets. A statement is described by its text, which holds no value.

mod collector;
mod durations;
mod instruments;
mod logging;
mod metrics;
mod otlp;
mod outcome;
mod prometheus;
mod request;
mod statements;

pub use self::logging::{LogFormat, LogLevel};
pub use self::metrics::Metrics;
pub use self::otlp::{export_metrics, settings_for_edge};
pub use self::prometheus::prometheus_page;
pub use self::request::{name_route, observe};

/// Sends what is still waiting to the collector when it is dropped.
#[derive(Debug)]
#[must_use]
pub struct Telemetry(());

impl Telemetry {
    /// Once in a process.
    pub fn start(level: LogLevel, format: LogFormat) -> anyhow::Result<Self> {
        logging::start(level, format, otlp::exports("TRACES"));
        crate::work::blocked(otlp::start).map(Self)
    }
}

impl Drop for Telemetry {
    fn drop(&mut self) {
        crate::work::blocked(otlp::stop);
    }
}
