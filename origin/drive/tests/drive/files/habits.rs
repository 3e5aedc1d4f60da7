//! Stores that fail now and then, or that let an upload's URL copy other objects.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use axum::Router;
use serde_json::{Value, json};
use stile_storage::{Bucket, Settings};
use stile_testing::drive::Drive;
use stile_testing::drive::files::{Store, entries, put};
use stile_testing::{Setup, eventually, on_each_store};
use tokio::net::TcpListener;

use super::flaky;
use super::flaky::{Fault, every_fault_in_turn};

on_each_store!(an_uploader_cannot_copy_a_file_whose_key_they_know);

/// The origin reaches `store` through a mock, and its clients directly.
async fn behind_mock(
    store: Settings,
    choose: impl Fn(&str) -> Option<Fault> + Send + Sync + 'static,
) -> Setup {
    let endpoint = flaky::before(&store.endpoint, choose).await;
    let public_endpoint = Some(store.endpoint.clone());
    Store::Remote(Box::new(Settings { endpoint, public_endpoint, ..store })).setup()
}

#[tokio::test]
async fn a_multipart_upload_a_copy_and_a_zip_end_whole_on_a_store_that_keeps_failing() {
    let (store, _folder) = Store::Local.served().await;
    let setup = behind_mock(store, every_fault_in_turn()).await;
    let drive = Drive::from(setup.args(&["--s3-no-copy-guard"])).await;
    let (ada, content) = (drive.user("ada").await, "0123456789".repeat(10_000));

    let request = json!({"parent": ada.home, "name": "a", "multipart": true});
    let file = ada.stage(request, &content).await.complete().await.ok();
    let copy = format!("items/{}/copy", file["id"].as_str().unwrap());
    ada.post(&copy, json!({"parent": ada.home, "name": "b"})).await.ok();
    let wanted = entries([("ada/", ""), ("ada/a", &content), ("ada/b", &content)]);
    assert!(ada.unzip(&ada.home).await == wanted);
}

async fn an_uploader_cannot_copy_a_file_whose_key_they_know(store: Store) {
    let drive = Drive::from(store.reached_by(Setup::up().args(&["--open-signup"]))).await;
    let [ada, eve] = drive.users(["ada", "eve"]).await;
    let secret = ada.upload(&ada.home, "secret", "mine").await;
    let source = url::Url::parse(&ada.download_url(&secret).await).unwrap().path().to_owned();

    let whole = eve.start_upload(json!({"parent": eve.home, "name": "a", "size": 4})).await;
    let in_parts = json!({"parent": eve.home, "name": "b", "size": 4, "multipart": true});
    let in_parts = eve.start_upload(in_parts).await;
    eventually("the edge signs a part", async || {
        in_parts.part_url(1).await.header("stile-cache") == Some("hit")
    })
    .await;
    let part = in_parts.part_url(1).await.ok();

    for (upload, signed) in [(&whole, &whole.answer), (&in_parts, &part)] {
        let mut copying = signed.clone();
        copying["headers"]["x-amz-copy-source"] = source.as_str().into();
        assert!(matches!(put(&copying, "hers").await.status, 403 | 412));
        copying["headers"].as_object_mut().unwrap().remove(Bucket::COPY_GUARD_HEADER);
        assert_eq!(put(&copying, "hers").await.status, 403);
        assert_eq!(upload.stored().await, json!([]));

        put(signed, "hers").await.ok_at_store();
        let file = upload.complete().await.ok();
        assert_eq!(eve.download(file["id"].as_str().unwrap()).await, "hers");
    }
}

#[tokio::test]
async fn the_guard_is_on_until_the_store_is_seen_not_to_need_it() {
    let (store, folder) = Store::Local.served().await;
    let is_down = Arc::new(AtomicBool::new(true));
    let outage = is_down.clone();
    let choose = move |_: &str| outage.load(Ordering::Relaxed).then_some(Fault::Reset);
    let drive = Drive::from(behind_mock(store, choose).await).await;
    let ada = drive.user("ada").await;
    let guard = async || {
        let upload = ada.start_upload(json!({"parent": ada.home, "name": "a", "size": 1})).await;
        upload.answer["headers"][Bucket::COPY_GUARD_HEADER].clone()
    };

    assert_eq!(guard().await, "\"none\"");
    is_down.store(false, Ordering::Relaxed);
    eventually("the guard is off", async || guard().await == Value::Null).await;
    for kept in ["bucket/objects", "bucket/uploads"] {
        let left = std::fs::read_dir(folder.path().join(kept)).unwrap();
        assert_eq!(left.count(), 0, "the probe left something in {kept}");
    }
}

#[tokio::test]
async fn a_store_that_copies_whatever_is_signed_is_refused_unless_the_operator_insists() {
    // Every write succeeds, and every object has bytes.
    let careless = Router::new().fallback(async |_: String| "done");
    let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = format!("http://{}", socket.local_addr().unwrap());
    tokio::spawn(async { axum::serve(socket, careless).await });
    let (store, _folder) = Store::Local.served().await;
    let setup = Store::Remote(Box::new(Settings { endpoint, ..store })).setup();

    let refusal = setup.refusal().await;
    assert!(refusal.contains("x-amz-copy-source"), "{refusal}");
    assert!(refusal.contains("--s3-no-copy-guard"), "{refusal}");
    Drive::from(setup.args(&["--s3-no-copy-guard"])).await.user("ada").await;
}
