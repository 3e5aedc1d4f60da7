use serde_json::{Value, json};
use stile_engine::Tuple;
use stile_service::WatchEvents;
use stile_store::Commit;
use stile_testing::floors::{self, when};
use stile_testing::raw::Raw;
use stile_testing::{Database, Events, Setup, eventually, grant_json, tuple_json};
use stile_wire::{Change, Revision, WriterId};

const PATH: &str = "/relation-tuples/watch";

#[tokio::test]
async fn each_commit_of_any_origin_is_one_event_with_the_changes_that_had_an_effect() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url());
    let (watched, other) = (setup.start().await, setup.start().await);
    let before = watched.put("Doc:a#viewers@User:ines").await.revision();
    let mut events = Events::open(&watched, "", None).await;
    assert_eq!(events.expect("ready", before).await, json!([]));

    let odd = "Doc:line\n\nid: break#viewers@User:ines";
    let first = other.patch(["Doc:a#viewers@User:ines", odd]).await.revision();
    let second = watched.admin("DELETE", "?namespace=Doc&object=a").await.revision();

    let change = |action, tuple| json!([{"action": action, "relation_tuple": tuple_json(tuple)}]);
    assert_eq!(events.expect("commit", first).await, change("insert", odd));
    assert_eq!(events.expect("commit", second).await, change("delete", "Doc:a#viewers@User:ines"));
}

#[tokio::test]
async fn a_change_of_a_conditions_context_is_a_delete_and_an_insert() {
    let server = Setup::memory().model(floors::MODEL).start().await;
    let tuple = "Doc:a#viewers@User:ines";
    let before = server.grant(tuple, when("low", 1)).await.revision();
    let mut events = Events::open(&server, "", None).await;
    events.expect("ready", before).await;

    let after = server.grant(tuple, when("low", 2)).await.revision();
    let changes = [("delete", 1), ("insert", 2)].map(|(action, floor)| {
        json!({"action": action, "relation_tuple": grant_json(tuple, when("low", floor))})
    });
    assert_eq!(events.expect("commit", after).await, json!(changes));
}

#[tokio::test]
async fn last_event_id_resumes_across_a_restart_with_nothing_missed_or_repeated() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url());
    let (server, mut revisions) = (setup.start().await, Vec::new());
    for n in 0..300 {
        revisions.push(server.put(&format!("Doc:{n}#viewers@User:ines")).await.revision());
    }
    let mut cut_off = Events::open(&server, "", None).await;
    cut_off.next().await.unwrap();
    assert!(server.stop().await.success());
    assert_eq!(cut_off.next().await, None);

    let server = setup.start().await;
    revisions.push(server.put("Doc:last#viewers@User:ines").await.revision());
    let mut events =
        Events::open(&server, &format!("?since={}", revisions[0]), Some(revisions[1])).await;

    events.expect("ready", revisions[1]).await;
    for revision in &revisions[2..] {
        events.expect("commit", *revision).await;
    }
}

#[tokio::test]
async fn a_revision_that_cannot_be_followed_on_from_is_a_clear_error() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url());
    let writer = setup.start().await;
    let old = writer.put("Doc:a#viewers@User:ines").await.revision();
    writer.put("Doc:b#viewers@User:ines").await.revision();
    writer.put("Doc:c#viewers@User:ines").await.revision();
    database.run("DELETE FROM stile_log WHERE sequence <= 2").await;
    let foreign = Setup::memory().start().await.get("/namespaces").await.revision();

    let server = setup.start().await;
    let watch = |since: String| server.get(&format!("{PATH}?since={since}"));
    watch(old.to_string()).await.assert_refused(410, "no longer holds");
    watch(foreign.to_string()).await.assert_refused(409, "not in this store's history");
    watch("7".into()).await.assert_refused(400, "`since`");
}

#[tokio::test]
async fn a_watcher_is_told_when_its_origin_loses_the_database() {
    let database = Database::new().await;
    let (postgres, url) = database.behind_proxy().await;
    let server = Setup::on(&url).start().await;
    let mut events = Events::open(&server, "", None).await;
    events.next().await.unwrap();

    postgres.cut();

    let (name, data) = events.next().await.unwrap();
    assert_eq!((&*name, &data["error"]["code"]), ("error", &json!(503)));
    assert_eq!(events.next().await, None);
}

