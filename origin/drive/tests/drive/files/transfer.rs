//! A file goes in by one PUT and comes out by a redirect.

use percent_encoding::percent_decode_str;
use serde_json::json;
use stile_testing::drive::files::{Store, put, upload_tuples};
use stile_testing::drive::{Drive, text};
use stile_testing::{Call, on_each_store};

on_each_store!(
    names_in_any_script_survive_upload_listing_download_and_zip,
    bytes_of_another_size_are_refused,
    a_used_url_cannot_replace_a_finished_file,
    what_could_run_script_is_never_shown_inline,
    an_empty_file_is_a_file,
);

async fn names_in_any_script_survive_upload_listing_download_and_zip(store: Store) {
    let drive = store.drive().await;
    let ada = drive.user("ada").await;
    let folder = ada.folder(&ada.home, "資料").await;
    let mut names =
        ["Résumé – 1.txt", "報告書.md", "تقرير", "отчёт*!.txt", "रिपोर्ट", "👩‍🔬 100% \"a+b\"; c?#&"];
    for name in names {
        let file = ada.upload(&folder, name, name).await;
        let reply = Call::new("GET", &ada.download_url(&file).await).await;
        let disposition = reply.header("content-disposition").unwrap();
        let (_, saved_as) = disposition.split_once("filename*=UTF-8''").unwrap();
        assert_eq!(percent_decode_str(saved_as).decode_utf8().unwrap(), name);
        assert_eq!(reply.text, name);
    }

    let page = ada.get(&format!("items/{folder}/children")).await.ok();
    let mut listed: Vec<_> =
        page["items"].as_array().unwrap().iter().map(|item| text(&item["name"])).collect();
    listed.sort();
    names.sort_unstable();
    assert_eq!(listed, names);
    let zipped = ada.unzip(&folder).await;
    let path = |name: &str| format!("資料/{}", name.replace(['*', '"', '?'], "_"));
    assert_eq!(names.map(|name| zipped[&path(name)].as_str()), names);
}

async fn bytes_of_another_size_are_refused(store: Store) {
    let drive = store.drive().await;
    let ada = drive.user("ada").await;
    let upload = ada.start_upload(json!({"parent": ada.home, "name": "a", "size": 5})).await;
    for content in ["four", "six ab", ""] {
        assert_eq!(put(&upload.answer, content).await.status, 403);
    }
    assert_eq!(upload.stored().await, json!([]));
    upload.complete().await.assert_refused(409, "does not have the file's bytes");

    put(&upload.answer, "five!").await.ok_at_store();
    assert_eq!(upload.stored().await, json!([1]));
    // As if the store had ignored the length in the signature.
    drive.database.run("UPDATE stile_blobs SET size = 4").await;
    upload.complete().await.assert_refused(409, "expected 4 bytes, but got 5");
}

async fn a_used_url_cannot_replace_a_finished_file(store: Store) {
    let drive = store.drive().await;
    let ada = drive.user("ada").await;
    let upload = ada.stage(json!({"parent": ada.home, "name": "a"}), "first").await;
    let file = text(&upload.complete().await.ok()["id"]);

    assert_eq!(put(&upload.answer, "other").await.status, 412);
    let unconditional = json!({"url": upload.answer["url"], "headers": {}});
    assert_eq!(put(&unconditional, "other").await.status / 100, 4);
    assert_eq!(ada.download(&file).await, "first");
}

async fn what_could_run_script_is_never_shown_inline(store: Store) {
    let drive = store.drive().await;
    let ada = drive.user("ada").await;
    for (name, claimed, disposition, served) in [
        ("a.html", "", "attachment", "text/html"),
        ("a.svg", "", "attachment", "image/svg+xml"),
        ("a.png", "text/html; charset=utf-8", "attachment", "text/html"),
        ("b.html", "image/png", "inline", "image/png"),
        ("a.txt", "", "inline", "text/plain; charset=utf-8"),
    ] {
        let request = json!({"parent": ada.home, "name": name, "media_type": claimed});
        let upload = ada.stage(request, "<script>alert(1)</script>").await;
        let file = text(&upload.complete().await.ok()["id"]);
        let redirect = ada.get(&format!("items/{file}/download?inline=true")).await;
        let url = redirect.header("location").unwrap();
        assert!(!url.starts_with(&format!("{}/", drive.url())));
        let reply = Call::new("GET", url).await;
        assert!(reply.header("content-disposition").unwrap().starts_with(disposition), "{name}");
        assert_eq!(reply.header("content-type"), Some(served));
    }
}

