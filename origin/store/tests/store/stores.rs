//! Many stores on one database: following, eviction and housekeeping.

use futures_util::future::join_all;
use sqlx::Executor;
use stile_testing::shell::viewers;
use stile_testing::{Database, Events, MODEL, Setup, eventually};

const INES: &str = "Doc:plan#view@User:ines";

#[tokio::test]
async fn every_origin_sees_a_stores_writes_and_models_in_order_and_then_its_end() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url()).args(&["--lease=300ms", "--log-retention=1s"]);
    let (first, second) = (setup.start().await, setup.start().await);
    let (here, bystander) = (first.new_store(MODEL).await, first.new_store(MODEL).await);
    let there = second.in_store(here.id());
    let mut watch = Events::open(&there, "", None).await;
    bystander.put("Doc:plan#viewers@User:ines").await.revision();

    let revisions = [
        here.admin("PUT", "/import").body(viewers(300)).await.revision(),
        there.put("Doc:plan#viewers@User:ines").await.revision(),
        here.put_model(&MODEL.replace("viewers", "readers"), "rename=Doc.viewers:readers")
            .await
            .revision(),
        there.put("Doc:plan#readers@User:omar").await.revision(),
    ];
    watch.next().await.unwrap();
    for revision in revisions {
        watch.expect("commit", revision).await;
    }
    let third = setup.start().await;
    for origin in [&here, &there, &third.in_store(here.id())] {
        assert!(origin.check(INES).at_least(revisions[3]).await.allowed());
        assert_eq!(origin.tuples().await.len(), 302);
    }
    assert_eq!(first.tuples().await, [""; 0]);
    eventually("the logs are trimmed", async || {
        database.number("SELECT count(*) FROM stile_store_log").await == 0
    })
    .await;

    assert_eq!(
        first.call("write", "DELETE", &format!("/admin/stores/{}", here.id())).await.status,
        204
    );
    there.put("Doc:plan#readers@User:eve").await.assert_refused(404, "no such store");
    assert_eq!(watch.next().await.unwrap().0, "error");
    eventually("it is purged", async || {
        database.number("SELECT count(*) FROM stile_stores").await == 2
    })
    .await;
    for table in ["heads", "writers", "tuples", "history", "models"] {
        assert_eq!(
            database
                .number(&format!("SELECT count(DISTINCT store) FROM stile_store_{table}"))
                .await,
            1
        );
    }
    assert!(bystander.check(INES).await.allowed());
}

#[tokio::test]
async fn stores_are_evicted_by_bytes_unless_in_use_and_come_back_as_they_were() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).args(&["--max-loaded-bytes=600000"]).start().await;
    let stores = join_all((0..8).map(|_| server.new_store(MODEL))).await;
    let mut watch = Events::open(&stores[0], "", None).await;
    // Three of them fit, beside the default store.
    let all_fit = async || server.metric("stile_stores_loaded").await <= 4.0;
    eventually("the rest are evicted", all_fit).await;
    let mut last = Vec::new();
    for round in 0..3 {
        last.clear();
        for (number, store) in stores.iter().enumerate() {
            last.push(store.put(&format!("Doc:{round}#viewers@{number}")).await.revision());
        }
    }
    eventually("the rest are evicted", all_fit).await;
    assert!(server.metric("stile_store_evictions_total").await >= 15.0);

    for (number, store) in stores.iter().enumerate() {
        assert_eq!(
            store.tuples().await,
            [0, 1, 2].map(|round| format!("Doc:{round}#viewers@{number}"))
        );
        assert_eq!(store.get("/namespaces").await.revision(), last[number]);
    }
    for name in ["ready", "commit", "commit", "commit"] {
        assert_eq!(watch.next().await.unwrap().0, name);
    }
    // One for each store's creation, and one for this origin however often it has loaded the store.
    assert_eq!(database.number("SELECT count(*) FROM stile_store_writers").await, 16);
}

#[tokio::test]
async fn idle_stores_keep_their_leases_with_no_query_of_their_own() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).args(&["--lease=400ms"]).start().await;
    let stores = join_all((0..4).map(|_| server.new_store(MODEL))).await;
    // A store's own catch-up reads its log, and so would wait here.
    let mut blocker = database.connect().await;
    blocker.execute("BEGIN; LOCK stile_store_log").await.unwrap();
    tokio::time::sleep(std::time::Duration::from_millis(900)).await;
    let waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'relation' AND query LIKE '%log_sequence%'
        AND pid IN (SELECT pid FROM pg_locks WHERE relation = 'stile_store_log'::regclass)";
    assert_eq!(database.number(waiting).await, 0);
    for store in &stores {
        eventually("its lease holds", async || store.check(INES).await.status == 200).await;
    }
}

#[tokio::test]
async fn a_store_that_cannot_load_or_write_holds_up_no_other() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url()).args(&["--database-timeout=60s"]);
    let first = setup.start().await;
    let [locked, torn, unreadable, sound] = [(); 4].map(|()| first.new_store(MODEL));
    let (locked, torn, unreadable, sound) = tokio::join!(locked, torn, unreadable, sound);
    torn.put("Doc:plan#banned@User:ines").await.revision();
    let uuid = |id: &str| format!("{:032x}", id.parse::<stile_wire::StoreId>().unwrap().0);
    database.run("DELETE FROM stile_store_tuples").await;
    database.run(&format!("UPDATE stile_store_models SET source = replace(source, 'related:', 'related') WHERE store = '{}'", uuid(unreadable.id()))).await;
    let mut blocker = database.connect().await;
    let lock = format!(
        "BEGIN; SELECT * FROM stile_store_heads WHERE store = '{}' FOR UPDATE",
        uuid(locked.id())
    );
    blocker.execute(sqlx::AssertSqlSafe(lock)).await.unwrap();

    let second = setup.start().await;
    let waiting =
        tokio::spawn(second.in_store(locked.id()).put("Doc:a#viewers@ines").into_future());
    for store in [&torn, &unreadable] {
        assert_eq!(second.in_store(store.id()).check(INES).await.status, 503);
    }
    second.in_store(sound.id()).put("Doc:plan#viewers@User:ines").await.revision();
    assert!(!second.in_store(locked.id()).check(INES).await.allowed() && !waiting.is_finished());
    drop(blocker);
    waiting.await.unwrap().revision();

    let findings = setup.doctor().await.fails("2 problems");
    assert!(
        findings.contains("0 rows but should have 1") && findings.contains("cannot compile"),
        "{findings}"
    );
    let only = format!("doctor serve --model model.ts --store {}", sound.id());
    assert!(setup.shell().run(&only).await.ok().contains("1 whole, with 1 tuples"));
}
