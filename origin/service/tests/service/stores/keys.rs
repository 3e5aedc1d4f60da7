use serde_json::json;
use stile_testing::raw::Raw;
use stile_testing::{Database, Events, MODEL, Setup, eventually, tuple_json};

use super::{each_storage, start};

#[tokio::test]
async fn a_key_does_what_its_scope_says_in_its_own_store_and_cannot_make_a_wider_one() {
    for setup in each_storage().await {
        let (_server, operator) = start(setup).await;
        let (store, other) = (operator.new_store(MODEL).await, operator.new_store(MODEL).await);
        let make =
            |api: &stile_testing::Api, key| api.call("write", "POST", "/admin/keys").json(&key);
        for (scope, statuses) in [
            ("read", [200, 403, 403, 403]),
            ("write", [200, 201, 403, 403]),
            ("admin", [200, 201, 200, 201]),
        ] {
            let api = store.with_key(&store.new_key(scope).await.1);
            let found = [
                api.check("Doc:a#view@ines").await.status,
                api.put("Doc:a#viewers@ines").await.status,
                api.put_model(MODEL, "").await.status,
                make(&api, json!({"name": "more", "scope": "admin"})).await.status,
            ];
            assert_eq!(found, statuses, "{scope}");
        }

        let (others_id, _) = other.new_key("read").await;
        let admin = operator.with_key(&store.new_key("admin").await.1);
        make(&admin, json!({"name": "all", "scope": "read"}))
            .await
            .assert_refused(403, "for one store");
        make(&admin, json!({"name": "b", "scope": "read", "store": other.id()}))
            .await
            .assert_refused(404, "no such store");
        admin
            .call("write", "POST", "/admin/stores")
            .json(&json!({"name": "b"}))
            .await
            .assert_refused(403, "for one store");
        admin
            .call("write", "DELETE", &format!("/admin/stores/{}", store.id()))
            .await
            .assert_refused(403, "for one store");
        admin
            .call("write", "DELETE", &format!("/admin/keys/{others_id}"))
            .await
            .assert_refused(404, "no such key");

        let listed = admin.call("write", "GET", "/admin/keys").await;
        let keys = listed.json()["keys"].take();
        assert!(keys.as_array().unwrap().iter().all(|key| key["store"] == store.id()));
        assert!(keys.as_array().unwrap().len() == 5 && !listed.text.contains("stile_key_"));

        let to_all = make(&operator, json!({"name": "all", "scope": "read"})).await.json();
        assert_eq!(
            other.with_key(to_all["key"].as_str().unwrap()).get("/namespaces").await.status,
            200
        );
        make(&operator, json!({"name": "a", "scope": "root"})).await.assert_refused(400, "`scope`");
    }
}

#[tokio::test]
async fn a_key_is_stored_hashed_and_ends_on_every_origin_with_its_watches() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url()).args(&["--lease=300ms"]);
    let ((_first, operator), (second, _)) = (start(setup.clone()).await, start(setup).await);
    let store = operator.new_store(MODEL).await;
    let (id, key) = store.new_key("read").await;
    assert_eq!(
        database
            .number(&format!(
                "SELECT count(*) FROM stile_keys k WHERE k::text LIKE '%{}%'",
                &key[10..]
            ))
            .await,
        0
    );

    let (here, there) = (store.with_key(&key), second.in_store(store.id()).with_key(&key));
    let mut watch = Events::open(&here, "", None).await;
    assert_eq!(there.get("/namespaces").await.status, 200);
    assert_eq!(operator.call("write", "DELETE", &format!("/admin/keys/{id}")).await.status, 204);

    assert_eq!(here.get("/namespaces").await.status, 401);
    store.put("Doc:secret#viewers@ines").await.revision();
    assert_eq!([watch.next().await.unwrap().0, watch.next().await.unwrap().0], ["ready", "error"]);
    eventually("the other origin refuses it", async || {
        there.get("/namespaces").await.status == 401
    })
    .await;
}

#[tokio::test]
async fn the_read_key_of_the_environment_opens_only_the_default_store() {
    let (server, operator) = start(Setup::memory().env("STILE_READ_API_KEY", "reader")).await;
    let store = operator.new_store(MODEL).await;
    store.with_key("reader").get("/namespaces").await.assert_refused(404, "no such store");
    let metrics = server.with_key("reader").get("/metrics/prometheus").await.text;
    assert!(metrics.contains("stile_connections") && !metrics.contains(store.id()));
}

#[tokio::test]
async fn a_server_that_demands_no_key_says_so_and_still_holds_a_stored_one_to_its_scope() {
    let server = Setup::memory().start().await;
    let made = server
        .call("write", "POST", "/admin/keys")
        .json(&json!({"name": "a", "scope": "read"}))
        .await;
    assert!(made.header("stile-warning").unwrap().contains("set STILE_API_KEY"));
    let put = |key: &str| server.put("Doc:a#viewers@ines").key(key);
    put(made.json()["key"].as_str().unwrap()).await.assert_refused(403, "can only read");
    assert_eq!([put("stile_key_unknown").await.status, put("any other").await.status], [401, 201]);
}

#[tokio::test]
async fn a_key_that_is_revoked_while_its_request_arrives_achieves_nothing() {
    let (server, operator) = start(Setup::memory().args(&["--lease=0"])).await;
    let store = operator.new_store(MODEL).await;
    let tuple = tuple_json("Doc:a#viewers@eve").to_string();
    let heir = json!({"name": "heir", "scope": "admin"}).to_string();
    for (port, method, route, body) in [
        ("write", "PUT", "/admin/relation-tuples/import", "Doc:a#viewers@eve"),
        ("write", "PUT", "/admin/relation-tuples", &tuple),
        ("write", "POST", "/admin/keys", &heir),
        ("read", "POST", "/relation-tuples/check/openapi", &tuple),
    ] {
        let (id, key) = store.new_key("admin").await;
        let head = format!(
            "{method} {} HTTP/1.1\r\nhost: x\r\nauthorization: Bearer {key}\r\nexpect: 100-continue\r\ncontent-length: {}\r\n\r\n",
            store.path(route),
            body.len()
        );
        // The server asks for the body only once it has accepted the key.
        let mut request = Raw::send(&server.url(port), &head).await;
        assert_eq!(request.reply().await.status, 100);
        assert_eq!(
            operator.call("write", "DELETE", &format!("/admin/keys/{id}")).await.status,
            204
        );
        request.write(body).await;
        assert_eq!(request.reply().await.status, 401, "{route}");
    }
}
