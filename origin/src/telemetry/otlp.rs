//! Sends traces and metrics to a collector. The SDK reads the standard `OTEL_` variables, and works
//! on threads of its own, so a collector that is slow or down holds up no request.

use std::env;
use std::sync::OnceLock;

use opentelemetry::KeyValue;
use opentelemetry::metrics::{Meter, MeterProvider as _};
use opentelemetry::trace::TracerProvider as _;
use opentelemetry_otlp::{
    MetricExporter, SpanExporter, WithExportConfig as _, WithHttpConfig as _,
};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::metrics::SdkMeterProvider;
use opentelemetry_sdk::resource::{EnvResourceDetector, TelemetryResourceDetector};
use opentelemetry_sdk::trace::SdkTracerProvider;
use stile_base::request_context;

use super::collector::{Collector, setting};

const NAME: &str = "stile";

static TRACES: OnceLock<SdkTracerProvider> = OnceLock::new();
static METRICS: OnceLock<SdkMeterProvider> = OnceLock::new();

pub(super) fn exports(signal: &str) -> bool {
    stile_wire::telemetry::exports(signal, setting)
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
        request_context::set_tracer(provider.tracer(NAME));
        TRACES.get_or_init(|| provider);
    }
    if exports("METRICS") {
        let collector = Collector("METRICS");
        let exporter = MetricExporter::builder().with_http().with_protocol(collector.protocol()?);
        let exporter = exporter.with_http_client(collector.client()?);
        let provider = SdkMeterProvider::builder()
            .with_periodic_exporter(exporter.build().map_err(unusable)?)
            .with_resource(resource())
            .build();
        METRICS.get_or_init(|| provider);
    }
    Ok(())
}

pub(super) fn stop() {
    let traces = TRACES.get().map(SdkTracerProvider::shutdown);
    let metrics = METRICS.get().map(SdkMeterProvider::shutdown);
    if let Some(error) = traces.into_iter().chain(metrics).find_map(Result::err) {
        tracing::warn!("the collector did not get the last of the telemetry: {error}");
    }
}

/// `None` unless metrics are exported.
pub fn meter() -> Option<Meter> {
    METRICS.get().map(|provider| provider.meter(NAME))
}

/// The variables that an edge beside this origin is started with. workerd must not see them under
/// their own names: it would send spans of its own, which hold whole URLs.
pub fn settings_for_edge() -> impl Iterator<Item = (String, String)> {
    let names = env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    let names = names.filter(|name| name.starts_with("OTEL_"));
    names.filter_map(|name| Some((format!("STILE_{name}"), setting(&name)?)))
}

/// What comes later wins.
fn resource() -> Resource {
    static INSTANCE: OnceLock<String> = OnceLock::new();
    let instance = INSTANCE.get_or_init(|| uuid::Uuid::new_v4().to_string());
    Resource::builder_empty()
        .with_service_name(NAME)
        .with_attribute(KeyValue::new("service.version", stile_base::VERSION))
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
