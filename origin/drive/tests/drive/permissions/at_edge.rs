//! The edge checks permission strings from its cache.

use rustix::process::Signal;
use serde_json::{Value, json};
use stile_drive_wire::credential::SESSION_COOKIE;
use stile_testing::drive::{Actor, Drive};
use stile_testing::edge::EDGE_KEY;
use stile_testing::{Call, Setup, eventually};

async fn way(actor: &Actor, permission: &str) -> (bool, String) {
    let reply = actor.try_check(permission).await;
    (reply.ok()["allowed"].as_bool().unwrap(), reply.header("stile-cache").unwrap().into())
}

#[tokio::test]
async fn a_warm_check_needs_no_origin() {
    let drive = Drive::behind_edge(&["--lease=1h"]).await;
    let [ed, fred, alice] = drive.users(["ed", "fred", "alice"]).await;
    let group = fred.group("team").await;
    fred.let_join(&group, &alice.entity).await;
    drive.system().grant(&ed.entity, "a").await;
    ed.grant(&fred.entity, "a:b").await;
    fred.grant(&group.entity, "a:b").await;
    ed.share(&ed.home, &alice.entity, "read").await;
    let [read, write] = ["read", "write"].map(|level| format!("fs:{}:{level}", ed.home));
    let asked = [("a:b:c", true), ("a:x", false), (&read, true), (&write, false)];
    for (permission, allowed) in asked {
        assert_eq!(way(&alice, permission).await.0, allowed);
    }
    assert_eq!(way(&alice, "fs:/ed:read").await, (true, "pass".into()));

    drive.server.signal(Signal::STOP);
    let never_asked = [("a:b:new", true), (&*alice.entity, true)];
    let mut ways = Vec::new();
    for (permission, allowed) in asked.into_iter().chain(never_asked) {
        ways.push((way(&alice, permission).await, allowed));
    }
    drive.server.signal(Signal::CONT);
    ways.into_iter().for_each(|(way, allowed)| assert_eq!(way, (allowed, "hit".into())));

    // Past the edge, which learns of it from the revision that alice names.
    assert!(ed.at(&drive.server.url("origin")).revoke(&fred.entity, "a:b").await);
    assert_eq!(way(&alice, "a:b:c").await, (false, "miss".into()));
}

#[tokio::test]
async fn a_revocation_or_a_sign_out_reaches_the_edge_unasked_and_a_forged_check_is_refused() {
    let drive = Drive::behind_edge(&["--lease=500ms"]).await;
    let [ed, alice] = drive.users(["ed", "alice"]).await;
    let origin = drive.server.url("origin");
    ed.grant(&alice.entity, &ed.entity).await;
    eventually("a hit", async || way(&alice, &ed.entity).await == (true, "hit".into())).await;

    for (site, status) in [("same-origin", 200), ("cross-site", 403)] {
        let call = Call::new("POST", &format!("{}/api/permissions/check", drive.url()))
            .header("cookie", &format!("{SESSION_COOKIE}={}", alice.token))
            .header("sec-fetch-site", site);
        assert_eq!(call.json(&json!({"permissions": [ed.entity]})).await.status, status);
    }

    assert!(ed.at(&origin).revoke(&alice.entity, &ed.entity).await);
    eventually("a denial", async || !way(&alice.forgetful(), &ed.entity).await.0).await;
    alice.at(&origin).post("auth/logout", json!({})).await.ok();
    let is_refused = async || alice.forgetful().try_check(&alice.entity).await.status == 401;
    eventually("a refusal", is_refused).await;
}

/// The JSON is spelt out, since a deployed edge goes on sending these names whatever ours become.
#[tokio::test]
async fn a_sync_serves_the_drives_request_and_refuses_one_that_it_does_not_know() {
    let setup = Setup::up().args(&["--open-signup", "--no-edge"]).env("STILE_EDGE_KEY", EDGE_KEY);
    let drive = Drive::from(setup).await;
    let sync = |protocol: u32, task: Value| {
        let errand = json!({"session": null, "kratos_cookie": null, "task": task});
        let body = json!({"protocol": protocol, "questions": [], "errand": errand, "held": ""});
        let call = drive.server.call("drive", "POST", "/edge/sync");
        call.header("stile-edge-key", EDGE_KEY).json(&body)
    };

    for protocol in [1, 2, 3, 4] {
        let answer = sync(protocol, json!({"check": ["a:b"]})).await.ok();
        assert_eq!(answer["done"], json!({"checked": false}));
        assert!(answer["update"]["reset"]["drive"]["bucket"].is_object());
    }
    let denied = json!({"download": {"item": "none", "inline": false}});
    assert_eq!(sync(2, denied).await.ok().get("done"), Some(&Value::Null));
    sync(2, json!({"delete": "all"})).await.assert_refused(400, "unknown variant `delete`");
    sync(5, json!({"check": ["a:b"]})).await.assert_refused(400, "deploy the edge");
}
