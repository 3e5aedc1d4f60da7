//! Items that are put where nobody chose to: by a purge, a gift, or a restore out of a trashed folder.

use serde_json::json;
use stile_testing::drive::Drive;

#[tokio::test]
async fn a_purge_opens_nothing_to_those_whom_the_home_is_shared_with() {
    let drive = Drive::start().await;
    let [boss, member, reader, heir] = drive.users(["boss", "member", "reader", "heir"]).await;
    let [lender, admin] = drive.users(["lender", "admin"]).await;
    let team = boss.group("team").await;
    let private = boss.folder(&team.home, "private").await;
    let pay = boss.file(&private, "pay", 7).await;
    for entity in [&member.entity, &reader.entity, &lender.entity, "anonymous"] {
        boss.share(&team.home, entity, "write").await;
        boss.share(&private, entity, "hidden").await;
    }
    boss.share(&team.home, &admin.entity, "admin").await;
    boss.share(&pay, &reader.entity, "read").await;
    boss.lend(&private, &lender.entity, "write").await;
    boss.share(&private, &heir.entity, "read").await;
    boss.give(&private, &heir.entity).await.ok();
    heir.bin(&private).await.ok();
    let preview = heir.delete(&format!("trash/{private}?preview=true")).await.ok();
    let spared = json!([{"item": {"id": pay, "name": "pay"}, "owner": team.entity}]);
    assert_eq!(preview["owned_by_others"], spared);
    heir.delete(&format!("trash/{private}")).await.ok();

    assert_eq!(boss.item_at(&pay).await["parent"], team.home);
    // What was only lent would otherwise be theirs for good.
    let people = [&member, &reader, &lender, &admin, &drive.visitor()];
    for (person, level) in people.into_iter().zip(["hidden", "read", "hidden", "admin", "hidden"]) {
        assert_eq!(person.level_on(&pay).await, level, "{}", person.email);
    }
    assert_eq!(member.item_at(&team.home).await["size"], 0);
    assert_eq!(boss.restrictions(&pay, &member.entity).await, json!([["system", "hidden"]]));
    boss.unshare(&pay, &member.entity).await;
    assert_eq!(member.item_at(&team.home).await["size"], 7);
}

#[tokio::test]
async fn a_deleted_group_leaves_no_restriction_of_its_own() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let team = ines.group("team").await;
    let spared = ines.folder(&team.home, "spared").await;
    ines.give(&spared, &omar.entity).await.ok();
    omar.share(&omar.home, &team.entity, "read").await;
    omar.share(&omar.home, &pia.entity, "read").await;
    ines.delete(&format!("groups/{}?purge=true", team.id)).await.ok();

    assert_eq!(omar.names_inside(&omar.home).await, ["spared"]);
    assert_eq!(pia.level_on(&spared).await, "hidden");
    assert!(!drive.tuples().await.iter().any(|tuple| tuple.contains(&team.id)));
}

#[tokio::test]
async fn a_gift_brings_nothing_along_in_other_hands() {
    let drive = Drive::start().await;
    let [owner, writer, friend, guest] = drive.users(["owner", "writer", "friend", "guest"]).await;
    let (team, club) = (owner.folder(&owner.home, "team").await, writer.group("club").await);
    let brought = writer.folder(&writer.home, "brought").await;
    let (own, theirs) = (writer.folder(&brought, "own").await, writer.folder(&brought, "x").await);
    writer.file(&own, "stays", 5).await;
    writer.file(&theirs, "leaves", 30).await;
    for (item, heir) in [(&own, &club.entity), (&theirs, &friend.entity)] {
        writer.share(item, &owner.entity, "hidden").await;
        writer.give(item, heir).await.ok();
    }
    friend.folder(&friend.home, "x").await;
    // The guest could see the folder where it is going, and so must not get this part by way of a home.
    friend.share(&friend.home, &guest.entity, "read").await;
    owner.share(&team, &guest.entity, "read").await;
    owner.share(&team, &writer.entity, "write").await;

    // Among the writer's own folders nothing changes hands that was not theirs.
    writer.move_into(&brought, &club.home).await.ok();
    assert_eq!(writer.item_at(&theirs).await["parent"], brought);

    writer.move_into(&brought, &team).await.ok();
    owner.unshare(&team, &writer.entity).await;
    assert_eq!([owner.level_on(&own).await, writer.level_on(&own).await], ["owner", "hidden"]);
    assert_eq!(owner.names_inside(&brought).await, ["own"]);
    assert_eq!(owner.item_at(&team).await["size"], 5);
    assert_eq!(friend.names_inside(&friend.home).await, ["x", "x (2)"]);
    assert_eq!(friend.item_at(&friend.home).await["size"], 30);
    assert_eq!(guest.level_on(&theirs).await, "hidden");
}

