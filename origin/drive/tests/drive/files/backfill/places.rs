//! Who may backfill, and where the files may end up.

use serde_json::json;
use stile_testing::drive::Drive;
use stile_testing::drive::files::{Store, records};
use stile_testing::drive::items::UNKNOWN;
use stile_testing::{Database, Setup};

use super::support::Scene;

#[tokio::test]
async fn no_file_goes_into_a_folder_that_only_has_the_right_name() {
    let scene = Scene::new(Store::Local, &[]).await;
    let (ada, bob) = (&scene.ada, scene.drive.user("bob").await);
    let public = ada.folder(&ada.home, "public").await;
    ada.share(&public, "anonymous", "read").await;
    ada.upload(&ada.home, "plan", "hers").await;
    // Bob's own, and hidden from her: a number in the new name would give it away.
    let hidden = ada.folder(&ada.home, "hidden").await;
    ada.give(&hidden, &bob.entity).await.ok();
    bob.share(&hidden, &ada.entity, "hidden").await;

    scene.put(["one/public/a", "one/hidden/b", "one/plan", "two/public/c"]).await;
    let printed = scene.backfill("one").await + &scene.backfill("two").await;
    assert!(!printed.contains("hidden"), "{printed}");
    let tree = [
        "hidden/",
        "hidden/b = one/hidden/b",
        "plan (2) = one/plan",
        "plan = hers",
        "public (2)/",
        "public (2)/a = one/public/a",
        "public (3)/",
        "public (3)/c = two/public/c",
        "public/",
    ];
    let mut found = scene.tree().await;
    found.sort();
    assert_eq!(found, tree);
    assert_eq!(bob.names_inside(&hidden).await, [""; 0]);
    assert_eq!(bob.level_on(&scene.id("hidden/b").await).await, "hidden");
}

#[tokio::test]
async fn a_new_object_joins_its_prefixs_folder_unless_that_was_moved_trashed_or_given_away() {
    let scene = Scene::new(Store::Local, &[]).await;
    let (ada, bob) = (&scene.ada, scene.drive.user("bob").await);
    let tops = ["given", "moved", "renamed", "trashed"];
    scene.put(tops.map(|top| format!("in/{top}/old"))).await;
    scene.backfill("in").await;

    let [given, moved, renamed, trashed] =
        futures_util::future::join_all(tops.map(|top| scene.id(top))).await.try_into().unwrap();
    ada.give(&given, &bob.entity).await.ok();
    ada.move_into(&moved, &ada.folder(&ada.home, "elsewhere").await).await.ok();
    ada.amend(&renamed, json!({"name": "new name"})).await.ok();
    ada.bin(&trashed).await.ok();
    scene.put(tops.map(|top| format!("in/{top}/new"))).await;
    scene.backfill("in").await;

    let files = scene.tree().await.into_iter().filter(|line| !line.ends_with('/'));
    let expected = [
        "elsewhere/moved/old = in/moved/old",
        "given (2)/new = in/given/new",
        "given/old = in/given/old",
        "moved/new = in/moved/new",
        "new name/new = in/renamed/new",
        "new name/old = in/renamed/old",
        "trashed/new = in/trashed/new",
    ];
    assert_eq!(Vec::from_iter(files), expected);
    assert_eq!(ada.item_at(&renamed).await["size"], 28);
}

#[tokio::test]
async fn a_request_that_is_wrong_names_its_fault_and_changes_nothing() {
    let scene = Scene::new(Store::Local, &[]).await;
    let ada = &scene.ada;
    scene.put(["in/a"]).await;
    let (file, trashed) = (ada.file(&ada.home, "file", 1).await, ada.folder(&ada.home, "x").await);
    let beneath = ada.folder(&trashed, "beneath").await;
    ada.bin(&trashed).await.ok();
    let untouched = records(&scene.drive).await;

    for (change, status, cause) in [
        (json!({"parent": UNKNOWN}), 404, "no such folder"),
        (json!({"parent": beneath}), 404, "outside the trash"),
        (json!({"parent": file, "prefix": "nothing"}), 400, "is a file"),
        (json!({"prefix": "a\u{0}"}), 400, "`prefix` cannot hold a NUL"),
        (json!({"prefix": "a".repeat(1024)}), 400, "`prefix` is over 1024 bytes"),
        (json!({"page_token": "nonsense"}), 400, "`page_token`"),
        (json!({"dryrun": true}), 400, "unknown field"),
    ] {
        let mut request = json!({"parent": ada.home, "prefix": "in"});
        request.as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
        scene.ask(request).await.assert_refused(status, cause);
    }
    let command = format!("backfill in --into {}", ada.home);
    let as_user = scene.shell().env("STILE_API_KEY", &ada.token);
    as_user.run(&command).await.fails("does not take STILE_API_KEY");
    assert_eq!(records(&scene.drive).await, untouched);
}

#[tokio::test]
async fn only_the_key_that_writes_opens_the_route() {
    let request = json!({"parent": UNKNOWN, "prefix": ""});
    let drive =
        Drive::from(Setup::up().args(&["--no-edge"]).env("STILE_READ_API_KEY", "read")).await;
    let reader = drive.visitor().with_token("read");
    reader.post("backfill", request.clone()).await.assert_refused(403, "can only read");

    let keyless = Setup::up().env("STILE_DATABASE_URL", &Database::new().await.url());
    let keyless = keyless.args(&["--no-edge"]).start().await;
    let call = keyless.call("drive", "POST", "/api/backfill").json(&request);
    call.await.assert_refused(401, "API key");
}

#[tokio::test]
async fn a_tree_that_was_copied_into_the_local_folder_is_registered_with_its_times() {
    let scene = Scene::new(Store::Local, &[]).await;
    let archive = scene.folder.path().join("bucket/objects/Archive");
    for folder in ["2020", "empty"] {
        std::fs::create_dir_all(archive.join(folder)).unwrap();
    }
    std::fs::write(archive.join("2020/Plan é.txt"), "plan").unwrap();
    let file = std::fs::File::open(archive.join("2020/Plan é.txt")).unwrap();
    file.set_modified("2020-01-02T03:04:05Z".parse::<jiff::Timestamp>().unwrap().into()).unwrap();

    scene.backfill("Archive").await;
    assert_eq!(scene.tree().await, ["2020/", "2020/Plan é.txt = plan", "empty/"]);
    let plan = scene.ada.get(&format!("items/{}", scene.id("2020/Plan é.txt").await)).await;
    assert_eq!(plan.ok()["modified_at"], "2020-01-02T03:04:05Z");

    let mistaken = format!("backfill --into {} /srv/Archive", scene.ada.home);
    assert!(
        scene.shell().run(&mistaken).await.stderr.contains("No key starts with `/srv/Archive`")
    );
}
