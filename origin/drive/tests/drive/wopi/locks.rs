//! Locks between editors, between origins and over time.

use futures_util::future::join_all;
use serde_json::{Value, json};
use stile_testing::drive::Drive;
use stile_testing::drive::wopi::{Editor, LOCK, ORIGINAL, ada_and_file, age_locks, await_storing};

#[tokio::test]
async fn of_two_origins_racing_for_a_lock_one_wins() {
    let drive = Drive::start().await;
    let (rival, (ada, file)) = (drive.rival_origin().await, ada_and_file(&drive).await);
    let here = ada.open(&file).await;
    let there = here.at(&rival.url("drive"));

    // From no lock, from one that has expired, from one that yields, and by swapping one.
    for round in 0..24 {
        let mut calls = [("a", &here), ("b", &there), ("c", &here), ("d", &there)]
            .map(|(value, editor)| editor.lock(&format!("{value}{round}")));
        let held = here.held_lock().await;
        match round % 4 {
            0 => drive.database.run("DELETE FROM stile_locks").await,
            1 => age_locks(&drive, 30).await,
            2 => drop(ada.delete(&format!("items/{file}/lock")).await.ok()),
            _ => calls = calls.map(|call| call.header("x-wopi-oldlock", &held)),
        }
        let replies = join_all(calls.map(IntoFuture::into_future)).await;
        let winner = there.held_lock().await;
        for (value, reply) in ["a", "b", "c", "d"].iter().zip(&replies) {
            if winner == format!("{value}{round}") {
                reply.ok();
            } else {
                reply.assert_mismatch(&winner);
            }
        }
        assert_eq!(replies.iter().filter(|reply| reply.status == 200).count(), 1);
    }
}

#[tokio::test]
async fn a_lock_and_its_token_outlive_the_origin() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    drive.server.kill();

    let server = drive.setup.start().await;
    let (ada, editor) = (ada.at(&server.url("drive")), editor.at(&server.url("drive")));
    editor.lock("another").await.assert_mismatch(LOCK);
    assert!(ada.sees_editing(&file).await);
    editor.save("edited").await.ok();
    editor.unlock(LOCK).await.ok();
    assert!(!ada.sees_editing(&file).await);
}

#[tokio::test]
async fn renewing_a_lock_waits_for_no_write_and_makes_no_revision() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    let head = "SELECT sequence FROM stile_head";
    let before = drive.database.number(head).await;

    let mut writer = drive.database.connect().await;
    sqlx::raw_sql("BEGIN; SELECT FROM stile_head FOR UPDATE").execute(&mut writer).await.unwrap();
    editor.lock(LOCK).await.ok();
    editor.operation("REFRESH_LOCK").header("x-wopi-lock", LOCK).await.ok();
    editor.lock("next").header("x-wopi-oldlock", LOCK).await.ok();
    assert_eq!(editor.held_lock().await, "next");
    assert_eq!(drive.database.number(head).await, before);
}

#[tokio::test]
async fn an_open_listing_hears_of_a_lock_that_is_taken_released_or_freed() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let (editor, mut cursor) = (ada.open(&file).await, Value::Null);
    let mut has_changed = async || {
        let query = json!({"watch": {"listings": [{"folder": ada.home}]}, "cursor": cursor});
        let former = std::mem::replace(&mut cursor, ada.post("changes", query).await.ok());
        former["digest"] != cursor["digest"]
    };
    has_changed().await;
    for (step, call, status, is_heard) in [
        ("taken", editor.lock(LOCK), 200, true),
        ("renewed", editor.lock(LOCK), 200, false),
        ("not released", editor.unlock("another"), 409, false),
        ("released", editor.unlock(LOCK), 200, true),
        ("taken again", editor.lock(LOCK), 200, true),
        ("freed", ada.call("DELETE", &format!("items/{file}/lock")), 204, true),
    ] {
        assert_eq!((call.await.status, has_changed().await), (status, is_heard), "{step}");
    }
}

#[tokio::test]
async fn a_lock_value_is_printable_and_of_bounded_length() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.open(&file).await;
    for value in ["", "a\tb", &"x".repeat(1025)] {
        for operation in ["LOCK", "REFRESH_LOCK", "UNLOCK"] {
            let reply = editor.operation(operation).header("x-wopi-lock", value).await;
            reply.assert_refused(400, "`X-WOPI-Lock` must be 1 to 1024");
        }
    }
    let foreign = editor.start_sending("", "X-WOPI-Override: LOCK\r\nX-WOPI-Lock: é", Some(0));
    assert_eq!(foreign.await.status().await, 400);
    let odd = r#"{"a": "'); DROP TABLE stile_locks; --\"}"#;
    editor.lock(odd).await.ok();
    editor.lock(&odd.to_uppercase()).await.assert_mismatch(odd);
}

