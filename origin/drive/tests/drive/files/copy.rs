//! Copies of files and folders.

use serde_json::json;
use stile_testing::client::Reply;
use stile_testing::drive::files::{entries, records};
use stile_testing::drive::{Actor, Drive, text};

async fn copy(actor: &Actor, item: &str, parent: &str) -> Reply {
    actor.post(&format!("items/{item}/copy"), json!({"parent": parent})).await
}

#[tokio::test]
async fn a_copy_and_its_original_change_apart() {
    let drive = Drive::start().await;
    let ada = drive.user("ada").await;
    let original = ada.upload(&ada.home, "plan.txt", "one").await;
    let copied = copy(&ada, &original, &ada.home).await.ok();
    assert_eq!(copied["name"], "plan (2).txt");
    let copied = text(&copied["id"]);
    assert!(ada.download_url(&copied).await.contains("plan%20%282%29.txt"));

    ada.stage(json!({"item": original}), "two").await.complete().await.ok();
    assert_eq!([ada.download(&original).await, ada.download(&copied).await], ["two", "one"]);
    let named = json!({"parent": ada.home, "name": "plan.txt"});
    ada.post(&format!("items/{copied}/copy"), named).await.assert_refused(409, "already has");
}

#[tokio::test]
async fn a_copy_holds_what_the_caller_sees_and_none_of_the_shares() {
    let drive = Drive::with(&["--max-copy-items=3"]).await;
    let [ada, bob, eve] = drive.users(["ada", "bob", "eve"]).await;
    let top = ada.folder(&ada.home, "top").await;
    let [inner, vault] = [ada.folder(&top, "inner").await, ada.folder(&top, "vault").await];
    ada.folder(&top, "empty").await;
    let shown = ada.upload(&inner, "shown", "yes").await;
    let [secret, binned] =
        [ada.upload(&top, "secret", "no").await, ada.upload(&top, "binned", "no").await];
    let in_vault = ada.upload(&vault, "reached by its link", "no").await;
    ada.delete(&format!("items/{binned}")).await.ok();
    for (item, level) in
        [(&top, "read"), (&secret, "hidden"), (&vault, "hidden"), (&in_vault, "read")]
    {
        ada.share(item, &bob.entity, level).await;
    }
    ada.share(&top, &eve.entity, "admin").await;
    ada.share(&shown, &eve.entity, "admin").await;
    let eves_before = drive.tuples().await.iter().filter(|it| it.contains(&eve.id)).count();

    copy(&bob, &shown, &top).await.assert_refused(403, "`write`");
    let copied = copy(&bob, &top, &bob.home).await.ok();
    assert_eq!((&copied["owner"], &copied["size"]), (&json!(bob.entity), &json!(3)));
    let found = bob.get("search?q=shown").await.ok();
    assert_eq!(found["items"].as_array().unwrap().len(), 2, "{found}");
    let page = bob.get(&format!("items/{}/children", text(&copied["id"]))).await.ok();
    assert_eq!([&page["items"][0]["size"], &page["items"][1]["size"]], [0, 3]);
    assert_eq!(
        bob.unzip(&text(&copied["id"])).await,
        entries([("top/", ""), ("top/empty/", ""), ("top/inner/", ""), ("top/inner/shown", "yes")])
    );
    assert_eq!(drive.tuples().await.iter().filter(|it| it.contains(&eve.id)).count(), eves_before);
}

#[tokio::test]
async fn a_folder_can_be_copied_into_itself_and_siblings_of_one_name_get_two() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let top = ada.folder(&ada.home, "top").await;
    ada.share(&top, &bob.entity, "write").await;
    ada.share(&ada.upload(&top, "a", "x").await, &bob.entity, "hidden").await;
    bob.upload(&top, "a", "x").await;

    let copied = text(&copy(&ada, &top, &top).await.ok()["id"]);
    let page = ada.get(&format!("items/{copied}/children")).await.ok();
    let names: Vec<_> = page["items"].as_array().unwrap().iter().map(|it| &it["name"]).collect();
    assert_eq!(names, ["a", "a (2)"]);
}

#[tokio::test]
async fn a_copy_past_a_limit_leaves_nothing() {
    let drive = Drive::with(&["--max-copy-items=2", "--max-nesting=2"]).await;
    let ada = drive.user("ada").await;
    let top = ada.folder(&ada.home, "top").await;
    ada.upload(&top, "a", "x").await;
    ada.folder(&top, "inner").await;
    let before = records(&drive).await;

    // The top and its file fit, and the folder after them does not.
    copy(&ada, &top, &top).await.assert_refused(400, "too deep");
    copy(&ada, &ada.home, &ada.home).await.assert_refused(400, "copy limit of 2 items");
    assert_eq!(records(&drive).await, before);
}
