//! Walks every route with the key of another store. The routes come from the server's own OpenAPI
//! document and gRPC descriptors, so one that is added fails here until it is listed.

use std::collections::BTreeSet;

use prost::Message;
use prost_types::FileDescriptorSet;
use serde_json::{Value, json};
use stile_testing::client::Reply;
use stile_testing::edge::{EDGE_KEY, origin, with_edge};
use stile_testing::{Api, Call, Database, Events, MODEL, Setup, tuple_json};
use stile_wire::sync::Protocol;
use tonic::Code;

use super::{KEY, start};
use crate::grpc::client::proto::CheckResponse;
use crate::grpc::client::{CHECK, GrpcPorts, check};

/// It is in every name that the victim has.
const MARK: &str = "Secret";
const NOWHERE: &str = "01ARZ3NDEKTSV4RRFFQ69G5FAV";
const QUESTION: &str = "namespace=Doc&object=plan&relation=view&subject_id=ines";

/// A request for `route` that succeeds in a store of one's own.
fn request_for(route: &str, store: &str, key_id: &str) -> (String, Value) {
    let (method, path) = route.split_once(' ').unwrap();
    let question = tuple_json("Doc:plan#view@ines");
    let set = json!({"namespace": "Doc", "object": "plan", "relation": "view"});
    let (query, body) = match (method, path.trim_start_matches("/relation-tuples")) {
        (
            "GET",
            "/check" | "/check/openapi" | "/explain" | "/expand" | "/objects" | "/subjects",
        ) => (QUESTION, Value::Null),
        ("POST", "/check" | "/check/openapi" | "/explain") => ("", question),
        ("POST", "/batch/check") => ("", json!({"tuples": [question]})),
        ("POST", "/expand" | "/subjects") => ("", set),
        ("POST", "/objects") => {
            ("", json!({"namespace": "Doc", "relation": "view", "subject_id": "ines"}))
        }
        (
            "GET",
            "" | "/export" | "/history" | "/watch" | "/namespaces" | "/version" | "/openapi.json",
        )
        | ("GET", "/metrics/prometheus" | "/health/alive" | "/health/ready")
        | (
            "GET",
            "/admin/model" | "/admin/models" | "/admin/stores" | "/admin/stores/{id}"
            | "/admin/keys",
        )
        | (
            "DELETE",
            "/admin/stores/{id}" | "/admin/keys/{id}" | "/admin/objects/{namespace}/{id}",
        ) => ("", Value::Null),
        ("PUT", "/admin/relation-tuples") => ("", tuple_json("Doc:new#viewers@eve")),
        ("PUT", "/admin/relation-tuples/import") => {
            ("", json!([tuple_json("Doc:new#viewers@eve")]))
        }
        ("PATCH", "/admin/relation-tuples") => ("", json!([])),
        ("DELETE", "/admin/relation-tuples") => ("namespace=Group", Value::Null),
        ("PUT", "/admin/model") => (
            "dry_run=true&language=files",
            json!([{"name": "a.ts", "text": "class User implements Namespace {}"}]),
        ),
        ("POST", "/admin/stores") | ("PATCH", "/admin/stores/{id}") => {
            ("", json!({"name": "taken"}))
        }
        ("POST", "/admin/keys") => ("", json!({"name": "mine", "scope": "admin", "store": store})),
        ("POST", "/opl/syntax/check") => ("", json!("")),
        ("POST", "/edge/sync") => {
            ("", json!({"protocol": Protocol::CURRENT, "questions": [question], "held": ""}))
        }
        _ => panic!("this test does not know {route}: say here how to call it"),
    };
    let path = path
        .replace("stores/{id}", &format!("stores/{store}"))
        .replace("keys/{id}", &format!("keys/{key_id}"));
    (format!("{}?{query}", path.replace("{namespace}/{id}", "Doc/old")), body)
}

struct Scene {
    operator: Api,
    victim: Api,
    victims_key: (String, String),
    /// The intruder's own store, with the intruder's key.
    own: Api,
    key: String,
}

