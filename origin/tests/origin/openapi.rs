//! The OpenAPI document, held to what the server really takes and answers.

use std::collections::BTreeSet;

use boon::{Compiler, Schemas};
use serde_json::{Value, json};
use stile_testing::client::Reply;
use stile_testing::{Api, Call, MODEL, SHARING, Server, Setup, grant_json, office, tuple_json};

const KEY: &str = "write key";
const PLAN: &str = "namespace=Doc&object=plan&relation=view";
const OMAR: &str = "subject_set.namespace=User&subject_set.object=omar&subject_set.relation=";

/// Calls a server, and fails on any exchange that its document does not describe.
struct Auditor {
    server: Server,
    /// With every object closed, so that a field that is not described is a fault.
    document: Value,
    /// The ids of the operations that have succeeded.
    succeeded: BTreeSet<String>,
    /// The store that calls go to, if not the default one.
    store: Option<String>,
    /// The last is what `{id}` stands for.
    ids: Vec<String>,
}

impl Auditor {
    async fn start() -> Self {
        let setup = Setup::keto("{dsn: memory, namespaces: {location: model.ts}}").model(SHARING);
        let setup = setup.env("STILE_API_KEY", KEY).env("STILE_READ_API_KEY", "read key");
        Self::of(setup.env("STILE_EDGE_KEY", "edge key").start().await).await
    }

    async fn of(server: Server) -> Self {
        let mut document = server.get("/openapi.json").key(KEY).await.json();
        close_objects(&mut document);
        Self { server, document, succeeded: BTreeSet::new(), store: None, ids: Vec::new() }
    }

    /// Each operation as `METHOD /path`.
    fn routes(&self) -> Vec<String> {
        let paths = self.document["paths"].as_object().unwrap().iter();
        let routes = paths.flat_map(|(path, item)| {
            let methods = item.as_object().unwrap().keys();
            methods.map(move |method| format!("{} {path}", method.to_uppercase()))
        });
        routes.collect()
    }

    fn operation(&self, route: &str) -> &Value {
        self.document.pointer(&pointer(route)).unwrap_or_else(|| panic!("{route} is missing"))
    }

    fn call(&self, route: &str) -> Call {
        let (method, target) = route.split_once(' ').unwrap();
        let target = target
            .replace("{namespace}", "Doc")
            .replace("{id}", self.ids.last().map_or("default", String::as_str));
        let api = self.store.iter().fold(Api::clone(&self.server), |api, id| api.in_store(id));
        api.call(self.operation(route)["tags"][0].as_str().unwrap(), method, &target)
    }

    /// `body` is sent as JSON, unless it is null or a string.
    async fn expect(&mut self, status: u16, route: &str, body: Value) -> Value {
        let parameters = self.operation(route)["parameters"].as_array().into_iter().flatten();
        let names: Vec<_> = parameters.map(|it| it["name"].as_str().unwrap()).collect();
        for pair in route.split(['?', '&']).skip(1) {
            assert!(names.contains(&pair.split_once('=').unwrap().0), "{route} lacks {pair}");
        }
        let call = self.call(route).key(KEY).header("stile-edge-key", "edge key");
        let reply = match &body {
            Value::Null => call.await,
            Value::String(text) => call.body(text.as_str()).await,
            json => {
                let content = format!("{}/requestBody/content/application~1json", pointer(route));
                self.validate(&format!("{content}/schema"), json);
                call.json(json).await
            }
        };
        assert_eq!(reply.status, status, "{route}: {reply:?}");
        self.audit(route, &reply);
        reply.text.parse().unwrap_or_default()
    }

    fn audit(&mut self, route: &str, reply: &Reply) {
        let at = format!("{}/responses/{}", pointer(route), reply.status);
        let response = self.document.pointer(&at).unwrap_or_else(|| panic!("{route}: {reply:?}"));
        for header in response["headers"].as_object().into_iter().flat_map(|it| it.keys()) {
            assert!(reply.header(header).is_some(), "{route} does not give {header}");
        }
        match reply.header("content-type").and_then(|it| it.split(';').next()) {
            Some("application/json") => {
                self.validate(&format!("{at}/content/application~1json/schema"), &reply.json());
            }
            Some(other) => assert!(response["content"].get(other).is_some(), "{route}: {other}"),
            None => assert_eq!(response.get("content"), None, "{route}"),
        }
        if reply.status < 300 {
            let has_revision = response["headers"].get("Stile-Revision").is_some();
            assert_eq!(reply.header("stile-revision").is_some(), has_revision, "{route}");
            let id = self.operation(route)["operationId"].as_str().unwrap();
            self.succeeded.insert(id.to_owned());
        }
    }

    #[track_caller]
    fn validate(&self, schema: &str, value: &Value) {
        let (mut compiler, mut schemas) = (Compiler::new(), Schemas::new());
        compiler.enable_format_assertions();
        compiler.add_resource("urn:stile", self.document.clone()).unwrap();
        let index = compiler.compile(&format!("urn:stile#{schema}"), &mut schemas).unwrap();
        schemas.validate(value, index).unwrap_or_else(|error| panic!("{value}: {error:#}"));
    }