#[tokio::test]
async fn the_lock_of_a_revoked_editor_gives_way_and_still_serves_a_co_editor() {
    let drive = Drive::start().await;
    let ((ada, file), bob) = (ada_and_file(&drive).await, drive.user("bob").await);
    ada.share(&file, &bob.entity, "write").await;
    let (bobs, adas) = (bob.edit(&file).await, ada.open(&file).await);
    ada.share(&file, &bob.entity, "read").await;
    assert_eq!(bobs.unlock(LOCK).await.status, 404);
    assert!(!ada.sees_editing(&file).await);

    adas.save("together").await.ok();
    assert!(ada.sees_editing(&file).await);
    adas.lock("another").await.assert_mismatch(LOCK);

    ada.share(&file, &bob.entity, "write").await;
    bobs.lock(LOCK).await.ok();
    ada.unshare(&file, &bob.entity).await;
    adas.lock("another").await.ok();
    adas.save("with the former lock").await.assert_mismatch("another");
}

#[tokio::test]
async fn a_writer_frees_the_lock_of_a_crashed_editor_and_a_live_one_takes_it_back() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let (first, second) = (ada.edit(&file).await, ada.open(&file).await);
    let free = async || ada.delete(&format!("items/{file}/lock")).await.ok();
    second.lock("after the crash").await.assert_mismatch(LOCK);

    free().await;
    assert_eq!((ada.sees_editing(&file).await, &*first.held_lock().await), (false, ""));
    first.save("still here").await.ok();
    assert!(ada.sees_editing(&file).await);

    free().await;
    let seen = first.info().await.ok()["LastModifiedTime"].take();
    ada.stage(json!({"item": file}), "uploaded").await.complete().await.ok();
    let stale = first.save("lost?").header("x-cool-wopi-timestamp", seen.as_str().unwrap()).await;
    assert_eq!((stale.status, &stale.json()["COOLStatusCode"]), (409, &json!(1010)));
    second.lock("after the crash").await.ok();
    assert_eq!(second.content().await.text, "uploaded");
}

#[tokio::test]
async fn a_lock_that_is_lost_while_the_bytes_arrive_refuses_the_save() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    let mut save = editor.start_save(None).await;
    save.send("late").await;
    await_storing(&drive, 1).await;

    age_locks(&drive, 30).await;
    editor.lock("another").await.ok();
    assert_eq!(save.finish().await, 409);
    assert_eq!(ada.download(&file).await, ORIGINAL);
}

#[tokio::test]
async fn the_page_can_learn_that_its_editor_was_locked_out() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let is_locked_out = async |launch: &Value| {
        let query = json!({"access_token": launch["access_token"]});
        ada.post(&format!("items/{file}/wopi/status"), query).await.ok()["is_locked_out"] == true
    };
    let [first, second] = [ada.launch(&file).await, ada.launch(&file).await];
    Editor::from_launch(&first).lock(LOCK).await.ok();
    assert!(!is_locked_out(&second).await);

    Editor::from_launch(&second).lock("another").await.assert_mismatch(LOCK);
    assert_eq!([is_locked_out(&first).await, is_locked_out(&second).await], [false, true]);

    ada.delete(&format!("items/{file}/lock")).await.ok();
    Editor::from_launch(&second).lock("another").await.ok();
    assert!(!is_locked_out(&second).await);
}

#[tokio::test]
async fn an_editor_saves_to_the_same_address_after_a_restart() {
    let drive = Drive::behind_edge(&[]).await;
    let (ada, file) = ada_and_file(&drive).await;
    let (editor, origin) = (ada.edit(&file).await, drive.server.url("origin"));
    drive.server.stop().await;

    let server = drive.setup.start().await;
    assert_eq!(server.url("origin"), origin, "{}", server.log());
    editor.save("after the restart").await.ok();
    server.stop().await;

    let _squatter = std::net::TcpListener::bind(origin.trim_start_matches("http://")).unwrap();
    let server = drive.setup.start().await;
    assert!(server.log().contains("cannot keep port"), "{}", server.log());
    assert_eq!(ada.at(&server.url("drive")).download(&file).await, "after the restart");
}