impl Scene {
    async fn set(operator: Api) -> Self {
        let model = format!("{MODEL} class {MARK}Class implements Namespace {{}}");
        let (victim, own) = (operator.new_store(&model).await, operator.new_store(MODEL).await);
        let rename = operator.call("write", "PATCH", &format!("/admin/stores/{}", victim.id()));
        rename.json(&json!({"name": MARK})).await.json();
        for api in [&victim, &operator] {
            let tuples = [
                format!("Doc:plan#viewers@{MARK}User"),
                format!("Doc:{MARK}Doc#viewers@ines"),
                "Doc:plan#viewers@ines".into(),
            ];
            api.patch(tuples).header("stile-actor", MARK).await.revision();
        }
        own.patch(["Doc:a#viewers@ines", "Doc:b#viewers@ines"]).await.revision();
        let (_, key) = own.new_key("admin").await;
        Self {
            victims_key: victim.new_key("read").await,
            own: own.with_key(&key),
            operator,
            victim,
            key,
        }
    }

    /// Each route as `METHOD /path`, with a port that serves it.
    async fn routes(&self) -> Vec<(String, String)> {
        let document = self.operator.get("/openapi.json").await.json();
        let operations = document["paths"].as_object().unwrap().iter().flat_map(|(path, item)| {
            item.as_object().unwrap().iter().map(move |(method, operation)| {
                (
                    format!("{} {path}", method.to_uppercase()),
                    operation["tags"][0].as_str().unwrap().into(),
                )
            })
        });
        operations.collect()
    }

    async fn victims_state(&self) -> [String; 4] {
        let admin = |path| self.victim.call("write", "GET", path);
        let stores =
            self.operator.call("write", "GET", &format!("/admin/stores/{}", self.victim.id()));
        [
            self.victim.get("/relation-tuples/history").await.text,
            admin("/admin/models").await.text,
            admin("/admin/keys").await.text,
            stores.await.text,
        ]
    }

    #[track_caller]
    fn assert_tells_nothing(&self, reply: &Reply, what: &str) {
        let told = format!("{} {:?}", reply.text, reply.headers);
        for secret in [MARK, self.victim.id(), &self.victims_key.0] {
            assert!(!told.contains(secret), "{what} shows {secret}: {told}");
        }
    }
}

/// The first part of the answer, since a watch has no end.
async fn send(call: Call, body: &Value) -> Reply {
    let call = call.header("stile-edge-key", EDGE_KEY);
    let mut response = if body.is_null() { call } else { call.json(body) }.open().await;
    let (status, headers) = (response.status().as_u16(), response.headers().clone());
    let text = match headers.get("content-type").is_some_and(|it| it == "text/event-stream") {
        true => String::from_utf8_lossy(&response.chunk().await.unwrap().unwrap()).into(),
        false => response.text().await.unwrap(),
    };
    Reply { status, headers, text }
}

