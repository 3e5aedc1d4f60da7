//! The edge, held to W3C Trace Context by an origin that only echoes.

use axum::Router;
use axum::http::{HeaderMap, StatusCode};
use stile_testing::Call;
use stile_testing::collector::{COLLECTOR_KEY, Collector};
use stile_testing::edge::Workerd;
use tokio::net::TcpListener;

const TRACE: &str = "4bf92f3577b34da6a3ce929d0e0e4736";
const SPAN: &str = "00f067aa0ba902b7";

async fn echo(headers: HeaderMap) -> (StatusCode, String) {
    let header = |name| headers.get(name).map_or("", |it| it.to_str().unwrap());
    (
        StatusCode::INTERNAL_SERVER_ERROR,
        format!("{} {}", header("traceparent"), header("tracestate")),
    )
}

#[tokio::test(flavor = "multi_thread")]
async fn a_malformed_parent_starts_a_new_trace_with_no_state() {
    let collector = Collector::start().await;
    let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let origin = format!("http://{}", socket.local_addr().unwrap());
    tokio::spawn(async { axum::serve(socket, Router::new().fallback(echo)).await });
    let edge = Workerd::start(&[
        ("STILE_READ_URL", &origin),
        ("STILE_OTEL_ENABLED", "true"),
        ("STILE_OTEL_EXPORTER_OTLP_ENDPOINT", &collector.url),
        ("STILE_OTEL_EXPORTER_OTLP_HEADERS", &format!("authorization=Bearer%20{COLLECTOR_KEY}")),
    ])
    .await;

    for (parent, goes_on) in [
        (format!("00-{TRACE}-{SPAN}-01"), true),
        (format!("01-{TRACE}-{SPAN}-01-more"), true),
        (format!("00-{TRACE}-{SPAN}-01-more"), false),
        (format!("00-{}-{SPAN}-01", TRACE.to_uppercase()), false),
        (format!("00-{TRACE}-{}-01", SPAN.to_uppercase()), false),
        (format!("ff-{TRACE}-{SPAN}-01"), false),
        (String::new(), false),
    ] {
        let call = Call::new("GET", &format!("{}/namespaces", edge.url));
        let echoed = call.header("traceparent", &parent).header("tracestate", "a=1").await.text;
        assert!(echoed.starts_with("00-"), "{parent}: {echoed}");
        assert_eq!([TRACE, "a=1"].map(|it| echoed.contains(it)), [goes_on; 2], "{parent}");
    }
    let span = collector.span("the first", |it| it.trace == TRACE).await;
    assert_eq!((span.failed, span.attribute("error.type")), (true, "500"));
}
