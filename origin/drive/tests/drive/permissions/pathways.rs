//! A permission counts only while a pathway leads back to an option.

use serde_json::json;
use stile_testing::drive::permissions::{steady, steps};
use stile_testing::drive::{Actor, Drive, Group};
use stile_testing::eventually;

/// `alice <- cool_group <- fred <- ed (a:b)`, and bob, who has nothing yet.
struct Chain {
    drive: Drive,
    ed: Actor,
    fred: Actor,
    alice: Actor,
    bob: Actor,
    group: Group,
}

impl Chain {
    async fn new() -> Self {
        let drive = Drive::start().await;
        let [ed, fred, alice, bob] = drive.users(["ed", "fred", "alice", "bob"]).await;
        let group = fred.group("cool_group").await;
        fred.let_join(&group, &alice.entity).await;
        ed.grant(&fred.entity, "a:b").await;
        fred.grant(&group.entity, "a:b").await;
        assert!(!alice.holds("a:b").await, "a grant does nothing until its issuer holds it");
        let option = format!("--implied={}=a:b", ed.entity);
        Self { drive, ed, fred, alice, bob, group }.restarted(&[&option]).await
    }

    async fn restarted(self, flags: &[&str]) -> Self {
        let drive = self.drive.restarted(flags).await;
        let [ed, fred, alice, bob] =
            [self.ed, self.fred, self.alice, self.bob].map(|it| it.at(&drive.url()));
        Self { drive, ed, fred, alice, bob, ..self }
    }

    async fn set_link(&self, link: usize, is_whole: bool) {
        let Self { ed, fred, alice, group, .. } = self;
        let membership = format!("groups/{}/members/{}", group.id, alice.entity);
        match (link, is_whole) {
            (0, true) => ed.grant(&fred.entity, "a:b").await,
            (0, false) => assert!(ed.revoke(&fred.entity, "a:b").await),
            (1, true) => fred.grant(&group.entity, "a:b").await,
            (1, false) => assert!(fred.revoke(&group.entity, "a:b").await),
            (_, true) => fred.let_join(group, &alice.entity).await,
            (_, false) => drop(fred.delete(&membership).await.ok()),
        }
    }
}

#[tokio::test]
async fn the_chain_from_ed_to_alice_breaks_at_each_link_and_a_second_pathway_rescues_it() {
    let chain = Chain::new().await;
    let Chain { ed, fred, alice, bob, group, .. } = &chain;
    let ids = [(&ed.id, "ED"), (&fred.id, "FRED"), (&alice.id, "ALICE"), (&group.id, "GROUP")];
    let reading = steady(&alice.scan("a:b").await, &ids.map(|(id, word)| (id.as_str(), word)));
    insta::assert_snapshot!("chain", reading);

    bob.grant(&alice.entity, "a:b").await;
    for link in 0..3 {
        assert!(alice.holds("a:b").await);
        chain.set_link(link, false).await;
        assert!(!alice.holds("a:b").await, "link {link}");
        ed.grant(&bob.entity, "a:b").await;
        assert!(alice.holds("a:b").await, "link {link}, rescued");
        assert!(ed.revoke(&bob.entity, "a:b").await);
        chain.set_link(link, true).await;
    }

    // The last link is ed's option. Another user's revoke does nothing to it; the operator's does.
    assert!(!fred.revoke(&ed.entity, "a:b").await && ed.holds("a:b").await);
    let chain = chain.restarted(&[]).await;
    assert!(!chain.alice.holds("a:b").await && !chain.ed.holds("a:b").await);
    chain.drive.system().grant(&chain.bob.entity, "a").await;
    assert!(chain.alice.holds("a:b").await && !chain.fred.holds("a:b").await);
}

#[tokio::test]
async fn a_permission_gives_what_is_beneath_it_and_a_grant_needs_the_whole_of_itself() {
    let drive = Drive::start().await;
    let [ed, fred, alice] = drive.users(["ed", "fred", "alice"]).await;
    drive.system().grant(&ed.entity, "a:b").await;
    drive.system().grant(&ed.entity, r"x\:y:z\\").await;
    for (permission, is_held) in [
        ("a:b", true),
        ("a:b:c", true),
        (r"a:b:c\:d", true),
        ("a:bc", false),
        (r"a:b\:c", false),
        ("a", false),
        ("A:b", false),
        (r"x\:y:z\\:w", true),
        (r"x\:y:z\\\:w", false),
        (r"x:y:z\\", false),
    ] {
        assert_eq!(ed.holds(permission).await, is_held, "{permission}");
    }

    ed.grant(&fred.entity, "a").await;
    ed.grant(&alice.entity, "a:b:c").await;
    assert!(!fred.holds("a:b").await && alice.holds("a:b:c:d").await && !alice.holds("a:b").await);
    let any = alice.post("permissions/check", json!({"permissions": ["a", "a:b:c"]})).await;
    assert_eq!(any.ok(), json!({"allowed": true}));
}