#[tokio::test]
async fn to_a_key_another_store_does_not_exist_on_any_route_of_the_origin_or_the_edge() {
    let setup = Setup::on(&Database::new().await.url()).args(&["--opl-port=0"]);
    let (server, operator) = start(with_edge(origin(setup, "1h"))).await;
    let scene = Scene::set(operator).await;
    let before = scene.victims_state().await;
    let mut own_watch = Events::open(&scene.own, "", None).await;
    // The edge holds the victim's tuples and key, and the default store's.
    for (api, key) in [(&scene.victim, &*scene.victims_key.1), (&scene.operator, KEY)] {
        let path = api.path(&format!("/relation-tuples/check?{QUESTION}"));
        server.call("edge", "GET", &path).key(key).await;
        assert_eq!(
            server.call("edge", "GET", &path).key(key).await.header("stile-cache"),
            Some("hit")
        );
    }

    for (route, port) in scene.routes().await {
        let method = route.split(' ').next().unwrap();
        let is_health = route.contains("/health/");
        for door in [&port, "edge"].into_iter().take(if port == "opl" { 1 } else { 2 }) {
            let call = |path: &str| server.call(door, method, path).key(&scene.key);
            let ask = async |store: &str, by_header: bool| {
                let (path, body) = request_for(&route, store, &scene.victims_key.0);
                let call = if by_header {
                    call(&path).header("stile-store", store)
                } else {
                    call(&format!("/stores/{store}{path}"))
                };
                send(call, &body).await
            };
            for by_header in [false, true] {
                let absent = ask(NOWHERE, by_header).await;
                assert_eq!(absent.status, if is_health { 200 } else { 404 }, "{route}: {absent:?}");
                for store in [scene.victim.id(), "default"] {
                    let reply = ask(store, by_header).await;
                    assert_eq!(
                        (reply.status, &reply.text),
                        (absent.status, &absent.text),
                        "{route}"
                    );
                    assert_eq!(reply.header("stile-revision"), None, "{route}");
                }
            }

            // With no store named, and in its own while naming the victim's store or key.
            let (path, body) = request_for(&route, scene.victim.id(), &scene.victims_key.0);
            for path in [path.clone(), scene.own.path(&path)] {
                let reply = send(call(&path), &body).await;
                scene.assert_tells_nothing(&reply, &route);
                let is_allowed = reply.text.contains(r#""allowed":true"#);
                assert!(reply.status < 500 && !is_allowed, "{route}: {reply:?}");
            }
        }
    }

    assert_eq!(scene.victims_state().await, before);
    scene.victim.put(&format!("Doc:{MARK}#viewers@omar")).await.revision();
    let last = scene.own.put("Doc:last#viewers@omar").await.revision();
    loop {
        let (_, event) = own_watch.next().await.unwrap();
        assert!(!event.to_string().contains(MARK), "{event}");
        if event["revision"] == json!(last) {
            break;
        }
    }
}

#[tokio::test]
async fn no_token_of_one_store_leads_into_another() {
    let (_server, operator) = start(Setup::on(&Database::new().await.url())).await;
    let scene = Scene::set(operator).await;
    let revision = scene.victim.get("/namespaces").await.revision();
    let model = scene.victim.call("write", "GET", "/admin/model").await.json()["id"].take();
    let objects =
        "/relation-tuples/objects?namespace=Doc&relation=view&subject_id=ines&page_size=1";

    let mut replies = vec![
        scene.own.get("/relation-tuples").at_least(revision).await,
        scene.own.get(&format!("/relation-tuples?at={revision}")).await,
        scene.own.get(&format!("/relation-tuples/watch?since={revision}")).await,
        scene
            .own
            .call("write", "GET", &format!("/admin/model?id={}", model.as_str().unwrap()))
            .await,
    ];
    assert_eq!(Vec::from_iter(replies.iter().map(|it| it.status)), [409, 409, 409, 404]);
    for listing in [objects, "/relation-tuples/history?page_size=1"] {
        let token = scene.victim.get(listing).await.json()["next_page_token"].take();
        replies.push(
            scene.own.get(&format!("{listing}&page_token={}", token.as_str().unwrap())).await,
        );
    }
    replies.iter().for_each(|reply| scene.assert_tells_nothing(reply, "a token"));
}

#[tokio::test]
async fn to_a_key_another_store_does_not_exist_in_any_grpc_method() {
    let (server, operator) = start(Setup::memory().args(&["--opl-port=0"])).await;
    let scene = Scene::set(operator).await;
    let files = stile_service::proto::DESCRIPTORS
        .into_iter()
        .flat_map(|it| FileDescriptorSet::decode(it).unwrap().file);
    let methods = BTreeSet::from_iter(files.flat_map(|file| {
        let services = file.service.clone().into_iter();
        services.flat_map(move |service| {
            Vec::from_iter(
                service
                    .method
                    .iter()
                    .map(|it| format!("{}.{}/{}", file.package(), service.name(), it.name())),
            )
        })
    }));
    assert!(methods.len() > 12);

    for method in &methods {
        let (port, expected) = match method.rsplit(['.', '/']).nth(1).unwrap() {
            "CheckService" | "ExpandService" | "QuestionService" | "ReadService"
            | "NamespacesService" | "VersionService" | "ServerReflection" => {
                ("read", Code::NotFound)
            }
            "WriteService" => ("write", Code::NotFound),
            "SyntaxService" => ("opl", Code::NotFound),
            "Health" => ("read", Code::Ok),
            _ => panic!("this test does not know {method}: say here where it is served"),
        };
        for store in [scene.victim.id(), "default", NOWHERE] {
            let by_metadata = server.rpc(port, method, &()).metadata("stile-store", store);
            for rpc in [by_metadata, server.in_store(store).rpc(port, method, &())] {
                match expected {
                    Code::Ok => assert_eq!(rpc.key(&scene.key).code().await, Code::Ok),
                    code => {
                        rpc.key(&scene.key).assert_refused(code, "there is no such store").await
                    }
                }
            }
        }
    }

    let ask = |store: &Api, key: &str| {
        server
            .rpc("read", CHECK, &check("Doc:plan#view@ines"))
            .metadata("stile-store", store.id())
            .key(key)
    };
    assert!(ask(&scene.victim, &scene.victims_key.1).reply::<CheckResponse>().await.allowed);
    assert!(!ask(&scene.own, &scene.key).reply::<CheckResponse>().await.allowed);
}