#[tokio::test]
async fn a_change_has_its_terms_and_a_delete_names_each_grant_that_it_removed() {
    let server = Setup::memory().start().await;
    let (tuple, issued) = ("Doc:a#viewers@omar", "Doc:a#viewers@omar by User:ines");
    let [short, long] = ["2030", "2040"]
        .map(|year| json!({"expires_at": format!("{year}-01-01T00:00:00Z"), "extra": ["a\nb"]}));
    server.put(tuple).await.revision();
    let start = server.grant(issued, short.clone()).await.revision();
    let mut events = Events::open(&server, "", None).await;
    events.expect("ready", start).await;

    let extended = server.grant(issued, long.clone()).await.revision();
    let removed = server.patch([format!("-{tuple}")]).await.revision();

    let change = |action, grant, terms: &Value| json!({"action": action, "relation_tuple": grant_json(grant, terms.clone())});
    let expected = [change("delete", issued, &short), change("insert", issued, &long)];
    assert_eq!(events.expect("commit", extended).await, json!(expected));
    let expected = [change("delete", tuple, &json!({})), change("delete", issued, &long)];
    assert_eq!(events.expect("commit", removed).await, json!(expected));
}

#[tokio::test]
async fn a_mirror_that_is_patched_with_each_event_keeps_what_the_source_keeps() {
    let source = Setup::on(&Database::new().await.url()).start().await;
    let mirror = Setup::memory().start().await;
    let (tuple, issued) = ("Doc:a#viewers@omar", "Doc:a#viewers@omar by User:ines");
    let mut events = Events::open(&source, "", None).await;
    events.next().await.unwrap();

    let remove_all = format!("-{tuple}");
    for (write, left) in [
        (source.patch([tuple, issued]), &[tuple, issued][..]),
        (source.grant(tuple, json!({"extra": 1})), &[tuple, issued]),
        (source.patch([&remove_all, issued]), &[issued]),
        (source.patch([&remove_all, tuple]), &[tuple]),
        (source.patch([issued, &remove_all, issued]), &[issued]),
        (source.patch([&remove_all, tuple]), &[tuple]),
        (source.patch([issued, tuple, &remove_all, tuple, issued]), &[tuple, issued]),
        (source.patch([&remove_all]), &[]),
    ] {
        let changes = events.expect("commit", write.await.revision()).await;
        let replayed = mirror.admin("PATCH", "").json(&changes).await;
        assert_eq!((replayed.status, replayed.header("stile-warning")), (204, None));
        assert_eq!(source.tuples().await, left);
        assert_eq!(mirror.tuples().await, left, "after {changes}");
    }
}

#[tokio::test]
async fn a_large_commit_is_serialised_once_in_bounded_chunks() {
    let tuples = (0..9_000).map(|n| format!("Doc:{n}#viewers@ines").parse::<Tuple>().unwrap());
    let [parent, revision] = [1, 2].map(|sequence| Revision { writer: WriterId(1), sequence });
    let commit =
        Commit { parent, revision, changes: tuples.map(Change::insert).collect(), model: None };
    let events = WatchEvents::default();

    let mut text = Vec::new();
    let mut next = Some(0);
    while let Some(start) = next {
        let chunk = events.chunk(&commit, start).await.unwrap();
        let for_another = events.chunk(&commit, start).await.unwrap();
        assert_eq!(chunk.text.as_ptr(), for_another.text.as_ptr());
        assert!(chunk.text.len() < 33 << 10);
        text.extend_from_slice(&chunk.text);
        next = chunk.next;
    }

    let changes = serde_json::to_string(&commit.changes).unwrap();
    let data = format!(r#"{{"revision":"{revision}","changes":{changes}}}"#);
    assert!(text == format!("event: commit\nid: {revision}\ndata: {data}\n\n").as_bytes());
}

#[tokio::test]
async fn watchers_that_do_not_read_hold_no_shared_memory_and_delay_no_other() {
    let server = Setup::memory().start().await;
    let request = format!("GET {PATH} HTTP/1.1\r\nhost: stile\r\n\r\n");
    let mut stalled = Vec::new();
    for _ in 0..12 {
        let mut watcher = Raw::send(&server.url("read"), &request).await;
        assert_eq!(watcher.reply().await.status, 200);
        stalled.push(watcher);
    }
    let mut reader = server.get(PATH).open().await;

    // Far more than a socket's buffers take.
    let long = "x".repeat(1000);
    server.patch((0..4_000).map(|n| format!("Doc:{n}{long}#viewers@{long}"))).await.revision();

    let mut text = Vec::new();
    while text.len() < 1000 || !text.ends_with(b"]}\n\n") {
        text.extend_from_slice(&reader.chunk().await.unwrap().unwrap());
    }
    assert_eq!(str::from_utf8(&text).unwrap().matches("insert").count(), 4_000);
    eventually("nothing is held", async || server.metric("stile_held_bytes").await == 0.0).await;
    assert!(server.metric("stile_connections").await > 12.0, "the stalled ones are still there");
}
