use std::time::{Duration, Instant};

use serde_json::json;
use stile_testing::drive::sharing::FAR_OFF;
use stile_testing::drive::{Actor, Drive, PASSWORD, text};

use super::support::*;
use crate::jobs::support::{assert_tidy, held, hold_when, make_due, start};

const DEFAULT_LEASE: Duration = Duration::from_secs(2);

fn offboard(leaver: &Actor) -> String {
    format!("admin/users/{}/offboard", leaver.id)
}

#[tokio::test]
async fn the_heir_gets_all_that_the_leaver_owned_and_nobody_else_gains() {
    let drive = Drive::start().await;
    let root = administrator(&drive).await;
    let [leaver, heir, omar, pia] = drive.users(["leaver", "heir", "omar", "pia"]).await;
    let plans = leaver.folder(&leaver.home, "plans").await;
    let file = leaver.upload(&plans, "file", "content").await;
    let trashed = leaver.file(&leaver.home, "trashed", 3).await;
    leaver.bin(&trashed).await.ok();
    let abroad = omar.file(&omar.home, "abroad", 10).await;
    omar.give(&abroad, &leaver.entity).await.ok();
    let theirs = omar.folder(&omar.home, "theirs").await;
    omar.share(&theirs, &leaver.entity, "admin").await;
    leaver.share(&theirs, &pia.entity, "read").await;
    leaver.share(&plans, &omar.entity, "write").await;
    leaver.share(&file, "anonymous", "read").await;
    let team = leaver.group("team").await;
    leaver
        .put(&format!("groups/{}/members/{}", team.id, omar.entity), json!({"level": "read"}))
        .await
        .ok();
    let club = omar.group("club").await;
    omar.let_join(&club, &leaver.entity).await;
    let string = format!("user:{}:mail", leaver.id);
    leaver
        .post("permissions/grant", json!({"entity": omar.entity, "permission": string}))
        .await
        .ok();
    let token = text(&leaver.post("tokens", json!({"name": "a"})).await.ok()["token"]);
    let own_link = link(&drive, &leaver, &plans, "write").await;

    // Three ways in which Pia or a visitor could gain: the heir's home, its link, and a lapsed grant.
    heir.share(&heir.home, &pia.entity, "write").await;
    let heirs_link = link(&drive, &heir, &heir.home, "read").await;
    leaver.share(&plans, &heir.entity, "admin").await;
    heir.share(&plans, &pia.entity, "read").await;
    leaver.unshare(&plans, &heir.entity).await;

    let form = json!({"heir": heir.entity});
    let before = drive.tuples().await;
    let preview =
        root.post(&format!("{}?preview=true", offboard(&leaver)), form.clone()).await.ok();
    let counts = ["owned", "used", "held", "granted", "sessions"].map(|field| &preview[field]);
    assert_eq!(json!(counts), json!([4, 20, 1, 4, 2]));
    assert_eq!(drive.tuples().await, before);
    root.post(&offboard(&root), form.clone()).await.assert_refused(409, "another administrator");
    root.post(&offboard(&leaver), json!({"heir": team.entity})).await.assert_refused(400, "a user");

    for _ in ["first", "repeat"] {
        root.post(&offboard(&leaver), form.clone()).await.ok();
        assert_eq!(heir.names_inside(&heir.home).await, ["leaver"]);
    }
    for item in [&leaver.home, &plans, &file, &abroad] {
        assert_eq!(heir.level_on(item).await, "owner");
        for other in [&root, &pia, &heirs_link.holder, &drive.visitor()] {
            assert_eq!(other.level_on(item).await, "hidden", "{}", other.entity);
        }
    }
    assert_eq!(heir.download(&file).await, "content");
    assert_eq!(heir.names_at("trash").await, ["trashed"]);
    assert_eq!(used(&heir).await, 20);
    assert_eq!(
        [heir.level_on(&team.home).await, omar.level_on(&team.home).await],
        ["admin", "read"]
    );
    assert_eq!([heir.level_on(&theirs).await, pia.level_on(&theirs).await], ["hidden"; 2]);
    assert_eq!(
        omar.post("permissions/check", json!({"permissions": [string]})).await.ok()["allowed"],
        false
    );
    for credential in [&leaver, &leaver.with_token(&token), &own_link.holder] {
        assert_eq!(credential.get(&format!("items/{file}")).await.status, 401);
    }
    assert_eq!(drive.sign_in(&leaver.email, PASSWORD).await.status, 401);

    // The heir is told, and can adopt what has lapsed.
    assert_eq!(heir.get("handovers").await.ok()["handovers"][0]["folder"], leaver.home);
    let handover = format!("handovers/{}", leaver.id);
    assert_eq!(omar.get(&handover).await.status, 404);
    let grants = heir.get(&handover).await.ok()["grants"].take();
    assert_eq!([&grants[0]["entity"], &grants[1]], [&json!(omar.entity), &json!(null)]);
    assert_eq!(omar.level_on(&plans).await, "hidden");
    let grant = json!({"item": plans, "entity": omar.entity, "issuer": leaver.entity});
    heir.post("shares/adopt", json!({"grants": [grant]})).await.ok();
    assert_eq!(omar.level_on(&plans).await, "write");
    heir.delete(&handover).await.ok();

    // An account that is enabled again starts with nothing.
    administer(&root, &leaver, json!({"disabled": false})).await.ok();
    let back = drive.signed_in(&drive.sign_in(&leaver.email, PASSWORD).await);
    assert_eq!(back.get("me").await.ok()["groups"], json!([]));
    assert!(
        back.names_inside(&back.home).await.is_empty() && back.names_at("shared").await.is_empty()
    );
    assert_eq!(drive.visitor().level_on(&file).await, "hidden");
    assert_tidy(&drive).await;
    assert_healthy(&drive).await;
}

