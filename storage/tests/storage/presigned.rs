//! What the holder of a presigned URL can and cannot do.

use std::time::{Duration, SystemTime};

use futures_util::future::join_all;
use percent_encoding::percent_decode_str;
use stile_storage::client::Error;
use stile_storage::{Download, Settings, SignedPut};

use crate::support::{Store, header, send_chunked, send_cut_short};

on_every_store! {
    an_uploaded_file_downloads_whole_and_by_range,
    a_file_can_be_empty,
    browsers_need_only_the_public_endpoint,
    odd_names_survive_a_download,
    a_used_upload_url_cannot_replace_the_file,
    of_racing_uploads_exactly_one_is_kept,
    an_upload_of_another_size_is_refused,
    a_body_that_belies_its_signed_length_stores_nothing,
    an_upload_url_cannot_copy_another_file,
    a_changed_url_is_refused,
    an_expired_url_is_refused,
}

async fn an_uploaded_file_downloads_whole_and_by_range(store: &Store) {
    let key = store.key("file");
    assert_eq!(store.send(&store.upload_url(&key, 10), b"0123456789").await, 200);
    store.client.confirm(&key, 10).await.unwrap();

    let url = store.download_url(&key);
    assert_eq!(store.fetch(&url).await.text().await.unwrap(), "0123456789");
    let tail = store.browser.get(&url).header("range", "bytes=-3").send().await.unwrap();
    assert_eq!((tail.status().as_u16(), header(&tail, "content-range")), (206, "bytes 7-9/10"));
    assert_eq!(tail.text().await.unwrap(), "789");
    let beyond = store.browser.get(&url).header("range", "bytes=10-11").send().await.unwrap();
    assert_eq!(beyond.status(), 416);
}

async fn a_file_can_be_empty(store: &Store) {
    let key = store.key("empty");
    assert_eq!(store.send(&store.upload_url(&key, 0), b"").await, 200);
    let response = store.fetch(&store.download_url(&key)).await;
    assert_eq!((response.status().as_u16(), header(&response, "content-length")), (200, "0"));
}

async fn browsers_need_only_the_public_endpoint(store: &Store) {
    let direct = store.bucket().settings().clone();
    let public_endpoint = Some(direct.endpoint.clone());
    let split =
        Store::at(Settings { endpoint: "http://s3.invalid".into(), public_endpoint, ..direct });
    let key = store.key("file");
    assert_eq!(split.send(&split.upload_url(&key, 1), b"x").await, 200);
    assert_eq!(split.fetch(&split.download_url(&key)).await.text().await.unwrap(), "x");
}

async fn odd_names_survive_a_download(store: &Store) {
    let key = store.write("file", b"x").await;
    let longest = "🗂".repeat(100);
    let names = [
        "Résumé – 1.txt",
        "報告書 (最終).pdf",
        "تقرير.docx",
        "a+b  c&d=e%20f*!'#?;.txt",
        "\"quoted\" \\ name",
        "two\r\nSet-Cookie: lines",
        &longest,
    ];
    for name in names {
        let download = Download::attachment(name, "image/svg+xml");
        let url = store.bucket().presign_download(&key, &download, SystemTime::now());
        let response = store.fetch(&url).await;
        assert_eq!(response.status(), 200, "{name}");
        assert_eq!(header(&response, "content-type"), "image/svg+xml");
        let disposition = header(&response, "content-disposition");
        assert!(disposition.starts_with("attachment; "), "{disposition}");
        let (_, encoded) = disposition.split_once("; filename*=UTF-8''").unwrap();
        assert_eq!(percent_decode_str(encoded).decode_utf8().unwrap(), name);
    }
}

async fn a_used_upload_url_cannot_replace_the_file(store: &Store) {
    let key = store.key("file");
    let put = store.upload_url(&key, 5);
    assert_eq!(store.send(&put, b"first").await, 200);

    assert_eq!(store.send(&put, b"again").await, 412);
    let unconditional = SignedPut { headers: Default::default(), ..put };
    assert!(store.send(&unconditional, b"again").await.is_client_error());
    assert_eq!(store.read(&key).await, b"first");
}

