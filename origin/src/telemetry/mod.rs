//! Where the telemetry goes: the log to standard error, and traces and metrics to an OTLP collector.

mod collector;
mod logging;
mod otlp;
mod statements;

pub use self::logging::{LogFormat, LogLevel};
pub use self::otlp::{meter, settings_for_edge};

/// Sends what is still waiting to the collector when it is dropped.
#[derive(Debug)]
#[must_use]
pub struct Telemetry(());

impl Telemetry {
    /// Once in a process.
    pub fn start(level: LogLevel, format: LogFormat) -> anyhow::Result<Self> {
        logging::start(level, format, otlp::exports("TRACES"));
        stile_base::work::blocked(otlp::start).map(Self)
    }
}

impl Drop for Telemetry {
    fn drop(&mut self) {
        stile_base::work::blocked(otlp::stop);
    }
}
