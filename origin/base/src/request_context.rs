//! The request on whose behalf a task works, for its log lines and its spans.
//!
//! It is a task-local value and not one of `tracing`'s spans, which would cost every check an entry
//! in a registry that all threads share.

use std::sync::OnceLock;
use std::time::SystemTime;

use ::http::HeaderValue;
use opentelemetry::Context;
use opentelemetry::trace::{SpanBuilder, SpanContext, TraceContextExt as _, Tracer as _};
use opentelemetry_sdk::trace::SdkTracer;

static TRACER: OnceLock<SdkTracer> = OnceLock::new();

tokio::task_local! {
    static CURRENT: RequestContext;
}

/// The ids that tie work to its request. The default has none, as for a background job.
#[derive(Clone, Debug, Default)]
pub struct RequestContext {
    pub request_id: Option<HeaderValue>,
    /// The spans of sampled requests. A group commit has one for each sampled write in it.
    pub spans: Vec<SpanContext>,
}

impl RequestContext {
    pub fn current() -> Self {
        CURRENT.try_with(Self::clone).unwrap_or_default()
    }

    /// Merges the contexts of requests that share work. Log lines carry the first request's id.
    pub fn of_all<'a>(contexts: impl Iterator<Item = &'a Self> + Clone) -> Self {
        Self {
            request_id: contexts.clone().find_map(|context| context.request_id.clone()),
            spans: contexts.flat_map(|context| &context.spans).cloned().collect(),
        }
    }

    pub fn run<F: Future>(self, work: F) -> impl Future<Output = F::Output> {
        CURRENT.scope(self, work)
    }

    pub fn ids(&self) -> impl Iterator<Item = (&'static str, String)> {
        let request = self.request_id.as_ref().and_then(|id| id.to_str().ok());
        let trace = self.spans.first().map(|span| ("trace_id", span.trace_id().to_string()));
        request.map(|id| ("request_id", id.into())).into_iter().chain(trace)
    }
}

/// Turns tracing on for the process. Only the first call counts.
pub fn set_tracer(tracer: SdkTracer) {
    TRACER.get_or_init(|| tracer);
}

/// The process's tracer, or `None` if traces are not exported.
pub fn tracer() -> Option<&'static SdkTracer> {
    TRACER.get()
}

/// Runs `work`, as a span of the current request if that is traced.
pub async fn in_span<T>(name: &'static str, work: impl Future<Output = T>) -> T {
    let started = SystemTime::now();
    let outcome = work.await;
    record_span(|| SpanBuilder::from_name(name).with_start_time(started));
    outcome
}

/// Adds a span that ends now to the trace of each request that caused it.
pub fn record_span(span: impl Fn() -> SpanBuilder) {
    let Some(tracer) = tracer() else { return };
    for parent in CURRENT.try_with(|context| context.spans.clone()).unwrap_or_default() {
        drop(tracer.build_with_context(span(), &Context::new().with_remote_span_context(parent)));
    }
}
