//! Cookies, and requests that other pages make a browser send.

use serde_json::json;
use stile_testing::client::Reply;
use stile_testing::drive::{Drive, PASSWORD};

fn set_cookie(reply: &Reply, name: &str) -> String {
    let mut cookies = reply.headers.get_all("set-cookie").iter().map(|it| it.to_str().unwrap());
    cookies.find(|it| it.starts_with(name)).unwrap_or_else(|| panic!("no {name}: {reply:?}")).into()
}

#[tokio::test]
async fn a_cookie_writes_only_from_the_drives_own_pages() {
    let drive = Drive::behind_edge(&[]).await;
    let ines = drive.user("ines").await;
    let cookie = set_cookie(&drive.sign_in(&ines.email, PASSWORD).await, "stile_session");
    assert!(cookie.ends_with("; HttpOnly; SameSite=Lax"), "{cookie}");
    let cookie = format!("other=1; {}", cookie.split_once(';').unwrap().0);

    for url in [drive.url(), drive.server.url("origin")] {
        let browser = drive.visitor().at(&url);
        assert_eq!(browser.call("GET", "me").header("cookie", &cookie).await.ok()["id"], ines.id);
        for (headers, status) in [
            (vec![("sec-fetch-site", "same-origin")], 201),
            (vec![("origin", url.as_str())], 201),
            (vec![], 403),
            (vec![("sec-fetch-site", "same-site"), ("origin", url.as_str())], 403),
            (vec![("sec-fetch-site", "cross-site")], 403),
            (vec![("origin", "http://127.0.0.1:1")], 403),
            (vec![("origin", "null")], 403),
        ] {
            let call = browser.call("POST", "groups").header("cookie", &cookie);
            let call = headers.iter().fold(call, |call, (name, value)| call.header(name, value));
            assert_eq!(call.json(&json!({"name": "Design"})).await.status, status, "{headers:?}");
        }
    }

    let logout = drive.visitor().call("POST", "auth/logout").header("cookie", &cookie);
    let reply = logout.header("sec-fetch-site", "same-origin").await;
    assert!(set_cookie(&reply, "stile_session=;").contains("Max-Age=0"));
    assert!(set_cookie(&reply, "stile_revision").contains(&reply.revision().to_string()));
    assert_eq!(drive.visitor().call("GET", "me").header("cookie", &cookie).await.status, 401);
}

#[tokio::test]
async fn another_page_cannot_sign_a_browser_in() {
    let drive = Drive::with(&["--public-url=https://files.example"]).await;
    let ines = drive.user("ines").await;
    let form = json!({"email": ines.email, "password": PASSWORD});
    let from =
        |origin| drive.visitor().call("POST", "auth/login").json(&form).header("origin", origin);

    from("https://other.example").await.assert_refused(403, "own pages");
    from("http://files.example").await.assert_refused(403, "own pages");
    let behind_proxy = from("https://other.example").header("authorization", "Basic YTpi");
    behind_proxy.await.assert_refused(403, "own pages");
    let cookie = set_cookie(&from("https://files.example").await, "stile_session");
    assert!(cookie.ends_with("; Secure"), "{cookie}");
}

#[tokio::test]
async fn a_browser_sees_its_own_write_at_an_origin_that_has_not_heard_of_it() {
    let drive = Drive::with(&["--lease=1h", "--database-timeout=60s"]).await;
    let (proxy, url) = drive.database.behind_proxy().await;
    let lagging = drive.setup.clone().args(&["--data=second"]).env("STILE_DATABASE_URL", &url);
    let lagging = lagging.start().await;

    // It must not be left holding the head lock, which its start-up jobs take.
    drive.user("omar").await.at(&lagging.url("drive")).group("Design").await;
    proxy.hang();
    let holders = "SELECT pg_terminate_backend(pid) FROM pg_locks
        WHERE relation = 'stile_head'::regclass AND mode = 'RowShareLock'";
    drive.database.run(holders).await;

    let form = json!({"name": "ines", "email": "ines@example.com", "password": PASSWORD});
    let reply = drive.visitor().post("auth/register", form).await;
    let pair = |name| set_cookie(&reply, name).split_once(';').unwrap().0.to_owned();
    let browser = drive.visitor().forgetful().at(&lagging.url("drive"));
    let me = |cookies: &[String]| browser.call("GET", "me").header("cookie", &cookies.join("; "));

    let informed = tokio::spawn(me(&[pair("stile_session"), pair("stile_revision")]).into_future());
    assert_eq!(me(&[pair("stile_session")]).await.status, 401);
    proxy.mend();
    assert_eq!(informed.await.unwrap().status, 200);
    lagging.stop().await;
}

#[tokio::test]
async fn a_foreign_revision_is_refused_in_a_header_and_ignored_in_a_cookie() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await.forgetful();
    let foreign = "1".repeat(32);
    assert_eq!(ines.call("GET", "me").header("stile-min-revision", &foreign).await.status, 409);
    for revision in [foreign.as_str(), "nonsense"] {
        ines.call("GET", "me").header("cookie", &format!("stile_revision={revision}")).await.ok();
    }
}
