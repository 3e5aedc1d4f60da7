//! How a session at Kratos begins and ends at the origin, the edge and the editor.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use serde_json::json;
use stile_testing::client::Reply;
use stile_testing::drive::Drive;
use stile_testing::drive::wopi::LOCK;
use stile_testing::eventually;

use super::support::{COOKIE, Kratos, SITE, from_page};

on_each_kratos!(
    a_sign_out_at_kratos_holds_at_the_edge_within_the_lease,
    signing_out_here_ends_the_session_there_at_once,
    a_second_factor_is_demanded_if_kratos_demands_it,
    the_editor_lasts_as_long_as_the_session_and_no_longer,
);

fn is_by_edge(reply: &Reply) -> bool {
    reply.header("stile-cache") != Some("pass")
}

async fn a_sign_out_at_kratos_holds_at_the_edge_within_the_lease(kratos: Kratos) {
    let drive = Drive::from(kratos.setup("1500ms").args(&["--lease=500ms"])).await;
    let person = kratos.person("ines").await;
    let (ines, cookie) = (kratos.actor(&drive, &person).await, kratos.cookie(&person).await);
    let file = ines.upload(&ines.home, "plan.txt", "secret").await;

    // The edge is cold, and does not know the cookie's name yet.
    let check = json!({"permissions": [format!("fs:{file}:read")]});
    assert!(from_page(&drive, &cookie, "POST", "permissions/check").json(&check).await.allowed());

    let path = format!("items/{file}/download");
    let downloads = async || {
        let by_header = drive.visitor().call("GET", &path).header("x-session-token", &ines.token);
        [from_page(&drive, &cookie, "GET", &path).await, ines.get(&path).await, by_header.await]
    };
    eventually("the edge presigns by itself", async || {
        let replies = downloads().await;
        assert_eq!(replies.each_ref().map(|reply| reply.status), [302; 3]);
        replies.iter().all(is_by_edge)
    })
    .await;

    kratos.revoke(&person).await;
    tokio::time::sleep(Duration::from_millis(1500)).await;
    assert_eq!(downloads().await.map(|reply| reply.status), [401; 3]);
    assert!(!drive.tuples().await.iter().any(|tuple| tuple.starts_with("Session:")));
}

async fn signing_out_here_ends_the_session_there_at_once(kratos: Kratos) {
    let drive = Drive::from(kratos.setup("1h").args(&["--lease=1h"])).await;
    let person = kratos.person("ines").await;
    let (ines, cookie) = (kratos.actor(&drive, &person).await, kratos.cookie(&person).await);
    let file = ines.upload(&ines.home, "plan.txt", "for all").await;
    let path = format!("items/{file}/download");
    assert_eq!(from_page(&drive, &cookie, "GET", &path).await.status, 302);
    ines.put(&format!("items/{file}/shares/anonymous"), json!({"level": "read"})).await.ok();
    let download = async |cookies: &str| from_page(&drive, cookies, "GET", &path).await;
    eventually("a hit", async || download(&cookie).await.header("stile-cache") == Some("hit"))
        .await;

    let reply = from_page(&drive, &cookie, "POST", "auth/logout").await;
    assert_eq!((reply.status, reply.header("location")), (204, Some(SITE)));
    let set = |name: &str| {
        let mut cookies = reply.headers.get_all("set-cookie").iter().map(|it| it.to_str().unwrap());
        cookies.find(|it| it.starts_with(name)).unwrap()
    };
    assert!(set(COOKIE).contains("Max-Age=0"), "{reply:?}");
    assert_eq!(kratos.status("cookie", &cookie).await, 401);
    assert_eq!(download(&cookie).await.status, 401);

    // A browser that keeps the cookie is a visitor, until it has another.
    let ended = set("stile_ended").split(';').next().unwrap();
    assert_eq!(download(&format!("{cookie}; {ended}")).await.status, 302);
    let next = format!("{}; {ended}", kratos.cookie(&person).await);
    from_page(&drive, &next, "GET", "me").await.ok();
    assert_eq!(from_page(&drive, &cookie, "POST", "auth/logout").await.status, 204);

    ines.get("me").await.ok();
    for token in [&ines.token, &ines.token, "a-guess"] {
        assert_eq!(ines.with_token(token).post("auth/logout", json!({})).await.status, 204);
    }
    assert_eq!(kratos.status("x-session-token", &ines.token).await, 401);
    assert_eq!(ines.get(&path).await.status, 401);
}

async fn a_second_factor_is_demanded_if_kratos_demands_it(kratos: Kratos) {
    let drive = kratos.drive("1h").await;
    let person = kratos.person("ines").await;
    let code = kratos.add_second_factor(&person).await;
    let ines = drive.visitor().with_token(&kratos.token(&person).await);
    let cookie = kratos.cookie(&person).await;

    for reply in [ines.get("me").await, from_page(&drive, &cookie, "GET", "me").await] {
        reply.assert_refused(401, "second factor");
        assert!(
            reply.header("www-authenticate").unwrap().contains("insufficient_user_authentication")
        );
    }
    assert_eq!(drive.database.number("SELECT count(*) FROM stile_users").await, 0);

    let ines = ines.with_token(&kratos.show_second_factor(&ines.token, &code).await);
    assert_eq!(ines.get("me").await.ok()["id"], person.id);
    // Whoever cannot show it can still leave.
    assert_eq!(from_page(&drive, &cookie, "POST", "auth/logout").await.status, 204);
    assert_eq!(kratos.status("cookie", &cookie).await, 401);
}

async fn the_editor_lasts_as_long_as_the_session_and_no_longer(kratos: Kratos) {
    let drive = kratos.drive("0s").await;
    let person = kratos.person("ines").await;
    let ines = kratos.actor(&drive, &person).await;
    let omar = kratos.actor(&drive, &kratos.person("omar").await).await;
    let file = ines.upload(&ines.home, "plan.odt", "first").await;
    ines.put(&format!("items/{file}/shares/{}", omar.entity), json!({"level": "write"})).await.ok();

    let ttl = ines.launch(&file).await["access_token_ttl"].as_i64().unwrap();
    let left = Timestamp::from_millisecond(ttl).unwrap().duration_since(Timestamp::now());
    assert!(SignedDuration::from_hours(1) < left && left <= SignedDuration::from_hours(2));
    let editor = ines.edit(&file).await;
    editor.save("second").await.ok();
    assert!(omar.sees_editing(&file).await);
    let in_clear = format!(
        "SELECT count(*) FROM stile_wopi_tokens WHERE position('{}' IN credential) > 0",
        ines.token
    );
    assert_eq!(drive.database.number(&in_clear).await, 0);

    // Collabora gives a token up at a 401, and tries a save again after a 503.
    kratos.proxy.cut();
    assert_eq!(editor.save("third").await.status, 503);
    kratos.proxy.mend();
    editor.save("third").await.ok();

    // It never tries a lock again, so that waits.
    let failures = || drive.server.log().matches("cannot use Kratos").count();
    let before = failures();
    kratos.proxy.cut();
    let (renewal, ()) = tokio::join!(editor.lock(LOCK), async {
        eventually("it has failed once", async || failures() > before).await;
        kratos.proxy.mend();
    });
    renewal.ok();

    kratos.edit(&person, "/state", json!("inactive")).await;
    assert_eq!(editor.statuses().await, [401; 10]);
    assert!(!omar.sees_editing(&file).await);
    assert_eq!(omar.download(&file).await, "third");
}
