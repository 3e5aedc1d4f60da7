//! A store as OpenFGA's clients see it.

use std::ops::Deref;

use serde_json::{Value, json};
use stile_testing::client::Reply;
use stile_testing::{Api, Call, Setup};

/// Viewers are not banned. `office` needs a `floor`.
pub const MODEL: &str = "
model
  schema 1.1
type user
type team
  relations
    define member: [user]
type doc
  relations
    define parent: [doc]
    define banned: [user]
    define viewer: [user, user:*, user with office, team#member] or viewer from parent
    define view: viewer but not banned
condition office(floor: int, floors: list<int>) {
  floor in floors
}";

#[derive(Clone)]
pub struct Fga {
    api: Api,
    pub port: &'static str,
}

pub fn serving(url: &str) -> Setup {
    Setup::bare()
        .args(&["--read-port=0", "--write-port=0", "--openfga-port=0"])
        .env("STILE_DATABASE_URL", url)
}

/// Reads `doc:a#viewer@user:ines`.
pub fn key(tuple: &str) -> Value {
    let (set, user) = tuple.split_once('@').unwrap();
    let (object, relation) = set.split_once('#').unwrap();
    json!({"object": object, "relation": relation, "user": user})
}

pub fn in_office(tuple: &str, floors: &[u8]) -> Value {
    let mut key = key(tuple);
    key["condition"] = json!({"name": "office", "context": {"floors": floors}});
    key
}

pub fn text_of(key: &Value) -> String {
    let [object, relation, user] =
        ["object", "relation", "user"].map(|it| key[it].as_str().unwrap());
    format!("{object}#{relation}@{user}")
}

#[track_caller]
pub fn ok(reply: Reply) -> Value {
    assert!(reply.status < 300, "{reply:?}");
    serde_json::from_str(&reply.text).unwrap_or_default()
}

#[track_caller]
pub fn assert_code(reply: Reply, status: u16, code: &str) {
    assert_eq!((reply.status, reply.json()["code"].as_str()), (status, Some(code)), "{reply:?}");
}

impl Fga {
    pub fn of(api: &Api) -> Self {
        Self { api: api.clone(), port: "openfga" }
    }

    pub async fn empty(server: &Api) -> Self {
        let made = Self::of(server).post("/stores", json!({"name": "a tenant"})).await;
        Self::of(&server.in_store(ok(made)["id"].as_str().unwrap()))
    }

    pub async fn new(server: &Api) -> Self {
        let store = Self::empty(server).await;
        store.push(MODEL).await;
        store
    }

    pub fn at(&self, port: &'static str) -> Self {
        Self { port, ..self.clone() }
    }

    /// Stores a model from its DSL, by Stile's own route, and returns its id.
    pub async fn push(&self, model: &str) -> String {
        ok(self.put_model(model, "language=fga&force=true").await)["id"].as_str().unwrap().into()
    }

    pub fn fetch(&self, path: &str) -> Call {
        self.call(self.port, "GET", path)
    }

    pub fn post(&self, path: &str, body: Value) -> Call {
        self.call(self.port, "POST", path).json(&body)
    }

    /// A `-` before a tuple deletes it.
    pub async fn write(&self, tuples: &[&str]) {
        let keys = |is_delete| {
            let own = tuples.iter().filter(|it| it.starts_with('-') == is_delete);
            let keys = Vec::from_iter(own.map(|it| key(it.trim_start_matches('-'))));
            (!keys.is_empty()).then(|| json!({"tuple_keys": keys}))
        };
        ok(self.post("/write", json!({"writes": keys(false), "deletes": keys(true)})).await);
    }

    pub fn ask(&self, tuple: &str, mut rest: Value) -> Call {
        rest["tuple_key"] = key(tuple);
        self.post("/check", rest)
    }

    pub async fn allows(&self, tuple: &str, rest: Value) -> bool {
        ok(self.ask(tuple, rest).await)["allowed"].as_bool().unwrap()
    }

    /// Every stored key, read in small pages.
    pub async fn keys(&self) -> Vec<Value> {
        let (mut keys, mut token) = (Vec::new(), json!(""));
        loop {
            let paging = json!({"page_size": 97, "continuation_token": token, "consistency": "HIGHER_CONSISTENCY"});
            let page = ok(self.post("/read", paging).await);
            keys.extend(page["tuples"].as_array().unwrap().iter().map(|it| it["key"].clone()));
            token = page["continuation_token"].clone();
            if token == "" {
                return keys;
            }
        }
    }

    pub async fn models(&self) -> Vec<Value> {
        ok(self.fetch("/authorization-models").await)["authorization_models"]
            .as_array()
            .unwrap()
            .clone()
    }
}

impl Deref for Fga {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.api
    }
}
