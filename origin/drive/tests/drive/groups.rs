//! Groups, and finding people.

use serde_json::{Value, json};
use stile_testing::drive::{Actor, Drive, Group};

fn path(group: &Group) -> String {
    format!("groups/{}", group.id)
}

fn member(group: &Group, entity: &str) -> String {
    format!("groups/{}/members/{entity}", group.id)
}

fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|it| it[field].clone()).collect()
}

/// What a preview says will become of `actor`'s level on `item`.
fn foreseen(preview: &Value, actor: &Actor, item: &str) -> Value {
    let mut changes = preview["changes"].as_array().unwrap().iter();
    let change = changes.find(|it| it["entity"] == actor.entity && it["item"]["id"] == item);
    change.map_or(Value::Null, |it| json!([it["before"], it["after"]]))
}

#[tokio::test]
async fn members_get_only_what_is_shared_through_any_nesting() {
    let drive = Drive::start().await;
    let [ines, omar, zoe] = drive.users(["ines", "omar", "zoe"]).await;
    let (studio, design) = (ines.group("Studio").await, omar.group("Design").await);
    omar.put(&member(&design, &zoe.entity), json!({})).await.ok();
    ines.put(&member(&studio, &design.entity), json!({"level": "read"})).await.ok();
    omar.put(&member(&design, &studio.entity), json!({})).await.ok();

    assert_eq!(
        [zoe.level_on(&studio.home).await, zoe.level_on(&design.home).await],
        ["read", "hidden"]
    );
    let groups = &zoe.get("me").await.ok()["groups"];
    assert_eq!(column(groups, "name"), json!(["Design", "Studio"]));
    assert_eq!(column(groups, "home"), json!([null, studio.home]));
    let members = &zoe.get(&path(&design)).await.ok()["members"];
    assert_eq!(column(members, "name"), json!(["omar", "Studio", "zoe"]));

    omar.delete(&member(&design, &zoe.entity)).await.ok();
    assert_eq!(zoe.level_on(&studio.home).await, "hidden");
    assert_eq!(zoe.get("groups").await.ok()["groups"], json!([]));
}

#[tokio::test]
async fn revoking_a_member_takes_what_they_gave_themselves_and_their_friends() {
    let drive = Drive::start().await;
    let [ines, jacob, friend] = drive.users(["ines", "jacob", "friend"]).await;
    let org = ines.group("Org").await;
    let membership = member(&org, &jacob.entity);
    ines.put(&membership, json!({"level": "admin"})).await.ok();
    let inner = jacob.folder(&org.home, "inner").await;
    jacob.share(&inner, &jacob.entity, "admin").await;
    jacob.share(&inner, &friend.entity, "admin").await;
    friend.share(&inner, &jacob.entity, "admin").await;

    ines.delete(&membership).await.ok();
    assert_eq!(jacob.level_on(&org.home).await, "admin");

    let before = drive.tuples().await;
    let preview = ines.delete(&format!("{membership}?revoke=true&preview=true")).await.ok();
    assert_eq!(foreseen(&preview, &jacob, &org.home), json!(["admin", "hidden"]));
    assert_eq!(foreseen(&preview, &friend, &inner), json!(["admin", "hidden"]));
    assert_eq!(drive.tuples().await, before);

    ines.delete(&format!("{membership}?revoke=true")).await.ok();
    assert_eq!([jacob.level_on(&inner).await, friend.level_on(&inner).await], ["hidden"; 2]);
}

