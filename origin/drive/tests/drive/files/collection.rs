//! What is deleted from the bucket, and when. Time passes by moving the records' dates back.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::middleware::map_request_with_state;
use parking_lot::Mutex;
use serde_json::json;
use stile_storage::local::Endpoint;
use stile_testing::drive::files::{Store, put, upload_tuples};
use stile_testing::drive::{Drive, text};
use stile_testing::{Call, eventually, on_each_store};
use tokio::net::TcpListener;

on_each_store!(
    abandoned_uploads_leave_no_object_part_or_tuple,
    replaced_content_outlives_its_download_urls_and_no_more,
    content_stays_until_its_last_copy_is_purged,
    a_key_is_tracked_until_no_url_can_fill_it,
);

async fn collecting(store: &Store, flags: &[&str]) -> Drive {
    Drive::from(store.setup().args(&["--sweep-interval=100ms"]).args(flags)).await
}

/// Lets that much time go by, with a whole collection before it and one after.
pub async fn wait(drive: &Drive, time: &str) {
    collection(drive).await;
    let shift = |column: &str| format!("{column} = {column} - interval '{time}'");
    let [put, due, replaced, expiry] =
        ["writable_until", "collect_at", "replaced_at", "expires_at"].map(shift);
    let statements = format!(
        "SELECT FROM stile_head FOR UPDATE;
        UPDATE stile_blobs SET {put}, {due};
        UPDATE stile_versions SET {replaced};
        UPDATE stile_uploads SET {expiry}"
    );
    drive.database.run(&statements).await;
    collection(drive).await;
}

/// A marker is last in its pass. The second one is met by a pass that began after this call.
async fn collection(drive: &Drive) {
    for _ in 0..2 {
        let marker = "INSERT INTO stile_blobs VALUES ('marker', 0, false, now(), now())";
        drive.database.run(marker).await;
        let left = "SELECT count(*) FROM stile_blobs WHERE key = 'marker'";
        eventually("a collection ends", async || drive.database.number(left).await == 0).await;
    }
}

async fn blobs(drive: &Drive) -> i64 {
    drive.database.number("SELECT count(*) FROM stile_blobs").await
}

async fn status(url: &str) -> u16 {
    Call::new("GET", url).await.status
}

async fn abandoned_uploads_leave_no_object_part_or_tuple(store: Store) {
    let drive = collecting(&store, &[]).await;
    let ada = drive.user("ada").await;
    let kept = ada.upload(&ada.home, "kept", "kept").await;
    let whole = ada.stage(json!({"parent": ada.home, "name": "a"}), "x").await;
    let parts = ada.stage(json!({"parent": ada.home, "name": "b", "multipart": true}), "x").await;
    let part = parts.part_url(1).await.ok();

    wait(&drive, "6 days").await;
    assert_eq!([whole.stored().await, parts.stored().await], [json!([1]), json!([1])]);
    wait(&drive, "1 day").await;
    assert_eq!(upload_tuples(&drive).await, 0);
    whole.complete().await.assert_refused(404, "no such upload");
    wait(&drive, "8 hours").await;
    assert_eq!(blobs(&drive).await, 1);
    assert_eq!(put(&part, "x").await.status, 404);
    // It would be 412 if the object were there.
    assert_eq!(put(&whole.answer, "x").await.status, 200);
    assert_eq!(ada.download(&kept).await, "kept");
}

async fn replaced_content_outlives_its_download_urls_and_no_more(store: Store) {
    let drive = collecting(&store, &["--upload-lifetime=1h", "--version-retention=6h"]).await;
    let ada = drive.user("ada").await;
    let file = ada.upload(&ada.home, "a", "old").await;
    let old = ada.download_url(&file).await;
    ada.stage(json!({"item": file}), "new").await.complete().await.ok();

    wait(&drive, "7 hours").await;
    wait(&drive, "6 hours 30 minutes").await;
    assert_eq!(status(&old).await, 200);
    wait(&drive, "1 hour").await;
    assert_eq!((status(&old).await, blobs(&drive).await), (404, 1));
    assert_eq!(ada.download(&file).await, "new");
}

