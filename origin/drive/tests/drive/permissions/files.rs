//! `fs:` strings are the drive's shares.

use serde_json::{Value, json};
use stile_testing::drive::items::UNKNOWN;
use stile_testing::drive::permissions::{steady, steps};
use stile_testing::drive::{Actor, Drive};

async fn own_grants(admin: &Actor, item: &str, entity: &str) -> Vec<(Value, Value)> {
    let shares = admin.get(&format!("items/{item}/shares")).await.ok()["shares"].take();
    let share = shares.as_array().unwrap().iter().filter(|it| it["entity"] == entity);
    let grants = share.flat_map(|it| it["explicit"].as_array().unwrap());
    let mut grants = Vec::from_iter(grants.map(|it| (it["issuer"].clone(), it["level"].clone())));
    grants.sort_by_key(|(_, level)| level.to_string());
    grants
}

#[tokio::test]
async fn a_share_shows_in_a_reading() {
    let drive = Drive::start().await;
    let [admin, ed3] = drive.users(["admin", "ed3"]).await;
    let file = admin.file(&admin.home, "notes.txt", 1).await;
    admin.share(&file, &ed3.entity, "read").await;
    let reading = ed3.scan(&format!("fs:{file}:read")).await;
    let words = [(&*file, "FILE"), (&*admin.id, "ADMIN"), (&*ed3.id, "ED3")];
    insta::assert_snapshot!("shared_file", steady(&reading, &words));

    let own = admin.scan(&format!("fs:{file}:read")).await;
    assert!(steps(&own, "option").map(|it| &it["by"]).eq(["is-owner"; 4]));
    let home = admin.scan(&format!("fs:{}:admin", admin.home)).await;
    assert!(steps(&home, "option").map(|it| &it["by"]).eq(["is-holder"]));
    assert!(admin.holds(&format!("fs:{}", file.to_uppercase())).await);
    assert!(!admin.holds(&format!("fs:{}", admin.home)).await, "System owns a home");
}

#[tokio::test]
async fn a_grant_is_the_callers_own_part_of_the_share() {
    let drive = Drive::start().await;
    let [ed, fred, alice] = drive.users(["ed", "fred", "alice"]).await;
    let folder = ed.folder(&ed.home, "plans").await;
    let [read, write, admin] = ["read", "write", "admin"].map(|it| format!("fs:{folder}:{it}"));
    ed.grant(&fred.entity, &admin).await;
    ed.grant(&alice.entity, &write).await;
    let form = json!({"entity": alice.entity, "permission": read, "extra": {"why": "audit"}});
    fred.post("permissions/grant", form).await.ok();

    let both = [(json!(fred.entity), json!("read")), (json!(ed.entity), json!("write"))];
    assert_eq!(own_grants(&ed, &folder, &alice.entity).await, both);
    assert_eq!(alice.level_on(&folder).await, "write");
    assert_eq!(alice.scan(&read).await[1]["data"], json!({"why": "audit"}));
    assert_eq!(alice.try_grant(&fred.entity, &read).await.status, 403);

    assert!(!fred.revoke(&alice.entity, &write).await, "fred granted less than that");
    assert!(ed.revoke(&alice.entity, &read).await, "ed's `write` gave `read` too");
    assert_eq!(alice.level_on(&folder).await, "read");
    assert!(ed.revoke(&fred.entity, &admin).await);
    assert!(!alice.holds(&read).await);
    assert_eq!(ed.grants("issued").await, [""; 0]);
    assert_eq!((alice.grants("held").await, fred.grants("issued").await), (vec![], vec![]));

    ed.share(&folder, &alice.entity, "read").await;
    let mut held = alice.grants("held").await;
    held.sort();
    assert_eq!(held, [format!("{read} ed>alice in_force"), format!("{read} fred>alice lapsed")]);
}

