//! HEAD and resuming, which must not rest on what a store makes of them.

use serde_json::json;
use stile_testing::drive::Drive;
use stile_testing::drive::files::Store;
use stile_testing::{Call, Setup, on_each_store};

on_each_store!(a_download_answers_head_and_resumes_only_its_own_version);

async fn a_download_answers_head_and_resumes_only_its_own_version(store: Store) {
    let drive = Drive::from(store.reached_by(Setup::up().args(&["--open-signup"]))).await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;

    for (name, url) in [("edge.txt", drive.url()), ("origin.txt", drive.server.url("origin"))] {
        let ada = ada.at(&url);
        let file = ada.upload(&ada.home, name, "old content").await;
        let path = format!("items/{file}/download");
        let head = ada.call("HEAD", &format!("{path}?inline=true")).await;
        assert_eq!((head.status, head.header("content-length")), (200, Some("11")));
        assert_eq!(head.header("content-type"), Some("text/plain; charset=utf-8"));
        let etag = head.header("etag").unwrap();
        let get = Call::new("GET", &ada.download_url(&file).await).await;
        assert_eq!(get.header("etag"), Some(etag));
        assert_eq!(ada.call("HEAD", &path).header("if-none-match", etag).await.status, 304);

        let resuming = |call: Call| call.header("range", "bytes=4-").header("if-range", etag);
        let redirect = resuming(ada.call("GET", &path)).await;
        let rest = resuming(Call::new("GET", redirect.header("location").unwrap())).await;
        assert_eq!((rest.status, rest.text.as_str()), (206, "content"));

        ada.stage(json!({"item": file}), "the new one").await.complete().await.ok();
        let whole = resuming(ada.call("GET", &format!("{path}?inline=true"))).await;
        assert_eq!((whole.status, whole.text.as_str()), (200, "the new one"));
        assert_eq!(whole.header("content-type"), Some("application/octet-stream"));
        assert!(whole.header("content-disposition").unwrap().starts_with("attachment;"));
        assert_ne!(whole.header("etag").unwrap(), etag);
        assert_eq!(ada.call("HEAD", &path).header("if-match", etag).await.status, 412);

        let first = format!("items/{file}/versions/1/download");
        assert_eq!(ada.call("HEAD", &first).await.header("etag"), Some(etag));
        for (method, path) in [("HEAD", &path), ("GET", &path), ("HEAD", &first)] {
            assert_eq!(resuming(bob.at(&url).call(method, path)).await.status, 404);
        }
    }
}
