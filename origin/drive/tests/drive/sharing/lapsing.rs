//! An admin who is about to be removed tries to keep a way in.

use serde_json::json;
use stile_testing::drive::{Actor, Drive, Group};

struct Firm {
    _drive: Drive,
    boss: Actor,
    jacob: Actor,
    friend: Actor,
    org: Group,
    outer: String,
    inner: String,
}

impl Firm {
    /// Jacob is an admin of the firm's home.
    async fn new() -> Self {
        let drive = Drive::start().await;
        let [boss, jacob, friend] = drive.users(["boss", "jacob", "friend"]).await;
        let org = boss.group("org").await;
        boss.share(&org.home, &jacob.entity, "admin").await;
        let outer = boss.folder(&org.home, "outer").await;
        let inner = jacob.folder(&outer, "inner").await;
        Self { _drive: drive, boss, jacob, friend, org, outer, inner }
    }

    async fn dismiss_jacob_and_find_him_shut_out(&self) {
        self.boss.unshare(&self.org.home, &self.jacob.entity).await;
        for item in [&self.outer, &self.inner] {
            assert_eq!(self.jacob.level_on(item).await, "hidden");
            assert_eq!(self.friend.level_on(item).await, "hidden");
            assert_eq!(self.boss.level_on(item).await, "owner");
        }
        assert!(self.jacob.names_at("search?q=inner").await.is_empty());
    }
}

#[tokio::test]
async fn grants_to_oneself_go_with_the_one_at_the_top() {
    let firm = Firm::new().await;
    for item in [&firm.org.home, &firm.outer, &firm.inner] {
        firm.jacob.share(item, &firm.jacob.entity, "admin").await;
    }
    firm.dismiss_jacob_and_find_him_shut_out().await;
    assert!(firm.jacob.names_at("shared").await.is_empty());
}

#[tokio::test]
async fn grants_to_ones_own_group_or_to_the_link_go_too() {
    let firm = Firm::new().await;
    let club = firm.jacob.group("club").await;
    for item in [&firm.org.home, &firm.outer, &firm.inner] {
        firm.jacob.share(item, &club.entity, "admin").await;
        firm.jacob.share(item, "anonymous", "write").await;
    }
    firm.dismiss_jacob_and_find_him_shut_out().await;
}

#[tokio::test]
async fn a_ring_of_friends_holds_nobody_up_even_by_adopting() {
    let firm = Firm::new().await;
    let Firm { jacob, friend, outer, inner, .. } = &firm;
    for item in [outer, inner] {
        jacob.share(item, &friend.entity, "admin").await;
        friend.share(item, &jacob.entity, "admin").await;
    }
    let grant = json!({"item": inner, "entity": friend.entity, "issuer": jacob.entity});
    friend.post("shares/adopt", json!({"grants": [grant]})).await.ok();
    firm.dismiss_jacob_and_find_him_shut_out().await;
}

#[tokio::test]
async fn an_admin_cannot_move_or_transfer_anything_into_their_own_keeping() {
    let firm = Firm::new().await;
    let Firm { jacob, org, outer, inner, .. } = &firm;
    jacob.move_into(inner, &jacob.home).await.assert_refused(403, "owner");
    jacob.give(inner, &jacob.entity).await.assert_refused(403, "owner");

    // A folder that is brought in changes hands, and cannot be taken out again with the loot.
    let bag = jacob.folder(&jacob.home, "bag").await;
    jacob.share(&bag, &jacob.entity, "admin").await;
    jacob.move_into(&bag, &org.home).await.ok();
    jacob.move_into(outer, &bag).await.ok();
    jacob.move_into(&bag, &jacob.home).await.assert_refused(403, "owner");
    firm.dismiss_jacob_and_find_him_shut_out().await;
}

#[tokio::test]
async fn a_gift_carries_no_grants_in_and_no_other_keeper() {
    let firm = Firm::new().await;
    let Firm { jacob, org, outer, .. } = &firm;
    let club = jacob.group("club").await;
    let parcel = jacob.folder(&jacob.home, "parcel").await;
    let (gift, kept) = (jacob.folder(&parcel, "gift").await, jacob.folder(&parcel, "kept").await);
    let lining = jacob.folder(&kept, "lining").await;
    jacob.share(&gift, &club.entity, "admin").await;
    jacob.give(&gift, &org.entity).await.ok();
    jacob.give(&kept, &club.entity).await.ok();

    jacob.move_into(outer, &gift).await.assert_refused(403, "owner");
    jacob.move_into(&parcel, &org.home).await.ok();
    // His group's folder has changed hands along with the parcel.
    assert_eq!(jacob.item_at(&kept).await["owner"], org.entity);
    jacob.move_into(outer, &lining).await.ok();
    jacob.move_into(outer, &gift).await.ok();
    firm.dismiss_jacob_and_find_him_shut_out().await;
}

#[tokio::test]
async fn a_lapse_brings_an_earlier_hidden_back() {
    let firm = Firm::new().await;
    let Firm { boss, jacob, friend, org, outer, .. } = &firm;
    boss.share(&org.home, &friend.entity, "write").await;
    boss.share(outer, &friend.entity, "hidden").await;
    jacob.share(outer, &friend.entity, "read").await;
    assert_eq!(friend.level_on(outer).await, "read");
    firm.dismiss_jacob_and_find_him_shut_out().await;
}

#[tokio::test]
async fn a_preview_tells_of_a_grant_that_would_come_back_in_the_trash() {
    let firm = Firm::new().await;
    let Firm { boss, jacob, friend, org, outer, .. } = &firm;
    jacob.share(outer, &friend.entity, "read").await;
    firm.dismiss_jacob_and_find_him_shut_out().await;
    boss.bin(outer).await.ok();

    let path = format!("items/{}/shares/{}?preview=true", org.home, jacob.entity);
    let preview = boss.put(&path, json!({"level": "admin"})).await.ok();
    let gain = json!({
        "item": {"hidden": true}, "entity": friend.entity, "before": "hidden", "after": "read"
    });
    assert!(preview["changes"].as_array().unwrap().contains(&gain), "{preview}");
}
