//! What the local endpoint promises beyond S3.

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::PermissionsExt;
use std::time::SystemTime;

use reqwest::Method;
use stile_storage::client::Error;
use stile_storage::local::Endpoint;
use stile_storage::{Key, Layout};

use crate::support::{Store, chunks, header, send_cut_short};

#[tokio::test]
async fn files_uploads_and_credentials_survive_a_restart_but_drafts_do_not() {
    let folder = tempfile::tempdir().unwrap();
    let before = Store::local_in(folder.path()).await;
    let credentials = before.bucket().settings().credentials.clone();
    let (file, unfinished) = (before.write("file", b"kept").await, before.key("unfinished"));
    let layout = Layout::of(4).unwrap();
    let upload = before.client.create_upload(&unfinished).await.unwrap();
    let part = layout.part(1).unwrap();
    let put = before.bucket().presign_part(&unfinished, &upload, part, SystemTime::now());
    assert_eq!(before.send(&put, b"part").await, 200);
    before.stop().await;
    let draft = folder.path().join("drafts/cut-short");
    fs::write(&draft, "half").unwrap();

    let after = Store::local_in(folder.path()).await;
    assert_eq!(after.bucket().settings().credentials, credentials);
    assert_eq!(after.read(&file).await, b"kept");
    after.client.complete_upload(&unfinished, &upload, layout).await.unwrap();
    assert_eq!(after.read(&unfinished).await, b"part");
    assert!(!draft.exists());
}

#[test]
fn each_folder_has_its_own_secret_which_only_its_owner_can_read() {
    let parent = tempfile::tempdir().unwrap();
    let [one, two] = ["one", "two"].map(|name| {
        let endpoint = Endpoint::open(&parent.path().join(name)).unwrap();
        endpoint.settings("http://127.0.0.1").credentials.secret_access_key
    });
    assert_ne!(one, two);
    let mode = |path| fs::metadata(parent.path().join(path)).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode("one"), mode("one/credentials.json")), (0o700, 0o600));
}

#[test]
fn a_folder_is_served_by_one_endpoint_at_a_time() {
    let folder = tempfile::tempdir().unwrap();
    let _first = Endpoint::open(folder.path()).unwrap();
    assert_eq!(Endpoint::open(folder.path()).unwrap_err().kind(), ErrorKind::ResourceBusy);
}

#[tokio::test]
async fn a_refused_upload_leaves_no_draft() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::local_in(folder.path()).await;
    let put = store.upload_url(&store.write("taken", b"first").await, 5);
    assert_eq!(store.send(&put, b"again").await, 412);
    send_cut_short(&store.upload_url(&store.key("short"), 5), "four").await;
    store.stop().await;
    assert_eq!(fs::read_dir(folder.path().join("drafts")).unwrap().count(), 0);
}

#[tokio::test]
async fn keys_that_look_like_paths_are_just_keys() {
    let parent = tempfile::tempdir().unwrap();
    let store = Store::local_in(&parent.path().join("store")).await;
    let absolute = parent.path().join("outside").display().to_string();
    let (long, longer, longest) = ("x".repeat(240), "x".repeat(241), "é".repeat(512));
    let mut keys =
        [&absolute, "..\\outside", "%2e%2e%2foutside", "a", "a/", "a//b", "a/b", "A", "a\0b"]
            .into_iter()
            .chain([&*long, &longer, &longest])
            .collect::<Vec<_>>();
    for key in &keys {
        let (size, content) = (key.len() as u64, chunks(key.as_bytes()));
        store.client.put(&key.parse().unwrap(), size, content).await.unwrap();
    }

    for key in &keys {
        assert_eq!(store.read(&key.parse().unwrap()).await, key.as_bytes());
    }
    keys.sort_unstable();
    assert_eq!(store.keys("").await, keys);
    assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 1);
}

#[tokio::test]
async fn an_upload_answers_only_to_its_own_id_and_key() {
    let store = Store::local().await;
    let (key, other): (Key, Key) = (store.key("file"), store.key("other"));
    let id = store.client.create_upload(&key).await.unwrap();
    let roundabout = format!("../uploads/{}", id.as_str()).into();
    assert_fails!(store.client.list_parts(&key, &roundabout).await, Error::NotFound);
    assert_fails!(store.client.list_parts(&other, &id).await, Error::NotFound);
    assert_eq!(store.client.list_parts(&key, &id).await.unwrap(), []);
}

#[tokio::test]
async fn every_answer_is_sandboxed_and_never_sniffed() {
    let store = Store::local().await;
    let url = store.download_url(&store.write("page", b"<script>alert(1)</script>").await);
    let root = &store.bucket().settings().endpoint.clone();
    let answers = [
        (200, store.fetch(&url).await),
        (200, store.browser.request(Method::OPTIONS, &url).send().await.unwrap()),
        (403, store.fetch(root).await),
        (404, store.fetch(&store.download_url(&store.key("absent"))).await),
    ];
    for (status, response) in answers {
        assert_eq!(response.status(), status);
        assert_eq!(header(&response, "x-content-type-options"), "nosniff");
        let policy = header(&response, "content-security-policy");
        assert!(policy.starts_with("sandbox; default-src 'none';"), "{policy}");
    }
}

#[tokio::test]
async fn a_page_elsewhere_may_upload_and_read_the_etag() {
    let store = Store::local().await;
    let put = store.upload_url(&store.key("file"), 1);
    let preflight = store
        .browser
        .request(Method::OPTIONS, &put.url)
        .header("origin", "https://drive.example")
        .header("access-control-request-method", "PUT")
        .header("access-control-request-headers", "content-type,if-none-match");
    let preflight = preflight.send().await.unwrap();
    assert_eq!(header(&preflight, "access-control-allow-origin"), "*");
    assert!(header(&preflight, "access-control-allow-methods").contains("PUT"));
    assert_eq!(header(&preflight, "access-control-allow-headers"), "content-type,if-none-match");

    let upload = store.request(&put, b"x").header("origin", "https://drive.example");
    let upload = upload.send().await.unwrap();
    assert_eq!(header(&upload, "access-control-allow-origin"), "*");
    assert!(header(&upload, "access-control-expose-headers").contains("etag"));
    assert!(header(&upload, "etag").starts_with('"'));
}

#[tokio::test]
async fn at_its_reserve_a_disk_refuses_every_write_and_can_still_be_read_and_emptied() {
    let folder = tempfile::tempdir().unwrap();
    let roomy = Store::local_in(folder.path()).await;
    let (file, new) = (roomy.write("file", b"kept").await, roomy.key("new"));
    roomy.stop().await;

    let endpoint = Endpoint::open(folder.path()).unwrap().with_reserve(Some(u64::MAX));
    let full = Store::serving(endpoint).await;
    // More than a socket buffers, so the answer arrives only if the body is read to its end.
    let content = vec![0; 16 << 20];
    assert_eq!(full.send(&full.upload_url(&new, content.len() as u64), &content).await, 507);
    assert!(matches!(full.client.put(&new, 4, chunks(b"more")).await, Err(Error::Full)));
    assert!(matches!(full.client.copy(&file, &new).await, Err(Error::Full)));
    full.assert_absent(&new).await;
    assert_eq!(fs::read_dir(folder.path().join("drafts")).unwrap().count(), 0);

    assert_eq!(full.read(&file).await, b"kept");
    full.client.delete(&file).await.unwrap();
    full.assert_absent(&file).await;
}