async fn content_stays_until_its_last_copy_is_purged(store: Store) {
    let drive = collecting(&store, &[]).await;
    let ada = drive.user("ada").await;
    let folder = ada.folder(&ada.home, "doomed").await;
    let original = ada.upload(&folder, "a", "shared").await;
    let copy = ada.post(&format!("items/{original}/copy"), json!({"parent": ada.home})).await;
    let copy = text(&copy.ok()["id"]);
    let url = ada.download_url(&copy).await;
    ada.stage(json!({"parent": folder, "name": "late"}), "x").await;

    ada.delete(&format!("items/{folder}")).await.ok();
    ada.delete(&format!("trash/{folder}")).await.ok();
    wait(&drive, "1 day").await;
    assert_eq!((upload_tuples(&drive).await, blobs(&drive).await), (0, 1));
    ada.delete(&format!("items/{copy}")).await.ok();
    wait(&drive, "1 day").await;
    assert_eq!(status(&url).await, 200);

    ada.delete(&format!("trash/{copy}")).await.ok();
    wait(&drive, "1 day").await;
    assert_eq!((status(&url).await, blobs(&drive).await), (404, 0));
}

async fn a_key_is_tracked_until_no_url_can_fill_it(store: Store) {
    let drive = collecting(&store, &["--upload-lifetime=3d"]).await;
    let ada = drive.user("ada").await;
    let upload = ada.start_upload(json!({"parent": ada.home, "name": "a", "size": 1})).await;
    ada.delete(&upload.path).await.ok();

    wait(&drive, "3 days").await;
    put(&upload.answer, "x").await.ok_at_store();
    assert_eq!(blobs(&drive).await, 1);
    wait(&drive, "7 hours").await;
    assert_eq!(blobs(&drive).await, 0);
    // It would be 412 if the object were there.
    assert_eq!(put(&upload.answer, "x").await.status, 200);
}

#[tokio::test]
async fn an_object_with_no_record_is_left_alone() {
    let drive = collecting(&Store::Local, &[]).await;
    let ada = drive.user("ada").await;
    let url = ada.download_url(&ada.upload(&ada.home, "a", "x").await).await;
    drive.database.run("DELETE FROM stile_versions; DELETE FROM stile_blobs").await;

    wait(&drive, "1 year").await;
    assert_eq!(status(&url).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn two_origins_purge_each_item_and_delete_each_object_once() {
    let folder = tempfile::tempdir().unwrap();
    let endpoint = Endpoint::open(&folder.path().join("bucket")).unwrap();
    let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let settings = endpoint.settings(&format!("http://{}", socket.local_addr().unwrap()));
    let deleted = Arc::<Mutex<Vec<String>>>::default();
    // Slowly, so that the passes of the two overlap.
    let note = async |State(deleted): State<Arc<Mutex<Vec<String>>>>, request: Request| {
        if request.method() == "DELETE" && !request.uri().path().ends_with("/marker") {
            deleted.lock().push(request.uri().path().into());
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        request
    };
    let router = endpoint.router().layer(map_request_with_state(deleted.clone(), note));
    tokio::spawn(async { axum::serve(socket, router).await });
    let drive = collecting(&Store::Remote(Box::new(settings)), &["--trash-retention=1ms"]).await;
    let other = drive.setup.start().await;
    // Each has probed the store as it started, and deleted what it put there.
    deleted.lock().clear();
    let ada = drive.user("ada").await;
    let kept = ada.upload(&ada.home, "kept", "kept").await;
    for name in 0..6 {
        ada.bin(&ada.upload(&ada.home, &name.to_string(), "x").await).await.ok();
    }

    let released = "SELECT count(*) FROM stile_blobs WHERE collect_at IS NOT NULL";
    eventually("all are purged", async || drive.database.number(released).await == 6).await;
    wait(&drive, "1 day").await;
    eventually("all are deleted", async || blobs(&drive).await == 1).await;
    let deleted = deleted.lock().clone();
    assert_eq!((deleted.len(), BTreeSet::from_iter(&deleted).len()), (6, 6), "{deleted:?}");
    assert_eq!(ada.at(&other.url("drive")).download(&kept).await, "kept");
    for log in [drive.server.log(), other.log()] {
        assert!(!log.contains("cannot"), "{log}");
    }
}
