//! A Kratos that is down, slow or answers what it should not.

use futures_util::future::join_all;
use serde_json::json;
use stile_testing::drive::{API_KEY, Drive};
use stile_testing::eventually;
use tokio::sync::oneshot;

use super::stand_in::StandIn;
use super::support::{COOKIE, Kratos, Side, from_page};

const WHOAMI: &str = "/sessions/whoami";

fn stand_in(kratos: &Kratos) -> &StandIn {
    let Side::StandIn(stand_in) = &kratos.side else { panic!("only the stand-in has faults") };
    stand_in
}

#[tokio::test]
async fn whatever_is_not_a_plain_yes_signs_nobody_in() {
    let kratos = Kratos::stand_in().await;
    let (drive, state) = (kratos.drive("1h").await, &stand_in(&kratos).state);
    let person = kratos.person("ines").await;
    let cookie = kratos.cookie(&person).await;
    let me = async || from_page(&drive, &cookie, "GET", "me").await;
    let session = |active: bool, year: u32, state: &str| {
        let identity = json!({"id": person.id, "state": state});
        let expires_at = format!("{year}-01-01T00:00:00Z");
        json!({"id": person.id, "active": active, "expires_at": expires_at, "identity": identity})
            .to_string()
    };
    let good = session(true, 2999, "active");

    for (status, body, expected) in [
        (500, good.clone(), 503),
        (429, good.clone(), 503),
        (307, good.clone(), 503),
        (404, good.clone(), 503),
        (403, good.clone(), 503),
        (200, "<h1>Welcome</h1>".into(), 503),
        (200, "{}".into(), 503),
        (200, good.replace(&person.id, "ines"), 503),
        (200, good.clone() + &" ".repeat(1 << 20), 503),
        (200, session(false, 2999, "active"), 401),
        (200, session(true, 2001, "active"), 401),
        (200, session(true, 2999, "inactive"), 401),
    ] {
        state.lock().faults.insert(WHOAMI, (status, body.clone()));
        assert_eq!(me().await.status, expected, "{status} {}", body.trim());
    }
    // So Kratos answers when its database is lost.
    state.lock().faults = [(WHOAMI, (401, "{}".into()))].into();
    state.lock().faults.insert("/self-service/logout/browser", (500, "{}".into()));
    me().await.assert_refused(503, "Kratos");
    kratos.proxy.cut();
    me().await.assert_refused(503, "Kratos");
    assert_eq!(drive.database.number("SELECT count(*) FROM stile_users").await, 0);

    // With no traits at all, the id is the name.
    kratos.proxy.mend();
    state.lock().faults = [(WHOAMI, (200, good))].into();
    assert_eq!(me().await.ok()["name"], person.id);
}

#[tokio::test]
async fn an_outage_spares_visitors_and_a_lease_under_way_but_refuses_a_sign_out() {
    let kratos = Kratos::stand_in().await;
    let drive = kratos.drive("1h").await;
    let person = kratos.person("ines").await;
    let (ines, cookie) = (kratos.actor(&drive, &person).await, kratos.cookie(&person).await);
    let file = ines.upload(&ines.home, "plan.txt", "for all").await;
    ines.put(&format!("items/{file}/shares/anonymous"), json!({"level": "read"})).await.ok();

    let faults = [
        ("/self-service/logout", (303, String::new())),
        ("/self-service/logout/api", (403, String::new())),
    ];
    stand_in(&kratos).state.lock().faults = faults.into();
    for _ in ["refusing", "down"] {
        ines.post("auth/logout", json!({})).await.assert_refused(503, "Kratos");
        from_page(&drive, &cookie, "POST", "auth/logout").await.assert_refused(503, "Kratos");
        kratos.proxy.cut();
    }
    assert_eq!(ines.download(&file).await, "for all");
    assert_eq!(drive.visitor().download(&file).await, "for all");

    let log = drive.server.log();
    assert!(log.contains("cannot sign out at Kratos"), "{log}");
    assert!(!log.contains("token-") && !log.contains("cookie-"), "{log}");
}

