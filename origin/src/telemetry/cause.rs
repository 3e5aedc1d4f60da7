//! The request on whose behalf a task works, for its log lines and its spans.
//!
//! It is a task-local value and not one of `tracing`'s spans, which would cost every check an entry
//! in a registry that all threads share.

use std::time::SystemTime;

use axum::http::HeaderValue;
use opentelemetry::Context;
use opentelemetry::trace::{SpanBuilder, SpanContext, TraceContextExt as _, Tracer as _};

use super::otlp;

tokio::task_local! {
    static CURRENT: Cause;
}

/// By default no request, as for a background job.
#[derive(Clone, Debug, Default)]
pub struct Cause {
    pub(super) request_id: Option<HeaderValue>,
    /// Only sampled ones. Writes that share a transaction have one each.
    pub(super) spans: Vec<SpanContext>,
}

impl Cause {
    pub fn current() -> Self {
        CURRENT.try_with(Self::clone).unwrap_or_default()
    }

    /// For work that several requests share. It is logged as the first one's.
    pub fn of_all<'a>(causes: impl Iterator<Item = &'a Self> + Clone) -> Self {
        Self {
            request_id: causes.clone().find_map(|cause| cause.request_id.clone()),
            spans: causes.flat_map(|cause| &cause.spans).cloned().collect(),
        }
    }

    pub fn run<F: Future>(self, work: F) -> impl Future<Output = F::Output> {
        CURRENT.scope(self, work)
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = (&'static str, String)> {
        let request = self.request_id.as_ref().and_then(|id| id.to_str().ok());
        let trace = self.spans.first().map(|span| ("trace_id", span.trace_id().to_string()));
        request.map(|id| ("request_id", id.into())).into_iter().chain(trace)
    }
}

/// Runs `work`, as a span of the current request if that is traced.
pub async fn timed<T>(name: &'static str, work: impl Future<Output = T>) -> T {
    let started = SystemTime::now();
    let outcome = work.await;
    record(|| SpanBuilder::from_name(name).with_start_time(started));
    outcome
}

/// Adds a span that ends now to the trace of each request that caused it.
pub(super) fn record(span: impl Fn() -> SpanBuilder) {
    let Some(tracer) = otlp::tracer() else { return };
    for parent in CURRENT.try_with(|cause| cause.spans.clone()).unwrap_or_default() {
        drop(tracer.build_with_context(span(), &Context::new().with_remote_span_context(parent)));
    }
}
