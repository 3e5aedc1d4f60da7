//! Writes that are repeated, or made from an outdated view.

use serde_json::json;
use stile_testing::drive::{Actor, Drive, text};

#[tokio::test]
async fn a_repeated_request_finds_its_folder_but_never_a_hidden_one() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "write").await;
    let create = async |actor: &Actor, key: &str| {
        let form =
            json!({"parent": ines.home, "name": "Trip", "kind": "folder", "idempotency_key": key});
        actor.post("items", form).await
    };

    let made = text(&create(&omar, "first").await.ok()["id"]);
    assert_eq!(create(&omar, "first").await.ok()["id"], made);
    create(&omar, "second").await.assert_refused(409, "already has");
    create(&omar, "\0").await.assert_refused(400, "`idempotency_key`");
    assert_eq!(ines.names_inside(&ines.home).await, ["Trip"]);

    ines.share(&made, &omar.entity, "hidden").await;
    assert_ne!(create(&omar, "first").await.ok()["id"], made);
}

#[tokio::test]
async fn a_change_of_tags_leaves_the_others_alone() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let path = format!("items/{}/tags", ines.folder(&ines.home, "Trip").await);
    ines.put(&path, json!({"tags": ["kept", "old"]})).await.ok();

    let changed = ines.patch(&path, json!({"add": ["new"], "remove": ["OLD", "absent"]})).await;
    assert_eq!(changed.ok()["tags"], json!(["kept", "new"]));
    let many = Vec::from_iter((0..49).map(|number| number.to_string()));
    ines.patch(&path, json!({"add": many})).await.assert_refused(400, "more than 50");
}
