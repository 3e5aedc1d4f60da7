//! Share lists, previews, "shared with me" and the activity log.

use serde_json::{Value, json};
use stile_testing::drive::{Actor, Drive, text};

/// The entries of `answer[list]` as sorted lines of the values at `fields`, with names for ids.
pub fn table(answer: &Value, list: &str, fields: &[&str]) -> Vec<String> {
    let cell = |entry: &Value, field: &str| match entry.pointer(field) {
        Some(Value::String(it)) => answer["names"][it].as_str().unwrap_or(it).to_owned(),
        Some(Value::Bool(true)) => "yes".into(),
        _ => "-".into(),
    };
    let line = |entry| Vec::from_iter(fields.iter().map(|field| cell(entry, field))).join(" ");
    let mut lines = Vec::from_iter(answer[list].as_array().unwrap().iter().map(line));
    lines.sort();
    lines
}

pub fn changes(preview: &Value) -> Vec<String> {
    table(preview, "changes", &["/item/name", "/entity", "/before", "/after"])
}

pub fn kept(preview: &Value) -> Vec<String> {
    table(preview, "kept", &["/item/name", "/entity", "/level"])
}

async fn shares(admin: &Actor, item: &str, fields: &[&str]) -> Vec<String> {
    table(&admin.get(&format!("items/{item}/shares")).await.ok(), "shares", fields)
}

#[tokio::test]
async fn the_share_list_says_where_each_level_is_from_and_from_whom() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let item = ines.folder(&top, "item").await;
    ines.share(&ines.home, &pia.entity, "read").await;
    ines.share(&top, &omar.entity, "admin").await;
    omar.share(&top, &pia.entity, "write").await;
    omar.share(&item, &pia.entity, "admin").await;
    let explicit = ["/entity", "/level", "/explicit/0/issuer", "/explicit/0/state"];
    let inherited = ["/inherited/level", "/inherited/from/name", "/inherited/grants/0/issuer"];
    let fields = [&explicit[..], &inherited].concat();
    assert_eq!(
        shares(&ines, &item, &fields).await,
        [
            "ines owner - - admin top -",
            "omar admin - - admin top ines",
            "pia admin omar in_force write top omar"
        ]
    );

    ines.unshare(&top, &omar.entity).await;
    assert_eq!(
        shares(&ines, &item, &fields).await,
        ["ines owner - - admin top -", "pia read omar lapsed read ines ines"]
    );
    pia.get(&format!("items/{item}/shares")).await.assert_refused(403, "admin");
    let list = ines.get(&format!("items/{item}/shares")).await.ok();
    assert_eq!(list["emails"][&pia.entity], pia.email);

    let adoption = json!({"grants": [{"item": item, "entity": pia.entity, "issuer": omar.entity}]});
    let preview = ines.post("shares/adopt?preview=true", adoption).await.ok();
    assert_eq!(changes(&preview), ["item pia read admin"]);
    assert_eq!(pia.level_on(&item).await, "read");
}

#[tokio::test]
async fn an_item_is_exposed_while_a_grant_on_it_is_in_force_or_its_link_is_open() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let item = ines.folder(&ines.home, "item").await;
    let marks = async |viewer: &Actor| {
        let item = viewer.item_at(&item).await;
        json!([item["exposed"], item["link_level"]])
    };

    ines.share(&ines.home, &omar.entity, "admin").await;
    omar.share(&item, &pia.entity, "read").await;
    assert_eq!(marks(&ines).await, json!([true, "hidden"]));
    assert_eq!(marks(&pia).await, json!([false, "hidden"]));
    ines.share(&item, &omar.entity, "hidden").await;
    assert_eq!(marks(&ines).await, json!([false, "hidden"]));
    assert_eq!(ines.item_at(&item).await["shared"], true);
    ines.share(&ines.home, "anonymous", "write").await;
    assert_eq!(pia.item_at(&item).await["shared"], false);
    assert_eq!(marks(&ines).await, json!([true, "write"]));
    assert_eq!(marks(&pia).await, json!([false, "write"]));
}