#[tokio::test]
async fn kratos_is_asked_once_and_shown_only_its_own_credential() {
    let kratos = Kratos::stand_in().await;
    let drive = kratos.drive("1h").await;
    let cookie = kratos.cookie(&kratos.person("ines").await).await;

    let visitor = drive.visitor();
    let check = json!({"permissions": ["a:b"]});
    assert!(visitor.with_token(API_KEY).post("permissions/check", check).await.allowed());
    for odd in ["", "é", &"a".repeat(5000)] {
        assert_eq!(from_page(&drive, &format!("{COOKIE}={odd}"), "GET", "me").await.status, 401);
    }

    let cookies = format!("wiki=private; {cookie}");
    let page = [(); 8].map(|()| from_page(&drive, &cookies, "GET", "me").into_future());
    assert!(join_all(page).await.iter().all(|reply| reply.status == 200));
    let asked = stand_in(&kratos).state.lock().asked.clone();
    assert_eq!(Vec::from_iter(asked.iter().map(|headers| &headers["cookie"])), [&cookie]);
    // Or Ory Network would answer from its cache.
    assert_eq!(asked[0]["cache-control"], "max-age=0");
}

#[tokio::test]
async fn one_stray_401_signs_nobody_out() {
    let kratos = Kratos::stand_in().await;
    let (drive, state) = (kratos.drive("0s").await, &stand_in(&kratos).state);
    let ines = kratos.actor(&drive, &kratos.person("ines").await).await;

    let (release, gate) = oneshot::channel();
    state.lock().faults.insert(WHOAMI, (401, "{}".into()));
    state.lock().gate = Some(gate);
    let (me, ()) = tokio::join!(ines.get("me"), async {
        eventually("Kratos has failed", async || state.lock().gate.is_none()).await;
        state.lock().faults.clear();
        let _ = release.send(());
    });
    me.ok();
}

#[tokio::test]
async fn the_cookie_of_an_extended_session_reaches_the_browser() {
    let kratos = Kratos::stand_in().await;
    let drive = Drive::from(kratos.setup("0s")).await;
    let person = kratos.person("ines").await;
    let cookie = kratos.cookie(&person).await;
    let cookies_set = async |cookie: &str| {
        let reply = from_page(&drive, cookie, "GET", "me").await;
        assert_eq!(reply.ok()["id"], person.id);
        let cookies = reply.headers.get_all("set-cookie").iter();
        Vec::from_iter(cookies.map(|it| it.to_str().unwrap().to_owned()))
    };
    assert_eq!(cookies_set(&cookie).await, [""; 0]);

    stand_in(&kratos).extend(cookie.split_once('=').unwrap().1);
    let [reissued] = cookies_set(&cookie).await.try_into().unwrap();
    let (next, attributes) = reissued.split_once("; ").unwrap();
    assert_eq!(attributes, "Path=/; Domain=example.com; HttpOnly");
    assert_ne!(next, cookie);
    assert_eq!(cookies_set(next).await, [""; 0]);

    // Nobody whom the drive refuses is given it.
    from_page(&drive, next, "POST", "auth/logout").await.ok();
    let refused = from_page(&drive, &cookie, "GET", "me").await;
    assert_eq!((refused.status, refused.header("set-cookie")), (401, None));
}

#[tokio::test]
async fn a_yes_that_is_overtaken_by_a_sign_out_does_not_undo_it() {
    let kratos = Kratos::stand_in().await;
    let (drive, state) = (kratos.drive("0s").await, &stand_in(&kratos).state);
    let ines = kratos.actor(&drive, &kratos.person("ines").await).await;

    let (release, gate) = oneshot::channel();
    state.lock().gate = Some(gate);
    let (late, ()) = tokio::join!(ines.get("me"), async {
        eventually("Kratos has decided", async || state.lock().gate.is_none()).await;
        ines.post("auth/logout", json!({})).await.ok();
        let _ = release.send(());
    });
    // The second, if this machine is so busy that the origin gave up on Kratos.
    assert!([401, 503].contains(&late.status), "{late:?}");
    assert!(!drive.tuples().await.iter().any(|tuple| tuple.starts_with("Session:")));
}
