use opentelemetry_proto::tonic::metrics::v1::metric::Data;
use opentelemetry_proto::tonic::metrics::v1::number_data_point::Value;
use stile_testing::collector::{Collector, attributes};
use stile_testing::edge::{Edge, origin, outcome};
use stile_testing::{Database, Setup, eventually};
use tonic::Code;

use crate::grpc::client::{CHECK, GrpcPorts, check};

const LAG: &str = "stile_replica_lag_seconds";

#[tokio::test(flavor = "multi_thread")]
async fn a_grpc_call_counts_under_its_own_status() {
    let server = Setup::memory().start().await;
    for (question, code) in
        [("Doc:a#view@ines", Code::Ok), ("Doc:a#fly@ines", Code::InvalidArgument)]
    {
        assert_eq!(server.rpc("read", CHECK, &check(question)).code().await, code);
    }

    let page = server.get("/metrics/prometheus").await;
    assert_eq!(page.metric(r#"stile_grpc_requests_total{port="read",code="Ok"}"#), 1.0);
    let refused = r#"stile_grpc_requests_total{port="read",code="InvalidArgument"}"#;
    assert_eq!(page.metric(refused), 1.0);
    assert_eq!(page.metric(r#"stile_http_requests_total{port="read",code="200"}"#), 0.0);
}

#[tokio::test]
async fn each_answer_is_in_the_histogram_of_its_port() {
    let (proxy, url) = Database::new().await.behind_proxy().await;
    let server = Setup::on(&url).args(&["--database-timeout=1s"]).start().await;
    server.put("Doc:a#viewers@ines").await.revision();
    proxy.hang();
    assert_eq!(server.put("Doc:b#viewers@ines").await.status, 503);
    proxy.mend();

    let page = server.get("/metrics/prometheus").await;
    let series = |rest: &str| page.metric(&format!("stile_http_request_duration_seconds_{rest}"));
    assert_eq!(series(r#"count{port="write"}"#), 2.0);
    assert_eq!(series(r#"bucket{le="+Inf",port="write"}"#), 2.0, "{}", page.text);
    // The second waited for a second at least.
    assert!(series(r#"bucket{le="0.25",port="write"}"#) <= 1.0);
    assert!(series(r#"sum{port="write"}"#) >= 0.9);
}

#[tokio::test]
async fn the_origin_counts_the_edges_hits_for_it() {
    let server = origin(Setup::memory(), "1h").start().await;
    let edge = Edge::before(&server).await;
    edge.call("GET", "/namespaces").await.revision();
    for (object, way) in [("a", "miss"), ("a", "hit"), ("a", "hit"), ("a", "hit"), ("b", "miss")] {
        assert_eq!(outcome(edge.check(&format!("Doc:{object}#view@ines"))).await, (false, way));
    }

    // The last miss brought the counts, and is not yet among them.
    let page = server.get("/metrics/prometheus").await;
    let count = |way| page.metric(&format!(r#"stile_edge_requests_total{{cache="{way}"}}"#));
    assert_eq!(["hit", "miss", "pass"].map(count), [3.0, 1.0, 1.0]);
}

#[tokio::test]
async fn the_lag_grows_while_postgres_is_out_of_reach_and_falls_once_it_is_back() {
    let (proxy, url) = Database::new().await.behind_proxy().await;
    let server = Setup::on(&url).args(&["--lease=200ms"]).start().await;
    proxy.cut();
    eventually("it lags", async || server.metric(LAG).await > 0.5).await;
    proxy.mend();
    eventually("it is level", async || server.metric(LAG).await < 0.5).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_collector_gets_every_metric_that_prometheus_does_and_the_last_at_shutdown() {
    let collector = Collector::start().await;
    let server = collector.hears(Setup::memory()).start().await;
    server.put("Doc:a#viewers@ines").await.revision();
    assert_eq!(server.rpc("read", CHECK, &check("Doc:a#view@ines")).code().await, Code::Ok);
    let page = server.get("/metrics/prometheus").await.text;
    assert!(server.stop().await.success());

    let metrics = collector.metrics();
    let documented = include_str!("../../../../../docs/operators/telemetry.md");
    let names = page.lines().filter_map(|it| it.strip_prefix("# TYPE stile_")?.split(' ').next());
    let mut expected = Vec::new();
    for name in names {
        assert!(
            documented.contains(&format!("`stile_{name}")),
            "docs/operators/telemetry.md lacks {name}"
        );
        expected.push(match name {
            "http_request_duration_seconds" => "http.server.request.duration".into(),
            name => format!("stile.{name}"),
        });
    }
    expected.sort();
    assert_eq!(Vec::from_iter(metrics.keys().cloned()), expected);

    let Some(Data::Sum(checks)) = &metrics["stile.checks"].data else { panic!("{metrics:?}") };
    let mut points = checks.data_points.iter();
    let allowed = points.find(|point| attributes(&point.attributes)["result"] == "allowed");
    assert_eq!(allowed.unwrap().value, Some(Value::AsInt(1)));
}
