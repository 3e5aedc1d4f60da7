use serde_json::json;
use stile_testing::{Call, Events, MODEL, Setup, grant_json};

use super::{each_storage, start};

#[tokio::test]
async fn stores_are_made_listed_renamed_and_deleted() {
    for setup in each_storage().await {
        let (_server, api) = start(setup).await;
        let admin = |method, path: &str| api.call("write", method, &format!("/admin/stores{path}"));
        let (a, b) = (api.new_store(MODEL).await, api.new_store(MODEL).await);
        let default = admin("GET", "/default").await.json();
        assert_eq!((&default["name"], &default["default"]), (&json!("default"), &json!(true)));

        let first = admin("GET", "?page_size=2").await.json();
        let rest =
            admin("GET", &format!("?page_token={}", first["next_page_token"].as_str().unwrap()))
                .await
                .json();
        let listed =
            [&first, &rest].into_iter().flat_map(|page| page["stores"].as_array().unwrap());
        let mut ids = [default["id"].as_str().unwrap(), a.id(), b.id()];
        ids.sort_unstable();
        assert_eq!(Vec::from_iter(listed.map(|it| it["id"].as_str().unwrap())), ids);
        assert_eq!(rest["next_page_token"], "");

        let name = json!({"name": "Ünïcode'; --"});
        admin("PATCH", &format!("/{}", a.id())).json(&name).await.json();
        assert_eq!(admin("GET", &format!("/{}", a.id())).await.json()["name"], name["name"]);
        admin("POST", "").json(&json!({"name": " "})).await.assert_refused(400, "`name` is empty");
        admin("POST", "").json(&json!({"name": "a", "id": "b"})).await.assert_refused(400, "`id`");
        admin("POST", "")
            .header("origin", "https://else.example")
            .body(name.to_string())
            .await
            .assert_refused(400, "Content-Type");
        admin("DELETE", "/default").await.assert_refused(409, "cannot be renamed or deleted");
        admin("DELETE", &format!("/{}?dry_run=true", a.id()))
            .await
            .assert_refused(400, "`dry_run`");

        let (_, key) = a.new_key("read").await;
        let mut watch = Events::open(&a, "", None).await;
        assert_eq!(admin("DELETE", &format!("/{}", a.id())).await.status, 204);
        assert_eq!(
            [watch.next().await.unwrap().0, watch.next().await.unwrap().0],
            ["ready", "error"]
        );
        a.check("Doc:a#view@ines").await.assert_refused(404, "no such store");
        a.put("Doc:a#viewers@ines").await.assert_refused(404, "no such store");
        admin("DELETE", &format!("/{}", a.id())).await.assert_refused(404, "no such store");
        assert_eq!(a.with_key(&key).get("/version").await.status, 401);
        b.put("Doc:a#viewers@ines").await.revision();
    }
}

#[tokio::test]
async fn the_default_store_is_the_same_by_every_name_and_no_redirect_leads_into_it() {
    let server = Setup::memory().start().await;
    let default = server.call("write", "GET", "/admin/stores/default").await.json();
    server.put("Doc:a#viewers@ines").await.revision();
    for name in ["default", default["id"].as_str().unwrap()] {
        assert!(server.in_store(name).check("Doc:a#view@ines").await.allowed());
    }

    let store = server.new_store(MODEL).await;
    let by_header = |id: &str| server.check("Doc:a#view@ines").header("stile-store", id);
    assert!(!by_header(store.id()).await.allowed());
    by_header("").await.assert_refused(404, "no such store");
    store
        .get("/namespaces")
        .header("stile-store", "default")
        .await
        .assert_refused(400, "second store");
    // The first digit of a ULID is at most 7.
    let overflowing = format!("8{}", &store.id()[1..]);
    for name in ["nope", "..", &overflowing] {
        assert_eq!(by_header(name).await.status, 404);
    }

    let client = Call::client().redirect(reqwest::redirect::Policy::none());
    let untidy = Call::by(client, "GET", &format!("{}//namespaces", store.url("read"))).await;
    assert_eq!(untidy.header("location"), Some(&*store.path("/namespaces")));
    let created = store.put("Doc:b#viewers@ines").await;
    assert!(created.header("location").unwrap().starts_with(&store.path("/relation-tuples?")));
}

#[tokio::test]
async fn only_the_default_store_forgives_unknown_fields() {
    let server = Setup::memory().start().await;
    let grant = grant_json("Doc:a#viewers@ines", json!({"comment": "hello"}));
    assert_eq!(server.admin("PUT", "").json(&grant).await.status, 201);
    let store = server.new_store(MODEL).await;
    store.admin("PUT", "").json(&grant).await.assert_refused(400, "`comment` is not understood");
}