#[tokio::test]
async fn everyone_holds_their_own_string_and_system_holds_everything() {
    let drive = Drive::start().await;
    let [ed, fred] = drive.users(["ed", "fred"]).await;
    let mail = format!("{}:mail", ed.entity);
    assert!(ed.holds(&ed.entity).await && ed.holds(&mail).await && !ed.holds("user").await);
    assert!(!fred.holds(&mail).await && !drive.visitor().holds(&mail).await);
    ed.grant(&fred.entity, &mail).await;
    assert!(fred.holds(&mail).await && !fred.holds(&ed.entity).await);

    for permission in ["any:thing", "fs", &format!("fs:{}", ed.home)] {
        assert!(drive.system().holds(permission).await && !ed.holds(permission).await);
    }
    let option = json!({
        "$": "option", "permission": "a:b", "source": "implied", "by": "system", "data": {}
    });
    assert_eq!(drive.system().scan("a:b").await[0], option);
}

#[tokio::test]
async fn a_ring_holds_nobody_up_and_a_revoke_is_of_the_callers_own_grant() {
    let drive = Drive::start().await;
    let [ed, fred, alice] = drive.users(["ed", "fred", "alice"]).await;
    let own = ed.entity.as_str();
    fred.grant(&alice.entity, own).await;
    alice.grant(&fred.entity, own).await;
    alice.grant(&alice.entity, own).await;
    assert!(!alice.holds(own).await && !fred.holds(own).await);

    ed.grant(&fred.entity, own).await;
    assert!(alice.revoke(&fred.entity, own).await && !alice.revoke(&fred.entity, own).await);
    assert!(fred.holds(own).await && alice.holds(own).await);
    alice.grant(&fred.entity, own).await;
    assert!(ed.revoke(&fred.entity, own).await);
    assert!(!alice.holds(own).await && !fred.holds(own).await);
}

#[tokio::test]
async fn the_lists_mark_each_grant_and_an_expiry_takes_down_all_that_rests_on_it() {
    let drive = Drive::start().await;
    let [ed, fred, alice] = drive.users(["ed", "fred", "alice"]).await;
    let (inner, outer) = (ed.group("inner").await, ed.group("outer").await);
    ed.let_join(&outer, &inner.entity).await;
    ed.let_join(&inner, &alice.entity).await;
    drive.system().grant(&ed.entity, "a").await;
    ed.grant(&fred.entity, "a:b").await;
    fred.grant(&outer.entity, "a:b:c").await;
    fred.grant(&alice.entity, "z").await;
    ed.grant(&alice.entity, "a:x").await;
    assert_eq!(
        alice.grants("held").await,
        ["a:b:c fred>outer in_force", "a:x ed>alice in_force", "z fred>alice lapsed"]
    );
    assert_eq!(fred.grants("issued").await, ["a:b:c fred>outer in_force", "z fred>alice lapsed"]);
    assert_eq!(drive.system().grants("issued").await, ["a System>ed in_force"]);

    let end = jiff::Timestamp::now() + jiff::SignedDuration::from_secs(2);
    let extra = json!({"plan": "trial", "seats": [1, 2]});
    let again =
        json!({"entity": fred.entity, "permission": "a:b", "extra": extra, "expires_at": end});
    ed.post("permissions/grant", again).await.ok();
    assert_eq!(fred.get("permissions/held").await.ok()["grants"][0]["extra"], extra);

    let check = async || alice.try_check("a:b:c").await.ok()["allowed"] == false;
    eventually("the grant expires", check).await;
    assert!(jiff::Timestamp::now().as_millisecond() >= end.as_millisecond());
    assert_eq!(steps(&fred.scan("a:b").await, "path").count(), 0);
    assert_eq!(fred.grants("held").await, ["a:b ed>fred expired"]);
    assert_eq!(alice.grants("held").await[0], "a:b:c fred>outer lapsed");
}

#[tokio::test]
async fn another_origin_follows_and_nothing_derived_is_stored_or_outlives_its_grant() {
    let drive = Drive::start().await;
    let [ed, fred] = drive.users(["ed", "fred"]).await;
    let group = ed.group("team").await;
    ed.let_join(&group, &fred.entity).await;
    let drive = drive.restarted(&[&format!("--implied={}=a", group.entity)]).await;
    let rival =
        drive.setup.clone().args(&["--data=other", &format!("--implied={}=a", group.entity)]);
    let rival = rival.start().await;
    let (ed, fred) = (ed.at(&drive.url()), fred.at(&rival.url("drive")));
    let alice = drive.user("alice").await;

    fred.grant(&alice.entity, "a:b").await;
    let alice = fred.with_token(&alice.token);
    assert!(alice.holds("a:b:c").await && alice.at(&drive.url()).holds("a:b:c").await);
    let stored = drive.tuples().await;
    assert_eq!(stored.iter().filter(|it| it.starts_with("Permission:")).count(), 1);

    ed.grant(&group.entity, "z").await;
    // Memory has a derived tuple that names the group, and Postgres has none to delete.
    let derived = format!("{}/relation-tuples?relation=sufficient", drive.url());
    let derived = drive.system().call_url("GET", &derived).await.ok();
    assert!(derived.to_string().contains(&group.id), "{derived}");
    ed.delete(&format!("groups/{}", group.id)).await.ok();
    assert!(!alice.holds("a:b").await && !alice.at(&drive.url()).holds("a:b").await);
    let entity = format!("user:{}", alice.get("me").await.ok()["id"].as_str().unwrap());
    assert!(fred.revoke(&entity, "a:b").await);
    let listing = format!("{}/relation-tuples?namespace=Permission", drive.url());
    let system = ed.with_token(stile_testing::drive::API_KEY);
    assert_eq!(system.call_url("GET", &listing).await.ok()["relation_tuples"], json!([]));
}
