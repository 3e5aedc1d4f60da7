//! An edge before several origins, which die, lose Postgres and are stopped.

use rustix::process::Signal;
use stile_testing::edge::{Edge, origin, outcome};
use stile_testing::proxy::Proxy;
use stile_testing::{Call, Database, Server, Setup, eventually, tuple_json};

const WRITES: &str = r#"stile_http_requests_total{port="write",code="201"}"#;

async fn before_all(reads: &[String], writes: &[String], any: &Server) -> Edge {
    let (reads, writes) = (reads.join(", "), writes.join(","));
    Edge::with(any, &[("STILE_READ_URL", &reads), ("STILE_WRITE_URL", &writes)]).await
}

fn urls(origins: &[Server], port: &str) -> Vec<String> {
    origins.iter().map(|origin| origin.url(port)).collect()
}

async fn before(origins: &[Server]) -> Edge {
    before_all(&urls(origins, "read"), &urls(origins, "write"), &origins[0]).await
}

fn grant(edge: &Edge, object: &str) -> Call {
    edge.call("PUT", "/admin/relation-tuples")
        .json(&tuple_json(&format!("Doc:{object}#viewers@ines")))
}

/// Which of them the edge talks to, going by where a write lands.
async fn in_use(edge: &Edge, origins: &[Server]) -> usize {
    let writes = || futures_util::future::join_all(origins.iter().map(|it| it.metric(WRITES)));
    let before = writes().await;
    grant(edge, "probe").await.revision();
    writes().await.into_iter().zip(before).position(|(now, before)| now > before).unwrap()
}

#[tokio::test]
async fn checks_and_reads_go_on_while_any_origin_lives() {
    let setup = origin(Setup::on(&Database::new().await.url()), "1h");
    let mut origins = futures_util::future::join_all([(); 3].map(|()| setup.start())).await;
    let edge = before(&origins).await;
    grant(&edge, "a").await.revision();
    assert_eq!(outcome(edge.check("Doc:a#view@ines")).await, (true, "miss"));

    origins.remove(in_use(&edge, &origins).await).kill();
    let revoked = origins[0].patch(["-Doc:a#viewers@ines"]).await.revision();
    assert_eq!(outcome(edge.check("Doc:a#view@ines").at_least(revoked)).await, (false, "miss"));

    origins.remove(in_use(&edge, &origins).await).kill();
    edge.call("GET", "/namespaces").await.revision();
    grant(&edge, "b").await.revision();
    assert!(edge.check("Doc:b#view@ines").await.allowed());

    origins.remove(0).kill();
    edge.check("Doc:c#view@ines").await.assert_refused(503, "origin cannot be reached");
}

#[tokio::test]
async fn an_origin_that_hangs_is_left() {
    let setup = origin(Setup::on(&Database::new().await.url()), "0");
    let origins = [setup.start().await, setup.start().await];
    let edge = before(&origins).await;
    let first = in_use(&edge, &origins).await;

    origins[first].signal(Signal::STOP);
    assert_eq!(outcome(edge.check("Doc:probe#view@ines")).await, (true, "miss"));
    grant(&edge, "a").await.revision();
    origins.into_iter().for_each(Server::kill);
}

#[tokio::test]
async fn an_origin_that_has_lost_postgres_is_left() {
    let database = Database::new().await;
    let (mut proxies, mut origins) = (Vec::new(), Vec::new());
    for _ in 0..2 {
        let (proxy, url) = database.behind_proxy().await;
        origins.push(origin(Setup::on(&url), "0").start().await);
        proxies.push(proxy);
    }
    let edge = before(&origins).await;
    let first = in_use(&edge, &origins).await;

    proxies[first].cut();
    assert_eq!(outcome(edge.check("Doc:probe#view@ines")).await, (true, "miss"));
    assert_ne!(in_use(&edge, &origins).await, first);
}

#[tokio::test]
async fn an_origin_that_is_stopping_is_left_before_it_closes_and_no_write_fails() {
    let setup = origin(Setup::on(&Database::new().await.url()), "2s").args(&["--drain-delay=1h"]);
    let origins = [setup.start().await, setup.start().await];
    let edge = before(&origins).await;
    let first = in_use(&edge, &origins).await;

    origins[first].signal(Signal::TERM);
    eventually("the edge has moved", async || in_use(&edge, &origins).await != first).await;
    origins[first].get("/health/ready").await.assert_refused(503, "stopping");
    assert!(origins[first].check("Doc:probe#view@ines").await.allowed());
    origins.into_iter().for_each(Server::kill);
}

#[tokio::test]
async fn a_write_whose_answer_is_lost_is_not_sent_again() {
    let setup = origin(Setup::memory(), "2s");
    let origins = [setup.start().await, setup.start().await];
    let mut proxies = Vec::new();
    for url in urls(&origins, "write") {
        proxies.push(Proxy::to_port(url["http://".len()..].parse().unwrap()).await);
    }
    proxies.iter().for_each(|proxy| proxy.lose_reply_to(b"ines"));
    let writes = Vec::from_iter(proxies.iter().map(|it| format!("http://{}", it.address())));
    let edge = before_all(&urls(&origins, "read"), &writes, &origins[0]).await;

    grant(&edge, "a").await.assert_refused(503, "may or may not");
    assert_eq!(origins[0].metric(WRITES).await + origins[1].metric(WRITES).await, 1.0);
}
