use serde_json::json;
use stile_testing::drive::Drive;
use stile_testing::eventually;

#[tokio::test]
async fn what_is_trashed_is_absent_but_in_the_trash_of_its_admins() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let file = ines.file(&top, "file", 5).await;
    let secret = ines.file(&top, "secret", 70).await;
    ines.share(&top, &omar.entity, "admin").await;
    ines.share(&secret, &omar.entity, "hidden").await;
    ines.share(&file, &pia.entity, "admin").await;
    omar.bin(&top).await.ok();

    for person in [&ines, &omar, &pia] {
        assert_eq!(person.level_on(&file).await, "hidden");
        assert!(person.names_at("search?q=file").await.is_empty());
        assert!(person.names_at("shared").await.is_empty());
    }
    assert_eq!(ines.item_at(&ines.home).await["size"], 0);
    ines.try_folder(&top, "new").await.assert_refused(404, "no such item");
    assert_eq!(ines.get("trash").await.ok()["items"][0]["size"], 75);
    assert_eq!(omar.get("trash").await.ok()["items"][0]["size"], 5);
    assert!(pia.names_at("trash").await.is_empty());
    pia.unbin(&file).await.assert_refused(404, "no such item");
    omar.delete(&format!("trash/{top}")).await.assert_refused(403, "owner");

    omar.unbin(&top).await.ok();
    assert_eq!(pia.level_on(&file).await, "admin");
    assert_eq!(ines.item_at(&ines.home).await["size"], 75);
    assert!(ines.names_at("trash").await.is_empty());
}

#[tokio::test]
async fn whoever_trashed_an_item_can_restore_it_only_while_they_can_write() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "write").await;
    let hers = ines.folder(&ines.home, "hers").await;
    omar.bin(&hers).await.assert_refused(403, "admin");
    ines.bin(&hers).await.ok();
    let his = omar.folder(&ines.home, "his").await;
    omar.bin(&his).await.ok();
    assert_eq!(omar.names_at("trash").await, ["his"]);

    ines.share(&ines.home, &omar.entity, "read").await;
    assert!(omar.names_at("trash").await.is_empty());
    omar.unbin(&his).await.assert_refused(404, "no such item");
}

#[tokio::test]
async fn a_restore_whose_name_is_taken_needs_another() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let old = ines.folder(&ines.home, "notes").await;
    ines.bin(&old).await.ok();
    ines.folder(&ines.home, "notes").await;
    ines.unbin(&old).await.assert_refused(409, "already has");
    ines.post(&format!("trash/{old}/restore"), json!({"name": "old notes"})).await.ok();
    assert_eq!(ines.names_inside(&ines.home).await, ["notes", "old notes"]);
}

#[tokio::test]
async fn a_purge_sends_what_others_own_to_their_homes() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let doomed = ines.file(&top, "doomed", 1).await;
    let spared = ines.file(&top, "plan.txt", 20).await;
    ines.give(&spared, &omar.entity).await.ok();
    omar.file(&omar.home, "plan.txt", 300).await;

    ines.delete(&format!("trash/{top}")).await.assert_refused(404, "no such item");
    ines.bin(&top).await.ok();
    ines.delete(&format!("trash/{top}")).await.ok();

    assert_eq!(omar.names_inside(&omar.home).await, ["plan.txt", "plan (2).txt"]);
    assert_eq!(omar.item_at(&omar.home).await["size"], 320);
    assert_eq!(ines.level_on(&spared).await, "hidden");
    assert!(!drive.tuples().await.iter().any(|it| it.contains(&top) || it.contains(&doomed)));
}

#[tokio::test]
async fn spared_items_of_one_name_take_the_free_numbers() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let top = ines.folder(&ines.home, "top").await;
    for place in ["a", "b", "c"] {
        let spared = ines.folder(&ines.folder(&top, place).await, "x").await;
        ines.give(&spared, &omar.entity).await.ok();
    }
    for name in ["x", "x (2)", "x (3)", "x (4)", "x (6)"] {
        omar.folder(&omar.home, name).await;
    }
    // A number must not reveal a sibling that is hidden from Ines, and these are not.
    omar.share(&omar.home, &ines.entity, "read").await;
    ines.bin(&top).await.ok();
    ines.delete(&format!("trash/{top}")).await.ok();

    let numbered = (2..=8).map(|number| format!("x ({number})"));
    let expected = Vec::from_iter(["x".to_owned()].into_iter().chain(numbered));
    assert_eq!(omar.names_inside(&omar.home).await, expected);
}

#[tokio::test]
async fn an_item_that_cannot_be_purged_does_not_hold_up_the_rest() {
    let drive = Drive::with(&["--sweep-interval=50ms"]).await;
    let ines = drive.user("ines").await;
    for name in ["stuck", "next"] {
        ines.bin(&ines.folder(&ines.home, name).await).await.ok();
    }
    for statement in [
        "CREATE TABLE pins (item uuid REFERENCES stile_items)",
        "INSERT INTO pins SELECT id FROM stile_items WHERE name = 'stuck'",
        "UPDATE stile_items SET trashed_at = (name = 'next')::int WHERE trashed_at IS NOT NULL",
    ] {
        drive.database.run(statement).await;
    }
    eventually("the next is gone", async || ines.names_at("trash").await == ["stuck"]).await;
}

#[tokio::test]
async fn time_purges_only_what_has_been_trashed_for_long_enough() {
    let drive = Drive::with(&["--sweep-interval=50ms"]).await;
    let ines = drive.user("ines").await;
    for (name, days) in [("recent", 29), ("old", 31)] {
        ines.bin(&ines.folder(&ines.home, name).await).await.ok();
        let backdate = format!(
            "UPDATE stile_items SET trashed_at = trashed_at - {days} * 86400000::bigint
            WHERE name = '{name}'"
        );
        drive.database.run(&backdate).await;
    }
    eventually("the old one is gone", async || ines.names_at("trash").await == ["recent"]).await;
}

#[tokio::test]
async fn the_trash_sorts_by_the_time_of_trashing_whatever_the_kind() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let items = [
        ines.file(&ines.home, "c", 1).await,
        ines.folder(&ines.home, "a").await,
        ines.file(&ines.home, "b", 1).await,
    ];
    for item in items.iter().rev() {
        ines.bin(item).await.ok();
    }
    let pages = ines.item_pages("trash?sort=trashed&order=desc&page_size=1").await;
    assert_eq!(stile_testing::drive::items::names(&pages.concat()), ["c", "a", "b"]);
    ines.get("shared?sort=trashed").await.assert_refused(400, "`sort`");
}
