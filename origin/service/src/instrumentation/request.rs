//! Gives each request an id, and counts, logs and traces its answer.

use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::uri::Scheme;
use axum::http::{HeaderName, HeaderValue, Method};
use axum::middleware::Next;
use axum::response::Response;
use opentelemetry::propagation::TextMapPropagator as _;
use opentelemetry::trace::{Span as _, SpanKind, Status, Tracer as _};
use opentelemetry::{Context, KeyValue};
use opentelemetry_http::HeaderExtractor;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use opentelemetry_sdk::trace::Span;
use stile_base::request_context::{self, RequestContext};
use stile_wire::header;
use tracing::Level;

use super::meter;
use super::outcome::Outcome;
use crate::port::Api;
use crate::proto;
use crate::service::SharedService;

const REQUEST_ID: HeaderName = HeaderName::from_static(header::REQUEST_ID);
const MAX_ID_BYTES: usize = 64;
/// The methods that are reported by name. Any other is client input, and is reported as `_OTHER`.
const METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

pub async fn observe(
    State((service, api)): State<(SharedService, Api)>,
    request: Request,
    next: Next,
) -> Response {
    let started = Instant::now();
    let id = request_id(&request);
    let context = RequestContext { request_id: Some(id.clone()), spans: Vec::new() };
    let is_exporting = request_context::tracer().is_some() || meter::is_exporting();
    let mut response = if is_exporting || tracing::enabled!(Level::DEBUG) {
        Box::pin(describe(context, api, request, next)).await
    } else {
        context.run(next.run(request)).await
    };
    service.metrics.durations.record(api, started.elapsed());
    match Outcome::of(&response) {
        Outcome { code: Some(code), .. } => service.metrics.count_call(api, code),
        Outcome { status, .. } => service.metrics.count_request(api, status),
    }
    response.headers_mut().entry(REQUEST_ID).or_insert(id);
    response
}

/// Copies the matched route to the response. A fallback router needs this, because [`observe`]
/// cannot see its routes.
pub async fn name_route(request: Request, next: Next) -> Response {
    let route = request.extensions().get::<MatchedPath>().cloned();
    let mut response = next.run(request).await;
    if let Some(route) = route {
        response.extensions_mut().insert(route);
    }
    response
}

/// Keeps a proxy's request id if it is well formed, so that the two logs can be joined. Otherwise
/// makes a random one.
fn request_id(request: &Request) -> HeaderValue {
    let is_plain = |id: &&HeaderValue| {
        (1..=MAX_ID_BYTES).contains(&id.len())
            && id.as_bytes().iter().all(|it| it.is_ascii_alphanumeric() || b"-_.".contains(it))
    };
    let given = request.headers().get(REQUEST_ID).filter(is_plain).cloned();
    given.unwrap_or_else(|| fastrand::u64(..).into())
}

async fn describe(mut context: RequestContext, api: Api, request: Request, next: Next) -> Response {
    let started = Instant::now();
    let uri = request.uri().clone();
    let method = known(request.method());
    let route = request.extensions().get::<MatchedPath>().cloned();
    let is_secure = request.extensions().get() == Some(&Scheme::HTTPS);
    let span = start_span(&request, &mut context);

    let answering = async {
        let response = next.run(request).await;
        let outcome = Outcome::of(&response);
        let elapsed = started.elapsed();
        let route = match outcome.code {
            Some(_) => Some(uri.path()).filter(|path| proto::is_method(path)),
            None => response.extensions().get().or(route.as_ref()).map(MatchedPath::as_str),
        };
        let status = outcome.status.as_u16();
        let code = outcome.code.map(i32::from);
        let port = api.name();
        let ms = elapsed.as_micros() as f64 / 1000.0;
        tracing::debug!(port, method, route, status, grpc_status = code, ms, "answered");

        let mut attributes = outcome.attributes();
        attributes.extend([
            KeyValue::new("stile.port", port),
            KeyValue::new("http.request.method", method),
            KeyValue::new("url.scheme", if is_secure { "https" } else { "http" }),
        ]);
        if let Some(route) = route {
            attributes.push(KeyValue::new("http.route", route.to_owned()));
            if code.is_some() {
                let name = route.trim_start_matches('/');
                attributes.push(KeyValue::new("rpc.method", name.to_owned()));
            }
        }
        meter::record_duration(elapsed, &attributes);
        if let Some(mut span) = span {
            span.update_name(route.map_or(method.into(), |route| format!("{method} {route}")));
            span.set_attributes(attributes);
            span.set_status(if outcome.is_failure() { Status::error("") } else { Status::Unset });
        }
        response
    };
    context.run(answering).await
}

/// Starts the request's span. Returns `None` if it is not traced, and health checks never are.
fn start_span(request: &Request, context: &mut RequestContext) -> Option<Span> {
    let tracer =
        request_context::tracer().filter(|_| !request.uri().path().starts_with("/health/"))?;
    let headers = HeaderExtractor(request.headers());
    let parent = TraceContextPropagator::new().extract_with_context(&Context::new(), &headers);
    let ids = context.ids().map(|(name, id)| KeyValue::new(format!("stile.{name}"), id));
    let span = tracer.span_builder(known(request.method())).with_kind(SpanKind::Server);
    let span = span.with_attributes(ids).start_with_context(tracer, &parent);
    span.is_recording().then(|| {
        context.spans.push(span.span_context().clone());
        span
    })
}

fn known(method: &Method) -> &'static str {
    METHODS.into_iter().find(|it| method == it).unwrap_or("_OTHER")
}
