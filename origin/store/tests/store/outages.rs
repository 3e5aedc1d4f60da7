//! Without Postgres an origin fails closed, and with it back it recovers by itself.

use stile_testing::proxy::Proxy;
use stile_testing::{Database, Setup, eventually};

async fn fails_closed_and_recovers(fail: fn(&Proxy)) {
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let server = Setup::on(&url).args(&["--lease=200ms", "--database-timeout=3s"]).start().await;
    let other = Setup::on(&database.url()).start().await;
    server.put("Doc:a#viewers@ines").await.revision();

    fail(&proxy);
    other.patch(["-Doc:a#viewers@ines"]).await.revision();
    eventually("it is not ready", async || server.get("/health/ready").await.status == 503).await;
    let calls = [
        server.check("Doc:a#view@ines"),
        server.check_batch(vec![]),
        server.get("/relation-tuples"),
        server.put("Doc:b#viewers@ines"),
    ];
    for reply in futures_util::future::join_all(calls.map(IntoFuture::into_future)).await {
        reply.assert_refused(503, "database");
    }
    assert_eq!(server.get("/health/alive").await.status, 200);

    proxy.mend();
    eventually("it is ready", async || server.get("/health/ready").await.status == 200).await;
    assert!(!server.check("Doc:a#view@ines").await.allowed());
    server.put("Doc:c#viewers@ines").await.revision();
    assert_eq!(server.tuples().await, ["Doc:c#viewers@ines"]);
}

#[tokio::test]
async fn a_database_that_refuses_gives_503_until_it_is_back() {
    fails_closed_and_recovers(Proxy::cut).await;
}

#[tokio::test]
async fn a_database_that_hangs_gives_503_until_it_is_back() {
    fails_closed_and_recovers(Proxy::hang).await;
}

#[tokio::test]
async fn connections_that_died_while_idle_cost_no_request() {
    let database = Database::new().await;
    let url = database.url() + "&application_name=doomed";
    let server = Setup::on(&url).args(&["--lease=0"]).start().await;
    server.put("Doc:a#viewers@ines").await.revision();
    let end = "SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity \
               WHERE application_name = 'doomed'";
    assert!(database.number(end).await >= 2);

    assert!(server.check("Doc:a#view@ines").await.allowed());
    assert_eq!(server.put("Doc:b#viewers@ines").await.status, 201);
}

#[tokio::test]
async fn a_commit_whose_reply_is_lost_is_reported_in_doubt_and_then_found() {
    let (proxy, url) = Database::new().await.behind_proxy().await;
    let server = Setup::on(&url).start().await;
    let before = server.put("Doc:a#viewers@ines").await.revision();

    proxy.lose_reply_to(b"COMMIT\0");
    server.put("Doc:b#viewers@ines").await.assert_refused(503, "may or may not");
    proxy.mend();

    let after = server.put("Doc:c#viewers@ines").await.revision();
    assert_eq!(after.sequence, before.sequence + 2);
    assert_ne!(after.writer, before.writer);
    assert!(server.check("Doc:b#view@ines").await.allowed());
}

#[tokio::test]
async fn a_database_that_is_down_at_start_up_is_named_without_its_password() {
    let (proxy, url) = Database::new().await.behind_proxy().await;
    proxy.cut();
    let setup = Setup::on(&url.replace("stile@", "stile:hunter2@"));
    let said = setup.args(&["--database-timeout=100ms", "--log-level=trace"]).refusal().await;
    assert!(said.contains("cannot open the database") && !said.contains("hunter2"), "{said}");
}
