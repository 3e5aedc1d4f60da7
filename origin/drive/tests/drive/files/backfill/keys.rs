//! What each kind of key becomes.

use std::fs;

use serde_json::json;
use stile_testing::drive::files::{Store, records};
use stile_testing::drive::text;
use stile_testing::on_each_store;
use stile_testing::shell::Outcome;

use super::support::Scene;

on_each_store!(objects_become_files_in_folders_once);

async fn objects_become_files_in_folders_once(store: Store) {
    let scene = Scene::new(store, &[]).await;
    let keys = ["a.txt", "docs/2020/b c+d%20.pdf", "docs/é?#.txt", "empty/"];
    scene.put(keys.map(|key| format!("plain/{key}"))).await;
    scene.put(["plain-private/secret"]).await;
    let (objects, untouched) = (scene.objects("plain").await, records(&scene.drive).await);

    let foreseen = scene.backfill("plain --dry-run").await;
    assert_eq!(foreseen, "Would register 4 of 4 objects (58 B), and make 3 folders.\n");
    assert_eq!(records(&scene.drive).await, untouched);

    let done = scene.backfill("plain").await;
    assert_eq!(done, "Registered 4 of 4 objects (58 B), and made 3 folders.\n");
    let tree = [
        "a.txt = plain/a.txt",
        "docs/",
        "docs/2020/",
        "docs/2020/b c+d%20.pdf = plain/docs/2020/b c+d%20.pdf",
        "docs/é_#.txt = plain/docs/é?#.txt",
        "empty/",
    ];
    assert_eq!(scene.tree().await, tree);
    let (ada, id) = (&scene.ada, scene.id("docs/%C3%A9%3F%23.txt").await);
    assert_eq!(ada.download(&id).await, "plain/docs/é?#.txt");
    let file = ada.item_at(&id).await;
    assert_eq!([&file["owner"], &file["media_type"]], [&ada.entity, "text/plain"]);
    let stored = objects.iter().find(|it| it.key.ends_with("#.txt")).unwrap().modified;
    assert_eq!(
        text(&file["modified_at"]).parse::<jiff::Timestamp>().unwrap(),
        stored.try_into().unwrap()
    );
    let version = &ada.get(&format!("items/{id}/versions")).await.ok()["versions"][0];
    assert_eq!([&version["kind"], &version["author"]], ["backfill", "system"]);
    assert_eq!(ada.item_at(&ada.home).await["size"], 58);

    let registered = records(&scene.drive).await;
    assert!(scene.backfill("plain/").await.ends_with("0 folders.\nRegistered earlier: 4\n"));
    assert_eq!(records(&scene.drive).await, registered);
    assert_eq!(scene.objects("plain").await, objects);
}

#[tokio::test]
async fn an_odd_key_is_mapped_by_the_rules_or_reported() {
    let limits = ["--max-name-chars=24", "--max-nesting=3", "--max-file-bytes=100"];
    let scene = Scene::new(Store::Local, &limits).await;
    let long = ["1", "2"].map(|end| format!("{}{end}.txt", "long".repeat(6)));
    scene.put(["/rooted", "a", "a//b", "a/b", "back\\slash", "line\nbreak", "  "]).await;
    scene
        .put(["caf\u{e9}", "cafe\u{301}", "1/2/3/deep", "1/2/3/4/deeper", &long[0], &long[1]])
        .await;
    scene.store("full/", "a marker with content").await;
    scene.store("huge", &"x".repeat(101)).await;
    // No client can make these, but a store can have them.
    for name in ["a%2f%2e%2e%2fup", "nul%00"] {
        fs::write(scene.folder.path().join("bucket/objects").join(name), "x").unwrap();
    }

    let shell = scene.shell();
    let run = async |flag: &str| {
        let arguments = ["backfill", "", "--into", &scene.ada.home].into_iter();
        let child = shell.command(arguments.chain(flag.split_whitespace())).spawn().unwrap();
        Outcome::of(child).await.fails("4 objects cannot be registered")
    };
    let (foreseen, printed) = (run("--dry-run").await, run("").await);
    assert_eq!(foreseen.replace("Would register", "Registered").replace("make", "made"), printed);
    insta::assert_snapshot!(printed.replace('\t', " | "), @r"
    skipped | 1/2/3/4/deeper | folders nest at most 3 levels
    skipped | a/../up | a key cannot have `.` or `..` as a segment
    skipped | huge | it is over the limit of 100 bytes
    skipped | nul\u{0} | a key cannot hold a NUL
    renamed |    | _
    renamed | / | _ (2)
    renamed | a/ | a (2)
    renamed | a// | _
    renamed | back\slash | back_slash
    renamed | café | café (2)
    renamed | full/ | _
    renamed | line\nbreak | line_break
    renamed | longlonglonglonglonglong1.txt | longlonglonglonglong.txt
    renamed | longlonglonglonglonglong2.txt | longlonglonglong (2).txt
    Registered 13 of 17 objects (137 B), and made 7 folders.
    Skipped: 4
    ");
    let files = scene.tree().await.into_iter().filter(|line| line.contains(" = "));
    let expected = [
        "1/2/3/deep = 1/2/3/deep",
        "_ =   ",
        "_ (2)/rooted = /rooted",
        "a = a",
        "a (2)/_/b = a//b",
        "a (2)/b = a/b",
        "back_slash = back\\slash",
        "caf\u{e9} = cafe\u{301}",
        "caf\u{e9} (2) = caf\u{e9}",
        "full/_ = a marker with content",
        "line_break = line\nbreak",
        "longlonglonglong (2).txt = longlonglonglonglonglong2.txt",
        "longlonglonglonglong.txt = longlonglonglonglonglong1.txt",
    ];
    assert_eq!(Vec::from_iter(files), expected);
}

#[tokio::test]
async fn the_drives_own_objects_are_never_registered_even_with_no_record() {
    let scene = Scene::new(Store::Local, &[]).await;
    let (ada, bob) = (&scene.ada, scene.drive.user("bob").await);
    bob.upload(&bob.home, "diary", "private").await;
    bob.stage(json!({"parent": bob.home, "name": "unfinished"}), "private").await;
    // As after restoring a backup from before it was uploaded.
    let forgotten = "blobs/0123456789abcdef0123456789abcdef";
    scene.put([forgotten, &format!("/{forgotten}"), "blobs/readme"]).await;

    let everything = json!({"parent": ada.home, "prefix": "", "again": true});
    let totals = &scene.ask(everything).await.ok()["totals"];
    assert_eq!([&totals["listed"], &totals["own"], &totals["registered"]], [5, 4, 1]);
    assert_eq!(scene.totals("blobs", &ada.home).await["own"], 3);
    assert_eq!(scene.tree().await, ["blobs/", "blobs/readme = blobs/readme"]);
}
