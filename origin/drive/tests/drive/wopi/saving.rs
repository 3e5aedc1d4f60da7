//! Bytes on their way in and out.

use std::time::Duration;

use serde_json::json;
use stile_testing::drive::files::{PART_BYTES, Store, two_parts};
use stile_testing::drive::wopi::{LOCK, ORIGINAL, ada_and_file, await_storing};
use stile_testing::drive::{Drive, text};
use stile_testing::{Call, eventually, on_each_store};

on_each_store!(a_save_of_unknown_length_is_stored_whole, a_failed_save_leaves_nothing_for_ever);

async fn a_save_of_unknown_length_is_stored_whole(store: Store) {
    let drive = store.drive().await;
    let (ada, file) = ada_and_file(&drive).await;
    let (editor, longest) = (ada.edit(&file).await, two_parts());
    for size in [0, 3, PART_BYTES, longest.len()] {
        let (content, mut save) = (&longest[..size], editor.start_save(None).await);
        for start in (0..size).step_by(1_000_003) {
            save.send(&content[start..size.min(start + 1_000_003)]).await;
        }
        assert_eq!(save.finish().await, 200);
        assert!(editor.content().await.text == content, "{size} bytes came back changed");
        assert_eq!(editor.info().await.ok()["Size"], size);
        assert_eq!(ada.item_at(&ada.home).await["size"], size);
    }
}

async fn a_failed_save_leaves_nothing_for_ever(store: Store) {
    let drive = Drive::from(store.setup().args(&["--sweep-interval=100ms"])).await;
    let (ada, file) = ada_and_file(&drive).await;
    let (editor, content) = (ada.edit(&file).await, two_parts());
    for (length, count) in [(Some(content.len() + 1), 1), (None, 2)] {
        let mut save = editor.start_save(length).await;
        save.send(&content).await;
        await_storing(&drive, count).await;
        assert_ne!(save.break_off().await, 200);
    }
    // This one is stored whole, and then refused.
    let mut save = editor.start_save(None).await;
    save.send("refused").await;
    await_storing(&drive, 3).await;
    editor.unlock(LOCK).await.ok();
    assert_eq!(save.finish().await, 409);

    drive.database.run("UPDATE stile_blobs SET collect_at = collect_at - interval '13 h'").await;
    let blobs = "SELECT count(*) FROM stile_blobs";
    eventually("they are collected", async || drive.database.number(blobs).await == 1).await;
    assert_eq!(editor.content().await.text, ORIGINAL);
}

#[tokio::test]
async fn a_save_may_take_longer_than_a_transaction_and_holds_up_no_other_write() {
    let drive = Drive::with(&["--transaction-timeout=3s"]).await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    let mut save = editor.start_save(Some(4)).await;
    save.send("sl").await;
    await_storing(&drive, 1).await;
    ada.folder(&ada.home, "meanwhile").await;
    assert_eq!(editor.content().await.text, ORIGINAL);

    tokio::time::sleep(Duration::from_millis(3100)).await;
    save.send("ow").await;
    assert_eq!(save.finish().await, 200);
    assert_eq!(ada.download(&file).await, "slow");
}

#[tokio::test]
async fn a_save_past_the_limit_is_refused_without_waiting_for_its_end() {
    let drive = Drive::with(&["--max-file-bytes=10"]).await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    editor.save("12345678901").await.assert_refused(413, "limit of 10 bytes");
    assert_eq!(editor.start_save(Some(1 << 40)).await.status().await, 413);
    let mut endless = editor.start_save(None).await;
    endless.send("12345678901").await;
    assert_eq!(endless.status().await, 413);
    assert_eq!(ada.download(&file).await, ORIGINAL);

    editor.save("1234567890").await.ok();
    assert_eq!(editor.content().header("x-wopi-maxexpectedsize", "9").await.status, 412);
    assert_eq!(editor.content().header("x-wopi-maxexpectedsize", "10").await.status, 200);
}

#[tokio::test]
async fn a_client_that_sends_all_before_it_reads_hears_why_it_was_refused() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let (mut editor, content) = (ada.open(&file).await, two_parts().repeat(2));
    for status in [409, 401] {
        let mut save = editor.start_save(Some(content.len())).await;
        save.send(&content).await;
        assert_eq!(save.finish().await, status);
        editor.token = "unknown".into();
    }
    assert_eq!(drive.database.number("SELECT count(*) FROM stile_blobs").await, 1);
}

#[tokio::test]
async fn of_two_saves_from_one_timestamp_the_later_to_end_is_a_conflict() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    let seen = text(&editor.info().await.ok()["LastModifiedTime"]);
    let headers = format!("X-WOPI-Lock: {LOCK}\r\nX-LOOL-WOPI-Timestamp: {seen}");
    let mut slow = editor.start_sending("/contents", &headers, None).await;
    slow.send("slow").await;
    await_storing(&drive, 1).await;

    editor.save("quick").header("x-cool-wopi-timestamp", &seen).await.ok();
    assert_eq!(slow.finish().await, 409);
    assert_eq!(ada.download(&file).await, "quick");
    editor.save("forced").header("x-cool-wopi-timestamp", "").await.ok();
}

#[tokio::test]
async fn the_edge_follows_a_save_that_went_straight_to_the_origin() {
    let drive = Drive::behind_edge(&[]).await;
    let (ada, file) = ada_and_file(&drive).await;
    let (editor, reader) = (ada.edit(&file).await, ada.forgetful());
    assert!(editor.source.starts_with(&drive.server.url("origin")), "{}", editor.source);
    let route = format!("items/{file}/download");
    let is_hit = async || reader.get(&route).await.header("stile-cache") == Some("hit");
    eventually("the edge has the file", is_hit).await;

    let revision = editor.save("edited").await.revision();
    let redirect = ada.forgetful().call("GET", &route).at_least(revision).await;
    assert_eq!(Call::new("GET", redirect.header("location").unwrap()).await.text, "edited");
    editor.save("again").await.ok();
    eventually("the edge follows", async || reader.download(&file).await == "again").await;
}

#[tokio::test]
async fn a_page_among_the_files_is_never_served_as_one() {
    let drive = Drive::start().await;
    let ada = drive.user("ada").await;
    let page = json!({"parent": ada.home, "name": "a.html", "media_type": "text/html"});
    let file = text(&ada.stage(page, "<script>").await.complete().await.ok()["id"]);
    let reply = ada.open(&file).await.content().await;
    let headers =
        ["content-type", "content-disposition", "x-content-type-options", "cache-control"];
    let wanted = ["application/octet-stream", "attachment", "nosniff", "no-store"];
    assert_eq!(headers.map(|name| reply.header(name)), wanted.map(Some));
}
