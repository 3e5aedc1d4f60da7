//! Records a span for each request at the edge, which becomes the parent of the origin's spans.
//!
//! OpenTelemetry's SDK is not used, because it needs threads and a clock that a Worker lacks. A
//! span holds no path, query or header, since those can hold tokens.

mod export;
mod parent;

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use stile_wire::{header, telemetry};
use web_sys::{Request, Response};
use worker::{Context, Delay, Env, Result};

use self::export::Collector;
use self::parent::{Sampler, SpanContext};
use super::{now, setting};
use crate::cache::Millis;

/// How long spans are gathered before they are sent as one batch.
const BATCH_MS: Millis = 500;
/// Past this many waiting, further spans are dropped.
const MAX_WAITING: usize = 2048;
const METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

pub(super) struct Tracer {
    sampler: Sampler,
    collector: Collector,
    waiting: RefCell<Vec<Span>>,
    /// When the next batch is due. It is a time and not a flag, because the runtime may cancel the
    /// request that was to send the batch, and a flag would then stay set.
    send_at: Cell<Millis>,
}

struct Span {
    context: SpanContext,
    parent: Option<u64>,
    method: &'static str,
    scheme: &'static str,
    status: u16,
    cache: Option<String>,
    start: Millis,
    end: Millis,
}

impl Tracer {
    /// `None` unless the settings ask for traces.
    pub(super) fn new(env: &Env) -> Option<Self> {
        let setting = |name: &str| setting(env, name).ok();
        telemetry::exports("TRACES", setting).then(|| Self {
            sampler: Sampler::new(setting),
            collector: Collector::new(setting),
            waiting: RefCell::default(),
            send_at: Cell::default(),
        })
    }

    /// Runs `answer` inside a span. The request that it gets has a `traceparent` that names this
    /// span.
    pub(super) async fn trace<F: Future<Output = Result<Response>>>(
        self: Rc<Self>,
        request: Request,
        context: &Context,
        answer: impl FnOnce(Request) -> F,
    ) -> Result<Response> {
        let parent = request.headers().get("traceparent")?.and_then(|it| SpanContext::parse(&it));
        let span_context = self.sampler.new_span(parent);
        let method = request.method();
        let start = now();
        // The request is copied, because an incoming request's headers are immutable.
        let request = Request::new_with_request(&request)?;
        request.headers().set("traceparent", &span_context.to_string())?;
        if parent.is_none() {
            // A new trace starts here, so the caller's `tracestate` belongs to another.
            request.headers().delete("tracestate")?;
        }
        let scheme = if request.url().starts_with("https:") { "https" } else { "http" };

        let response = answer(request).await;
        if span_context.is_sampled {
            let answered = response.as_ref().ok();
            let span = Span {
                context: span_context,
                parent: parent.map(|parent| parent.span),
                method: METHODS.into_iter().find(|it| *it == method).unwrap_or("_OTHER"),
                scheme,
                status: answered.map_or(500, Response::status),
                cache: answered.and_then(|it| it.headers().get(header::CACHE).ok()?),
                start,
                end: now(),
            };
            self.record(span, context);
        }
        response
    }

    fn record(self: Rc<Self>, span: Span, context: &Context) {
        let now = span.end;
        if self.waiting.borrow().len() < MAX_WAITING {
            self.waiting.borrow_mut().push(span);
        }
        if now >= self.send_at.get() {
            self.send_at.set(now + BATCH_MS);
            context.wait_until(async move {
                Delay::from(Duration::from_millis(BATCH_MS)).await;
                self.send_at.set(0);
                self.collector.send(self.waiting.take()).await;
            });
        }
    }
}