#[tokio::test]
async fn a_grant_never_lowers_and_a_revoke_never_raises() {
    let drive = Drive::start().await;
    let [ed, alice] = drive.users(["ed", "alice"]).await;
    let file = ed.file(&ed.home, "notes.txt", 1).await;
    let read = format!("fs:{file}:read");
    ed.share(&ed.home, &alice.entity, "write").await;
    let refusal = ed.try_grant(&alice.entity, &read).await;
    assert_eq!(refusal.status, 409);
    assert!(refusal.text.contains("would lower the entity's level from `write` to `read`"));

    // Nor once a grant that masks it has expired.
    let until = json!({
        "entity": alice.entity, "permission": format!("fs:{file}:admin"),
        "expires_at": "2999-01-01T00:00:00Z"
    });
    ed.post("permissions/grant", until).await.ok();
    assert_eq!(alice.level_on(&file).await, "admin");
    assert_eq!(ed.try_grant(&alice.entity, &read).await.status, 409);

    ed.share(&file, &alice.entity, "read").await;
    assert_eq!(ed.try_revoke(&alice.entity, &read).await.status, 409);
    ed.share(&file, &alice.entity, "hidden").await;
    assert!(!ed.revoke(&alice.entity, &read).await);
    assert_eq!(alice.level_on(&file).await, "hidden");
}

#[tokio::test]
async fn a_path_is_rewritten_and_a_hidden_one_answers_like_a_missing_one() {
    let drive = Drive::start().await;
    let [ed, fred, alice] = drive.users(["ed", "fred", "alice"]).await;
    let file = ed.file(&ed.home, "10:30 notes.txt", 1).await;
    let path = r"fs:/ed/10\:30 notes.txt:read";
    ed.share(&ed.home, &fred.entity, "admin").await;
    ed.grant(&alice.entity, path).await;
    assert_eq!(fred.scan(path).await[0]["from"], format!("fs:{file}:read"));
    assert!(fred.holds(path).await && alice.holds(&format!("fs:{file}:read")).await);

    // A lapsed grant of fred's stays on the file.
    fred.grant(&fred.entity, &format!("fs:{file}:admin")).await;
    ed.share(&file, &fred.entity, "hidden").await;
    for (hidden, missing) in [(r"/ed/10\:30 notes.txt", "/ed/none"), (&file, UNKNOWN)] {
        let mut answers = Vec::new();
        for item in [hidden, missing] {
            let permission = format!("fs:{item}:read");
            let reading =
                steady(&fred.scan(&permission).await, &[(&item.replace('\\', r"\\"), "X")]);
            let grant = fred.try_grant(&alice.entity, &permission).await;
            let revoke = fred.try_revoke(&alice.entity, &permission).await;
            assert_eq!((grant.status, revoke.status), (404, 404));
            answers.push((fred.holds(&permission).await, reading, grant.text, revoke.text));
        }
        assert_eq!(answers[0], answers[1]);
    }

    // fred cannot see that the name is taken, and ed sees both.
    fred.file(&ed.home, "10:30 notes.txt", 1).await;
    assert!(fred.holds(path).await);
    for refusal in [ed.try_check(path).await, ed.try_grant(&alice.entity, path).await] {
        assert!(refusal.status == 409 && refusal.text.contains("more than one item"));
    }
}

