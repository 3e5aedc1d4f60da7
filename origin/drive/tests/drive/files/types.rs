//! A file's type goes with its name, and its modified time with its content.

use serde_json::json;
use stile_testing::Call;
use stile_testing::drive::{Drive, text};

#[tokio::test]
async fn the_type_follows_the_name_at_the_edge_and_through_a_restore() {
    let drive = Drive::behind_edge(&[]).await;
    let ada = drive.user("ada").await;
    let shown = async |file: &str| {
        let redirect = ada.get(&format!("items/{file}/download?inline=true")).await;
        assert_ne!(redirect.header("stile-cache"), Some("pass"));
        let answer = Call::new("GET", redirect.header("location").unwrap()).await;
        let (disposition, _) =
            answer.header("content-disposition").unwrap().split_once(';').unwrap();
        format!("{disposition} {}", answer.header("content-type").unwrap())
    };
    let file = ada.upload(&ada.home, "scan", "first").await;
    ada.stage(json!({"item": file}), "second").await.complete().await.ok();

    for (name, expected) in [
        ("scan", "attachment application/octet-stream"),
        ("memo.M4A", "inline audio/mp4"),
        ("memo.opus", "inline audio/ogg"),
        ("clip.m4v", "inline video/mp4"),
        ("clip.mkv", "inline video/x-matroska"),
        ("page.html", "attachment text/html"),
        ("scan.png", "inline image/png"),
        ("scan", "inline image/png"),
    ] {
        ada.amend(&file, json!({"name": name})).await.ok();
        assert_eq!(shown(&file).await, expected, "{name}");
    }
    let restored = ada.post(&format!("items/{file}/versions/1/restore"), json!({})).await;
    assert_eq!(restored.ok()["media_type"], "image/png");
    let copy = json!({"parent": ada.home, "name": "scan.jpg"});
    let copy = ada.post(&format!("items/{file}/copy"), copy).await.ok();
    assert_eq!(shown(&text(&copy["id"])).await, "inline image/jpeg");

    let claimed = json!({"parent": ada.home, "name": "a.ts", "media_type": "text/plain"});
    let claimed = text(&ada.stage(claimed, "x").await.complete().await.ok()["id"]);
    assert_eq!(ada.amend(&claimed, json!({"name": "b.TS"})).await.ok()["media_type"], "text/plain");
}

#[tokio::test]
async fn an_upload_brings_a_modified_time_that_only_new_content_changes() {
    let drive = Drive::start().await;
    let ada = drive.user("ada").await;
    let (folder, time) = (ada.folder(&ada.home, "top").await, "1969-07-20T20:17:40.123Z");
    let request = json!({"parent": ada.home, "name": "a", "modified_at": time, "multipart": true});
    let file = text(&ada.stage(request, "x").await.complete().await.ok()["id"]);
    let copy = async |item: &str| {
        ada.post(&format!("items/{item}/copy"), json!({"parent": ada.home})).await.ok()
    };

    assert_eq!(ada.amend(&file, json!({"name": "b"})).await.ok()["modified_at"], time);
    let moved = ada.amend(&file, json!({"name": "c", "parent": folder})).await;
    assert_eq!(moved.ok()["modified_at"], time);
    assert_eq!(copy(&file).await["modified_at"], time);
    let inside = ada.get(&format!("items/{}/children", text(&copy(&folder).await["id"]))).await;
    assert_eq!(inside.ok()["items"][0]["modified_at"], time);
    assert_eq!(ada.unzip(&folder).await["top/c"], "x");

    let replaced = ada.stage(json!({"item": file}), "y").await.complete().await.ok();
    assert!(text(&replaced["modified_at"]) >= text(&replaced["created_at"]));
    let dated =
        ada.stage(json!({"item": file, "modified_at": "2001-02-03T05:05:06+01:00"}), "z").await;
    let dated = dated.complete().await.ok();
    assert_eq!(dated["modified_at"], "2001-02-03T04:05:06Z");
    let again = json!({"item": file, "modified_at": dated["modified_at"]});
    let again = ada.stage(again, "?").await.complete().await.ok();
    assert_ne!(again["content_id"], dated["content_id"]);
    assert_eq!(
        ada.amend(&file, json!({"name": "d"})).await.ok()["content_id"],
        again["content_id"]
    );
    for bad in ["yesterday", "0000-01-01T00:00:00Z"] {
        let request = json!({"item": file, "size": 1, "modified_at": bad});
        ada.post("uploads", request).await.assert_refused(400, "modified_at");
    }
}
