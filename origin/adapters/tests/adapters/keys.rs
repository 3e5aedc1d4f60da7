//! What each key may do on these routes, at the origin and through the edge.

use serde_json::{Value, json};
use stile_testing::edge::with_edge;

use crate::scene::{Fga, assert_code, key, ok, serving};

/// Each route of a store as its method, its path, the scope that it needs and a body that succeeds.
fn routes(model: &Value) -> Vec<(&'static str, String, &'static str, Value)> {
    let id = model["id"].as_str().unwrap();
    let asked = key("doc:secret#view@user:ines");
    let objects = json!({"type": "doc", "relation": "view", "user": "user:ines"});
    let users = json!({"object": {"type": "doc", "id": "secret"}, "relation": "view", "user_filters": [{"type": "user"}]});
    let evaluation = json!({"subject": {"type": "user", "id": "ines"}, "action": {"name": "view"}, "resource": {"type": "doc", "id": "secret"}});
    let write = json!({"writes": {"tuple_keys": [key("doc:new#viewer@user:eve")], "on_duplicate": "ignore"}});
    let mut routes = vec![
        ("GET", "/authorization-models".into(), "read", Value::Null),
        ("GET", format!("/authorization-models/{id}"), "read", Value::Null),
        ("GET", format!("/assertions/{id}"), "read", Value::Null),
        ("GET", "/changes".into(), "read", Value::Null),
        ("POST", "/read".into(), "read", json!({})),
        ("POST", "/admin/openfga/read".into(), "read", json!({})),
        ("POST", "/check".into(), "read", json!({"tuple_key": asked})),
        (
            "POST",
            "/batch-check".into(),
            "read",
            json!({"checks": [{"tuple_key": asked, "correlation_id": "a"}]}),
        ),
        ("POST", "/expand".into(), "read", json!({"tuple_key": asked})),
        ("POST", "/list-objects".into(), "read", objects.clone()),
        ("POST", "/streamed-list-objects".into(), "read", objects),
        ("POST", "/list-users".into(), "read", users),
        ("POST", "/write".into(), "write", write.clone()),
        ("PUT", "/admin/openfga/tuples".into(), "write", write),
        ("PUT", format!("/assertions/{id}"), "admin", json!({})),
        ("PUT", format!("/admin/openfga/assertions/{id}"), "admin", json!({})),
        ("POST", "/authorization-models".into(), "admin", model.clone()),
    ];
    let of_authzen =
        ["evaluation", "evaluations", "search/subject", "search/resource", "search/action"];
    routes.extend(
        of_authzen.map(|it| ("POST", format!("/access/v1/{it}"), "read", evaluation.clone())),
    );
    routes
}

#[tokio::test]
async fn a_key_opens_its_own_store_as_far_as_its_scope_and_no_other() {
    let server = with_edge(serving("memory")).env("STILE_API_KEY", "root").start().await;
    let operator = server.with_key("root");
    let (store, other) = (Fga::new(&operator).await, Fga::new(&operator).await);
    store.write(&["doc:secret#viewer@user:ines"]).await;
    let scopes = ["read", "write", "admin"];
    let mut keys = Vec::new();
    for scope in scopes {
        keys.push(store.new_key(scope).await.1);
    }
    let strangers = other.new_key("admin").await.1;
    let model = store.models().await.remove(0);

    for (method, path, needed, body) in routes(&model) {
        for port in [if path.starts_with("/admin/") { "write" } else { "openfga" }, "edge"] {
            let status = async |key: Option<&str>| {
                let call = server.in_store(store.id()).call(port, method, &path);
                let call = if body.is_null() { call } else { call.json(&body) };
                key.into_iter().fold(call, |call, key| call.key(key)).await.status
            };
            let enough = scopes.iter().position(|it| *it == needed).unwrap();
            for (rank, key) in keys.iter().enumerate() {
                let got = status(Some(key)).await;
                assert!(
                    if rank >= enough { got < 300 } else { got == 403 },
                    "{got} for {} on {path}",
                    scopes[rank]
                );
            }
            // The edge is warm by now.
            let refusals =
                [status(None).await, status(Some("wrong")).await, status(Some(&strangers)).await];
            assert_eq!(refusals, [401, 401, 404], "{method} {path} at {port}");
        }
    }

    let stranger = Fga::of(&server.with_key(&strangers));
    let listed = ok(stranger.fetch("/stores").await)["stores"].clone();
    assert_eq!(Vec::from_iter(listed.as_array().unwrap().iter().map(|it| &it["id"])), [other.id()]);
    let own = format!("/stores/{}", store.id());
    assert_code(stranger.fetch(&own).await, 404, "store_id_not_found");
    assert_code(stranger.call("openfga", "DELETE", &own).await, 404, "store_id_not_found");
    assert_code(stranger.post("/stores", json!({"name": "mine"})).await, 403, "forbidden");
    let copy = stranger.call("write", "PUT", "/admin/openfga/stores/01ARZ3NDEKTSV4RRFFQ69G5FAV");
    assert_code(copy.json(&json!({"name": "mine"})).await, 403, "forbidden");
    let over = operator
        .call("write", "PUT", &format!("/admin/openfga{own}"))
        .json(&json!({"name": "again"}));
    assert_code(over.await, 409, "already_exists");
    assert!(store.allows("doc:secret#view@user:ines", json!({})).await);
    assert_code(Fga::of(&server).fetch("/stores").await, 401, "bearer_token_missing");
}

#[tokio::test]
async fn neither_a_path_without_a_store_nor_a_web_page_nor_the_read_port_can_write() {
    let server = serving("memory").start().await;
    let store = Fga::new(&server).await;
    let write = json!({"writes": {"tuple_keys": [key("doc:a#viewer@user:eve")]}});
    assert_code(Fga::of(&server).post("/write", write.clone()).await, 404, "undefined_endpoint");
    let from_page =
        store.call("openfga", "POST", "/write").header("origin", "https://elsewhere.example");
    assert_code(from_page.body(write.to_string()).await, 400, "validation_error");
    assert_eq!(store.at("read").post("/write", write.clone()).await.status, 404);
    assert_eq!(store.call("read", "PUT", "/admin/openfga/tuples").json(&write).await.status, 404);
    assert!(store.keys().await.is_empty());
}
