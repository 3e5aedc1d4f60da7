//! A store's own gateway, whose admin is not the operator.

use serde_json::json;
use stile_testing::edge::with_edge;
use stile_testing::issuer::Issuer;
use stile_testing::shell::Shell;
use stile_testing::{Api, Call, Database, Setup, eventually};

use crate::scene::{DOORS, KEY, MODEL, settings};
use crate::{application, files};

fn push(admin: &Api, settings: &str) -> Call {
    admin.call("write", "PUT", "/admin/gateway").body(settings)
}

#[tokio::test]
async fn stores_have_their_own_rules_and_files_and_name_only_the_hosts_that_are_allowed() {
    let (issuer, other_issuer, application) =
        (Issuer::start().await, Issuer::start().await, application::start().await);
    let setup = Setup::stored(&Database::new().await.url())
        .env("STILE_API_KEY", KEY)
        .args(&["--lease=300ms"]);
    let earlier = setup.start().await;
    let (a, b) = (
        earlier.with_key(KEY).new_store(MODEL).await,
        earlier.with_key(KEY).new_store(MODEL).await,
    );
    let hosts =
        format!("--gateway-hosts={},{}={application}", issuer.url, a.id()).replace("http://", "");
    let setup = setup.args(&[&hosts]);
    let (first, second) =
        (setup.start().await, with_edge(setup.clone().args(&["--data=second"])).start().await);
    let (text, token) = (settings(&issuer.url, &application), issuer.token("ines", json!({})));
    let operator = first.with_key(KEY);
    let (a, b) = (operator.in_store(a.id()), operator.in_store(b.id()));
    let (_, key) = a.new_key("admin").await;
    let admin = a.with_key(&key);

    for (right, wrong, cause) in [
        (
            &*issuer.url,
            &*other_issuer.url,
            "line 2: with no `jwks`, `issuer` has a host that the operator has not allowed",
        ),
        (&application, &other_issuer.url, "line 10: `upstream` has a host"),
        (&application, &format!("{application}@127.0.0.1"), "line 10: `upstream`"),
        ("audience: app", "audience: app\n  jwks: model.ts", "line 4: `jwks` must be a URL"),
        ("#print", "#prnit", "line 13: "),
        ("audience: app", "audience: [&a app, *a]", "line 3: stored settings can have no anchor"),
    ] {
        push(&admin, &text.replace(right, wrong)).await.assert_refused(400, cause);
    }
    assert_eq!(other_issuer.source.lock().fetches, 0);
    for (method, route) in [("GET", ""), ("PUT", ""), ("DELETE", ""), ("POST", "/explain")] {
        let call = |api: Api| api.call("write", method, &format!("/admin/gateway{route}"));
        call(b.with_key(&key)).await.assert_refused(404, "no such store");
        call(a.with_key(&a.new_key("write").await.1)).await.assert_refused(403, "no admin key");
    }

    let shell = Shell::at(&first)
        .env("STILE_API_KEY", &key)
        .env("STILE_STORE", a.id())
        .file("gateway.yaml", &text);
    shell.run("gateway push gateway.yaml").await.ok();
    // A new model keeps the settings.
    admin.put_model(&format!("{MODEL}\n"), "").await.revision();
    assert_eq!(shell.run("gateway get").await.ok(), text);
    // Else its admin could speak to the first store's application as any user.
    push(&b, &text).await.assert_refused(400, "`upstream` has a host");
    push(&b, &text.replace("GET /profile", "GET /account").replace("upstream", "#"))
        .await
        .revision();
    for store in [&a, &b] {
        store.put("Note:a#editors@User:ines").await.revision();
    }

    let user = |store: &Api, door, method, path| {
        second.in_store(store.id()).call(door, method, path).key(&token)
    };
    let signed =
        user(&a, "edge", "POST", "/me/files/notes/a/x").json(&json!({"size": 1})).await.json();
    assert!(signed["url"].as_str().unwrap().contains(&format!("/stores/{}/notes/a/x?", a.id())));
    assert_eq!(files::put(&signed, "a").await, 200);
    for door in DOORS {
        for (store, status) in [(&a, 200), (&b, 404)] {
            let redirect = user(store, door, "GET", "/me/files/notes/a/x").await;
            assert_eq!(Call::new("GET", redirect.header("location").unwrap()).await.status, status);
        }
        assert_eq!(user(&a, door, "GET", "/notes/a").await.json()["target"], "/notes/a");
        let stray = second
            .in_store(a.id())
            .call(door, "GET", "/home")
            .key(KEY)
            .header("cookie", "a=b")
            .await;
        assert_eq!(stray.header("content-security-policy"), Some("sandbox"));
        assert!(["authorization", "cookie"].iter().all(|it| stray.json()["headers"][it].is_null()));
        let visit = async |store: &Api| {
            second.in_store(store.id()).call(door, "GET", "/forward-auth/profile").await.status
        };
        assert_eq!([visit(&a).await, visit(&b).await, visit(&operator).await], [401, 200, 404]);
    }

    let ask = || user(&a, "edge", "GET", "/forward-auth/profile");
    eventually("it hits", async || ask().await.header("stile-cache") == Some("hit")).await;
    shell.run("gateway delete").await.ok();
    eventually("the edge stops answering", async || ask().await.status == 404).await;
}
