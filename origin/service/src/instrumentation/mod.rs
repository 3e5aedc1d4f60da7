//! What the service tells an operator: a log line and a span for each request, and its metrics.
//!
//! A request is described by its route's pattern, never by its URL, headers or body, which can all
//! hold secrets. The binary sets up where the telemetry goes.

mod instruments;
mod meter;
mod outcome;
mod prometheus;
mod request;

pub use self::meter::export_metrics;
pub use self::prometheus::prometheus_page;
pub use self::request::{name_route, observe};
