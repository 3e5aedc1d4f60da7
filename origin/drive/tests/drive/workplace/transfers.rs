use serde_json::json;
use stile_testing::drive::Drive;

use super::support::*;
use crate::jobs::support::{FILES, assert_tidy, large_folder};

#[tokio::test]
async fn a_recursive_transfer_takes_what_the_owner_has_beneath_and_one_with_a_quota_must_accept() {
    let drive = Drive::start().await;
    let root = administrator(&drive).await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let (large, files) = large_folder(&ines, &ines.home).await;
    ines.give(&files[0], &root.entity).await.ok();
    let recursively = format!("items/{large}?recursive=true");
    ines.patch(&recursively, json!({"name": "a"})).await.assert_refused(400, "needs `owner`");

    assert_eq!(
        ines.patch(&recursively, json!({"owner": omar.entity})).await.ok()["owner"],
        omar.entity
    );
    assert_eq!(
        [omar.level_on(&files[0]).await, omar.level_on(&files[1]).await],
        ["admin", "owner"]
    );
    assert_eq!([used(&ines).await, used(&omar).await], [0, FILES - 1]);

    administer(&root, &pia, json!({"quota": 1000})).await.ok();
    let offered = omar.patch(&recursively, json!({"owner": pia.entity})).await.ok();
    assert_eq!([&offered["owner"], &offered["heir"]], [&omar.entity, &pia.entity]);
    assert_eq!((pia.level_on(&large).await.as_str(), used(&pia).await), ("hidden", json!(0)));
    assert_eq!(pia.get("transfers").await.ok()["offers"][0]["name"], "large");
    pia.post(&format!("items/{large}/transfer"), json!({})).await.ok();
    assert_eq!(
        (pia.level_on(&files[1]).await.as_str(), used(&pia).await),
        ("owner", json!(FILES - 1))
    );
    assert_eq!(pia.get("transfers").await.ok()["offers"], json!([]));
    assert_tidy(&drive).await;
    assert_healthy(&drive).await;
}

#[tokio::test]
async fn where_transfers_are_offered_nothing_reaches_a_home_unasked() {
    let drive = Drive::with(&["--transfers=offered"]).await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let cover = ines.folder(&ines.home, "cover").await;
    let planted = ines.folder(&cover, "planted").await;
    let transfer = format!("items/{planted}/transfer");

    ines.give(&planted, &omar.entity).await.ok();
    omar.delete(&transfer).await.ok();
    assert_eq!(omar.post(&transfer, json!({})).await.status, 404);

    // An offer ends with its issuer's ownership.
    ines.give(&planted, &omar.entity).await.ok();
    let team = ines.group("team").await;
    ines.give(&planted, &team.entity).await.ok();
    assert_eq!(omar.post(&transfer, json!({})).await.status, 404);

    ines.give(&planted, &ines.entity).await.ok();
    ines.give(&planted, &omar.entity).await.ok();
    ines.bin(&cover).await.ok();
    assert_eq!(omar.post(&transfer, json!({})).await.status, 404);
    ines.delete(&format!("trash/{cover}")).await.ok();
    assert!(omar.names_inside(&omar.home).await.is_empty());
}
