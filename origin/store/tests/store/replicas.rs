//! Several origins on one database, and what revisions promise across them.

use std::collections::BTreeMap;
use std::time::Duration;

use futures_util::future::{join, join_all};
use rustix::process::Signal;
use stile_testing::{Database, Server, Setup, eventually};

const TABLES: [&str; 4] = ["stile_head", "stile_writers", "stile_tuples", "stile_log"];

/// Started at the same moment, so that they also race to migrate.
async fn two_origins(setup: &Setup) -> (Server, Server) {
    join(setup.start(), setup.start()).await
}

async fn back_up(database: &Database) {
    let copies = TABLES.map(|table| format!("CREATE TABLE old_{table} AS TABLE {table};"));
    database.run(&copies.concat()).await;
}

async fn restore(database: &Database) {
    let steps = TABLES.map(|it| format!("DELETE FROM {it}; INSERT INTO {it} TABLE old_{it};"));
    database.run(&steps.concat()).await;
}

#[tokio::test]
async fn a_second_origin_follows_the_log_without_being_asked() {
    let (a, b) = two_origins(&Setup::on(&Database::new().await.url()).args(&["--lease=1h"])).await;
    a.put("Doc:a#viewers@ines").await.revision();
    eventually("the grant arrives", async || b.check("Doc:a#view@ines").await.allowed()).await;
    a.admin("DELETE", "?namespace=Doc").await.revision();
    eventually("it is revoked", async || !b.check("Doc:a#view@ines").await.allowed()).await;
    assert!(!b.log().contains("reloading"));
}

#[tokio::test]
async fn a_minimum_revision_is_never_answered_from_an_older_state() {
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let a = Setup::on(&database.url()).start().await;
    a.put("Doc:a#viewers@ines").await.revision();
    let b = Setup::on(&url).args(&["--lease=1h"]).start().await;

    proxy.cut();
    let revoked = a.patch(["-Doc:a#viewers@ines"]).await.revision();
    assert!(b.check("Doc:a#view@ines").await.allowed(), "stale, within its lease");
    b.check("Doc:a#view@ines").at_least(revoked).await.assert_refused(503, "database");

    proxy.mend();
    let reply = b.check("Doc:a#view@ines").at_least(revoked).await;
    assert_eq!((reply.allowed(), reply.revision()), (false, revoked));
}

#[tokio::test]
async fn with_no_lease_every_answer_has_every_acknowledged_write() {
    let (a, b) = two_origins(&Setup::on(&Database::new().await.url()).args(&["--lease=0"])).await;
    for _ in 0..10 {
        a.put("Doc:a#viewers@ines").await.revision();
        assert!(b.check("Doc:a#view@ines").await.allowed());
        b.patch(["-Doc:a#viewers@ines"]).await.revision();
        assert!(!a.check("Doc:a#view@ines").await.allowed());
    }
}

#[tokio::test]
async fn writers_on_two_origins_make_one_order() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url());
    let (a, b) = two_origins(&setup).await;
    // Each write takes the one seat from whoever has it, and leaves a mark of its own.
    let client = async |client: usize| {
        let mut revisions = Vec::new();
        for round in 0..10 {
            let mut changes: Vec<_> = (0..6).map(|it| format!("-Doc:seat#viewers@{it}")).collect();
            changes.push(format!("Doc:seat#viewers@{client}"));
            changes.push(format!("Doc:mark#viewers@{client}-{round}"));
            revisions.push([&a, &b][(client + round) % 2].patch(changes).await.revision());
        }
        assert!(revisions.is_sorted_by(|one, next| one.sequence < next.sequence));
        revisions
    };
    let mut order = BTreeMap::new();
    for revision in join_all((0..6).map(client)).await.concat() {
        assert_eq!(*order.entry(revision.sequence).or_insert(revision), revision);
    }
    assert!(order.keys().copied().eq(1..=order.len() as u64), "a gap in {order:?}");

    let (_, last) = order.pop_last().unwrap();
    let fresh = setup.start().await;
    assert_eq!(fresh.tuples_where("object=seat").await.len(), 1);
    assert_eq!(fresh.tuples_where("object=mark").await.len(), 60);
    for origin in [&a, &b] {
        assert_eq!(origin.get("/namespaces").at_least(last).await.revision(), last);
        assert_eq!(origin.tuples().await, fresh.tuples().await);
        assert!(!origin.log().contains("reloading"));
    }
}