#[tokio::test]
async fn a_reading_names_no_folder_that_is_hidden_from_the_caller() {
    let drive = Drive::start().await;
    let [ed, fred, alice] = drive.users(["ed", "fred", "alice"]).await;
    let secret = ed.folder(&ed.home, "secret").await;
    let file = ed.file(&secret, "notes.txt", 1).await;
    let read = format!("fs:{file}:read");
    ed.share(&secret, &fred.entity, "admin").await;
    fred.grant(&alice.entity, &read).await;

    let reading = alice.scan(&read).await;
    let by_ed = steps(&reading[1]["reading"], "path").next().unwrap();
    assert_eq!(
        (&by_ed["permission"], &by_ed["has_terminal"]),
        (&json!("fs:hidden:admin"), &json!(true))
    );
    assert!(fred.scan(&read).await.to_string().contains(&secret));

    // Nor does asking about it too show that it is the one.
    let both = json!({"permissions": [read, format!("fs:{secret}:read")]});
    let reading = alice.post("permissions/scan", both).await.ok();
    assert!(steps(&reading, "path").map(|it| it.to_string().contains(&secret)).eq([false]));

    // Its id is its link, so a grant on the file alone does not give it away.
    let noted = json!({"entity": "anonymous", "permission": format!("fs:{secret}:read"),
        "extra": {"for": "the merger"}});
    ed.post("permissions/grant", noted).await.ok();
    let reading = alice.scan(&read).await;
    assert_eq!(steps(&reading, "path").filter(|it| it["via"] == "link").count(), 1);
    let reading = reading.to_string();
    assert!([&secret, &ed.home, "merger"].iter().all(|it| !reading.contains(it)), "{reading}");
    assert!(alice.scan(&format!("fs:{secret}:read")).await.to_string().contains("merger"));

    let visitor = drive.visitor();
    assert!(visitor.holds(&read).await && !visitor.holds("fs:/ed/secret:read").await);
    assert_eq!(visitor.post("permissions/scan", json!({"permissions": [read]})).await.status, 401);
}

#[tokio::test]
async fn a_check_by_path_says_which_item_it_was_about() {
    let drive = Drive::start().await;
    let [ed, fred] = drive.users(["ed", "fred"]).await;
    let (path, namesake) = ("fs:/ed/notes.txt:write", fred.group("ed").await);
    for (user, home) in [(&ed, &ed.home), (&fred, &namesake.home)] {
        let own = format!("fs:{}:write", user.file(home, "notes.txt", 1).await);
        let answer = user.try_check(path).await.ok();
        assert_eq!(answer, json!({"allowed": true, "resolved": {path: own}}));
        assert_eq!(user.try_check(&own).await.ok(), json!({"allowed": true}));
    }
}

#[tokio::test]
async fn a_grant_does_not_lower_between_two_expiries_either() {
    let drive = Drive::start().await;
    let [ed, alice] = drive.users(["ed", "alice"]).await;
    let file = ed.file(&ed.home, "notes.txt", 1).await;
    for (item, level, year) in [(&ed.home, "write", 2999), (&file, "admin", 2998)] {
        let form = json!({"entity": alice.entity, "permission": format!("fs:{item}:{level}"),
            "expires_at": format!("{year}-01-01T00:00:00Z")});
        ed.post("permissions/grant", form).await.ok();
    }
    let refusal = ed.try_grant(&alice.entity, &format!("fs:{file}:read")).await;
    assert!(refusal.status == 409 && refusal.text.contains("from `write` to `read`"));
}

#[tokio::test]
async fn a_preview_of_a_grant_or_a_revocation_changes_nothing() {
    let drive = Drive::start().await;
    let [ed, fred, alice] = drive.users(["ed", "fred", "alice"]).await;
    let file = ed.file(&ed.home, "notes.txt", 1).await;
    let admin = format!("fs:{file}:admin");
    ed.grant(&fred.entity, &admin).await;
    fred.grant(&alice.entity, &format!("fs:{file}:read")).await;
    let before = drive.tuples().await;

    let form = json!({"entity": alice.entity, "permission": "fs:/ed/notes.txt:write"});
    let preview = ed.post("permissions/grant?preview=true", form).await.ok();
    let change = &preview["changes"][0];
    assert_eq!(change["entity"], alice.entity);
    assert_eq!([&change["before"], &change["after"]], ["read", "write"]);

    let form = json!({"entity": fred.entity, "permission": admin});
    let preview = ed.post("permissions/revoke?preview=true", form).await.ok();
    assert_eq!(preview["lapsing"][0]["entity"], alice.entity);
    assert_eq!(drive.tuples().await, before);
}