    async fn manage_a_store(&mut self) {
        let store = self.expect(201, "POST /admin/stores", json!({"name": "a"})).await;
        self.ids.push(store["id"].as_str().unwrap().into());
        self.expect(200, "GET /admin/stores?page_size=1", Value::Null).await;
        self.expect(200, "GET /admin/stores/{id}", Value::Null).await;
        self.expect(200, "PATCH /admin/stores/{id}", json!({"name": "b"})).await;

        self.store = self.ids.last().cloned();
        self.expect(200, "PUT /admin/model", json!(SHARING)).await;
        self.expect(201, "PUT /admin/relation-tuples", tuple_json("Doc:a#owners@User:ines")).await;
        let files = json!([{"name": "a.ts", "text": MODEL}]);
        self.expect(200, "PUT /admin/model?language=files&dry_run=true", files.clone()).await;
        self.expect(409, "PUT /admin/model?language=files", files).await;
        self.expect(200, "GET /admin/model", Value::Null).await;
        self.expect(200, "GET /admin/models", Value::Null).await;
        self.expect(200, "DELETE /admin/objects/{namespace}/{id}?owning=Doc.owners", Value::Null)
            .await;

        let key = self.expect(201, "POST /admin/keys", json!({"name": "a", "scope": "read"})).await;
        self.ids.push(key["id"].as_str().unwrap().into());
        self.expect(200, "GET /admin/keys", Value::Null).await;
        self.expect(204, "DELETE /admin/keys/{id}", Value::Null).await;
        self.ids.pop();
        self.expect(204, "DELETE /admin/stores/{id}", Value::Null).await;
    }

    /// The stream never ends, so only its start is read.
    async fn watch(&mut self, since: &str) {
        let url = format!("{}/relation-tuples/watch?since={since}", self.server.url("read"));
        let request = Call::client().build().unwrap().get(url).bearer_auth(KEY);
        let (mut response, mut text) = (request.send().await.unwrap(), String::new());
        while text.matches("\n\n").count() < 2 {
            text += str::from_utf8(&response.chunk().await.unwrap().unwrap()).unwrap();
        }
        for data in text.lines().filter_map(|line| line.strip_prefix("data: ")).take(2) {
            self.validate("/components/schemas/WatchEvent", &data.parse().unwrap());
        }
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        self.audit("GET /relation-tuples/watch", &Reply { status, headers, text });
    }
}

fn pointer(route: &str) -> String {
    let (method, target) = route.split_once(' ').unwrap();
    let path = target.split('?').next().unwrap();
    format!("/paths/{}/{}", path.replace('/', "~1"), method.to_lowercase())
}

/// Closes each object where it is used whole, and not where it is a part of an `allOf`.
fn close_objects(value: &mut Value) {
    let close = |schema: &mut Value| {
        if ["$ref", "properties", "oneOf"].iter().any(|key| schema.get(key).is_some()) {
            schema["unevaluatedProperties"] = false.into();
        }
    };
    match value {
        Value::Array(items) => items.iter_mut().for_each(close_objects),
        Value::Object(fields) => {
            for (name, field) in fields {
                close_objects(field);
                match (name.as_str(), field) {
                    ("schema" | "items", schema) => close(schema),
                    ("properties", Value::Object(all)) => all.values_mut().for_each(close),
                    _ => {}
                }
            }
        }
        _ => {}
    }
}

#[tokio::test]
async fn the_document_changes_only_on_purpose() {
    let document = Setup::memory().start().await.get("/openapi.json").await.json();
    insta::assert_snapshot!(format!("{document:#}"));
}

