use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};
use stile_testing::drive::{Actor, Drive};
use stile_testing::eventually;

const FAR_OFF: SignedDuration = SignedDuration::from_hours(24);

/// False if the end was past before the request arrived.
async fn lend(from: &Actor, item: &str, to: &Actor, level: &str, time: SignedDuration) -> bool {
    let body = json!({"level": level, "expires_at": Timestamp::now() + time});
    let reply = from.put(&format!("items/{item}/shares/{}", to.entity), body).await;
    assert!(reply.status == 204 || reply.text.contains("in the past"), "{}", reply.text);
    reply.status == 204
}

#[tokio::test]
async fn an_expiry_leaves_what_was_there_and_raises_nobody() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    ines.share(&ines.home, &omar.entity, "write").await;
    let mut outcomes = Vec::new();
    for (earlier, left) in [("hidden", "hidden"), ("read", "read"), ("write", "write")] {
        let item = ines.folder(&ines.home, earlier).await;
        ines.share(&item, &omar.entity, earlier).await;
        assert!(lend(&ines, &item, &omar, "admin", FAR_OFF).await);
        assert_eq!(omar.level_on(&item).await, "admin");
        omar.share(&item, &pia.entity, "read").await;
        let moment = SignedDuration::from_millis(300);
        eventually("the loan is cut short", async || {
            lend(&ines, &item, &omar, "admin", moment).await
        })
        .await;
        outcomes.push((item, left));
    }
    for (item, left) in outcomes {
        eventually("it expires", async || omar.level_on(&item).await != "admin").await;
        assert_eq!(omar.level_on(&item).await, left);
        assert_eq!(pia.level_on(&item).await, "hidden");
        assert!(ines.get(&format!("items/{item}/shares")).await.text.contains("\"expired\""));
    }
    assert_eq!(omar.names_at("shared").await, ["ines", "read", "write"]);
}

#[tokio::test]
async fn an_expiring_grant_lowers_nothing_but_can_be_lowered() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    ines.share(&ines.home, &omar.entity, "admin").await;
    ines.share(&ines.home, &pia.entity, "write").await;
    let item = ines.folder(&ines.home, "item").await;

    assert!(lend(&omar, &item, &pia, "read", FAR_OFF).await);
    assert_eq!(pia.level_on(&item).await, "write");
    ines.share(&item, &pia.entity, "admin").await;
    assert!(lend(&omar, &item, &pia, "write", FAR_OFF).await);
    assert_eq!(pia.level_on(&item).await, "admin");
    for level in ["read", "hidden"] {
        ines.share(&item, &pia.entity, level).await;
        assert_eq!(pia.level_on(&item).await, level);
    }
}

/// The level of each grant that `to` has on the item, with whether it expires.
async fn grants(admin: &Actor, item: &str, to: &Actor) -> Value {
    let list = admin.get(&format!("items/{item}/shares")).await.ok();
    let share = list["shares"].as_array().unwrap().iter().find(|it| it["entity"] == to.entity);
    let grants = share.unwrap()["explicit"].as_array().unwrap().iter();
    grants.map(|it| json!([it["level"], it["expires_at"].is_string()])).collect()
}

#[tokio::test]
async fn an_expiring_grant_leaves_its_issuers_permanent_one_and_its_cap() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let item = ines.folder(&ines.home, "item").await;
    ines.share(&item, &omar.entity, "read").await;
    let moment = SignedDuration::from_millis(300);
    eventually("it is lent", async || lend(&ines, &item, &omar, "write", moment).await).await;
    eventually("it expires", async || omar.level_on(&item).await != "write").await;

    assert_eq!(omar.level_on(&item).await, "read");
    ines.share(&ines.home, &omar.entity, "admin").await;
    assert_eq!(omar.level_on(&item).await, "read");
}

#[tokio::test]
async fn an_expiring_grant_must_be_above_the_permanent_one_and_is_replaced_with_it() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "write").await;
    for level in ["read", "write"] {
        let body = json!({"level": level, "expires_at": Timestamp::now() + FAR_OFF});
        let reply = ines.put(&format!("items/{}/shares/{}", ines.home, omar.entity), body).await;
        reply.assert_refused(409, "remove the share first");
    }
    assert!(lend(&ines, &ines.home, &omar, "admin", FAR_OFF).await);
    assert_eq!(grants(&ines, &ines.home, &omar).await, json!([["write", false], ["admin", true]]));
    ines.share(&ines.home, &omar.entity, "read").await;
    assert_eq!(grants(&ines, &ines.home, &omar).await, json!([["read", false]]));
}

#[tokio::test]
async fn one_write_sets_an_expiry_and_what_is_left_afterwards() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let item = ines.folder(&ines.home, "item").await;
    let set = async |level: &str, afterwards: &str| {
        let end = Timestamp::now() + FAR_OFF;
        let body = json!({"level": level, "expires_at": end, "afterwards": afterwards});
        ines.put(&format!("items/{item}/shares/{}", omar.entity), body).await
    };
    ines.share(&item, &omar.entity, "write").await;

    set("write", "write").await.assert_refused(400, "`afterwards` must be below");
    assert_eq!(grants(&ines, &item, &omar).await, json!([["write", false]]));
    set("write", "read").await.ok();
    assert_eq!(grants(&ines, &item, &omar).await, json!([["read", false], ["write", true]]));
    for _ in 0..2 {
        set("write", "inherit").await.ok();
        assert_eq!(grants(&ines, &item, &omar).await, json!([["write", true]]));
    }

    // Below what is inherited, what is left is a restriction, which gives nothing.
    ines.share(&ines.home, &omar.entity, "write").await;
    set("admin", "read").await.ok();
    assert_eq!(grants(&ines, &item, &omar).await, json!([["hidden", false], ["admin", true]]));
    let endless = json!({"level": "write", "afterwards": "read"});
    let reply = ines.put(&format!("items/{item}/shares/{}", omar.entity), endless).await;
    reply.assert_refused(400, "needs `expires_at`");
}

#[tokio::test]
async fn adoption_keeps_the_permanent_grant_and_the_expiring_one() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    ines.share(&ines.home, &omar.entity, "admin").await;
    omar.share(&ines.home, &pia.entity, "read").await;
    assert!(lend(&omar, &ines.home, &pia, "write", FAR_OFF).await);
    let grant = json!({"item": ines.home, "entity": pia.entity, "issuer": omar.entity});
    ines.post("shares/adopt", json!({"grants": [grant]})).await.ok();
    ines.unshare(&ines.home, &omar.entity).await;

    assert_eq!(pia.level_on(&ines.home).await, "write");
    assert_eq!(grants(&ines, &ines.home, &pia).await, json!([["read", false], ["write", true]]));
}

#[tokio::test]
async fn an_expiry_past_the_calendars_last_second_is_refused() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let (end, link) = ("9999-12-30T22:00:00.999Z", format!("items/{}/shares/anonymous", ines.home));
    let share = ines.put(&link, json!({"level": "read", "expires_at": end})).await;
    share.assert_refused(400, "`expires_at`");
    let token = ines.post("tokens", json!({"name": "long", "expires_at": end})).await;
    token.assert_refused(400, "`expires_at`");
}