#[tokio::test]
async fn a_transfer_keeps_the_grants_on_the_groups_items_and_on_no_others() {
    let drive = Drive::start().await;
    let [ines, heir, zoe] = drive.users(["ines", "heir", "zoe"]).await;
    let org = ines.group("Org").await;
    let [owned, foreign] =
        [ines.folder(&org.home, "owned").await, ines.folder(&org.home, "foreign").await];
    ines.share(&owned, &zoe.entity, "write").await;
    ines.share(&foreign, &zoe.entity, "write").await;
    let other = drive.user("other").await;
    ines.give(&foreign, &other.entity).await.ok();
    let change = json!({"name": "Studio", "owner": heir.entity});

    let preview = ines.patch(&format!("{}?preview=true", path(&org)), change.clone()).await.ok();
    assert_eq!(foreseen(&preview, &ines, &org.home), json!(["admin", "hidden"]));
    assert_eq!(foreseen(&preview, &heir, &org.home), json!(["hidden", "admin"]));
    assert_eq!(foreseen(&preview, &zoe, &owned), Value::Null);
    assert_eq!(foreseen(&preview, &zoe, &foreign), json!(["write", "hidden"]));

    ines.patch(&path(&org), change).await.ok();
    heir.post(&format!("{}/transfer", path(&org)), json!({})).await.ok();
    assert_eq!([zoe.level_on(&owned).await, zoe.level_on(&foreign).await], ["write", "hidden"]);
    assert_eq!([heir.level_on(&owned).await, ines.level_on(&owned).await], ["owner", "hidden"]);
    assert_eq!(heir.get(&format!("items/{}", org.home)).await.ok()["name"], "Studio");
    ines.get(&path(&org)).await.assert_refused(403, "a member");
}

#[tokio::test]
async fn a_group_and_its_owners_grants_are_the_heirs_only_once_they_accept() {
    let drive = Drive::start().await;
    let [ines, heir, zoe] = drive.users(["ines", "heir", "zoe"]).await;
    let org = ines.group("Org").await;
    ines.share(&org.home, &zoe.entity, "read").await;
    let loan = json!({"level": "write", "expires_at": "2999-01-01T00:00:00Z"});
    ines.put(&format!("items/{}/shares/{}", org.home, zoe.entity), loan).await.ok();
    let offer = async |to: &Actor| ines.patch(&path(&org), json!({"owner": to.entity})).await.ok();
    let (transfer, before) = (format!("{}/transfer", path(&org)), drive.tuples().await);

    for party in [&ines, &heir] {
        offer(&heir).await;
        party.delete(&transfer).await.ok();
        heir.post(&transfer, json!({})).await.assert_refused(403, "an offer");
    }
    assert_eq!(drive.tuples().await, before);

    offer(&zoe).await;
    offer(&heir).await;
    zoe.post(&transfer, json!({})).await.assert_refused(403, "an offer");
    assert_eq!(heir.level_on(&org.home).await, "hidden");
    assert_eq!(column(&heir.get("groups").await.ok()["offered"], "heir"), json!([heir.entity]));
    let grants = &heir.get(&transfer).await.ok()["grants"];
    assert_eq!(column(grants, "level"), json!(["read", "write"]));
    assert_eq!(column(grants, "item"), json!([{"hidden": true}, {"hidden": true}]));

    heir.post(&transfer, json!({})).await.ok();
    let list = heir.get(&format!("items/{}/shares", org.home)).await.ok();
    let share = list["shares"].as_array().unwrap().iter().find(|it| it["entity"] == zoe.entity);
    assert_eq!(column(&share.unwrap()["explicit"], "issuer"), json!([heir.entity, heir.entity]));
    assert_eq!(heir.get("groups").await.ok()["offered"], json!([]));
}