#[tokio::test]
async fn every_operation_takes_and_answers_what_the_document_says() {
    let mut api = Auditor::start().await;
    let start = api.server.get("/namespaces").key(KEY).await.revision().to_string();
    let terms = json!({"expires_at": "2020-01-01T00:00:00Z", "extra": {"why": ["audit"]}});
    let grants = [
        grant_json("Doc:plan#viewers@Group:staff by User:ines", json!({})),
        grant_json("Doc:plan#viewers@User:omar by ines", terms),
        tuple_json("Doc:plan#owners@User:ines"),
        tuple_json("Doc:plan#owners@zoe"),
        tuple_json("Group:staff#members@User:omar"),
    ];
    let changes = grants.iter().map(|it| json!({"action": "insert", "relation_tuple": it}));
    api.expect(204, "PATCH /admin/relation-tuples", changes.collect()).await;
    api.expect(201, "PUT /admin/relation-tuples", grants[1].clone()).await;
    api.expect(200, "PUT /admin/relation-tuples/import", json!(grants)).await;
    api.expect(204, "DELETE /admin/relation-tuples?namespace=Doc&object=old", Value::Null).await;
    api.watch(&start).await;

    let [allowed, denied, faulty] = ["view@User:omar", "view@User:eve", "veiw@eve"]
        .map(|question| tuple_json(&format!("Doc:plan#{question}")));
    for route in ["check", "check/openapi", "explain"].map(|it| format!("/relation-tuples/{it}")) {
        api.expect(200, &format!("GET {route}?{PLAN}&{OMAR}&max-depth=1"), Value::Null).await;
        api.expect(200, &format!("POST {route}"), allowed.clone()).await;
        api.expect(400, &format!("POST {route}"), faulty.clone()).await;
    }
    api.expect(403, "POST /relation-tuples/check", denied.clone()).await;
    api.expect(200, "POST /relation-tuples/explain", denied).await;
    api.expect(200, "POST /relation-tuples/batch/check", json!({"tuples": [allowed, faulty]}))
        .await;
    let circumstances = json!({"context": {"floor": 2}, "contextual_tuples": [grants[1]]});
    for (route, mut question) in [
        ("check", allowed.clone()),
        ("batch/check", json!({"tuples": [grant_json("Doc:a#view@eve", circumstances.clone())]})),
        ("expand", json!({"namespace": "Doc", "object": "a", "relation": "view", "max_depth": 2})),
        ("objects", json!({"namespace": "Doc", "relation": "view", "subject_id": "zoe"})),
        (
            "subjects",
            json!({"namespace": "Doc", "object": "a", "relation": "view", "page_size": 1}),
        ),
    ] {
        question.as_object_mut().unwrap().extend(circumstances.as_object().unwrap().clone());
        api.expect(200, &format!("POST /relation-tuples/{route}"), question).await;
    }
    api.expect(200, "POST /opl/syntax/check", json!("class")).await;
    api.expect(200, "POST /edge/sync", json!({"protocol": 1, "questions": [], "held": ""})).await;

    for (status, target) in [
        (200, format!("/expand?{PLAN}&max-depth=2")),
        (200, format!("/objects?namespace=Doc&relation=view&{OMAR}&page_size=1")),
        (200, format!("/subjects?{PLAN}&page_token=")),
        (200, "/export".into()),
        (200, "?namespace=Doc&page_size=3".into()),
        (404, "?namespace=Dog".into()),
        (404, "/expand?namespace=Dog".into()),
        (404, "/explain?namespace=Dog&object=&relation=&subject_id=".into()),
        (404, "/objects?namespace=Dog&relation=&subject_id=".into()),
        (404, "/subjects?namespace=Dog&object=&relation=".into()),
        (409, format!("/watch?since={}", "0".repeat(32))),
    ] {
        api.expect(status, &format!("GET /relation-tuples{target}"), Value::Null).await;
    }
    let about = ["namespaces", "version", "metrics/prometheus", "openapi.json"];
    for path in about.into_iter().chain(["health/alive", "health/ready"]) {
        api.expect(200, &format!("GET /{path}"), Value::Null).await;
    }

    api.expect(
        412,
        "PATCH /admin/relation-tuples",
        json!([{"action": "forbid", "relation_tuple": allowed, "context": {}}]),
    )
    .await;
    api.expect(200, "GET /relation-tuples/history?object=plan&issuer.subject_id=ines", Value::Null)
        .await;
    api.expect(200, &format!("GET /relation-tuples?at={start}"), Value::Null).await;
    api.expect(410, "GET /namespaces?at=2001-01-01T00:00:00Z", Value::Null).await;
    api.manage_a_store().await;

    // This fails, too, if two operations have one id.
    assert_eq!(api.succeeded.len(), api.routes().len(), "only {:?} succeeded", api.succeeded);
}

#[tokio::test]
async fn answers_about_conditions_and_wildcards_are_what_the_document_says() {
    let mut api = Auditor::of(office::start(Setup::memory()).await).await;
    let edit = "Doc:plan#edit@User:ines";
    let context = json!({"context": {"ip": office::INSIDE, "minutes": 3}});
    api.expect(200, "POST /relation-tuples/explain", grant_json(edit, context)).await;
    api.expect(422, "POST /relation-tuples/check", tuple_json(edit)).await;
    api.expect(200, "POST /relation-tuples/batch/check", json!({"tuples": [tuple_json(edit)]}))
        .await;
    let menu = "namespace=Doc&object=menu&relation=viewers&context={}";
    api.expect(200, &format!("GET /relation-tuples/subjects?{menu}"), Value::Null).await;
}

#[tokio::test]
async fn each_operation_is_on_the_ports_and_behind_the_keys_that_the_document_says() {
    let mut api = Auditor::start().await;
    for route in api.routes() {
        let (method, path) = route.split_once(' ').unwrap();
        let operation = api.operation(&route).clone();
        for port in ["read", "write", "metrics", "opl"] {
            let is_served = operation["tags"].as_array().unwrap().contains(&port.into());
            let reply = api.server.call(port, method, path).await;
            let status = if operation["security"].is_array() { 401 } else { 200 };
            assert_eq!(reply.status, if is_served { status } else { 404 }, "{route} on {port}");
            if is_served {
                api.audit(&route, &reply);
            }
        }
        if operation["tags"] == json!(["write"]) && operation["responses"].get("403").is_some() {
            let reply = api.call(&route).key("read key").await;
            assert_eq!(reply.status, 403, "{route}");
            api.audit(&route, &reply);
        } else if operation["tags"] == json!(["write"]) {
            assert_eq!(method, "GET", "a key that only reads may call {route}");
        }
    }
}