#[tokio::test]
async fn nothing_of_a_leavers_works_at_another_origin_a_lease_later() {
    let drive = Drive::start().await;
    let rival = drive.rival_origin().await;
    let elsewhere = rival.url("drive");
    let root = administrator(&drive).await;
    let [leaver, heir] = drive.users(["leaver", "heir"]).await;
    let file = leaver.upload(&leaver.home, "plan.odt", "first").await;
    let token = text(&leaver.post("tokens", json!({"name": "a"})).await.ok()["token"]);
    let holder = link(&drive, &leaver, &file, "read").await.holder;
    let editor = leaver.edit(&file).await.at(&elsewhere);
    let statuses = async || {
        tokio::time::sleep(DEFAULT_LEASE).await;
        let mut statuses = vec![editor.info().await.status];
        for caller in [&leaver, &leaver.with_token(&token), &holder] {
            statuses
                .push(caller.at(&elsewhere).forgetful().get(&format!("items/{file}")).await.status);
        }
        statuses
    };
    assert_eq!(statuses().await, [200; 4]);
    root.post(&offboard(&leaver), json!({"heir": heir.entity})).await.ok();
    assert_eq!(statuses().await, [401; 4]);
}

#[tokio::test]
async fn the_heirs_own_grants_end_when_they_would_have_and_a_groups_outsiders_lapse() {
    let drive = Drive::start().await;
    let root = administrator(&drive).await;
    let [leaver, heir, omar, pia] = drive.users(["leaver", "heir", "omar", "pia"]).await;
    let team = leaver.group("team").await;
    leaver.let_join(&team, &omar.entity).await;
    leaver.share(&team.home, &pia.entity, "admin").await;
    // The heir's lapsed grant is the same tuple as the one that the leaver's becomes.
    leaver.share(&team.home, &heir.entity, "admin").await;
    heir.share(&team.home, &omar.entity, "read").await;
    leaver.unshare(&team.home, &heir.entity).await;
    leaver.share(&team.home, &omar.entity, "read").await;

    let lent = leaver.folder(&leaver.home, "lent").await;
    leaver.lend(&lent, &heir.entity, "admin").await;
    heir.share(&lent, &omar.entity, "write").await;

    administer(&root, &pia, json!({"quota": 100})).await.ok();
    let folder = heir.folder(&heir.home, "folder").await;
    let offered = heir.folder(&folder, "offered").await;
    heir.give(&offered, &pia.entity).await.ok();
    assert_eq!(pia.get("transfers").await.ok()["offers"][0]["item"], offered);
    heir.move_into(&folder, &lent).await.ok();

    root.post(&offboard(&leaver), json!({"heir": heir.entity})).await.ok();
    assert_eq!(
        [omar.level_on(&team.home).await, pia.level_on(&team.home).await],
        ["read", "hidden"]
    );
    let adoptable = heir.get(&format!("handovers/{}", leaver.id)).await.ok()["grants"].take();
    assert!(adoptable.to_string().contains(&pia.entity), "{adoptable}");
    assert_eq!(pia.get("transfers").await.ok()["offers"], json!([]));
    assert_eq!(omar.level_on(&lent).await, "write");
    let shares = heir.get(&format!("items/{lent}/shares")).await.ok()["shares"].take();
    let omars = shares.as_array().unwrap().iter().find(|it| it["entity"] == omar.entity).unwrap();
    assert!(omars.to_string().contains(FAR_OFF), "{omars}");
    assert_healthy(&drive).await;
}

