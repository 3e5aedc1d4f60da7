//! A file goes in by parts.

use serde_json::json;
use stile_testing::drive::files::{PART_BYTES, Store, put, two_parts, upload_tuples};
use stile_testing::drive::{Drive, text};
use stile_testing::on_each_store;

on_each_store!(an_upload_resumes_after_the_origin_is_killed, a_part_has_one_size_and_one_use);

async fn an_upload_resumes_after_the_origin_is_killed(store: Store) {
    let drive = store.drive().await;
    let (ada, content) = (drive.user("ada").await, two_parts());
    let request =
        json!({"parent": ada.home, "name": "big", "size": content.len(), "multipart": true});
    let upload = ada.start_upload(request).await;
    assert_eq!(upload.answer["part_size"], PART_BYTES);
    assert_eq!(upload.answer["part_count"], 2);
    upload.send_part(2, &content).await;
    upload.complete().await.assert_refused(409, "part 1 has not been uploaded");

    drive.server.kill();
    let restarted = drive.setup.start().await;
    let (ada, upload) = (ada.at(&restarted.url("drive")), upload.at(&restarted.url("drive")));
    assert_eq!(upload.stored().await, json!([2]));
    upload.send_part(1, &content).await;
    let file = text(&upload.complete().await.ok()["id"]);
    assert!(ada.download(&file).await == content);
}

async fn a_part_has_one_size_and_one_use(store: Store) {
    let drive = store.drive().await;
    let ada = drive.user("ada").await;
    let request = json!({"parent": ada.home, "name": "a", "size": 5, "multipart": true});
    let upload = ada.start_upload(request).await;
    let signed = upload.part_url(1).await.ok();
    assert_eq!(put(&signed, "four").await.status, 403);
    put(&signed, "first").await.ok_at_store();
    let file = text(&upload.complete().await.ok()["id"]);

    assert_eq!(put(&signed, "other").await.status, 404);
    upload.part_url(1).await.assert_refused(404, "no such upload");
    assert_eq!(ada.download(&file).await, "first");
}

#[tokio::test]
async fn a_file_too_large_for_one_put_is_sent_in_parts_unasked() {
    // A remote store, since the drive would refuse what its own disk cannot hold.
    let (settings, _folder) = Store::Local.served().await;
    let drive = Store::Remote(Box::new(settings)).drive().await;
    let ada = drive.user("ada").await;
    let request = |size: u64| json!({"parent": ada.home, "name": "a", "size": size});
    assert!(ada.start_upload(request(5 << 30)).await.answer["url"].is_string());
    assert_eq!(ada.start_upload(request((5 << 30) + 1)).await.answer["part_count"], 641);
    let largest = ada.start_upload(request(5 << 40)).await;
    assert!(largest.answer["part_count"].as_u64().unwrap() <= 10_000);
    ada.post("uploads", request((5 << 40) + 1)).await.assert_refused(400, "file limit");
}

#[tokio::test]
async fn an_upload_that_is_given_up_cannot_go_on() {
    let drive = Drive::start().await;
    let ada = drive.user("ada").await;
    let upload = ada.stage(json!({"parent": ada.home, "name": "a", "multipart": true}), "x").await;
    assert_eq!(upload_tuples(&drive).await, 2);

    assert_eq!(ada.delete(&upload.path).await.status, 204);
    assert_eq!(upload_tuples(&drive).await, 0);
    upload.part_url(1).await.assert_refused(404, "no such upload");
    upload.complete().await.assert_refused(404, "no such upload");
}
