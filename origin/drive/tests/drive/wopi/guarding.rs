//! What the rest of the drive may not do to a file that is being edited.

use serde_json::json;
use stile_testing::drive::Drive;
use stile_testing::drive::wopi::{LOCK, ORIGINAL, ada_and_file, age_locks};

const EDITED: &str = "`plan.odt` is being edited";

#[tokio::test]
async fn an_edited_file_is_not_replaced_restored_moved_trashed_or_given_another_format() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let folder = ada.folder(&ada.home, "folder").await;
    let staged = ada.stage(json!({"item": file}), "uploaded").await;
    let editor = ada.edit(&file).await;
    editor.save("edited").await.ok();

    let by_name = json!({"parent": ada.home, "name": "plan.odt", "size": 1, "on_clash": "replace"});
    let restore = format!("items/{file}/versions/1/restore");
    for refusal in [
        staged.complete().await,
        ada.post("uploads", json!({"item": file, "size": 1})).await,
        ada.post("uploads", by_name).await,
        ada.post(&restore, json!({})).await,
        ada.move_into(&file, &folder).await,
        ada.bin(&file).await,
        ada.amend(&file, json!({"name": "plan.docx"})).await,
    ] {
        refusal.assert_refused(423, EDITED);
    }
    editor.operation("DELETE").await.assert_mismatch(LOCK);
    assert_eq!(ada.download(&file).await, "edited");

    editor.unlock(LOCK).await.ok();
    staged.complete().await.ok();
    ada.post(&restore, json!({})).await.ok();
    ada.move_into(&file, &folder).await.ok();
    assert_eq!(editor.content().await.text, ORIGINAL);
    editor.lock(LOCK).await.ok();
    age_locks(&drive, 30).await;
    ada.bin(&file).await.ok();
}

#[tokio::test]
async fn what_does_not_disturb_the_editor_goes_on() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let (folder, other) = (ada.folder(&ada.home, "a.b").await, ada.folder(&ada.home, "c").await);
    let (file, sibling) =
        (ada.upload(&folder, "plan.odt", "x").await, ada.upload(&folder, "z", "x").await);
    let editor = ada.edit(&file).await;

    ada.amend(&file, json!({"name": "draft.ODT"})).await.ok();
    ada.amend(&folder, json!({"name": "a.c"})).await.ok();
    ada.post(&format!("items/{file}/copy"), json!({"parent": folder})).await.ok();
    ada.move_into(&other, &folder).await.ok();
    ada.move_into(&sibling, &other).await.ok();
    ada.bin(&other).await.ok();
    ada.give(&file, &bob.entity).await.ok();
    editor.save("edited").await.ok();

    let listing = ada.get(&format!("items/{folder}/children")).await.ok();
    let items = listing["items"].as_array().unwrap().iter();
    let marks = Vec::from_iter(items.map(|item| json!([item["name"], item["editing"]])));
    assert_eq!(marks, [json!(["draft.ODT", true]), json!(["draft (2).ODT", false])]);
    assert!(!ada.sees_editing(&folder).await);
}

#[tokio::test]
async fn a_folder_is_held_up_only_by_an_edited_file_that_the_caller_can_reach_in_it() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let top = ada.folder(&ada.home, "top").await;
    let (outer, target) = (ada.folder(&top, "outer").await, ada.folder(&top, "target").await);
    let inner = ada.folder(&outer, "inner").await;
    let file = ada.upload(&inner, "plan.odt", ORIGINAL).await;
    ada.share(&top, &bob.entity, "admin").await;
    let editor = ada.edit(&file).await;
    bob.move_into(&outer, &target).await.assert_refused(423, EDITED);
    bob.bin(&outer).await.assert_refused(423, EDITED);

    ada.share(&file, &bob.entity, "hidden").await;
    bob.move_into(&outer, &target).await.ok();
    editor.save("moved").await.ok();

    // Bob has the file, and must not learn where it is.
    ada.share(&file, &bob.entity, "read").await;
    ada.share(&inner, &bob.entity, "hidden").await;
    assert!(bob.sees_editing(&file).await);
    bob.bin(&outer).await.ok();
    assert_eq!(editor.save("in the trash").await.status, 404);
    bob.unbin(&outer).await.ok();
    editor.save("restored").await.ok();

    bob.bin(&outer).await.ok();
    ada.delete(&format!("trash/{outer}")).await.ok();
    assert_eq!(drive.database.number("SELECT count(*) FROM stile_locks").await, 0);
}

#[tokio::test]
async fn a_group_is_not_deleted_from_under_an_editor() {
    let drive = Drive::start().await;
    let ada = drive.user("ada").await;
    let group = ada.group("team").await;
    let editor = ada.edit(&ada.upload(&group.home, "plan.odt", ORIGINAL).await).await;
    let route = format!("groups/{}?purge=true", group.id);

    ada.delete(&route).await.assert_refused(423, EDITED);
    editor.save("edited").await.ok();
    editor.unlock(LOCK).await.ok();
    ada.delete(&route).await.ok();
}