#[tokio::test]
async fn a_deleted_group_leaves_no_tuple_and_no_item_without_an_owner() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let (org, outer) = (ines.group("Org").await, omar.group("Outer").await);
    ines.put(&member(&org, &omar.entity), json!({"level": "admin"})).await.ok();
    omar.put(&member(&outer, &org.entity), json!({"level": "read"})).await.ok();
    let doomed = ines.folder(&org.home, "doomed").await;
    let omars = ines.folder(&doomed, "omar's").await;
    let beneath_omars = ines.folder(&omars, "beneath").await;
    ines.give(&omars, &omar.entity).await.ok();
    let elsewhere = omar.folder(&omar.home, "elsewhere").await;
    omar.share(&omar.home, &org.entity, "hidden").await;
    omar.give(&elsewhere, &org.entity).await.ok();

    ines.delete(&path(&org)).await.assert_refused(409, "purge=true");
    ines.delete(&format!("{}?purge=true", path(&org))).await.ok();

    let tuples = drive.tuples().await;
    for id in [&org.id, &org.home, &doomed] {
        assert_eq!(tuples.iter().find(|tuple| tuple.contains(id)), None);
    }
    let owners = tuples.iter().filter(|it| it.starts_with("Item:") && it.contains("#owner@"));
    assert_eq!(
        drive.database.number("SELECT count(*) FROM stile_items").await,
        owners.count() as i64
    );
    assert_eq!(drive.database.number("SELECT sum(veils)::bigint FROM stile_items").await, 0);
    assert_eq!(
        [ines.level_on(&elsewhere).await, ines.level_on(&beneath_omars).await],
        ["owner"; 2]
    );
    assert_eq!(
        [omar.level_on(&omars).await, ines.level_on(&outer.home).await],
        ["owner", "hidden"]
    );
    ines.get(&path(&org)).await.assert_refused(404, "group");
}

#[tokio::test]
async fn a_bad_change_to_a_group_names_its_cause_and_changes_nothing() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let org = ines.group("Org").await;
    let (before, nobody) = (drive.tuples().await, format!("user:{}", org.id));
    let (group, of) = (path(&org), |entity: &str| member(&org, entity));
    for (method, path, body, status, cause) in [
        ("POST", "groups".into(), json!({"name": ""}), 400, "`name`"),
        ("GET", "groups/7".into(), json!({}), 400, "`id`"),
        ("PUT", of("omar"), json!({}), 400, "`entity`"),
        ("PUT", of("anonymous"), json!({}), 400, "a user or a group"),
        ("PUT", of("system"), json!({}), 400, "a user or a group"),
        ("PUT", of(&nobody), json!({}), 404, "no such user"),
        ("PUT", of(&omar.entity), json!({"level": "boss"}), 400, "`level`"),
        ("PUT", of(&omar.entity), json!({"level": "owner"}), 400, "`level`"),
        ("PUT", of(&omar.entity) + "?previe=true", json!({}), 400, "`previe`"),
        ("DELETE", of(&omar.entity) + "?revok=true", json!({}), 400, "`revok`"),
        ("DELETE", of(&omar.entity) + "?revoke=yes", json!({}), 400, "`revoke`"),
        ("DELETE", of(&ines.entity), json!({}), 409, "transfer the group"),
        ("PATCH", group.clone(), json!({"owner": org.entity}), 400, "`owner` must be a user"),
        ("PATCH", group.clone(), json!({"stay": true}), 400, "`stay` needs `owner`"),
        ("PATCH", group.clone(), json!({"owner": omar.entity, "level": "read"}), 400, "`stay`"),
        ("PATCH", group.clone(), json!({"name": "New", "owner": nobody}), 404, "no such user"),
    ] {
        ines.call(method, &path).json(&body).await.assert_refused(status, cause);
    }
    assert_eq!(drive.tuples().await, before);
    assert_eq!(ines.get(&group).await.ok()["name"], "Org");
}

#[tokio::test]
async fn people_and_groups_are_found_by_name_or_address_twenty_at_most() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["inès", "omar"]).await;
    let find = async |text: &str| omar.get(&format!("directory?q={text}")).await;
    let mines = omar.group("Mines").await;

    assert_eq!(
        find("INES").await.ok()["matches"],
        json!([
            {"entity": ines.entity, "name": "inès", "email": ines.email},
            {"entity": mines.entity, "name": "Mines", "email": omar.email},
        ])
    );
    assert_eq!(find("%25").await.ok()["matches"], json!([]));
    for bad in ["", "%00", &"q".repeat(256)] {
        find(bad).await.assert_refused(400, "`q`");
    }

    for _ in 0..21 {
        omar.group(&ines.email).await;
    }
    let matches = find(&ines.email).await.ok()["matches"].take();
    assert_eq!(matches.as_array().unwrap().len(), 20);
    assert_eq!(matches[0]["entity"], ines.entity);
}
