//! Sends traces and metrics to a collector. The SDK reads the standard `OTEL_` variables, and works
//! on threads of its own, so a collector that is slow or down holds up no request.

use std::env;
use std::sync::OnceLock;
use std::time::Duration;

use opentelemetry::KeyValue;
use opentelemetry::metrics::{Histogram, Meter, MeterProvider as _};
use opentelemetry::trace::TracerProvider as _;
use opentelemetry_otlp::{
    MetricExporter, SpanExporter, WithExportConfig as _, WithHttpConfig as _,
};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::metrics::SdkMeterProvider;
use opentelemetry_sdk::resource::{EnvResourceDetector, TelemetryResourceDetector};
use opentelemetry_sdk::trace::{SdkTracer, SdkTracerProvider};

use super::collector::Collector;
use super::durations::BOUNDS;
use super::instruments::{INSTRUMENTS, Reading};
use crate::service::SharedService;

const NAME: &str = "stile";

static TRACES: OnceLock<(SdkTracerProvider, SdkTracer)> = OnceLock::new();
static METRICS: OnceLock<(SdkMeterProvider, Histogram<f64>)> = OnceLock::new();

pub(super) fn exports(signal: &str) -> bool {
    stile_wire::telemetry::exports(signal, setting)
}

pub(super) fn is_on() -> bool {
    TRACES.get().is_some() || METRICS.get().is_some()
}

pub(super) fn tracer() -> Option<&'static SdkTracer> {
    TRACES.get().map(|(_, tracer)| tracer)
}

pub(super) fn record_duration(time: Duration, attributes: &[KeyValue]) {
    if let Some((_, durations)) = METRICS.get() {
        durations.record(time.as_secs_f64(), attributes);
    }
}

pub(super) fn start() -> anyhow::Result<()> {
    if exports("TRACES") {
        let collector = Collector("TRACES");
        let exporter = SpanExporter::builder().with_http().with_protocol(collector.protocol()?);
        let exporter = exporter.with_http_client(collector.client()?);
        let provider = SdkTracerProvider::builder()
            .with_batch_exporter(exporter.build().map_err(unusable)?)
            .with_resource(resource())
            .build();
        TRACES.get_or_init(|| (provider.clone(), provider.tracer(NAME)));
    }
    if exports("METRICS") {
        let collector = Collector("METRICS");
        let exporter = MetricExporter::builder().with_http().with_protocol(collector.protocol()?);
        let exporter = exporter.with_http_client(collector.client()?);
        let provider = SdkMeterProvider::builder()
            .with_periodic_exporter(exporter.build().map_err(unusable)?)
            .with_resource(resource())
            .build();
        let meter = provider.meter(NAME);
        let durations = meter.f64_histogram("http.server.request.duration").with_unit("s");
        let durations = durations.with_boundaries(BOUNDS.into()).build();
        METRICS.get_or_init(|| (provider, durations));
    }
    Ok(())
}

pub(super) fn stop() {
    let traces = TRACES.get().map(|(provider, _)| provider.shutdown());
    let metrics = METRICS.get().map(|(provider, _)| provider.shutdown());
    if let Some(error) = traces.into_iter().chain(metrics).find_map(Result::err) {
        tracing::warn!("the collector did not get the last of the telemetry: {error}");
    }
}

/// From now on the service's metrics are sent, if any are.
pub fn export_metrics(service: &SharedService) {
    if let Some((provider, _)) = METRICS.get() {
        add_instruments(&provider.meter(NAME), service);
    }
}

/// The variables that an edge beside this origin is started with. workerd must not see them under
/// their own names: it would send spans of its own, which hold whole URLs.
pub fn settings_for_edge() -> impl Iterator<Item = (String, String)> {
    let names = env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    let names = names.filter(|name| name.starts_with("OTEL_"));
    names.filter_map(|name| Some((format!("STILE_{name}"), setting(&name)?)))
}

fn add_instruments(meter: &Meter, service: &SharedService) {
    for (name, help, reading) in INSTRUMENTS {
        let (name, service) = (format!("{NAME}.{name}"), service.clone());
        match reading {
            Reading::Counter(read) => {
                let counter = meter.u64_observable_counter(name).with_description(help);
                let counter = counter.with_callback(move |counter| {
                    for (labels, count) in read(&service) {
                        let labels = labels.into_iter().map(|(key, it)| KeyValue::new(key, it));
                        counter.observe(count, &Vec::from_iter(labels));
                    }
                });
                counter.build();
            }
            Reading::Number(read) => {
                let gauge = meter.u64_observable_gauge(name).with_description(help);
                gauge.with_callback(move |it| it.observe(read(&service), &[])).build();
            }
            Reading::Time(read) => {
                let gauge = meter.f64_observable_gauge(name).with_description(help).with_unit("s");
                gauge
                    .with_callback(move |it| it.observe(read(&service).as_secs_f64(), &[]))
                    .build();
            }
        }
    }
}

/// What comes later wins.
fn resource() -> Resource {
    static INSTANCE: OnceLock<String> = OnceLock::new();
    let instance = INSTANCE.get_or_init(|| uuid::Uuid::new_v4().to_string());
    Resource::builder_empty()
        .with_service_name(NAME)
        .with_attribute(KeyValue::new("service.version", crate::VERSION))
        // Without it a collector would take the counts of several origins for one series.
        .with_attribute(KeyValue::new("service.instance.id", instance.as_str()))
        .with_detector(Box::new(TelemetryResourceDetector))
        .with_detector(Box::new(EnvResourceDetector::new()))
        .with_attributes(setting("OTEL_SERVICE_NAME").map(|it| KeyValue::new("service.name", it)))
        .build()
}

fn unusable(error: impl std::fmt::Display) -> anyhow::Error {
    anyhow::anyhow!("cannot use the OTEL_EXPORTER_OTLP_ variables: {error}")
}

pub(super) fn setting(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}
