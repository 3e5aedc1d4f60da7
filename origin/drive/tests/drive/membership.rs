//! Joining and leaving groups, and what previews say of it.

use serde_json::{Value, json};
use stile_testing::drive::{Actor, Drive, Group};

use super::sharing::telling::{changes, kept, table};

fn membership(group: &Group, entity: &str) -> String {
    format!("groups/{}/members/{entity}", group.id)
}

async fn preview_joining(owner: &Actor, group: &Group, entity: &str, body: Value) -> Value {
    owner.put(&format!("{}?preview=true", membership(group, entity)), body).await.ok()
}

#[tokio::test]
async fn a_preview_of_joining_covers_the_groups_above_and_grants_that_come_back() {
    let drive = Drive::start().await;
    let [ines, omar, pia, zoe] = drive.users(["ines", "omar", "pia", "zoe"]).await;
    let [team, firm, club] =
        [ines.group("team").await, pia.group("firm").await, zoe.group("club").await];
    pia.let_join(&firm, &team.entity).await;
    let foreign = pia.folder(&pia.home, "foreign").await;
    pia.share(&foreign, &firm.entity, "write").await;
    pia.share(&foreign, &zoe.entity, "read").await;
    let plans = ines.folder(&ines.home, "plans").await;
    ines.share(&plans, &team.entity, "admin").await;
    ines.let_join(&team, &omar.entity).await;
    omar.share(&ines.folder(&plans, "draft").await, "anonymous", "read").await;
    ines.delete(&membership(&team, &omar.entity)).await.ok();
    let tuples = drive.tuples().await;

    let preview = preview_joining(&ines, &team, &omar.entity, json!({"level": "read"})).await;
    assert_eq!(
        changes(&preview),
        [
            "- omar hidden write",
            "draft Anyone with the link hidden read",
            "plans omar hidden admin",
            "team omar hidden read"
        ]
    );

    // Who has access to a folder that the caller does not administer is not theirs to learn.
    let preview = preview_joining(&ines, &team, &club.entity, json!({})).await;
    assert_eq!(changes(&preview), ["- club hidden write", "plans club hidden admin"]);
    for secret in [&zoe.id, &foreign] {
        assert!(!preview.to_string().contains(secret), "{preview}");
    }

    let deletion = ines.delete(&format!("groups/{}?preview=true", team.id)).await.ok();
    assert_eq!(changes(&deletion), ["- team write hidden", "plans team admin hidden"]);
    assert_eq!(drive.tuples().await, tuples);
}

#[tokio::test]
async fn a_member_leaves_and_loses_only_what_no_other_way_gives() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let (team, design) = (ines.group("team").await, ines.group("design").await);
    let plans = ines.folder(&ines.home, "plans").await;
    ines.share(&plans, &team.entity, "write").await;
    ines.let_join(&team, &design.entity).await;
    ines.let_join(&team, &omar.entity).await;
    ines.put(&membership(&design, &omar.entity), json!({"level": "read"})).await.ok();
    let leave = async |who: &Actor, group: &Group, query: &str| {
        who.post(&format!("groups/{}/leave{query}", group.id), json!({})).await
    };

    let removal = format!("{}?preview=true", membership(&team, &omar.entity));
    let preview = ines.delete(&removal).await.ok();
    assert_eq!(preview["changes"], json!([]));
    assert_eq!(kept(&preview), ["plans omar write"]);

    leave(&ines, &team, "").await.assert_refused(409, "transfer the group");
    leave(&omar, &team, "").await.ok();
    assert_eq!(omar.level_on(&plans).await, "write");
    leave(&omar, &team, "").await.assert_refused(409, "through another");

    let preview = leave(&omar, &design, "?preview=true").await.ok();
    assert_eq!(changes(&preview), ["plans omar write hidden"]);
    assert_eq!(kept(&preview), ["design omar read"]);
    leave(&omar, &design, "?revoke=true").await.ok();
    assert_eq!([omar.level_on(&plans).await, omar.level_on(&design.home).await], ["hidden"; 2]);
    leave(&omar, &design, "").await.assert_refused(403, "a member");
}

#[tokio::test]
async fn an_owner_can_stay_in_a_group_that_they_hand_over() {
    let drive = Drive::start().await;
    let [ines, heir, pia] = drive.users(["ines", "heir", "pia"]).await;
    let team = ines.group("team").await;
    let lent = pia.folder(&pia.home, "lent").await;
    pia.share(&lent, &team.entity, "read").await;
    let path = format!("groups/{}", team.id);
    let foresee = async |offer: &Value| {
        changes(&ines.patch(&format!("{path}?preview=true"), offer.clone()).await.ok())
    };
    let staying = json!({"owner": heir.entity, "stay": true, "level": "write"});
    let going = json!({"owner": heir.entity, "stay": false});

    assert_eq!(
        foresee(&staying).await,
        ["- heir hidden read", "team heir hidden admin", "team ines admin write"]
    );
    ines.patch(&path, staying).await.ok();
    assert_eq!(
        foresee(&going).await,
        [
            "- heir hidden read",
            "lent ines read hidden",
            "team heir hidden admin",
            "team ines admin hidden"
        ]
    );

    let transfer = format!("{path}/transfer");
    let grants = heir.get(&transfer).await.ok();
    assert_eq!(table(&grants, "grants", &["/entity", "/level"]), ["ines write"]);
    heir.post(&transfer, json!({})).await.ok();
    assert_eq!([ines.level_on(&team.home).await, ines.level_on(&lent).await], ["write", "read"]);
}