#[tokio::test]
async fn a_revision_of_another_store_is_a_conflict() {
    let memory = Setup::memory().start().await;
    let postgres = Setup::on(&Database::new().await.url()).start().await;
    for (own, other) in [(&memory, &postgres), (&postgres, &memory)] {
        let revision = own.get("/namespaces").await.revision();
        own.put("Doc:a#viewers@ines").at_least(revision).await.revision();
        assert!(own.check("Doc:a#view@ines").at_least(revision).await.allowed());
        other.check("Doc:a#view@ines").at_least(revision).await.assert_refused(409, "history");
        other.put("Doc:b#viewers@ines").at_least(revision).await.assert_refused(409, "history");
    }
}

#[tokio::test]
async fn a_revision_lost_in_a_restore_stays_lost_when_its_number_comes_round_again() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).start().await;
    let kept = server.put("Doc:kept#viewers@ines").await.revision();
    back_up(&database).await;
    let lost = server.put("Doc:lost#viewers@ines").await.revision();
    restore(&database).await;

    let reused = server.put("Doc:new#viewers@ines").await.revision();
    assert_eq!(reused.sequence, lost.sequence);
    assert_eq!(server.tuples().await, ["Doc:kept#viewers@ines", "Doc:new#viewers@ines"]);
    assert!(server.check("Doc:kept#view@ines").at_least(kept).await.allowed());
    server.check("Doc:lost#view@ines").at_least(lost).await.assert_refused(409, "restore");
}

#[tokio::test]
async fn an_origin_that_slept_through_a_restore_does_not_build_on_what_was_lost() {
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let sleeper = Setup::on(&url).start().await;
    back_up(&database).await;
    sleeper.put("Doc:lost#viewers@ines").await.revision();
    proxy.cut();
    restore(&database).await;
    let other = Setup::on(&database.url()).start().await;
    other.put("Doc:a#viewers@ines").await.revision();
    let last = other.put("Doc:b#viewers@ines").await.revision();

    proxy.mend();
    assert!(!sleeper.check("Doc:lost#view@ines").at_least(last).await.allowed());
    assert_eq!(sleeper.tuples().await, other.tuples().await);
}

#[tokio::test]
async fn an_origin_that_fell_behind_the_trimmed_log_reloads() {
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let a = Setup::on(&database.url()).args(&["--log-retention=0"]).start().await;
    a.put("Doc:a#viewers@ines").await.revision();
    let b = Setup::on(&url).start().await;
    proxy.cut();
    a.put("Doc:a#banned@ines").await.revision();
    let logged = "SELECT count(*) FROM stile_log";
    eventually("the log is trimmed", async || database.number(logged).await == 0).await;
    let last = a.put("Doc:b#viewers@ines").await.revision();

    proxy.mend();
    assert!(!b.check("Doc:a#view@ines").at_least(last).await.allowed());
    assert_eq!(b.tuples().await, a.tuples().await);
}

#[tokio::test]
async fn an_origin_that_was_frozen_past_its_lease_does_not_answer_from_the_past() {
    let setup = Setup::on(&Database::new().await.url()).args(&["--lease=200ms"]);
    let (a, b) = two_origins(&setup).await;
    b.put("Doc:a#viewers@ines").await.revision();
    b.signal(Signal::STOP);
    a.patch(["-Doc:a#viewers@ines"]).await.revision();
    tokio::time::sleep(Duration::from_millis(200)).await;
    b.signal(Signal::CONT);
    assert!(!b.check("Doc:a#view@ines").await.allowed());
}