#[tokio::test]
async fn the_share_list_warns_of_the_ways_in_that_a_hidden_person_has_left() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let team = omar.group("team").await;
    let item = ines.folder(&ines.home, "item").await;
    ines.share(&ines.home, &pia.entity, "admin").await;
    ines.share(&ines.home, &team.entity, "read").await;
    for person in [&omar, &pia] {
        ines.share(&item, &person.entity, "hidden").await;
    }
    let fields = ["/entity", "/level", "/let_in_by/0/entity", "/administers_folder"];
    assert_eq!(
        shares(&ines, &item, &fields).await,
        ["ines owner - -", "omar hidden team -", "pia hidden - yes", "team read - -"]
    );
    ines.share(&item, "anonymous", "read").await;
    let lines = shares(&ines, &item, &fields).await;
    assert!(lines.contains(&"pia hidden Anyone with the link yes".into()), "{lines:?}");
}

#[tokio::test]
async fn a_preview_names_the_grants_that_would_lapse_and_adopting_saves_them() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let inner = ines.folder(&top, "inner").await;
    ines.share(&top, &omar.entity, "admin").await;
    omar.share(&inner, &pia.entity, "write").await;
    let (share, tuples) = (format!("items/{top}/shares/{}", omar.entity), drive.tuples().await);

    let lowering = ines.put(&format!("{share}?preview=true"), json!({"level": "read"})).await.ok();
    assert_eq!(changes(&lowering), ["inner pia write hidden", "top omar admin read"]);
    let removal = ines.delete(&format!("{share}?preview=true")).await.ok();
    assert_eq!(changes(&removal), ["inner pia write hidden", "top omar admin hidden"]);
    let fields = ["/item/name", "/entity", "/issuer", "/level"];
    assert_eq!(table(&removal, "lapsing", &fields), ["inner pia omar write"]);
    assert_eq!(drive.tuples().await, tuples);

    let adoption =
        json!({"grants": [{"item": inner, "entity": pia.entity, "issuer": omar.entity}]});
    pia.post("shares/adopt", adoption.clone()).await.assert_refused(403, "admin");
    ines.post("shares/adopt", adoption.clone()).await.ok();
    ines.post("shares/adopt", adoption).await.assert_refused(404, "no such grant");
    ines.delete(&share).await.ok();
    assert_eq!(pia.level_on(&inner).await, "write");
}

#[tokio::test]
async fn a_move_and_a_transfer_can_be_previewed() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let item = ines.folder(&ines.home, "item").await;
    ines.share(&item, &pia.entity, "read").await;
    omar.share(&omar.home, &ines.entity, "write").await;
    let (path, tuples) = (format!("items/{item}?preview=true"), drive.tuples().await);

    assert_eq!(
        changes(&ines.patch(&path, json!({"parent": omar.home})).await.ok()),
        ["item ines owner write", "item omar hidden owner", "item pia read hidden"]
    );
    assert_eq!(
        changes(&ines.patch(&path, json!({"owner": omar.entity})).await.ok()),
        ["item ines owner admin", "item omar hidden owner"]
    );
    assert_eq!(drive.tuples().await, tuples);
}

#[tokio::test]
async fn a_preview_says_what_someone_keeps_in_spite_of_the_change() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let top = ines.folder(&ines.home, "top").await;
    ines.folder(&top, "inner").await;
    ines.give(&top, &omar.entity).await.ok();
    let hide = async |entity: &str| {
        let path = format!("items/{top}/shares/{entity}?preview=true&recursive=true");
        omar.put(&path, json!({"level": "hidden"})).await.ok()
    };

    let preview = hide(&ines.entity).await;
    assert_eq!(changes(&preview), ["top ines admin hidden"]);
    assert_eq!(kept(&preview), ["inner ines owner"]);
    let preview = hide(&omar.entity).await;
    assert_eq!(preview["changes"], json!([]));
    assert_eq!(kept(&preview), ["top omar owner"]);
}