#[tokio::test]
async fn a_file_stays_in_the_trash_when_its_folder_follows_and_can_leave_without_it() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let folder = ines.folder(&top, "folder").await;
    let (note, other) =
        (ines.file(&folder, "note", 9).await, ines.file(&folder, "other", 20).await);
    ines.share(&top, &omar.entity, "admin").await;
    ines.share(&top, &pia.entity, "read").await;
    ines.share(&folder, &pia.entity, "hidden").await;
    ines.share(&other, &omar.entity, "read").await;
    for item in [&note, &other, &folder] {
        ines.bin(item).await.ok();
    }

    let trash = omar.get("trash").await.ok();
    let rows = trash["items"].as_array().unwrap().iter();
    let rows =
        Vec::from_iter(rows.map(|it| json!([it["name"], it["size"], it["folder_in_trash"]])));
    assert_eq!(rows, [json!(["folder", 9, false]), json!(["note", 9, true])]);
    let preview = ines.delete(&format!("trash/{folder}?preview=true")).await.ok();
    let inside = json!([{"id": note, "name": "note"}, {"id": other, "name": "other"}]);
    assert_eq!(preview["trashed_inside"], inside);

    assert_eq!(omar.unbin(&note).await.ok()["parent"], top);
    assert_eq!(pia.level_on(&note).await, "hidden");
    assert_eq!(ines.item_at(&top).await["size"], 9);
    ines.delete(&format!("trash/{other}")).await.ok();
    assert_eq!(ines.get("trash").await.ok()["items"][0]["size"], 0);
    assert_eq!(ines.names_at("trash").await, ["folder"]);
}

#[tokio::test]
async fn whoever_owns_something_in_a_trashed_folder_can_take_it_home() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let handed = ines.folder(&top, "handed").await;
    ines.file(&handed, "hers", 4).await;
    ines.give(&handed, &omar.entity).await.ok();
    omar.folder(&handed, "his").await;
    omar.share(&omar.home, &pia.entity, "read").await;
    let preview = ines.delete(&format!("items/{top}?preview=true")).await.ok();
    assert_eq!(preview["owned_by_others"][0]["item"]["id"], handed);
    assert_eq!(preview["names"][&omar.entity], "omar");
    assert_eq!(omar.level_on(&handed).await, "owner");

    ines.bin(&top).await.ok();
    assert_eq!(ines.names_at("trash").await, ["top"]);
    assert_eq!(omar.names_at("trash").await, ["handed"]);
    assert!(pia.names_at("trash").await.is_empty());
    ines.unbin(&handed).await.assert_refused(404, "no such item");

    assert_eq!(omar.unbin(&handed).await.ok()["parent"], omar.home);
    assert_eq!(omar.names_inside(&handed).await, ["his", "hers"]);
    assert_eq!(pia.level_on(&handed).await, "hidden");
    assert!(omar.names_at("trash").await.is_empty());
    assert_eq!(ines.get("trash").await.ok()["items"][0]["size"], 0);
}

#[tokio::test]
async fn neither_a_preview_nor_a_number_tells_of_what_is_hidden() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let folder = ines.folder(&ines.home, "folder").await;
    let (hidden, file) =
        (ines.folder(&folder, "hidden").await, ines.file(&folder, "file", 1).await);
    let linked = ines.folder(&hidden, "linked").await;
    ines.file(&ines.home, "salaries", 1).await;
    ines.share(&folder, &omar.entity, "admin").await;
    ines.share(&file, &omar.entity, "admin").await;
    ines.share(&hidden, &omar.entity, "hidden").await;
    ines.share(&linked, "anonymous", "read").await;
    ines.give(&linked, &pia.entity).await.ok();

    let preview = omar.delete(&format!("items/{folder}?preview=true")).await.ok();
    assert_eq!(preview["owned_by_others"], json!([]));
    for item in [&file, &folder] {
        omar.bin(item).await.ok();
    }
    let restored = omar.post(&format!("trash/{file}/restore"), json!({"name": "salaries"})).await;
    assert_eq!(restored.ok()["name"], "salaries");
}
