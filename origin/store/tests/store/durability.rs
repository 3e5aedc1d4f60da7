//! What is acknowledged is kept, whole, and nothing else is.

use futures_util::future::join_all;
use rustix::process::Signal;
use sqlx::Executor;
use stile_testing::{Database, Setup};

#[tokio::test]
async fn tuples_and_their_revision_survive_a_kill() {
    let setup = Setup::on(&Database::new().await.url());
    let server = setup.start().await;
    let long = "é".repeat(512);
    // Alike but for where the parts end, or for the kind of subject.
    let mut kept = ["Doc:ab#c@d", "Doc:a#bc@d", "Doc:a#b@User", "Doc:a#b@User:", "Doc:#@"]
        .map(String::from)
        .to_vec();
    kept.extend([
        r#"Doc:"{a,\b}'#NULL@User:NULL#x"#.into(),
        format!("Doc:{long}#{long}@User:{long}#{long}"),
    ]);
    kept.sort();
    server.patch(&kept).await.revision();
    server.patch(["Group:a#members@ines", "Doc:gone#viewers@ines"]).await.revision();
    server.admin("DELETE", "?namespace=Group").await.revision();
    let last = server.patch(["-Doc:gone#viewers@ines"]).await.revision();
    server.kill();

    let server = setup.start().await;
    assert_eq!(server.tuples().await, kept);
    assert_eq!(server.get("/namespaces").at_least(last).await.revision(), last);
}

#[tokio::test]
async fn a_kill_amid_writes_loses_no_acknowledged_batch_and_tears_none() {
    let setup = Setup::on(&Database::new().await.url());
    let server = setup.start().await;
    let client = async |client: usize| {
        let mut acknowledged = Vec::new();
        loop {
            let object = format!("{client}-{}", acknowledged.len());
            let batch = (0..5).map(|user| format!("Doc:{object}#viewers@{user}"));
            let Ok(reply) = server.patch(batch).try_send().await else { return acknowledged };
            assert_eq!(reply.status, 204);
            acknowledged.push(object);
            if client == 0 && acknowledged.len() == 10 {
                server.signal(Signal::KILL);
            }
        }
    };
    let acknowledged = join_all((0..6).map(client)).await.concat();

    let stored = setup.start().await.tuples().await;
    let count =
        |object: &str| stored.iter().filter(|it| it.starts_with(&format!("Doc:{object}#"))).count();
    assert!(acknowledged.len() >= 10 && acknowledged.iter().all(|object| count(object) == 5));
    assert!(stored.iter().all(|tuple| count(&tuple[4..tuple.find('#').unwrap()]) == 5));
}

#[tokio::test]
async fn a_refused_batch_changes_nothing_and_harms_no_write_beside_it() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).start().await;
    let batch = |n: usize| {
        let namespace = if n.is_multiple_of(2) { "Doc" } else { "Nope" };
        server.patch([format!("Doc:{n}#viewers@ines"), format!("{namespace}:{n}#banned@omar")])
    };
    let replies = join_all((0..10).map(|n| batch(n).into_future())).await;

    let statuses: Vec<_> = replies.iter().map(|reply| reply.status).collect();
    assert_eq!(statuses, [204, 404].repeat(5));
    assert_eq!(server.tuples().await.len(), 10);
    assert_eq!(database.number("SELECT count(*) FROM stile_tuples").await, 10);
}

#[tokio::test]
async fn a_batch_that_postgres_refuses_halfway_changes_nothing() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).start().await;
    server.put("Doc:a#viewers@ines").await.revision();
    database.run("ALTER TABLE stile_tuples ADD CHECK (object <> 'b')").await;

    let reply = server.patch(["-Doc:a#viewers@ines", "Doc:b#viewers@ines"]).await;
    reply.assert_refused(503, "nothing was changed");
    assert_eq!(server.tuples().await, ["Doc:a#viewers@ines"]);
    assert_eq!(database.number("SELECT count(*) FROM stile_tuples WHERE object = 'a'").await, 1);
    assert_eq!(server.put("Doc:c#viewers@ines").await.status, 201);
}

#[tokio::test]
async fn a_write_whose_client_leaves_ends_up_in_memory_as_in_postgres() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).args(&["--database-timeout=1m"]).start().await;
    let mut blocker = database.connect().await;
    blocker.execute("BEGIN; LOCK stile_tuples").await.unwrap();

    tokio::select! {
        reply = server.put("Doc:a#viewers@ines") => panic!("it did not wait: {reply:?}"),
        () = database.until_a_write_waits() => {}
    }
    assert!(!server.check("Doc:a#view@ines").await.allowed(), "it is not committed yet");
    blocker.execute("ROLLBACK").await.unwrap();

    server.put("Doc:b#viewers@ines").await.revision();
    assert_eq!(server.tuples().await, ["Doc:a#viewers@ines", "Doc:b#viewers@ines"]);
    assert_eq!(database.number("SELECT count(*) FROM stile_tuples").await, 2);
}

