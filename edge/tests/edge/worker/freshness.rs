//! How old an answer can be.

use std::time::Duration;

use stile_testing::edge::{Edge, origin, outcome};
use stile_testing::{Database, MODEL, Server, Setup, eventually};
use tokio::time::sleep;

const GRANT: &str = "Doc:plans#viewers@User:ines";
const REVOKE: &str = "-Doc:plans#viewers@User:ines";
const QUESTION: &str = "Doc:plans#view@User:ines";
const ELSEWHERE: &str = "Doc:other#view@User:ines";

/// An origin with one grant, and an edge that has it cached.
async fn warm(setup: &Setup) -> (Server, Edge) {
    let server = setup.start().await;
    server.put(GRANT).await.revision();
    let edge = Edge::before(&server).await;
    eventually("a hit", async || outcome(edge.check(QUESTION)).await == (true, "hit")).await;
    (server, edge)
}

#[tokio::test]
async fn a_revocation_holds_at_once_by_revision() {
    let database = Database::new().await;
    let (server, edge) = warm(&origin(Setup::on(&database.url()), "1h")).await;

    let revoked = server.patch([REVOKE]).await.revision();

    assert_eq!(outcome(edge.check(QUESTION)).await, (true, "hit"), "the lease should hold");
    assert_eq!(outcome(edge.check(QUESTION).at_least(revoked)).await, (false, "miss"));
    assert_eq!(outcome(edge.check(QUESTION).at_least(revoked)).await, (false, "hit"));
    assert_eq!(edge.check(QUESTION).await.revision(), revoked);
}

#[tokio::test]
async fn a_revocation_at_another_origin_holds_within_one_lease() {
    let database = Database::new().await;
    let setup = origin(Setup::on(&database.url()), "700ms");
    let (_server, edge) = warm(&setup).await;

    setup.start().await.patch([REVOKE]).await.revision();
    sleep(Duration::from_millis(700)).await;

    assert!(!edge.check(QUESTION).await.allowed());
}

#[tokio::test]
async fn with_a_lease_of_zero_every_check_asks_the_origin() {
    let database = Database::new().await;
    let server = origin(Setup::on(&database.url()), "0s").start().await;
    let edge = Edge::before(&server).await;

    for (change, allowed) in [(GRANT, true), (GRANT, true), (REVOKE, false)] {
        server.patch([change]).await.revision();
        assert_eq!(outcome(edge.check(QUESTION)).await, (allowed, "miss"));
    }
    assert_eq!(edge.trips().len(), 3);
}

#[tokio::test]
async fn a_fetch_that_races_a_write_cannot_cache_the_old_state() {
    let database = Database::new().await;
    let server = origin(Setup::on(&database.url()), "1h").start().await;
    server.put(GRANT).await.revision();
    let edge = Edge::before(&server).await;
    edge.check(ELSEWHERE).await;

    // The grant is on its way to the edge when the edge hears that it was revoked.
    let delayed = edge.delay_next_answer();
    let racing = tokio::spawn(edge.check(QUESTION).into_future());
    delayed.answered.await.unwrap();
    let revoked = server.patch([REVOKE]).await.revision();
    edge.check(ELSEWHERE).at_least(revoked).await.revision();
    delayed.release.send(()).unwrap();
    assert_ne!(racing.await.unwrap().revision(), revoked);

    assert_eq!(outcome(edge.check(QUESTION)).await, (false, "miss"));
}

#[tokio::test]
async fn an_answer_that_was_held_up_does_not_start_a_new_lease() {
    let server = origin(Setup::memory(), "500ms").start().await;
    server.put(GRANT).await.revision();
    let edge = Edge::before(&server).await;

    let delayed = edge.delay_next_answer();
    let slow = tokio::spawn(edge.check(QUESTION).into_future());
    delayed.answered.await.unwrap();
    server.patch([REVOKE]).await.revision();
    sleep(Duration::from_millis(500)).await;
    delayed.release.send(()).unwrap();
    slow.await.unwrap();

    assert!(!edge.check(QUESTION).await.allowed());
}

