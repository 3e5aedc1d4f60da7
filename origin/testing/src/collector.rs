//! An OTLP receiver on loopback. It decodes what it gets by OpenTelemetry's own definitions.

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::{HeaderMap, Uri};
use opentelemetry_proto::tonic::collector::metrics::v1::ExportMetricsServiceRequest;
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::common::v1::KeyValue;
use opentelemetry_proto::tonic::common::v1::any_value::Value;
use opentelemetry_proto::tonic::metrics::v1::Metric;
use parking_lot::Mutex;
use serde::de::DeserializeOwned;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

use super::{Setup, eventually};

pub const COLLECTOR_KEY: &str = "the-collectors-own-key";

/// A server flushes to it while being dropped, so tests that use one have several threads.
pub struct Collector {
    pub url: String,
    posts: Arc<Mutex<Vec<Post>>>,
    _serving: JoinSet<()>,
}

#[derive(Clone, Debug)]
pub struct Span {
    pub trace: String,
    pub id: String,
    pub parent: String,
    pub name: String,
    /// Its own, and those of its resource.
    pub attributes: BTreeMap<String, String>,
    pub failed: bool,
}

type Post = (Uri, HeaderMap, Bytes);

impl Collector {
    pub async fn start() -> Self {
        let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", socket.local_addr().unwrap());
        let (posts, mut serving) = (Arc::<Mutex<Vec<Post>>>::default(), JoinSet::new());
        let keep = async |State(posts): State<Arc<Mutex<Vec<Post>>>>, uri, headers, body| {
            posts.lock().push((uri, headers, body));
        };
        let router = Router::new().fallback(keep).with_state(posts.clone());
        serving.spawn(async { axum::serve(socket, router).await.unwrap() });
        Self { url, posts, _serving: serving }
    }

    /// Turns telemetry on, and sends it here.
    pub fn hears(&self, setup: Setup) -> Setup {
        setup
            .env("OTEL_ENABLED", "true")
            .env("OTEL_EXPORTER_OTLP_ENDPOINT", &self.url)
            .env("OTEL_EXPORTER_OTLP_HEADERS", &format!("authorization=Bearer%20{COLLECTOR_KEY}"))
            .env("OTEL_BSP_SCHEDULE_DELAY", "50")
    }

    /// Every body so far, with whatever is not text replaced.
    pub fn everything(&self) -> String {
        self.posts.lock().iter().map(|(.., body)| String::from_utf8_lossy(body)).collect()
    }

    pub fn spans(&self) -> Vec<Span> {
        let mut spans = Vec::new();
        let requests = self.requests::<ExportTraceServiceRequest>("/v1/traces");
        for group in requests.into_iter().flat_map(|request| request.resource_spans) {
            let shared = group.resource.unwrap().attributes;
            for span in group.scope_spans.into_iter().flat_map(|scope| scope.spans) {
                assert!((1..=span.end_time_unix_nano).contains(&span.start_time_unix_nano));
                spans.push(Span {
                    trace: hex(&span.trace_id),
                    id: hex(&span.span_id),
                    parent: hex(&span.parent_span_id),
                    name: span.name,
                    attributes: attributes(shared.iter().chain(&span.attributes)),
                    failed: span.status.is_some_and(|status| status.code == 2),
                });
            }
        }
        spans
    }

    /// Waits for a span that `fits`.
    pub async fn span(&self, what: &str, fits: impl Fn(&Span) -> bool) -> Span {
        let find = || self.spans().into_iter().find(&fits);
        eventually(&format!("there is a span of {what}"), async || find().is_some()).await;
        find().unwrap()
    }

    /// As they were last sent.
    pub fn metrics(&self) -> BTreeMap<String, Metric> {
        let requests = self.requests::<ExportMetricsServiceRequest>("/v1/metrics").into_iter();
        let scopes = requests.flat_map(|it| it.resource_metrics).flat_map(|it| it.scope_metrics);
        scopes.flat_map(|scope| scope.metrics).map(|it| (it.name.clone(), it)).collect()
    }

    fn requests<T: prost::Message + Default + DeserializeOwned>(&self, path: &str) -> Vec<T> {
        let posts = self.posts.lock();
        let requests = posts.iter().filter(|(uri, ..)| uri == path).map(|(_, headers, body)| {
            assert_eq!(headers["authorization"], format!("Bearer {COLLECTOR_KEY}"));
            match headers["content-type"].to_str().unwrap() {
                "application/json" => serde_json::from_slice(body).unwrap(),
                "application/x-protobuf" => T::decode(body.clone()).unwrap(),
                other => panic!("OTLP has no {other}"),
            }
        });
        requests.collect()
    }
}

impl Span {
    /// Empty if it has none of that name.
    pub fn attribute(&self, name: &str) -> &str {
        self.attributes.get(name).map_or("", String::as_str)
    }
}

pub fn attributes<'a>(pairs: impl IntoIterator<Item = &'a KeyValue>) -> BTreeMap<String, String> {
    let text = |pair: &KeyValue| match pair.value.clone().unwrap().value.unwrap() {
        Value::StringValue(text) => text,
        Value::IntValue(number) => number.to_string(),
        other => format!("{other:?}"),
    };
    pairs.into_iter().map(|pair| (pair.key.clone(), text(pair))).collect()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
