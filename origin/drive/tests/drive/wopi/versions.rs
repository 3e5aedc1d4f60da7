//! A file's versions: what makes one, who sees it, and how long it is kept.

use serde_json::{Value, json};
use stile_testing::drive::wopi::{LOCK, ORIGINAL, ada_and_file};
use stile_testing::drive::{Actor, Drive, text};
use stile_testing::{Call, eventually};

/// One field of each version, newest first.
async fn column(actor: &Actor, file: &str, field: &str) -> Value {
    let history = actor.get(&format!("items/{file}/versions")).await.ok();
    history["versions"].as_array().unwrap().iter().map(|it| it[field].clone()).collect()
}

async fn content(actor: &Actor, file: &str, number: i64) -> String {
    let redirect = actor.get(&format!("items/{file}/versions/{number}/download")).await;
    Call::new("GET", redirect.header("location").unwrap()).await.ok_at_store()
}

#[tokio::test]
async fn each_save_upload_and_restore_is_a_version() {
    let drive = Drive::start().await;
    let ((ada, file), bob) = (ada_and_file(&drive).await, drive.user("bob").await);
    ada.share(&file, &bob.entity, "write").await;
    let editor = bob.edit(&file).await;
    editor.save("a").header("x-cool-wopi-isautosave", "true").await.ok();
    editor.save("bb").header("x-cool-wopi-isautosave", "false").await.ok();
    let closing = editor.save("ccc").header("x-lool-wopi-isautosave", "true");
    closing.header("x-lool-wopi-isexitsave", "true").await.ok();
    editor.unlock(LOCK).await.ok();
    ada.stage(json!({"item": file}), "dddd").await.complete().await.ok();
    let restore = async |number| {
        ada.post(&format!("items/{file}/versions/{number}/restore"), json!({})).await
    };
    assert_eq!(restore(3).await.ok()["size"], 2);
    restore(6).await.ok();
    restore(7).await.assert_refused(404, "no such version");

    let kinds = json!(["restore", "upload", "save", "save", "autosave", "upload"]);
    assert_eq!(column(&ada, &file, "kind").await, kinds);
    assert_eq!(column(&ada, &file, "size").await, json!([2, 4, 3, 2, 1, 8]));
    assert_eq!(
        column(&ada, &file, "author_name").await,
        json!(["ada", "ada", "bob", "bob", "bob", "ada"])
    );
    assert_eq!(
        column(&ada, &file, "is_current").await,
        json!([true, false, false, false, false, false])
    );
    assert_eq!([content(&bob, &file, 1).await, content(&bob, &file, 5).await], [ORIGINAL, "dddd"]);
    assert_eq!([ada.download(&file).await, editor.content().await.text], ["bb"; 2]);

    let page = async |query: &str| {
        let page = ada.get(&format!("items/{file}/versions?page_size=3{query}")).await.ok();
        json!([page["versions"][0]["number"], page["versions"][2]["number"], page["next"]])
    };
    assert_eq!(
        [page("").await, page("&page_token=4").await],
        [json!([6, 4, "4"]), json!([3, 1, null])]
    );
    ada.get(&format!("items/{}/versions", ada.home)).await.assert_refused(400, "folder");
    ada.get(&format!("items/{file}/versions/x/download")).await.assert_refused(400, "`number`");
}

#[tokio::test]
async fn a_reader_gets_no_former_version_even_by_copying_the_file() {
    let drive = Drive::start().await;
    let ((ada, file), bob) = (ada_and_file(&drive).await, drive.user("bob").await);
    ada.edit(&file).await.save("redacted").await.ok();
    ada.share(&file, &bob.entity, "read").await;
    bob.get(&format!("items/{file}/versions/1/download")).await.assert_refused(403, "`write`");

    let copy = bob.post(&format!("items/{file}/copy"), json!({"parent": bob.home})).await;
    let copy = text(&copy.ok()["id"]);
    assert_eq!(column(&bob, &copy, "kind").await, json!(["copy"]));
    assert_eq!(content(&bob, &copy, 1).await, "redacted");
}

#[tokio::test]
async fn autosaves_are_thinned_and_old_versions_dropped_with_their_objects() {
    let drive = Drive::with(&["--sweep-interval=100ms"]).await;
    let ((ada, file), bob) = (ada_and_file(&drive).await, drive.user("bob").await);
    ada.share(&file, &bob.entity, "write").await;
    let (adas, bobs) = (ada.edit(&file).await, bob.open(&file).await);
    ada.share(&file, "anonymous", "write").await;
    let guests = [drive.visitor().open(&file).await, drive.visitor().open(&file).await];
    let day = |days: u32, time: &str| {
        format!("date_trunc('day', now(), 'UTC') - interval '{days} days' + '{time}'")
    };
    let hour = |hours: u32, minute: u32| {
        format!("date_trunc('hour', now(), 'UTC') - interval '{hours} h' + '{minute} min'")
    };
    // After the upload, which is replaced too long ago: who saved how and when, and if it is kept.
    let saves = [
        (&adas, "save", day(91, "9:00"), true),
        (&adas, "autosave", day(5, "9:00"), false),
        (&adas, "autosave", day(5, "17:00"), true),
        (&adas, "autosave", day(4, "9:00"), false),
        (&adas, "save", day(4, "10:00"), true),
        (&adas, "autosave", day(4, "11:00"), true),
        (&bobs, "autosave", day(4, "12:00"), true),
        (&bobs, "restore", day(4, "13:00"), true),
        (&guests[0], "autosave", day(3, "9:00"), false),
        (&guests[0], "autosave", day(3, "10:00"), true),
        (&guests[1], "autosave", day(3, "11:00"), true),
        (&adas, "autosave", hour(4, 10), false),
        (&adas, "autosave", hour(4, 50), true),
        (&adas, "autosave", hour(3, 10), true),
        (&adas, "autosave", "now()".into(), true),
        (&adas, "autosave", "now()".into(), true),
    ];
    let mut changes = String::new();
    for ((editor, kind, time, _), number) in saves.iter().zip(2..) {
        editor.save(&number.to_string()).await.ok();
        changes += &format!(
            "UPDATE stile_versions SET kind = '{kind}', created_at = {time} WHERE number = {number};
            UPDATE stile_versions SET replaced_at = {time} WHERE number = {number} - 1;"
        );
    }
    let url = ada.get(&format!("items/{file}/versions/3/download")).await;
    let thinned = || Call::new("GET", url.header("location").unwrap());
    drive.database.run(&changes).await;

    let numbers = async || column(&ada, &file, "number").await;
    eventually("some are dropped", async || numbers().await.as_array().unwrap().len() < 17).await;
    let kept = (2..).zip(&saves).filter(|(_, save)| save.3).map(|(number, _)| number);
    let mut kept = Vec::from_iter(kept);
    kept.reverse();
    assert_eq!(numbers().await, json!(kept));

    assert_eq!(thinned().await.text, "3");
    drive.database.run("UPDATE stile_blobs SET collect_at = collect_at - interval '7 h'").await;
    let blobs = async || drive.database.number("SELECT count(*) FROM stile_blobs").await;
    eventually("their objects go", async || blobs().await == kept.len() as i64).await;
    assert_eq!(thinned().await.status, 404);
    for number in kept {
        assert_eq!(content(&ada, &file, number).await, number.to_string());
    }
}
