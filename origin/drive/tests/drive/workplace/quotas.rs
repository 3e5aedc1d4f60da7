use futures_util::future::join_all;
use serde_json::json;
use stile_testing::drive::Drive;
use stile_testing::drive::files::records;
use stile_testing::eventually;

use super::support::*;
use crate::jobs::support::{FILES, assert_tidy, large_folder};

#[tokio::test]
async fn uploads_that_race_at_two_origins_cannot_pass_a_quota_together() {
    let drive = Drive::start().await;
    let rival = drive.rival_origin().await;
    let root = administrator(&drive).await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let form = |number: usize| json!({"parent": ines.home, "name": number.to_string(), "size": 10});

    // These began before there was a quota, and so have reserved nothing.
    let early = join_all((0..12).map(|number| ines.stage(form(number), "ten bytes!"))).await;
    administer(&root, &ines, json!({"quota": 35})).await.ok();
    let completions = join_all(early.iter().map(|upload| upload.complete())).await;
    assert_eq!(completions.iter().filter(|reply| reply.status == 200).count(), 3);
    assert_eq!(completions.iter().filter(|reply| reply.status == 507).count(), 9);

    administer(&root, &ines, json!({"quota": 85})).await.ok();
    let senders = [ines.clone(), ines.at(&rival.url("drive"))];
    let starts = (100..124).map(|number| senders[number % 2].post("uploads", form(number)));
    let (started, refused): (Vec<_>, Vec<_>) =
        join_all(starts).await.into_iter().partition(|reply| reply.status == 201);
    assert_eq!(started.len(), 5);
    refused.iter().for_each(|reply| reply.assert_refused(507, "5 bytes are left"));
    assert_eq!(ines.get("usage").await.ok(), json!({"used": 30, "reserved": 50, "quota": 85}));

    // Only the owner is told what is left.
    ines.share(&ines.home, &omar.entity, "write").await;
    let inbox = link(&drive, &ines, &ines.home, "upload").await;
    for other in [&omar, &inbox.holder] {
        let refusal = other.post("uploads", form(200)).await;
        assert!(refusal.status == 507 && !refusal.text.contains("left"), "{}", refusal.text);
    }

    // An abort gives room back, and so does deleting a link. What is reserved can be completed.
    ines.delete(&format!("uploads/{}", started[0].json()["id"].as_str().unwrap())).await.ok();
    inbox.holder.post("uploads", form(201)).await.ok();
    ines.delete(&inbox.path).await.ok();
    let last = ines.stage(form(202), "fifteen bytes!!").await;
    last.complete().await.ok();
    assert_eq!(ines.get("usage").await.ok(), json!({"used": 45, "reserved": 40, "quota": 85}));
}

#[tokio::test]
async fn neither_a_visitor_nor_somebody_shut_out_takes_up_the_owners_room() {
    let drive = Drive::with(&["--default-quota=10"]).await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let form = |name: &str| json!({"parent": ines.home, "name": name, "size": 10});
    let visitor = link(&drive, &ines, &ines.home, "upload").await.holder;
    let huge = json!({"parent": ines.home, "name": "huge", "size": 1 << 20, "multipart": true});
    let before = records(&drive).await;
    visitor.post("uploads", huge).await.assert_refused(507, "no room");
    assert_eq!(records(&drive).await, before);

    let visitors = visitor.stage(form("a"), "ten bytes!").await;
    visitor.post("uploads", form("b")).await.assert_refused(507, "no room");
    ines.share(&ines.home, &omar.entity, "write").await;
    let omars = omar.stage(form("c"), "ten bytes!").await;
    ines.post("uploads", form("d")).await.assert_refused(507, "no room");
    visitors.complete().await.assert_refused(507, "no room");

    ines.unshare(&ines.home, &omar.entity).await;
    ines.upload(&ines.home, "d", "ten bytes!").await;
    ines.share(&ines.home, &omar.entity, "write").await;
    omars.complete().await.assert_refused(507, "no room");
    assert_eq!(used(&ines).await, 10);
}

#[tokio::test]
async fn no_other_write_passes_a_quota_and_a_refusal_loses_nothing() {
    let drive = Drive::with(&["--default-quota=200", "--sweep-interval=100ms"]).await;
    let root = administrator(&drive).await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let folder = ines.folder(&ines.home, "folder").await;
    let file = ines.upload(&folder, "plan.odt", "first").await;
    let editor = ines.edit(&file).await;
    editor.save("second").await.ok();
    administer(&root, &ines, json!({"quota": 15})).await.ok();

    editor.save("a third that is longer").await.assert_refused(507, "4 bytes are left");
    assert_eq!(
        editor
            .operation("PUT_RELATIVE")
            .header("x-wopi-suggestedtarget", "b")
            .body("12345")
            .await
            .status,
        507
    );
    editor.unlock(stile_testing::drive::wopi::LOCK).await.ok();
    ines.share(&ines.home, &omar.entity, "write").await;
    let his = omar.file(&omar.home, "his", 5).await;
    let (large, _) = large_folder(&omar, &omar.home).await;
    let home = json!({"parent": ines.home});
    let before = drive.tuples().await;
    for refusal in [
        ines.post(&format!("items/{file}/versions/1/restore"), json!({})).await,
        ines.post(&format!("items/{file}/copy"), home.clone()).await,
        ines.post(&format!("items/{folder}/copy"), home.clone()).await,
        omar.post(&format!("items/{large}/copy"), home.clone()).await,
        omar.move_into(&his, &ines.home).await,
        omar.move_into(&large, &ines.home).await,
        omar.give(&his, &ines.entity).await,
    ] {
        refusal.assert_refused(507, "no room");
    }
    assert_eq!(drive.tuples().await, before);
    assert_eq!(ines.download(&file).await, "second");
    assert_eq!([used(&ines).await, used(&omar).await], [11, FILES + 5]);

    // Usage follows a move, a group's deletion, the end of a version, and a purge.
    administer(&root, &ines, json!({"quota": null})).await.ok();
    omar.move_into(&large, &ines.home).await.ok();
    assert_eq!([used(&ines).await, used(&omar).await], [11 + FILES, 5]);
    let team = omar.group("team").await;
    omar.give(&his, &team.entity).await.ok();
    assert_eq!(omar.get(&format!("usage?of={}", team.entity)).await.ok()["used"], 5);
    omar.delete(&format!("groups/{}", team.id)).await.ok();
    assert_eq!(used(&omar).await, 5);
    drive
        .database
        .run("UPDATE stile_versions SET replaced_at = replaced_at - interval '1 year'")
        .await;
    eventually("the old version goes", async || used(&ines).await == 6 + FILES).await;
    ines.bin(&large).await.ok();
    assert_eq!(used(&ines).await, 6 + FILES);
    ines.delete(&format!("trash/{large}")).await.ok();
    assert_eq!(used(&ines).await, 6);
    assert_tidy(&drive).await;
    assert_healthy(&drive).await;
}