async fn an_empty_file_is_a_file(store: Store) {
    let drive = store.drive().await;
    let ada = drive.user("ada").await;
    for multipart in [false, true] {
        let request =
            json!({"parent": ada.home, "name": format!("{multipart}"), "multipart": multipart});
        let file = ada.stage(request, "").await.complete().await.ok();
        assert_eq!(file["size"], 0);
        assert_eq!(ada.download(&text(&file["id"])).await, "");
    }
}

#[tokio::test]
async fn completing_again_or_at_once_gives_the_same_file() {
    let drive = Drive::start().await;
    let [ada, eve] = drive.users(["ada", "eve"]).await;
    let request = json!({"parent": ada.home, "name": "a", "on_clash": "keep_both"});
    let upload = ada.stage(request, "once").await;

    let (first, second) = tokio::join!(upload.complete(), upload.complete());
    assert_eq!(first.ok(), second.ok());
    assert_eq!(upload.complete().await.ok(), first.ok());
    assert_eq!(ada.get(&format!("items/{}", ada.home)).await.ok()["size"], 4);
    assert_eq!(upload_tuples(&drive).await, 0);
    let by_another = eve.post(&format!("{}/complete", upload.path), json!({})).await;
    by_another.assert_refused(404, "no such upload");
}

#[tokio::test]
async fn a_new_version_takes_the_place_of_the_old_only_when_complete() {
    let drive = Drive::start().await;
    let ada = drive.user("ada").await;
    let file = ada.upload(&ada.home, "plan.txt", "old").await;
    let upload = ada.stage(json!({"item": file}), "much newer").await;
    assert_eq!(ada.download(&file).await, "old");

    let item = upload.complete().await.ok();
    assert_eq!((&item["id"], &item["size"]), (&json!(file), &json!(10)));
    assert_eq!(item["media_type"], "text/plain");
    assert_eq!(ada.download(&file).await, "much newer");
    assert_eq!(ada.get(&format!("items/{}", ada.home)).await.ok()["size"], 10);
    assert_eq!(drive.tuples().await.iter().filter(|it| it.contains("#content@")).count(), 1);
}

#[tokio::test]
async fn a_name_that_is_taken_is_refused_numbered_or_replaced() {
    let drive = Drive::start().await;
    let ada = drive.user("ada").await;
    let late = ada.stage(json!({"parent": ada.home, "name": "é.txt"}), "late").await;
    let file = ada.upload(&ada.home, "é.txt", "first").await;

    let other_spelling = json!({"parent": ada.home, "name": "e\u{301}.txt", "size": 1});
    ada.post("uploads", other_spelling).await.assert_refused(409, "already has");
    late.complete().await.assert_refused(409, "already has");
    let kept = ada.post(&format!("{}/complete", late.path), json!({"on_clash": "keep_both"})).await;
    assert_eq!(kept.ok()["name"], "é (2).txt");

    let request = json!({"parent": ada.home, "name": "é.txt", "on_clash": "replace"});
    assert_eq!(ada.stage(request, "second").await.complete().await.ok()["id"], file);
    assert_eq!(ada.download(&file).await, "second");
}

#[tokio::test]
async fn a_visitor_uploads_only_where_everybody_may_write() {
    let drive = Drive::start().await;
    let (ada, visitor) = (drive.user("ada").await, drive.visitor());
    let folder = ada.folder(&ada.home, "drop").await;
    let request = json!({"parent": folder, "name": "a", "size": 1});
    visitor.post("uploads", request.clone()).await.assert_refused(404, "no such item");
    ada.share(&folder, "anonymous", "read").await;
    visitor.post("uploads", request.clone()).await.assert_refused(401, "sign in");

    ada.share(&folder, "anonymous", "write").await;
    let file = visitor.upload(&folder, "gift", "from nobody").await;
    assert_eq!(ada.download(&file).await, "from nobody");
    let adas = ada.start_upload(request).await;
    visitor.delete(&adas.path).await.assert_refused(404, "no such upload");
}
