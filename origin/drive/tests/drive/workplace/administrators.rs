use serde_json::{Value, json};
use stile_testing::drive::{Drive, PASSWORD, text};
use stile_testing::eventually;

use super::support::*;

fn column(list: &Value, field: &str) -> Vec<Value> {
    list.as_array().unwrap().iter().map(|entry| entry[field].clone()).collect()
}

#[tokio::test]
async fn an_administrator_looks_after_accounts_and_the_last_one_stays() {
    let drive = Drive::with(&["--invitations=administrators"]).await;
    let root = administrator(&drive).await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let shell = drive.setup.shell();
    ines.file(&ines.home, "plan", 7).await;
    assert_eq!(root.level_on(&ines.home).await, "hidden");

    let first = root.get("admin/users?page_size=2").await.ok();
    assert_eq!(column(&first["users"], "name"), ["ines", "omar"]);
    assert_eq!(column(&first["users"], "used"), [7, 0]);
    assert!(first["users"][0]["last_sign_in_at"].is_string());
    let last = root.get(&format!("admin/users?page_token={}", text(&first["next"]))).await.ok();
    assert_eq!(
        (column(&last["users"], "administrator"), &last["next"]),
        (vec![json!(true)], &json!(null))
    );
    assert_eq!(column(&root.get("admin/users?q=OMAR@").await.ok()["users"], "name"), ["omar"]);

    for change in [json!({"administrator": false}), json!({"disabled": true})] {
        administer(&root, &root, change).await.assert_refused(409, "last administrator");
    }
    administer(&root, &ines, json!({"admin": true})).await.assert_refused(400, "unknown field");
    shell.run("user demote root@example.com").await.fails("last administrator");
    shell.run("user promote ines@example.com").await.ok();
    eventually("she has the role", async || ines.get("admin/users").await.status == 200).await;
    administer(&ines, &root, json!({"administrator": false})).await.ok();
    root.get("admin/users").await.assert_refused(403, "an administrator");

    // Only administrators invite, and an invitation can be for one address.
    omar.post("invitations", json!({})).await.assert_refused(403, "an administrator");
    let invitation = ines.post("invitations", json!({"email": "Pia@example.com"})).await.ok();
    let register = async |email: &str| {
        let form = json!({"name": "pia", "email": email, "password": PASSWORD, "invitation": invitation["token"]});
        drive.visitor().post("auth/register", form).await
    };
    register("eve@example.com").await.assert_refused(403, "that the invitation is for");
    register("pia@example.com").await.ok();

    // A group whose owner has gone can be given to another, but not taken.
    let team = omar.group("team").await;
    omar.share(&team.home, &root.entity, "read").await;
    let give = async |owner: &str| {
        ines.patch(&format!("admin/groups/{}", team.id), json!({"owner": owner})).await
    };
    give(&ines.entity).await.assert_refused(403, "another administrator");
    give(&root.entity).await.ok();
    assert_eq!(
        [root.level_on(&team.home).await, omar.level_on(&team.home).await],
        ["admin", "hidden"]
    );
    assert_eq!(ines.get("admin/groups").await.ok()["groups"][0]["owner_name"], "root");

    let log = ines.get("admin/activity?page_size=4").await.ok();
    assert_eq!(
        column(&log["events"], "action"),
        ["group_given", "signed_in", "demoted", "promoted"]
    );
    assert_eq!(log["events"][3]["actor"], "system");
    let earlier = ines.get(&format!("admin/activity?page_token={}", text(&log["next"]))).await.ok();
    assert_eq!(column(&earlier["events"], "action"), ["signed_in"; 3]);
}

#[tokio::test]
async fn disabling_suspends_a_users_links_of_both_kinds_until_they_are_enabled() {
    let drive = Drive::start().await;
    let root = administrator(&drive).await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let visitor = drive.visitor();
    let [kept, removed] =
        [ines.folder(&ines.home, "kept").await, ines.folder(&ines.home, "removed").await];
    for folder in [&kept, &removed] {
        ines.share(folder, "anonymous", "write").await;
        ines.share(folder, &omar.entity, "admin").await;
    }
    let link = link(&drive, &ines, &kept, "read").await;
    let levels = async || {
        [
            visitor.level_on(&kept).await,
            visitor.level_on(&removed).await,
            link.holder.level_on(&kept).await,
        ]
    };

    administer(&root, &ines, json!({"disabled": true})).await.ok();
    assert_eq!(levels().await, ["hidden"; 3]);
    open(&drive, &link.token).await.assert_refused(404, "no such link");
    assert_eq!(omar.level_on(&kept).await, "admin", "her shares with users stay");
    let shares = omar.get(&format!("items/{kept}/shares")).await.ok();
    let anonymous =
        shares["shares"].as_array().unwrap().iter().find(|it| it["entity"] == "anonymous");
    let grant = &anonymous.unwrap()["explicit"][0];
    assert_eq!([&grant["issuer"], &grant["state"]], [&json!(ines.entity), &json!("lapsed")]);
    omar.unshare(&removed, "anonymous").await;

    administer(&root, &ines, json!({"disabled": false})).await.ok();
    assert_eq!(levels().await, ["write", "hidden", "read"]);
    assert_healthy(&drive).await;
}
