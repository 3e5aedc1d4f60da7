//! Who may not upload or download, and requests that make no sense.

use serde_json::json;
use stile_testing::drive::files::{records, upload_tuples};
use stile_testing::drive::{Drive, text};

const UNKNOWN: &str = "00000000-0000-4000-8000-000000000000";

#[tokio::test]
async fn an_uploader_who_is_revoked_before_completion_is_refused() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let folder = ada.folder(&ada.home, "team").await;
    let file = ada.upload(&folder, "plan", "ada's").await;
    ada.share(&folder, &bob.entity, "write").await;
    let uploads = [
        bob.stage(json!({"parent": folder, "name": "new", "multipart": true}), "bob's").await,
        bob.stage(json!({"item": file}), "bob's").await,
    ];

    for (level, status, cause) in [("read", 403, "`write`"), ("hidden", 404, "no such item")] {
        ada.share(&folder, &bob.entity, level).await;
        for upload in &uploads {
            upload.complete().await.assert_refused(status, cause);
            upload.part_url(1).await.assert_refused(status, cause);
            bob.get(&upload.path).await.assert_refused(status, cause);
        }
    }
    assert_eq!(ada.unzip(&folder).await.into_values().collect::<String>(), "ada's");
    for upload in &uploads {
        bob.delete(&upload.path).await.ok();
    }
    assert_eq!(upload_tuples(&drive).await, 0);
}

#[tokio::test]
async fn an_upload_is_its_uploaders_alone() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let folder = ada.folder(&ada.home, "team").await;
    ada.share(&folder, "anonymous", "write").await;
    let upload = bob.stage(json!({"parent": folder, "name": "a", "multipart": true}), "x").await;

    for other in [ada, drive.visitor()] {
        for (method, end) in
            [("GET", ""), ("GET", "/parts/1"), ("POST", "/complete"), ("DELETE", "")]
        {
            let reply = other.send(other.call(method, &format!("{}{end}", upload.path))).await;
            reply.assert_refused(404, "no such upload");
        }
    }
    upload.complete().await.ok();
}

#[tokio::test]
async fn replacing_by_name_needs_write_on_that_file() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let folder = ada.folder(&ada.home, "team").await;
    let file = ada.upload(&folder, "rules", "ada's").await;
    ada.share(&folder, &bob.entity, "write").await;
    let request = json!({"parent": folder, "name": "rules", "size": 5, "on_clash": "replace"});
    let begun = bob.stage(request.clone(), "bob's").await;
    ada.share(&file, &bob.entity, "read").await;

    begun.complete().await.assert_refused(403, "`write`");
    bob.post("uploads", request).await.assert_refused(403, "`write`");
    bob.post("uploads", json!({"item": file, "size": 1})).await.assert_refused(403, "`write`");
    assert_eq!(bob.download(&file).await, "ada's");
}

#[tokio::test]
async fn a_hidden_file_is_absent_and_its_name_is_free() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let folder = ada.folder(&ada.home, "team").await;
    ada.share(&folder, &bob.entity, "write").await;

    for on_clash in ["refuse", "keep_both", "replace"] {
        let secret = ada.upload(&folder, on_clash, "secret").await;
        ada.share(&secret, &bob.entity, "hidden").await;
        let request = json!({"parent": folder, "name": on_clash, "on_clash": on_clash});
        let own = bob.stage(request, "bob's").await.complete().await.ok();
        assert_eq!(own["name"], on_clash);
        assert_ne!(text(&own["id"]), secret);
        assert_eq!(ada.download(&secret).await, "secret");

        let attempts = async |id: &str| {
            [
                bob.get(&format!("items/{id}/download")).await,
                bob.get(&format!("items/{id}/zip")).await,
                bob.post(&format!("items/{id}/copy"), json!({"parent": bob.home})).await,
                bob.post("uploads", json!({"item": id, "size": 1})).await,
                bob.post("uploads", json!({"parent": id, "name": "a", "size": 1})).await,
            ]
            .map(|reply| (reply.status, reply.text))
        };
        let unknown = attempts(UNKNOWN).await;
        assert_eq!(attempts(&secret).await, unknown);
        assert_eq!(unknown.map(|(status, _)| status), [404; 5]);
    }
}

#[tokio::test]
async fn a_bad_request_names_its_cause_and_changes_nothing() {
    let drive = Drive::with(&["--max-file-bytes=100"]).await;
    let ada = drive.user("ada").await;
    let (home, file) = (&ada.home, ada.upload(&ada.home, "file", "x").await);
    let whole = ada.start_upload(json!({"parent": home, "name": "a", "size": 100})).await;
    let parts = ada.start_upload(json!({"item": file, "size": 1, "multipart": true})).await;
    let before = records(&drive).await;

    for (field, value, cause) in [
        ("size", json!(101), "file limit of 100 bytes"),
        ("size", json!(u64::MAX), "file limit of 100 bytes"),
        ("size", json!(-1), "`size`"),
        ("size", json!(1.5), "`size`"),
        ("size", json!("1"), "`size`"),
        ("size", json!(null), "`size`"),
        ("name", json!(null), "`name` is missing"),
        ("name", json!(""), "`name` is empty"),
        ("name", json!(".."), "`name`"),
        ("name", json!("a/b"), "`name`"),
        ("name", json!("a\0b"), "`name`"),
        ("name", json!("é".repeat(256)), "255 characters"),
        ("parent", json!("home"), "`parent`"),
        ("parent", json!(null), "`parent` or `item`"),
        ("parent", json!(file), "`parent` is a file"),
        ("item", json!(file), "`item` cannot go with"),
        ("media_type", json!("text/plain\r\nx: y"), "`media_type`"),
        ("on_clash", json!("merge"), "`on_clash`"),
    ] {
        let mut request = json!({"parent": home, "name": "b", "size": 1, "multipart": true});
        request[field] = value;
        ada.post("uploads", request).await.assert_refused(400, cause);
    }
    ada.post("uploads", json!({"item": home, "size": 1})).await.assert_refused(400, "is a folder");
    for (path, cause) in [
        ("uploads/7".into(), "`id`"),
        ("items/7/download".into(), "`id`"),
        (format!("{}/parts/1", whole.path), "not sent in parts"),
        (format!("{}/parts/0", parts.path), "`number` is not from 1 to 1"),
        (format!("{}/parts/2", parts.path), "`number` is not from 1 to 1"),
        (format!("{}/parts/x", parts.path), "`number`"),
        (format!("items/{home}/download"), "is a folder"),
        (format!("items/{file}/download?inline=maybe"), "`inline`"),
        (format!("items/{file}/zip"), "is a file"),
    ] {
        ada.get(&path).await.assert_refused(400, cause);
    }
    let copy = format!("items/{file}/copy");
    ada.post(&copy, json!({})).await.assert_refused(400, "`parent`");
    ada.post(&copy, json!({"parent": file})).await.assert_refused(400, "`parent` is a file");
    ada.post(&copy, json!({"parent": home, "name": "a/b"})).await.assert_refused(400, "`name`");
    assert_eq!(records(&drive).await, before);
}
