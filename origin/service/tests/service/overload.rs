//! Past what it can take on, an origin says 503 by name, stays small, and is still healthy.

use futures_util::future::{join_all, select_all};
use serde_json::json;
use stile_testing::raw::Raw;
use stile_testing::{DEADLINE, Server, Setup, eventually, tuple_json};
use tonic::Code;

use crate::grpc::client::{CHECK, GrpcPorts, check};

const QUESTION: &str = "Doc:a#view@ines";
const WATCH: &str = "GET /relation-tuples/watch HTTP/1.1\r\nhost: stile\r\n\r\n";

async fn refusals(server: &Server, limit: &str) -> f64 {
    server.metric(&format!(r#"stile_overload_refusals_total{{limit="{limit}"}}"#)).await
}

#[tokio::test(flavor = "multi_thread")]
async fn past_the_connection_limit_only_health_and_metrics_are_answered() {
    let server = Setup::memory().args(&["--max-connections=2"]).start().await;
    let url = server.url("read");
    let mut watchers = [Raw::send(&url, WATCH).await, Raw::send(&url, WATCH).await];
    for watcher in &mut watchers {
        assert_eq!(watcher.reply().await.status, 200);
    }
    // More than there is room for even as overflow.
    let mut silent = Vec::new();
    for _ in 0..300 {
        silent.push(Raw::send(&url, "").await);
    }

    let refused = server.check(QUESTION).await;
    refused.assert_refused(503, "--max-connections");
    assert_eq!(refused.header("retry-after"), Some("1"));
    let call = server.rpc("read", CHECK, &check(QUESTION));
    call.assert_refused(Code::Unavailable, "--max-connections").await;
    for dialect in ["grpc+proto", "grpc-web+proto", "grpc-web-text+proto"] {
        let content_type = format!("application/{dialect}");
        let call = server.call("read", "POST", &format!("/{CHECK}"));
        let refused = call.header("content-type", &content_type).await;
        assert_eq!((refused.status, refused.header("grpc-status")), (200, Some("14")));
        let answered_as = refused.header("content-type").unwrap();
        assert_eq!(answered_as.trim_end_matches("+proto"), content_type.trim_end_matches("+proto"));
    }
    assert_eq!(server.get("/health/ready").await.status, 200);
    assert_eq!(refusals(&server, "max-connections").await, 5.0);

    drop((watchers, silent));
    eventually("there is room", async || server.check(QUESTION).await.status == 200).await;
}

#[tokio::test]
async fn an_idle_connection_gives_up_its_place_when_that_is_needed() {
    let flags = ["--max-connections=1", "--client-timeout=3s", "--log-level=debug"];
    let server = Setup::memory().args(&flags).start().await;
    Raw::send(&server.url("read"), "").await.closed().await;
    assert!(server.log().contains("its place is needed"));
}

#[tokio::test]
async fn more_bodies_than_fit_in_memory_are_refused_while_checks_go_on() {
    let server =
        Setup::memory().memory_cap(192).args(&["--max-held-bytes=100000000"]).start().await;
    let mut senders = Vec::new();
    for _ in 0..32 {
        let route = "POST /relation-tuples/check";
        let mut sender = Raw::announce(&server.url("read"), route, Some(16 << 20)).await;
        sender.send_spaces(8).await;
        senders.push(sender);
    }

    let replies = senders.iter_mut().map(|sender| Box::pin(sender.reply()));
    select_all(replies).await.0.assert_refused(503, "--max-held-bytes");
    assert!(!server.check(QUESTION).await.allowed());
    server.put("Doc:a#viewers@ines").await.revision();
    assert_eq!(server.get("/health/ready").await.status, 200);
    assert!((50e6..=100e6).contains(&server.metric("stile_held_bytes").await));

    drop(senders);
    eventually("all is given back", async || server.metric("stile_held_bytes").await == 0.0).await;
    assert_eq!(server.check_batch(vec![tuple_json(QUESTION); 2000]).await.status, 200);
}

#[tokio::test]
async fn an_answer_that_there_is_no_room_for_is_refused_and_one_that_is_alone_is_not() {
    let server = Setup::memory().args(&["--max-held-bytes=0"]).start().await;
    // A small question with a large answer: each entry gets an error.
    let batch = || server.check_batch(vec![json!({}); 5000]);
    assert!(batch().await.text.len() > 300_000);

    eventually("all is given back", async || server.metric("stile_held_bytes").await == 0.0).await;
    let route = "POST /relation-tuples/check";
    let mut hog = Raw::announce(&server.url("read"), route, Some(2 << 20)).await;
    hog.send_spaces(1).await;
    eventually("it is held", async || server.metric("stile_held_bytes").await > 0.0).await;
    batch().await.assert_refused(503, "--max-held-bytes");
}

#[tokio::test]
async fn while_long_computations_are_refused_checks_are_not() {
    let server = Setup::memory().args(&["--max-computations=1"]).start().await;
    let load = async || {
        loop {
            server.check_batch(vec![tuple_json(QUESTION); 2000]).await;
        }
    };
    let until_refused = async {
        while refusals(&server, "max-computations").await < 3.0 {
            assert!(!server.check(QUESTION).await.allowed());
            let other = server.get("/namespaces").await;
            if other.status != 200 {
                other.assert_refused(503, "--max-computations");
            }
        }
    };
    tokio::select! {
        _ = join_all([load(), load()]) => {}
        outcome = tokio::time::timeout(DEADLINE, until_refused) => outcome.expect("none was refused"),
    }
}