#[tokio::test]
async fn a_move_preview_names_the_destinations_people_only_to_its_admins() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let item = ines.folder(&ines.home, "item").await;
    ines.share(&item, "anonymous", "read").await;
    omar.share(&omar.home, &ines.entity, "write").await;
    omar.share(&omar.home, &pia.entity, "write").await;
    let path = format!("items/{item}?preview=true");

    let preview = ines.patch(&path, json!({"parent": omar.home})).await.ok();
    assert_eq!(
        changes(&preview),
        ["item Anyone with the link read hidden", "item ines owner write", "item omar read owner"]
    );
    assert_eq!(preview["others_gain"], true);
    assert!(!preview.to_string().contains(&pia.id), "{preview}");

    omar.share(&omar.home, &ines.entity, "admin").await;
    let preview = ines.patch(&path, json!({"parent": omar.home})).await.ok();
    assert!(changes(&preview).contains(&"item pia read write".into()), "{preview}");
    assert_eq!(preview["others_gain"], false);
}

#[tokio::test]
async fn a_write_that_has_no_preview_refuses_to_be_asked_for_one() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let item = ines.folder(&ines.home, "item").await;
    for (method, path, body) in [
        ("POST", format!("trash/{item}/restore"), json!({})),
        ("POST", format!("items/{item}/copy"), json!({"parent": ines.home})),
        ("PUT", format!("items/{item}/tags"), json!({"tags": ["tax"]})),
    ] {
        let call = ines.call(method, &format!("{path}?preview=true")).json(&body);
        call.await.assert_refused(400, "`preview`");
    }
}

#[tokio::test]
async fn shared_with_me_and_with_a_group_follow_the_graph() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let team = omar.group("team").await;
    let lent = ines.folder(&ines.home, "lent").await;
    ines.folder(&lent, "inner").await;
    ines.share(&lent, &omar.entity, "read").await;
    ines.give(&ines.folder(&ines.home, "given").await, &omar.entity).await.ok();
    ines.share(&ines.folder(&ines.home, "common").await, &team.entity, "write").await;

    let teams = format!("shared?with={}", team.entity);
    assert_eq!(omar.names_at("shared").await, ["given", "lent"]);
    assert_eq!(omar.names_at(&teams).await, ["common"]);
    pia.get(&teams).await.assert_refused(404, "no such group");
    pia.get(&format!("shared?with={}", omar.entity)).await.assert_refused(400, "`with`");
    ines.share(&lent, &omar.entity, "hidden").await;
    assert_eq!(omar.names_at("shared").await, ["given"]);
}

#[tokio::test]
async fn the_log_tells_admins_who_changed_sharing_owner_and_place() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let item = ines.folder(&ines.home, "item").await;
    let log = format!("items/{item}/activity?page_size=4");
    ines.share(&item, &omar.entity, "write").await;
    omar.get(&log).await.assert_refused(403, "admin");
    ines.unshare(&item, &omar.entity).await;
    ines.move_into(&item, &ines.folder(&ines.home, "box").await).await.ok();
    ines.give(&item, &omar.entity).await.ok();
    omar.bin(&item).await.ok();
    omar.unbin(&item).await.ok();

    let fields = ["/action", "/actor", "/entity", "/level", "/to", "/to/name"];
    let newer = ines.get(&log).await.ok();
    assert_eq!(newer["events"][0]["action"], "restored");
    assert_eq!(
        table(&newer, "events", &fields),
        [
            "moved ines - - - box",
            "restored omar - - - -",
            "transferred ines - - omar -",
            "trashed omar - - - -"
        ]
    );
    let older = ines.get(&format!("{log}&page_token={}", text(&newer["next"]))).await.ok();
    assert_eq!(
        table(&older, "events", &fields),
        ["shared ines omar write - -", "unshared ines omar - - -"]
    );
    assert!(older["next"].is_null());
}
