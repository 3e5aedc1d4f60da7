use serde_json::json;
use stile_testing::drive::items::{encoded, names};
use stile_testing::drive::{Drive, text};

#[tokio::test]
async fn names_in_any_script_survive_and_resolve() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let longest = "\u{fdfa}".repeat(255);
    for name in ["計画 📁", "مشروع", "हिन्दी", "100% 'a_b' \"c\"; --", "<b>", &longest]
    {
        let id = ines.folder(&ines.home, name).await;
        assert!(ines.names_inside(&ines.home).await.contains(&name.into()));
        let found = ines.get(&format!("resolve?path=/ines/{}", encoded(name))).await.ok();
        assert_eq!(text(&found["id"]), id);
    }
}

#[tokio::test]
async fn two_spellings_of_an_accented_name_clash() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    ines.file(&ines.home, "caf\u{e9}", 1).await;
    ines.try_folder(&ines.home, "cafe\u{301}").await.assert_refused(409, "already has");
    let plain = ines.folder(&ines.home, "cafe").await;
    ines.amend(&plain, json!({"name": "cafe\u{301}"})).await.assert_refused(409, "already has");
    assert_eq!(ines.amend(&plain, json!({"name": "cafe"})).await.ok()["name"], "cafe");
}

#[tokio::test]
async fn a_hidden_sibling_never_clashes_and_a_path_that_fits_two_is_refused() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "admin").await;
    let restored = omar.folder(&ines.home, "restored").await;
    omar.bin(&restored).await.ok();
    for name in ["made", "renamed", "moved", "restored"] {
        let secret = ines.folder(&ines.home, name).await;
        ines.share(&secret, &omar.entity, "hidden").await;
    }

    let made = omar.folder(&ines.home, "made").await;
    let renamed = omar.folder(&ines.home, "draft").await;
    omar.amend(&renamed, json!({"name": "renamed"})).await.ok();
    omar.move_into(&omar.folder(&made, "moved").await, &ines.home).await.ok();
    omar.unbin(&restored).await.ok();

    assert_eq!(omar.names_inside(&ines.home).await, ["made", "moved", "renamed", "restored"]);
    assert_eq!(text(&omar.get("resolve?path=/ines/made").await.ok()["id"]), made);
    ines.get("resolve?path=/ines/made").await.assert_refused(409, "more than one");
}

#[tokio::test]
async fn a_move_that_keeps_both_is_numbered_past_the_names_that_the_mover_can_see() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "admin").await;
    let plans = ines.folder(&ines.home, "plans").await;
    ines.file(&plans, "a.txt", 1).await;
    ines.share(&ines.file(&plans, "a (2).txt", 1).await, &omar.entity, "hidden").await;
    let moved = ines.file(&ines.home, "a.txt", 1).await;

    omar.move_into(&moved, &plans).await.assert_refused(409, "already has");
    let keep_both = json!({"parent": plans, "on_clash": "keep_both"});
    assert_eq!(omar.amend(&moved, keep_both.clone()).await.ok()["name"], "a (2).txt");
    // Sent again, as after a lost answer.
    assert_eq!(omar.amend(&moved, keep_both).await.ok()["name"], "a (2).txt");

    let renaming = json!({"name": "a.txt", "on_clash": "keep_both"});
    omar.amend(&moved, renaming).await.assert_refused(400, "needs `parent`");
    let replacing = json!({"parent": plans, "on_clash": "replace"});
    omar.amend(&moved, replacing).await.assert_refused(400, "keep_both");
}

#[tokio::test]
async fn a_writer_renames_only_what_they_made() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "write").await;
    let hers = ines.folder(&ines.home, "hers").await;
    let his = omar.folder(&ines.home, "his").await;
    omar.amend(&hers, json!({"name": "x"})).await.assert_refused(403, "admin");
    assert_eq!(omar.amend(&his, json!({"name": "x"})).await.ok()["owner"], ines.entity);
    omar.move_into(&his, &hers).await.assert_refused(403, "admin");
    ines.share(&ines.home, &omar.entity, "read").await;
    omar.amend(&his, json!({"name": "y"})).await.assert_refused(403, "admin");
}

#[tokio::test]
async fn a_renamed_file_downloads_under_its_new_name() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let file = ines.file(&ines.home, "draft.txt", 3).await;
    ines.amend(&file, json!({"name": "final.txt"})).await.ok();
    let download = ines.get(&format!("items/{file}/download")).await;
    let location = download.header("location").unwrap();
    assert!(location.contains("final.txt") && !location.contains("draft"), "{location}");
}

#[tokio::test]
async fn copies_are_numbered_as_people_would_and_listed_after_their_originals() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let (home, folder) = (&ines.home, ines.folder(&ines.home, "example.com").await);
    let (site, plan) = (ines.file(home, "site.tar.gz", 1).await, ines.file(home, "p (2)", 1).await);
    for item in [&folder, &site, &plan, &plan] {
        ines.post(&format!("items/{item}/copy"), json!({"parent": home})).await.ok();
    }
    let pages = ines.item_pages(&format!("items/{home}/children?page_size=1")).await;
    assert_eq!(
        Vec::from_iter(pages.iter().map(|page| names(page).concat())).join(", "),
        "example.com, example.com (2), p (2), p (3), p (4), site.tar.gz, site (2).tar.gz"
    );
}
