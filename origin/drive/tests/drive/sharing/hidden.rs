//! Hidden means absent.

use serde_json::{Value, json};
use stile_testing::drive::items::UNKNOWN;
use stile_testing::drive::{Actor, Drive};

#[tokio::test]
async fn every_route_answers_for_a_hidden_item_as_for_an_unknown_one() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "admin").await;
    let own = omar.folder(&omar.home, "own").await;
    let secret = ines.folder(&ines.home, "secret").await;
    let trashed = ines.folder(&ines.home, "trashed").await;
    for item in [&secret, &trashed] {
        ines.share(item, &omar.entity, "hidden").await;
    }
    ines.bin(&trashed).await.ok();

    let (share, mine) = (format!("items/ID/shares/{}", omar.entity), format!("items/{own}"));
    let grant = json!({"item": "ID", "entity": omar.entity, "issuer": ines.entity});
    for (method, path, body) in [
        ("GET", "items/ID", json!({})),
        ("GET", "items/ID/children", json!({})),
        ("GET", "items/ID/breadcrumbs", json!({})),
        ("GET", "items/ID/shares", json!({})),
        ("GET", "items/ID/activity", json!({})),
        ("GET", "resolve?from=ID&path=", json!({})),
        ("POST", "items", json!({"parent": "ID", "name": "x", "kind": "folder"})),
        ("PATCH", "items/ID", json!({"name": "x"})),
        ("PATCH", "items/ID", json!({"parent": own})),
        ("PATCH", "items/ID?preview=true", json!({"owner": omar.entity})),
        ("PATCH", &mine, json!({"parent": "ID"})),
        ("PATCH", &format!("{mine}?preview=true"), json!({"parent": "ID"})),
        ("PUT", "items/ID/tags", json!({"tags": []})),
        ("PATCH", "items/ID/tags", json!({"add": ["a"]})),
        ("POST", "items/ID/wopi/status", json!({"access_token": "a"})),
        ("PUT", &share, json!({"level": "read"})),
        ("PUT", &format!("{share}?preview=true"), json!({"level": "read"})),
        ("DELETE", &share, json!({})),
        ("DELETE", &format!("{share}?preview=true"), json!({})),
        ("POST", "shares/adopt", json!({"grants": [grant]})),
        ("DELETE", "items/ID", json!({})),
        ("POST", "trash/ID/restore", json!({})),
        ("DELETE", "trash/ID", json!({})),
    ] {
        for id in [UNKNOWN, &secret, &trashed] {
            let call = omar.call(method, &path.replace("ID", id));
            let reply = omar.send(call.body(body.to_string().replace("ID", id))).await;
            assert_eq!(reply.status, 404, "{method} {path}: {}", reply.text);
            assert_eq!(reply.json()["error"]["message"], "there is no such item");
        }
    }
}

async fn all_answers(person: &Actor, paths: &[String]) -> Vec<(u16, Value)> {
    let replies = futures_util::future::join_all(paths.iter().map(|path| person.get(path))).await;
    replies.iter().map(|reply| (reply.status, reply.json())).collect()
}

#[tokio::test]
async fn what_happens_out_of_sight_changes_no_answer() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "admin").await;
    let top = ines.folder(&ines.home, "top").await;
    let beside = ines.folder(&ines.home, "beside").await;
    ines.file(&top, "report", 10).await;
    ines.file(&beside, "other", 20).await;

    let mut paths = Vec::from(
        ["search?q=report", "search?q=secret/", "search?tag=tax", "shared", "trash"]
            .map(String::from),
    );
    paths.push("resolve?path=/ines/top/secret".into());
    for folder in [&ines.home, &top] {
        paths.extend(["", "/shares", "/activity"].map(|route| format!("items/{folder}{route}")));
        let orders = ["name", "size", "size&order=desc", "modified"];
        paths.extend(orders.map(|it| format!("items/{folder}/children?page_size=1&sort={it}")));
    }
    let before = all_answers(&omar, &paths).await;

    let secret = ines.folder(&top, "secret").await;
    ines.share(&secret, &omar.entity, "hidden").await;
    let report = ines.file(&secret, "report", 500).await;
    ines.put(&format!("items/{report}/tags"), json!({"tags": ["tax"]})).await.ok();
    ines.bin(&ines.file(&secret, "old report", 7).await).await.ok();
    assert_eq!(all_answers(&omar, &paths).await, before);
}

#[tokio::test]
async fn a_share_list_a_log_and_a_preview_have_placeholders_for_hidden_items() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let above = ines.folder(&ines.home, "secret above").await;
    let item = ines.folder(&ines.home, "item").await;
    ines.move_into(&item, &above).await.ok();
    ines.share(&above, &pia.entity, "read").await;
    ines.share(&item, &omar.entity, "admin").await;
    let team = pia.group("team").await;
    ines.share(&item, &team.entity, "admin").await;
    let mut secrets = vec![above, ines.home.clone(), "secret".into()];
    for name in ["secret one", "secret two"] {
        let beneath = ines.folder(&item, name).await;
        ines.share(&beneath, &omar.entity, "hidden").await;
        pia.share(&beneath, &pia.entity, "write").await;
        secrets.push(beneath);
    }

    let preview = omar.delete(&format!("items/{item}/shares/{}?preview=true", team.entity)).await;
    assert_eq!(preview.ok()["lapsing"].as_array().unwrap().len(), 1, "they can be counted");
    let list = omar.get(&format!("items/{item}/shares")).await;
    for reply in [preview, list, omar.get(&format!("items/{item}/activity")).await] {
        assert!(reply.text.contains(r#"{"hidden":true}"#), "{}", reply.text);
        assert!(!secrets.iter().any(|secret| reply.text.contains(secret)), "{}", reply.text);
    }
}

#[tokio::test]
async fn a_folders_link_is_not_given_away_by_an_item_shared_beneath_it() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let linked = ines.folder(&ines.home, "linked").await;
    let item = ines.folder(&ines.home, "item").await;
    ines.move_into(&item, &linked).await.ok();
    ines.share(&linked, "anonymous", "read").await;
    ines.share(&item, &omar.entity, "admin").await;

    let routes = ["", "/breadcrumbs", "/shares", "/activity"].map(|it| format!("items/{item}{it}"));
    for path in routes.iter().map(String::as_str).chain(["search?q=item", "shared"]) {
        let answer = omar.get(path).await.ok().to_string();
        assert!(!answer.contains(&linked), "{path}: {answer}");
    }
    for by_link in [pia, drive.visitor()] {
        assert_eq!(by_link.item_at(&item).await["parent"], linked);
        assert_eq!(by_link.names_at(&routes[1]).await, ["linked", "item"]);
    }
    omar.bin(&item).await.ok();
    let trashed = omar.get("trash").await.ok()["items"][0].take();
    assert_eq!([&trashed["id"], &trashed["parent"]], [&json!(item), &Value::Null]);
}

#[tokio::test]
async fn a_member_is_not_given_the_link_to_the_groups_home() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let team = ines.group("team").await;
    ines.let_join(&team, &omar.entity).await;
    ines.share(&team.home, "anonymous", "read").await;
    let group = omar.get("groups").await.ok()["groups"][0].take();
    assert_eq!([&group["name"], &group["home"]], [&json!("team"), &Value::Null]);
}
