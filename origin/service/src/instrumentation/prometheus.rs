//! The metrics as Prometheus scrapes them.

use std::fmt;

use prometheus_client::encoding::text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;

use super::instruments::{INSTRUMENTS, Observer};
use crate::service::Service;

/// Renders the metrics in the OpenMetrics text format.
pub fn prometheus_page(service: &Service) -> Result<String, fmt::Error> {
    let mut registry = Registry::with_prefix("stile");
    for (name, help, observer) in INSTRUMENTS {
        match observer {
            Observer::Counter(read) => {
                let family = Family::<_, Counter>::default();
                for (labels, count) in read(service) {
                    family.get_or_create(&labels).inc_by(count);
                }
                registry.register(name, help, family);
            }
            Observer::Number(read) => registry.register(name, help, ConstGauge::new(read(service))),
            Observer::Time(read) => {
                registry.register(name, help, ConstGauge::new(read(service).as_secs_f64()));
            }
        }
    }
    // Not in `INSTRUMENTS`: for OTLP, the SDK keeps its own histogram,
    // `http.server.request.duration`.
    let durations = service.metrics.durations.clone();
    registry.register("http_request_duration_seconds", "Time until an answer began", durations);
    let mut page = String::new();
    text::encode(&mut page, &registry)?;
    Ok(page)
}
