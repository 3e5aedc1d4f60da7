use serde_json::json;
use stile_testing::collector::{Collector, Span};
use stile_testing::drive::Drive;
use stile_testing::edge::with_edge;
use stile_testing::{Call, Database, Setup, tuple_json};
use tonic::Code;

use crate::grpc::client::{CHECK, GrpcPorts, check};

const CALLER: &str = "00f067aa0ba902b7";

fn trace_id(number: u8) -> String {
    format!("{number:02x}").repeat(16)
}

fn traced(call: Call, number: u8) -> Call {
    call.header("traceparent", &format!("00-{}-{CALLER}-01", trace_id(number)))
}

/// The span that the caller's own is the parent of.
async fn first_span(collector: &Collector, number: u8) -> Span {
    let fits = |it: &Span| it.trace == trace_id(number) && it.parent == CALLER;
    collector.span("the request", fits).await
}

async fn child(collector: &Collector, parent: &Span, name: &str) -> Span {
    let fits = |it: &Span| it.trace == parent.trace && it.parent == parent.id && it.name == name;
    collector.span(name, fits).await
}

async fn statement(collector: &Collector, parent: &Span, text: &str) -> Span {
    let fits = |it: &Span| it.parent == parent.id && it.attribute("db.query.text").contains(text);
    collector.span(text, fits).await
}

fn with_lasting_edge(setup: Setup) -> Setup {
    with_edge(setup).args(&["--lease=1h"])
}

#[tokio::test(flavor = "multi_thread")]
async fn one_trace_runs_from_the_caller_through_the_edge_and_the_origin_to_postgres() {
    let collector = Collector::start().await;
    let setup = collector.hears(with_lasting_edge(Setup::on(&Database::new().await.url())));
    let server = setup.env("OTEL_RESOURCE_ATTRIBUTES", "region=north").start().await;
    let send = |method, path, tuple| server.call("edge", method, path).json(&tuple_json(tuple));
    let ask = || send("POST", "/relation-tuples/check", "Doc:a#view@ines");
    let written = traced(send("PUT", "/admin/relation-tuples", "Doc:a#viewers@ines"), 1).await;
    assert!(traced(ask(), 2).await.allowed());
    assert!(traced(ask(), 3).await.allowed());

    let edge = first_span(&collector, 1).await;
    let origin = child(&collector, &edge, "PUT /admin/relation-tuples").await;
    let lock = statement(&collector, &origin, "FROM stile_head WHERE true FOR UPDATE").await;
    assert_eq!([&lock.name, lock.attribute("db.system.name")], ["BEGIN", "postgresql"]);
    statement(&collector, &origin, "COMMIT").await;
    assert_eq!(Some(origin.attribute("stile.request_id")), written.header("x-request-id"));
    for (span, service) in [(&edge, "stile-edge"), (&origin, "stile")] {
        let names = ["service.name", "region", "http.response.status_code"];
        assert_eq!(names.map(|name| span.attribute(name)), [service, "north", "201"]);
        assert_eq!(["url.scheme", "error.type"].map(|name| span.attribute(name)), ["http", ""]);
    }

    let (miss, hit) = (first_span(&collector, 2).await, first_span(&collector, 3).await);
    child(&collector, &miss, "POST /edge/sync").await;
    assert_eq!([&edge, &miss, &hit].map(|it| it.attribute("stile.cache")), ["pass", "miss", "hit"]);

    // With no parent that can be read, the edge starts a trace of its own.
    let call = server.call("edge", "GET", "/namespaces").header("traceparent", "00-0-0-01");
    call.await.revision();
    let origin = collector.span("the listing", |it| it.name == "GET /namespaces").await;
    let root = collector.span("its parent", |it| it.id == origin.parent).await;
    assert_eq!((root.trace, root.parent.as_str()), (origin.trace, ""));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_drives_reads_and_writes_have_their_route_and_their_statements() {
    let collector = Collector::start().await;
    let setup = collector.hears(Setup::up().args(&["--open-signup", "--no-edge"]));
    let drive = Drive::from(setup.env("OTEL_EXPORTER_OTLP_PROTOCOL", "http/json")).await;
    let ada = drive.user("ada").await;
    let form = json!({"parent": ada.home, "name": "a", "kind": "folder"});
    ada.send(traced(ada.call("POST", "items").json(&form), 1)).await.ok();
    ada.send(traced(ada.call("GET", &format!("items/{}", ada.home)), 2)).await.ok();

    for (number, name, text) in [
        (1, "POST /api/items", "INSERT INTO stile_items"),
        (1, "POST /api/items", "COMMIT"),
        (2, "GET /api/items/{id}", "FROM stile_items"),
    ] {
        let request = first_span(&collector, number).await;
        assert_eq!(request.name, name);
        statement(&collector, &request, text).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_that_fails_for_want_of_postgres_shows_its_wait_and_its_status() {
    let (collector, (proxy, url)) =
        (Collector::start().await, Database::new().await.behind_proxy().await);
    let server = collector.hears(Setup::on(&url).args(&["--lease=0"])).start().await;
    proxy.cut();
    assert_eq!(
        server.rpc("read", CHECK, &check("Doc:a#view@ines")).code().await,
        Code::Unavailable
    );

    let call = collector.span("the call", |it| it.name == format!("POST /{CHECK}")).await;
    assert_eq!((call.failed, call.attribute("rpc.grpc.status_code")), (true, "14"));
    let names = ["rpc.system.name", "rpc.method", "rpc.response.status_code", "error.type"];
    let values = names.map(|name| call.attribute(name));
    assert_eq!(values, ["grpc", CHECK, "UNAVAILABLE", "UNAVAILABLE"]);
    child(&collector, &call, "catch up with Postgres").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_method_that_a_caller_makes_up_names_nothing() {
    let collector = Collector::start().await;
    let server = collector.hears(Setup::memory()).start().await;
    let call = server.call("read", "POST", "/grpc.health.v1.Health/MadeUp");
    traced(call.header("content-type", "application/grpc"), 1).await;

    assert_eq!(first_span(&collector, 1).await.name, "POST");
    assert!(server.stop().await.success());
    assert!(!collector.everything().contains("MadeUp"));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_edge_and_the_origin_keep_the_same_traces() {
    let collector = Collector::start().await;
    let setup = collector
        .hears(with_lasting_edge(Setup::memory()))
        .env("OTEL_TRACES_SAMPLER", "traceidratio");
    let server = setup.env("OTEL_TRACES_SAMPLER_ARG", "0.5").start().await;
    for number in [0xf0, 0x81, 0x10, 0x7e] {
        traced(server.call("edge", "GET", "/namespaces"), number).await.revision();
    }

    child(&collector, &first_span(&collector, 0x7e).await, "GET /namespaces").await;
    let mut kept: Vec<_> = collector.spans().into_iter().map(|span| span.trace).collect();
    kept.sort();
    assert_eq!(kept, [0x10, 0x10, 0x7e, 0x7e].map(trace_id));
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_is_sent_unless_it_is_turned_on() {
    let collector = Collector::start().await;
    let setup = collector.hears(with_lasting_edge(Setup::memory()));
    let server = setup.clone().env("OTEL_ENABLED", "false").start().await;
    traced(server.call("edge", "GET", "/namespaces"), 1).await.revision();
    assert!(server.stop().await.success());
    assert_eq!(collector.everything(), "");

    let refusal = setup.env("OTEL_EXPORTER_OTLP_PROTOCOL", "grpc").refusal().await;
    assert!(refusal.contains("OTEL_EXPORTER_OTLP_PROTOCOL is `grpc`"), "{refusal}");
}
