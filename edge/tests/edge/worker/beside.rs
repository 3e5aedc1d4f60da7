//! `stile serve --edge-port`.

use std::time::Duration;

use rustix::process::Signal;
use stile_testing::edge::{outcome, with_edge};
use stile_testing::{Call, Database, Server, Setup, eventually, tuple_json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

const QUESTION: &str = "Doc:plans#view@User:ines";

fn check(server: &Server) -> Call {
    server.call("edge", "POST", "/relation-tuples/check/openapi").json(&tuple_json(QUESTION))
}

fn grant(server: &Server) -> Call {
    let grant = tuple_json("Doc:plans#viewers@User:ines");
    server.call("edge", "PUT", "/admin/relation-tuples").json(&grant)
}

#[tokio::test]
async fn a_write_through_the_edge_reaches_postgres_and_the_very_next_check() {
    let server = with_edge(Setup::private()).args(&["--lease=1h"]).start().await;
    assert_eq!(server.call("edge", "GET", "/health/ready").await.status, 200);
    assert_eq!(outcome(check(&server)).await, (false, "miss"));

    grant(&server).await.revision();

    assert_eq!(outcome(check(&server)).await, (true, "miss"));
    assert_eq!(outcome(check(&server)).await, (true, "hit"));
}

#[tokio::test]
async fn a_body_in_chunks_is_answered_and_a_very_long_one_is_left_to_the_origin() {
    let server = with_edge(Setup::memory()).start().await;
    let body = tuple_json(QUESTION).to_string();

    for (padding, way) in [(0, "miss"), (2 << 20, "pass")] {
        let chunk = body.clone() + &" ".repeat(padding);
        let request = format!(
            "POST /relation-tuples/check HTTP/1.1\r\nhost: edge\r\ntransfer-encoding: chunked\r\n\r\n\
             {:x}\r\n{chunk}\r\n0\r\n\r\n",
            chunk.len()
        );
        let mut stream = TcpStream::connect(&server.url("edge")["http://".len()..]).await.unwrap();
        stream.write_all(request.as_bytes()).await.unwrap();
        let mut reply = Vec::new();
        while !reply.ends_with(b"\r\n\r\n") {
            reply.push(stream.read_u8().await.unwrap().to_ascii_lowercase());
        }
        let reply = String::from_utf8(reply).unwrap();
        assert!(
            reply.contains(" 403 ") && reply.contains(&format!("stile-cache: {way}")),
            "{reply}"
        );
    }
}

#[tokio::test]
async fn with_the_origin_stopped_the_answer_becomes_503() {
    let server = with_edge(Setup::memory()).args(&["--lease=300ms"]).start().await;
    check(&server).await.revision();

    server.signal(Signal::STOP);
    tokio::time::sleep(Duration::from_millis(300)).await;
    let reply = check(&server).await;
    server.signal(Signal::CONT);

    reply.assert_refused(503, "origin cannot be reached");
}

#[tokio::test]
async fn the_edge_ends_with_the_origin_even_if_that_is_killed() {
    let signals =
        [Signal::TERM].into_iter().chain(cfg!(target_os = "linux").then_some(Signal::KILL));
    for signal in signals {
        let server = with_edge(Setup::memory()).start().await;
        let address = server.url("edge").replace("http://", "");

        server.signal(signal);

        eventually("the port is free", async || TcpStream::connect(&address).await.is_err()).await;
    }
}

#[tokio::test]
async fn a_slow_write_through_the_edge_is_answered_before_the_server_stops() {
    let database = Database::new().await;
    let server = with_edge(Setup::on(&database.url()))
        .args(&["--database-timeout=1m", "--lease=1h"])
        .start()
        .await;
    let blocker = &mut database.connect().await;
    sqlx::raw_sql("BEGIN; LOCK stile_tuples").execute(&mut *blocker).await.unwrap();
    let write = tokio::spawn(grant(&server).into_future());
    database.until_a_write_waits().await;

    server.signal(Signal::TERM);
    // Longer than workerd is given once the origin has answered all.
    tokio::time::sleep(Duration::from_millis(2200)).await;
    sqlx::raw_sql("ROLLBACK").execute(blocker).await.unwrap();
    assert_eq!(write.await.unwrap().status, 201);
    assert!(server.stop().await.success());
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_write_port_kept_on_another_address_is_not_opened_through_the_edge() {
    let config =
        "dsn: memory\nnamespaces: {location: 'file://model.ts'}\nserve: {write: {host: 127.0.0.2}}";
    let server = with_edge(Setup::keto(config)).start().await;

    grant(&server).await.assert_refused(404, "no such route");
}

#[tokio::test]
async fn a_browser_gets_the_origins_cors_headers_however_warm_the_cache() {
    let cors = "serve: {read: {cors: {enabled: true, allowed_origins: ['https://app.example']}}}";
    let config = format!("dsn: memory\nnamespaces: {{location: 'file://model.ts'}}\n{cors}");
    let server = with_edge(Setup::keto(&config)).start().await;
    check(&server).await.revision();

    let reply = check(&server).header("origin", "https://app.example").await;

    assert_eq!(reply.header("access-control-allow-origin"), Some("https://app.example"));
}

#[tokio::test]
async fn a_missing_workerd_stops_start_up_and_says_where_to_put_it() {
    let setup = with_edge(Setup::memory()).env("STILE_WORKERD", "nowhere");

    assert!(setup.refusal().await.contains("STILE_WORKERD names nowhere"));
}