#[tokio::test]
async fn a_write_under_way_is_answered_before_the_server_stops() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).args(&["--database-timeout=1m"]).start().await;
    let mut blocker = database.connect().await;
    blocker.execute("BEGIN; LOCK stile_tuples").await.unwrap();
    let write = tokio::spawn(server.put("Doc:a#viewers@ines").into_future());
    database.until_a_write_waits().await;

    server.signal(Signal::INT);
    server.wait_for_log("stopping").await;
    blocker.execute("ROLLBACK").await.unwrap();
    assert_eq!(write.await.unwrap().status, 201);
    assert!(server.stop().await.success());
}

#[tokio::test]
async fn commits_are_synchronous_even_where_the_database_says_otherwise() {
    let database = Database::new().await;
    let server = Setup::on(&(database.url() + "&synchronous_commit=off")).start().await;
    database
        .run("ALTER TABLE stile_log ADD CHECK (current_setting('synchronous_commit') = 'on')")
        .await;
    assert_eq!(server.put("Doc:a#viewers@ines").await.status, 201);
}

#[tokio::test]
async fn example_tuples_are_loaded_only_into_a_store_that_was_never_written_to() {
    let setup = Setup::on(&Database::new().await.url()).args(&["--tuples=tuples.txt"]);
    setup.write("tuples.txt", "Doc:a#viewers@ines\nDoc:a\n");
    assert!(setup.refusal().await.contains("tuples.txt:2"));

    setup.write("tuples.txt", "\u{feff}// An example.\r\nDoc:a#viewers@ines\r\n");
    let server = setup.start().await;
    assert_eq!(server.tuples().await, ["Doc:a#viewers@ines"]);
    server.admin("DELETE", "?namespace=Doc").await.revision();
    server.stop().await;

    assert_eq!(setup.start().await.tuples().await, [""; 0]);
}

#[tokio::test]
async fn only_a_newer_migration_of_the_store_stops_a_service_and_it_changes_nothing() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url()).args(&["--lease=0"]);
    let server = setup.start().await;
    let drive_tables = "SELECT count(to_regclass('stile_items'))";
    assert_eq!(database.number(drive_tables).await, 0);

    // As if a later version had run migrations of the drive's that this one has never heard of.
    database.run("UPDATE stile_head SET format = 99").await;
    server.put("Doc:a#viewers@ines").await.revision();
    assert_eq!(setup.start().await.tuples().await, ["Doc:a#viewers@ines"]);

    database.run("UPDATE stile_head SET format = 301").await;
    assert_eq!(server.put("Doc:b#viewers@ines").await.status, 503);
    assert_eq!(server.check("Doc:a#view@ines").await.status, 503);
    assert!(setup.refusal().await.contains("has format 301"));
    assert_eq!(database.number("SELECT format + sequence FROM stile_head").await, 302);
}

#[tokio::test]
async fn a_table_that_lacks_tuples_is_never_served() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url());
    setup.start().await.patch(["Doc:a#viewers@ines", "Doc:a#banned@ines"]).await.revision();
    database.run("DELETE FROM stile_tuples WHERE relation = 'banned'").await;

    assert!(setup.refusal().await.contains("has 1 rows but should have 2"));
}

#[tokio::test]
async fn a_write_that_finds_other_rows_than_memory_has_fails_and_reloads() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).start().await;
    server.patch(["Doc:a#viewers@ines", "Doc:b#viewers@ines"]).await.revision();
    database
        .run("UPDATE stile_tuples SET subject = 'omar', key = substr(sha256('x'), 1, 16) WHERE object = 'a'")
        .await;

    let reply = server.patch(["-Doc:a#viewers@ines", "-Doc:b#viewers@ines"]).await;
    reply.assert_refused(503, "nothing was changed");
    assert_eq!(server.tuples().await, ["Doc:a#viewers@omar", "Doc:b#viewers@ines"]);

    // Its key is not the one that a delete looks for, so a restart would bring it back.
    server
        .admin("DELETE", "?namespace=Doc&object=a")
        .await
        .assert_refused(503, "nothing was changed");
    assert!(server.log().contains("must be removed by hand"));
    server.patch(["-Doc:b#viewers@ines"]).await.revision();
    assert_eq!(database.number("SELECT count(*) FROM stile_tuples").await, 1);
}
