//! Sends spans to a collector, as OTLP's JSON over HTTP.

use serde_json::{Value, json};
use wasm_bindgen::JsValue;
use web_sys::{AbortSignal, Headers, RequestInit};
use worker::console_error;
use worker::js_sys::decode_uri_component;

use super::Span;
use crate::runtime::http_client::send;

const USUAL_ENDPOINT: &str = "http://localhost:4318";
const TIMEOUT_MS: u32 = 10_000;
const SERVICE_NAME: &str = "service.name";

// OTLP's codes for a span's kind and status.
const SERVER: u8 = 2;
const UNSET: u8 = 0;
const ERROR: u8 = 2;

pub(super) struct Collector {
    url: String,
    headers: Vec<(String, String)>,
    resource: Vec<Value>,
}

impl Collector {
    pub(super) fn new(setting: impl Fn(&str) -> Option<String>) -> Self {
        let url = setting("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT").unwrap_or_else(|| {
            let base = setting("OTEL_EXPORTER_OTLP_ENDPOINT").unwrap_or(USUAL_ENDPOINT.into());
            format!("{}/v1/traces", base.trim_end_matches('/'))
        });
        let headers = setting("OTEL_EXPORTER_OTLP_TRACES_HEADERS")
            .or_else(|| setting("OTEL_EXPORTER_OTLP_HEADERS"));

        let mut resource = pairs(setting("OTEL_RESOURCE_ATTRIBUTES"));
        let listed = resource.extract_if(.., |(key, _)| key == SERVICE_NAME).last();
        let name = setting("OTEL_SERVICE_NAME").or(listed.map(|(_, name)| name));
        resource.push((SERVICE_NAME.into(), name.unwrap_or("stile".into()) + "-edge"));
        let resource = resource.iter().map(|(key, value)| text(key, value)).collect();
        Self { url, headers: pairs(headers), resource }
    }

    /// Sends a batch once. If the collector does not take it, the spans are lost.
    pub(super) async fn send(&self, spans: Vec<Span>) {
        if spans.is_empty() {
            return;
        }
        match self.post(&spans).await {
            Ok(200..300) => {}
            Ok(status) => console_error!("the collector answered spans with status {status}"),
            // The error itself is not logged, since it may quote a secret in the URL or a header.
            Err(_) => console_error!("the collector cannot be reached"),
        }
    }

    async fn post(&self, spans: &[Span]) -> Result<u16, JsValue> {
        let spans: Vec<_> = spans.iter().map(encode).collect();
        let body = json!({"resourceSpans": [{
            "resource": {"attributes": self.resource},
            "scopeSpans": [{"scope": {"name": "stile"}, "spans": spans}],
        }]});
        let headers = Headers::new()?;
        self.headers.iter().try_for_each(|(name, value)| headers.set(name, value))?;
        headers.set("content-type", "application/json")?;
        let init = RequestInit::new();
        init.set_method("POST");
        init.set_headers(&headers);
        init.set_body_opt_str(Some(&body.to_string()));
        init.set_signal(Some(&AbortSignal::timeout_with_u32(TIMEOUT_MS)));
        Ok(send(&self.url, &init).await?.status())
    }
}

fn encode(span: &Span) -> Value {
    let status = span.status.to_string();
    let mut attributes = vec![
        text("http.request.method", span.method),
        json!({"key": "http.response.status_code", "value": {"intValue": status}}),
        text("url.scheme", span.scheme),
        text("stile.cache", span.cache.as_deref().unwrap_or_default()),
    ];
    let has_failed = span.status >= 500;
    if has_failed {
        attributes.push(text("error.type", &status));
    }
    json!({
        "traceId": format!("{:032x}", span.context.trace),
        "spanId": format!("{:016x}", span.context.span),
        "parentSpanId": span.parent.map(|id| format!("{id:016x}")).unwrap_or_default(),
        "name": span.method,
        "kind": SERVER,
        "startTimeUnixNano": format!("{}000000", span.start),
        "endTimeUnixNano": format!("{}000000", span.end),
        "attributes": attributes,
        "status": {"code": if has_failed { ERROR } else { UNSET }},
    })
}

fn text(key: &str, value: &str) -> Value {
    json!({"key": key, "value": {"stringValue": value}})
}

/// Reads `a=1,b=2`, whose values may be percent-encoded.
fn pairs(list: Option<String>) -> Vec<(String, String)> {
    let decode = |value: &str| decode_uri_component(value).map_or(value.into(), String::from);
    let pairs = list.iter().flat_map(|list| list.split(',')).filter_map(|it| it.split_once('='));
    pairs.map(|(key, value)| (key.trim().into(), decode(value.trim()))).collect()
}