#[tokio::test]
async fn no_offboarding_or_transfer_leaves_a_file_to_be_purged_with_anothers_folder() {
    let drive = Drive::start().await;
    let root = administrator(&drive).await;
    let [leaver, heir, omar] = drive.users(["leaver", "heir", "omar"]).await;
    let strand = async |keeper: &Actor, parent: &str, owner: &Actor| {
        let folder = keeper.folder(parent, "trashed").await;
        let file = keeper.upload(&folder, "file", "content").await;
        keeper.give(&file, &owner.entity).await.ok();
        keeper.bin(&folder).await.ok();
        (folder, file)
    };
    let stranded =
        [strand(&leaver, &leaver.home, &heir).await, strand(&heir, &heir.home, &leaver).await];
    root.post(&offboard(&leaver), json!({"heir": heir.entity})).await.ok();
    for (folder, file) in stranded {
        heir.delete(&format!("trash/{folder}")).await.ok();
        assert_eq!(heir.download(&file).await, "content");
    }

    let top = omar.folder(&omar.home, "top").await;
    let (folder, file) = strand(&omar, &top, &heir).await;
    omar.patch(&format!("items/{top}?recursive=true"), json!({"owner": heir.entity})).await.ok();
    omar.delete(&format!("trash/{folder}")).await.ok();
    assert_eq!(heir.download(&file).await, "content");
    assert_healthy(&drive).await;
}

#[tokio::test]
async fn an_offboarding_that_is_killed_half_way_is_finished_by_a_repeat() {
    let files = std::env::var("STILE_OFFBOARDED_FILES").map_or(200, |it| it.parse().unwrap());
    let drive = Drive::start().await;
    let root = administrator(&drive).await;
    let [leaver, heir] = drive.users(["leaver", "heir"]).await;
    let first = leaver.folder(&leaver.home, "0").await;
    let file = leaver.file(&first, "0", 1).await;
    for _ in 1..50 {
        leaver.post(&format!("items/{file}/copy"), json!({"parent": first})).await.ok();
    }
    let mut folders = vec![first.clone()];
    while folders.len() * 50 < files {
        let form = json!({"parent": leaver.home, "name": folders.len().to_string()});
        folders.push(text(&leaver.post(&format!("items/{first}/copy"), form).await.ok()["id"]));
    }

    let form = json!({"heir": heir.entity});
    let (mut drive, mut root, mut heir) = (drive, root, heir);
    let started = Instant::now();
    // Once while it prepares, and once after it has taken effect.
    for (moment, level) in [("new.percent > 30", "hidden"), ("new.percent > 80", "owner")] {
        let gate = hold_when(&drive, moment).await;
        make_due(&drive).await;
        if level == "hidden" {
            start(&root, "POST", &offboard(&leaver), form.clone()).await;
        }
        held(&drive, 0).await;
        assert_eq!(heir.level_on(&file).await, level);
        assert_eq!(leaver.at(&drive.url()).get("me").await.status, 401);

        let Drive { server, database, setup, .. } = drive;
        server.kill();
        drop(gate);
        database.run("DROP TRIGGER hold ON stile_jobs; UPDATE stile_jobs SET due_at = now() + interval '1 day'").await;
        drive = Drive::on(database, setup).await;
        (root, heir) = (root.at(&drive.url()), heir.at(&drive.url()));
    }
    make_due(&drive).await;
    root.post(&offboard(&leaver), form).await.ok();
    println!("{files} files took {:?}, with two restarts", started.elapsed());

    for folder in &folders {
        let items = heir.item_pages(&format!("items/{folder}/children?")).await.concat();
        assert_eq!(items.iter().filter(|item| item["level"] == "owner").count(), 50);
    }
    assert_eq!(heir.names_inside(&heir.home).await, ["leaver"]);
    assert_eq!(used(&heir).await, files);
    assert_tidy(&drive).await;
}