#[tokio::test]
async fn with_the_origin_gone_the_answer_becomes_503_and_comes_back_with_it() {
    let database = Database::new().await;
    let (_server, edge) = warm(&origin(Setup::on(&database.url()), "700ms")).await;

    for fail in [stile_testing::proxy::Proxy::cut, stile_testing::proxy::Proxy::hang] {
        fail(&edge.network);
        sleep(Duration::from_millis(700)).await;
        edge.check(QUESTION).await.assert_refused(503, "origin cannot be reached");
        edge.network.mend();
        eventually("it answers", async || edge.check(QUESTION).await.status == 200).await;
    }
    edge.network.cut();
    assert_eq!(edge.call("GET", "/health/ready").await.status, 503);
}

#[tokio::test]
async fn the_lease_counts_from_the_origins_last_contact_with_postgres() {
    let database = Database::new().await;
    let (postgres, url) = database.behind_proxy().await;
    let (_server, edge) = warm(&origin(Setup::on(&url), "1s")).await;

    postgres.cut();
    // These renew the edge's lease from an origin that still answers.
    let asking = async {
        loop {
            edge.check(QUESTION).await;
        }
    };
    let _ = tokio::time::timeout(Duration::from_secs(1), asking).await;

    assert_eq!(edge.check(QUESTION).await.status, 503);
}

#[tokio::test]
async fn a_model_change_empties_the_cache() {
    let setup = origin(Setup::memory(), "1h");
    let (server, edge) = warm(&setup).await;

    setup.write("model.ts", MODEL.replace("!this.related.banned", "!this.related.viewers"));
    eventually("the model reloads", async || !server.check(QUESTION).await.allowed()).await;
    edge.check(ELSEWHERE).await.revision();

    assert_eq!(outcome(edge.check(QUESTION)).await, (false, "miss"));
}

#[tokio::test]
async fn a_restored_database_empties_the_cache_even_at_the_same_sequence_number() {
    const TABLES: [&str; 4] = ["stile_head", "stile_writers", "stile_log", "stile_tuples"];
    let database = Database::new().await;
    let setup = origin(Setup::on(&database.url()), "1h");
    setup.start().await.stop().await;
    database
        .run(&TABLES.map(|it| format!("CREATE TABLE backup_{it} AS TABLE {it};")).concat())
        .await;
    let (server, edge) = warm(&setup).await;
    let lost = edge.check(QUESTION).await.revision();

    database
        .run(
            &TABLES
                .map(|it| format!("DELETE FROM {it}; INSERT INTO {it} TABLE backup_{it};"))
                .concat(),
        )
        .await;
    let after = server.put("Doc:other#viewers@User:omar").await.revision();
    assert_eq!(after.sequence, lost.sequence);

    assert_eq!(outcome(edge.check(QUESTION).at_least(after)).await, (false, "miss"));
    edge.check(QUESTION).at_least(lost).await.assert_refused(409, "restore");
}

#[tokio::test]
async fn a_gap_in_the_log_empties_the_cache() {
    let database = Database::new().await;
    let setup = origin(Setup::on(&database.url()), "1h");
    let (server, edge) = warm(&setup).await;

    // An origin that starts after the revocation cannot tell the edge of it.
    let revoked = server.patch([REVOKE]).await.revision();
    let newcomer = setup.start().await;
    edge.switch_to(&newcomer);
    edge.check(ELSEWHERE).at_least(revoked).await.revision();

    assert_eq!(outcome(edge.check(QUESTION)).await, (false, "miss"));
}

#[tokio::test]
async fn under_concurrent_writes_no_answer_differs_from_the_revision_that_it_names() {
    let server = origin(Setup::memory(), "50ms").start().await;
    server.put("Doc:plans#viewers@Group:staff#members").await.revision();
    let edge = Edge::before(&server).await;

    // Ines is a member at every even sequence number.
    let writing = async {
        for prefix in ["", "-"].into_iter().cycle().take(200) {
            let revision =
                server.patch([format!("{prefix}Group:staff#members@User:ines")]).await.revision();
            assert_eq!(edge.check(QUESTION).at_least(revision).await.allowed(), prefix.is_empty());
        }
    };
    let reading = async || loop {
        let reply = edge.check(QUESTION).await;
        assert_eq!(reply.allowed(), reply.revision().sequence.is_multiple_of(2));
    };
    tokio::select! {
        () = writing => {}
        _ = futures_util::future::join_all([reading(), reading(), reading()]) => {}
    }
}
