//! What the rest of the drive, and later runs, do to an object that has been registered.

use serde_json::json;
use stile_testing::drive::files::Store;
use stile_testing::drive::text;

use super::support::Scene;
use crate::files::collection::wait;

#[tokio::test]
async fn nothing_that_users_or_time_do_changes_or_deletes_the_object() {
    let scene = Scene::new(Store::Local, &["--sweep-interval=100ms"]).await;
    let (drive, ada) = (&scene.drive, &scene.ada);
    scene.put(["in/copied", "in/edited.odt", "in/empty/", "in/purged", "in/replaced"]).await;
    let objects = scene.objects("").await;
    scene.backfill("in").await;

    let replacement = json!({"parent": ada.home, "name": "replaced", "on_clash": "replace"});
    ada.stage(replacement, "new").await.complete().await.ok();
    let edited = scene.id("edited.odt").await;
    ada.edit(&edited).await.save("new").await.ok();
    let copied = scene.id("copied").await;
    let copy = ada.post(&format!("items/{copied}/copy"), json!({"parent": ada.home})).await.ok();
    for item in [copied, text(&copy["id"]), scene.id("purged").await, scene.id("empty").await] {
        scene.purge(&item).await;
    }
    wait(drive, "1 year").await;
    wait(drive, "1 year").await;
    let held = "SELECT count(*) FROM stile_versions WHERE blob LIKE 'in/%'";
    assert_eq!(drive.database.number(held).await, 0);
    assert_eq!(scene.objects("in/").await, objects);

    let printed = scene.backfill("in").await;
    assert!(printed.contains("left for --again: 4"), "{printed}");
    assert_eq!(ada.names_inside(&ada.home).await, ["edited.odt", "replaced"]);
    scene.backfill("in --again").await;
    scene.backfill("in --again").await;
    let names =
        ["empty", "copied", "edited.odt", "edited (2).odt", "purged", "replaced", "replaced (2)"];
    assert_eq!(ada.names_inside(&ada.home).await, names);
}

#[tokio::test]
async fn an_object_that_others_overwrite_is_reported_and_can_be_registered_anew() {
    let scene = Scene::new(Store::Local, &[]).await;
    scene.put(["in/a"]).await;
    scene.backfill("in").await;
    scene.bucket.delete(&"in/a".parse().unwrap()).await.unwrap();
    scene.store("in/a", "much longer").await;

    let printed = scene.backfill("in --again").await;
    assert!(
        printed.starts_with("changed\tin/a\tit had 4 bytes, and has 11\nRegistered 0"),
        "{printed}"
    );
    scene.purge(&scene.id("a").await).await;
    scene.backfill("in --again").await;
    assert_eq!(scene.tree().await, ["a = much longer"]);
}
