//! The metrics as Prometheus scrapes them.

use std::fmt;

use prometheus_client::encoding::text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::Registry;

use super::instruments::{INSTRUMENTS, Observer, STORE_INSTRUMENTS, StoreInstrument};
use crate::capacity::SharedStore;
use crate::metrics::Sample;
use crate::service::Service;

/// Renders the metrics of `stores` in the OpenMetrics text format, and those of `process` if it is
/// given.
pub fn prometheus_page(
    process: Option<&Service>,
    stores: &[SharedStore],
) -> Result<String, fmt::Error> {
    let mut registry = Registry::with_prefix("stile");
    if let Some(service) = process {
        register_process(&mut registry, service);
    }
    for instrument @ StoreInstrument { name, help, is_counter, .. } in STORE_INSTRUMENTS {
        if is_counter {
            registry.register(name, help, counters(instrument.samples(stores)));
        } else {
            let family = Family::<_, Gauge>::default();
            for (labels, value) in instrument.samples(stores) {
                family.get_or_create(&labels).set(value.cast_signed());
            }
            registry.register(name, help, family);
        }
    }
    let mut page = String::new();
    text::encode(&mut page, &registry)?;
    Ok(page)
}

fn counters(
    samples: impl IntoIterator<Item = Sample>,
) -> Family<Vec<(&'static str, String)>, Counter> {
    let family = Family::<_, Counter>::default();
    for (labels, count) in samples {
        family.get_or_create(&labels).inc_by(count);
    }
    family
}

fn register_process(registry: &mut Registry, service: &Service) {
    for (name, help, observer) in INSTRUMENTS {
        match observer {
            Observer::Counter(read) => registry.register(name, help, counters(read(service))),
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
}