async fn of_racing_uploads_exactly_one_is_kept(store: &Store) {
    let key = store.key("file");
    let put = store.upload_url(&key, 1000);
    // SeaweedFS makes each wait seconds for its turn at the key.
    let racers = if store.is_seaweedfs() { 4 } else { 16 };
    let bodies: Vec<_> = (0..racers).map(|byte| [byte; 1000]).collect();
    let statuses = join_all(bodies.iter().map(|body| store.send(&put, body))).await;

    let winners: Vec<_> = bodies.iter().zip(&statuses).filter(|(_, it)| it.is_success()).collect();
    assert_eq!(winners.len(), 1, "{statuses:?}");
    assert_eq!(store.read(&key).await, winners[0].0);
}

async fn an_upload_of_another_size_is_refused(store: &Store) {
    let key = store.key("file");
    let put = store.upload_url(&key, 5);
    for body in ["", "four", "sixsix"] {
        assert_eq!(store.send(&put, body.as_bytes()).await, 403, "{body:?}");
    }
    store.assert_absent(&key).await;
}

async fn a_body_that_belies_its_signed_length_stores_nothing(store: &Store) {
    let key = store.key("file");
    let put = store.upload_url(&key, 5);
    send_cut_short(&put, "four").await;
    for body in ["four", "sixsix"] {
        let status = send_chunked(&put, body).await;
        assert!(status.starts_with("HTTP/1.1 4"), "{body}: {status}");
    }
    store.assert_absent(&key).await;
}

async fn an_upload_url_cannot_copy_another_file(store: &Store) {
    let secret = store.write("secret", b"not yours").await;
    let source = format!("/{}/{secret}", store.bucket().settings().bucket);
    let key = store.key("mine");
    let request = store.request(&store.upload_url(&key, 0), b"");
    let status = request.header("x-amz-copy-source", source).send().await.unwrap().status();
    if store.is_seaweedfs_4_18() {
        assert_eq!(
            status, 200,
            "docs/drive-admins/storage.md warns of a fault that this build lacks"
        );
        return;
    }
    assert_eq!(status, 403);
    store.assert_absent(&key).await;
}

async fn a_changed_url_is_refused(store: &Store) {
    let url = store.download_url(&store.write("shown", b"shown").await);
    store.write("hidden", b"hidden").await;
    let (unsigned, _) = url.split_once('?').unwrap();
    let changed = [
        url.replace("/shown", "/hidden"),
        url.replace("attachment", "inline"),
        url.replace("text%2Fplain", "text%2Fhtml"),
        url.replace("X-Amz-Expires=60", "X-Amz-Expires=600"),
        format!("{}{}", &url[..url.len() - 64], "0".repeat(64)),
        format!("{url}&response-content-encoding=gzip"),
        unsigned.to_owned(),
    ];
    for url in changed {
        assert_eq!(store.fetch(&url).await.status(), 403, "{url}");
    }
    assert_eq!(store.browser.delete(&url).send().await.unwrap().status(), 403);
    assert_eq!(store.fetch(&url).await.status(), 200);
}

async fn an_expired_url_is_refused(store: &Store) {
    let ago = |seconds| SystemTime::now() - Duration::from_secs(seconds);
    let (stored, fresh) = (store.write("stored", b"x").await, store.key("fresh"));

    let download = Download::attachment("file", "text/plain");
    let url = store.bucket().presign_download(&stored, &download, ago(62));
    assert_eq!(store.fetch(&url).await.status(), 403);
    let put = store.bucket().presign_upload(&fresh, 1, ago(902)).unwrap();
    assert_eq!(store.send(&put, b"x").await, 403);
    assert_fails!(store.client.confirm(&fresh, 1).await, Error::NotFound);
}
