//! The metrics as OpenTelemetry instruments.

use std::sync::OnceLock;
use std::time::Duration;

use opentelemetry::KeyValue;
use opentelemetry::metrics::{AsyncInstrument, Histogram, Meter};

use super::instruments::{INSTRUMENTS, Observer, STORE_INSTRUMENTS};
use crate::metrics::{BOUNDS, Sample};
use crate::service::SharedService;

static DURATIONS: OnceLock<Histogram<f64>> = OnceLock::new();

/// Registers the service's metrics with `meter`, and starts recording request durations in it.
pub fn export_metrics(meter: &Meter, service: &SharedService) {
    let durations = meter.f64_histogram("http.server.request.duration").with_unit("s");
    DURATIONS.get_or_init(|| durations.with_boundaries(BOUNDS.into()).build());
    add_instruments(meter, service);
    add_store_instruments(meter, service);
}

pub(super) fn is_exporting() -> bool {
    DURATIONS.get().is_some()
}

pub(super) fn record_duration(time: Duration, attributes: &[KeyValue]) {
    if let Some(durations) = DURATIONS.get() {
        durations.record(time.as_secs_f64(), attributes);
    }
}

fn add_instruments(meter: &Meter, service: &SharedService) {
    for (name, help, observer) in INSTRUMENTS {
        let name = format!("stile.{name}");
        let service = service.clone();
        match observer {
            Observer::Counter(read) => {
                let counter = meter.u64_observable_counter(name).with_description(help);
                counter.with_callback(move |it| observe_all(it, read(&service))).build();
            }
            Observer::Number(read) => {
                let gauge = meter.u64_observable_gauge(name).with_description(help);
                gauge.with_callback(move |it| it.observe(read(&service), &[])).build();
            }
            Observer::Time(read) => {
                let gauge = meter.f64_observable_gauge(name).with_description(help).with_unit("s");
                gauge
                    .with_callback(move |it| it.observe(read(&service).as_secs_f64(), &[]))
                    .build();
            }
        }
    }
}

fn add_store_instruments(meter: &Meter, service: &SharedService) {
    for instrument in STORE_INSTRUMENTS {
        let (name, help) = (format!("stile.{}", instrument.name), instrument.help);
        let service = service.clone();
        let observe = move |it: &dyn AsyncInstrument<u64>| {
            observe_all(it, instrument.samples(&service.stores.loaded()));
        };
        if instrument.is_counter {
            meter
                .u64_observable_counter(name)
                .with_description(help)
                .with_callback(observe)
                .build();
        } else {
            meter.u64_observable_gauge(name).with_description(help).with_callback(observe).build();
        }
    }
}

fn observe_all(instrument: &dyn AsyncInstrument<u64>, samples: impl IntoIterator<Item = Sample>) {
    for (labels, value) in samples {
        let labels = labels.into_iter().map(|(key, it)| KeyValue::new(key, it));
        instrument.observe(value, &Vec::from_iter(labels));
    }
}
