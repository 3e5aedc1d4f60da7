//! The store or the database fails in the middle of an upload.

use serde_json::json;
use stile_storage::Settings;
use stile_testing::drive::files::{Store, upload_tuples};
use stile_testing::drive::{Drive, text};
use stile_testing::proxy::Proxy;
use stile_testing::{Call, Database, eventually, on_each_store};
use tempfile::TempDir;

on_each_store!(
    a_completion_is_retried_after_the_store_was_out_of_reach,
    a_completion_is_retried_after_the_database_was_lost,
    a_revocation_during_the_wait_for_the_store_holds,
);

/// A drive whose origin, but not its clients, reaches the store through a proxy.
pub async fn behind_proxy(store: Store) -> (Drive, Proxy, TempDir) {
    let (settings, folder) = store.served().await;
    let address = settings.endpoint.strip_prefix("http://").unwrap().parse().unwrap();
    let proxy = Proxy::to_port(address).await;
    let public_endpoint = Some(settings.endpoint.clone());
    let endpoint = format!("http://{}", proxy.address());
    let store = Store::Remote(Box::new(Settings { endpoint, public_endpoint, ..settings }));
    (store.drive().await, proxy, folder)
}

async fn a_completion_is_retried_after_the_store_was_out_of_reach(store: Store) {
    let (drive, proxy, _folder) = behind_proxy(store).await;
    let ada = drive.user("ada").await;
    let file = ada.upload(&ada.home, "a", "old").await;
    let upload = ada.stage(json!({"item": file, "multipart": true}), "new").await;

    proxy.cut();
    upload.complete().await.assert_refused(503, "file store");
    let another = json!({"item": file, "size": 1, "multipart": true});
    ada.post("uploads", another).await.assert_refused(503, "file store");
    assert_eq!(ada.download(&file).await, "old");

    proxy.lose_reply_to(b"<CompleteMultipartUpload>");
    eventually("a retry completes", async || upload.complete().await.status == 200).await;
    assert_eq!(ada.download(&file).await, "new");
    assert_eq!(upload_tuples(&drive).await, 0);
}

async fn a_completion_is_retried_after_the_database_was_lost(store: Store) {
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let drive = Drive::on(database, store.setup().env("STILE_DATABASE_URL", &url)).await;
    let ada = drive.user("ada").await;

    // The parts are joined by then. The first is rolled back, and the second takes effect.
    let faults =
        [("INSERT INTO stile_versions", "nothing was changed"), ("COMMIT\0", "may or may not")];
    for (statement, cause) in faults {
        let request =
            json!({"parent": ada.home, "name": "a", "multipart": true, "on_clash": "keep_both"});
        let upload = ada.stage(request, statement).await;
        proxy.lose_reply_to(statement.as_bytes());
        upload.complete().await.assert_refused(503, cause);
        proxy.mend();
        eventually("a retry completes", async || upload.complete().await.status != 503).await;
        assert_eq!(ada.download(&text(&upload.complete().await.ok()["id"])).await, statement);
    }
    assert_eq!(
        ada.unzip(&ada.home).await.into_keys().collect::<Vec<_>>(),
        ["ada/", "ada/a", "ada/a (2)"]
    );
    assert_eq!(upload_tuples(&drive).await, 0);
}

/// The revocation could not even be written if the completion held the lock while it waited.
async fn a_revocation_during_the_wait_for_the_store_holds(store: Store) {
    let (drive, proxy, _folder) = behind_proxy(store).await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let file = ada.upload(&ada.home, "a", "ada's").await;
    ada.share(&file, &bob.entity, "write").await;
    let upload = bob.stage(json!({"item": file}), "bob's").await;

    proxy.hang();
    let (completion, ()) = tokio::join!(upload.complete(), async {
        eventually("the origin asks the store", async || proxy.has_held()).await;
        ada.share(&file, &bob.entity, "read").await;
        proxy.mend();
    });
    completion.assert_refused(403, "`write`");
    assert_eq!(ada.download(&file).await, "ada's");
}

#[tokio::test]
async fn a_write_whose_item_cannot_be_read_back_says_that_it_was_made() {
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let drive = Drive::on(database, Store::Local.setup().env("STILE_DATABASE_URL", &url)).await;
    let ada = drive.user("ada").await;
    let file = ada.upload(&ada.home, "a", "old").await;
    ada.stage(json!({"item": file}), "new").await.complete().await.ok();
    let is_ready = async || Call::new("GET", &(drive.url() + "/health/ready")).await.status == 200;

    proxy.cut();
    eventually("its lease is over", async || !is_ready().await).await;
    // From here on it can commit, but not renew its lease.
    proxy.lose_reply_to(b"LEFT JOIN (SELECT * FROM stile_log");
    let restore = format!("items/{file}/versions/1/restore");
    ada.post(&restore, json!({})).await.assert_refused(503, "the write was made");

    proxy.mend();
    eventually("it is ready", is_ready).await;
    assert_eq!(ada.download(&file).await, "old");
}
