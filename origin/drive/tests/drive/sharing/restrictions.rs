//! A restriction only subtracts, and an admin with an expiry leaves nothing lasting behind.

use serde_json::json;
use stile_testing::drive::Drive;
use stile_testing::drive::sharing::FAR_OFF;

#[tokio::test]
async fn a_restriction_gives_nothing_once_the_share_above_has_gone() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let (lowered, middle) = (ines.folder(&top, "lowered").await, ines.folder(&top, "middle").await);
    let inner = ines.folder(&middle, "inner").await;
    ines.share(&top, &pia.entity, "admin").await;
    for entity in [omar.entity.as_str(), "anonymous"] {
        ines.share(&top, entity, "write").await;
        // It replaces everybody's grants, and those with an expiry too.
        pia.share(&lowered, entity, "write").await;
        ines.lend(&lowered, entity, "write").await;
        ines.restrict(&lowered, entity, "read").await.ok();
        assert_eq!(ines.restrictions(&lowered, entity).await, json!([[ines.entity, "read"]]));
        ines.share(&inner, entity, "read").await;
        ines.delete(&format!("items/{middle}/shares/{entity}?recursive=true")).await.ok();
    }
    for person in [&omar, &drive.visitor()] {
        assert_eq!([person.level_on(&lowered).await, person.level_on(&inner).await], ["read"; 2]);
    }
    assert_eq!(omar.names_at("shared").await, ["top"]);
    let activity = ines.get(&format!("items/{lowered}/activity")).await.ok();
    assert_eq!(activity["events"][0]["action"], "restricted");

    ines.unshare(&top, &omar.entity).await;
    ines.unshare(&top, "anonymous").await;
    for person in [&omar, &drive.visitor()] {
        assert_eq!([person.level_on(&lowered).await, person.level_on(&inner).await], ["hidden"; 2]);
    }

    // A grant stands beside it, and its lapse brings the restriction back.
    ines.share(&top, &omar.entity, "admin").await;
    pia.share(&lowered, &omar.entity, "write").await;
    assert_eq!(omar.level_on(&lowered).await, "write");
    ines.unshare(&top, &pia.entity).await;
    assert_eq!(omar.level_on(&lowered).await, "read");

    ines.restrict(&lowered, &omar.entity, "admin").await.assert_refused(400, "at most `write`");
    let expiring = json!({"level": "read", "restrict": true, "expires_at": FAR_OFF});
    let path = format!("items/{lowered}/shares/{}", omar.entity);
    ines.put(&path, expiring).await.assert_refused(400, "restriction");
}

#[tokio::test]
async fn an_admin_with_an_expiry_opens_nothing_for_good() {
    let drive = Drive::start().await;
    let [ines, temp, deputy, friend] = drive.users(["ines", "temp", "deputy", "friend"]).await;
    let private = ines.folder(&ines.home, "private").await;
    let (pay, archive) = (ines.folder(&private, "pay").await, ines.folder(&private, "old").await);
    let (drop, friends) =
        (ines.folder(&ines.home, "drop").await, ines.folder(&private, "friends").await);
    ines.lend(&private, &temp.entity, "admin").await;
    ines.share(&drop, &temp.entity, "write").await;
    ines.share(&drop, &deputy.entity, "write").await;
    ines.share(&friends, &friend.entity, "read").await;
    // The deputy's grant has no expiry of its own, and ends with its issuer's.
    temp.share(&private, &deputy.entity, "admin").await;

    for mover in [&temp, &deputy] {
        for folder in [&drop, &friends] {
            mover.move_into(&pay, folder).await.assert_refused(403, "no expiry");
            let preview = format!("items/{pay}?preview=true");
            mover.patch(&preview, json!({"parent": folder})).await.assert_refused(403, "no expiry");
        }
    }
    temp.move_into(&pay, &archive).await.ok();
    temp.move_into(&friends, &archive).await.ok();

    // A cap on the item would not hold an admin of the folder, who can let a group of their own in.
    let (vault, desk) =
        (ines.folder(&ines.home, "vault").await, ines.folder(&ines.home, "desk").await);
    ines.share(&vault, &temp.entity, "hidden").await;
    ines.lend(&vault, &temp.entity, "admin").await;
    ines.share(&desk, &temp.entity, "admin").await;
    temp.move_into(&vault, &desk).await.assert_refused(403, "no expiry");

    // Nor can they lift what will hold them down afterwards.
    let secret = ines.folder(&drop, "secret").await;
    ines.share(&secret, &temp.entity, "hidden").await;
    ines.lend(&secret, &temp.entity, "admin").await;
    let own = format!("items/{secret}/shares/{}", temp.entity);
    temp.delete(&own).await.assert_refused(403, "no expiry");
    temp.restrict(&secret, &temp.entity, "write").await.assert_refused(403, "no expiry");
    temp.share(&secret, &friend.entity, "read").await;
    temp.unshare(&secret, &friend.entity).await;

    ines.move_into(&pay, &drop).await.ok();
}

#[tokio::test]
async fn an_upgrade_turns_each_lowering_into_a_restriction_and_changes_no_level() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let mut items = Vec::new();
    for name in ["older", "lowered", "equal", "lent", "raised again"] {
        items.push(ines.folder(&top, name).await);
    }
    let [older, lowered, equal, lent, raised] = &items[..] else { unreachable!() };
    ines.share(older, &omar.entity, "read").await;
    drive.database.run("UPDATE stile_activity SET at = at - 1000").await;
    ines.share(&top, &omar.entity, "write").await;
    ines.share(&top, &pia.entity, "admin").await;
    for (item, level) in [(lowered, "read"), (equal, "write"), (lent, "read"), (raised, "hidden")] {
        ines.share(item, &omar.entity, level).await;
    }
    ines.lend(lent, &omar.entity, "admin").await;
    pia.share(raised, &omar.entity, "read").await;

    drive.database.run("UPDATE stile_head SET has_restrictions = false").await;
    let upgraded = drive.rival_origin().await;
    let [ines, omar] = [ines, omar].map(|it| it.at(&upgraded.url("drive")));
    let levels =
        async || futures_util::future::join_all(items.iter().map(|item| omar.level_on(item))).await;
    assert_eq!(levels().await, ["read", "read", "write", "admin", "read"]);
    assert_eq!(ines.restrictions(lent, &omar.entity).await, json!([[ines.entity, "read"]]));
    ines.unshare(&top, &omar.entity).await;
    assert_eq!(levels().await, ["read", "hidden", "write", "admin", "read"]);

    // It is done once: a grant that is made afterwards stays one.
    ines.share(&top, &omar.entity, "admin").await;
    let again = drive.rival_origin().await;
    assert_eq!(ines.at(&again.url("drive")).restrictions(equal, &omar.entity).await, json!([]));
}
