use jiff::{SignedDuration, Timestamp};
use serde_json::json;

use crate::drive::support::{Actor, Drive};
use crate::support::eventually;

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
    for (earlier, left) in [("hidden", "hidden"), ("read", "read"), ("admin", "write")] {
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
    assert_eq!(omar.names_at("shared").await, ["ines"]);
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
