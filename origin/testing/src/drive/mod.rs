//! A running drive, and the people who use it.

#![allow(dead_code, reason = "a toolbox: which tools are in use changes with the tests")]

pub mod files;
pub mod items;
pub mod permissions;
#[path = "../../../../storage/tests/storage/seaweedfs.rs"]
mod seaweedfs;
pub mod sharing;
pub mod wopi;

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use stile_wire::{Revision, header};

use crate::client::Reply;
use crate::{Call, Database, Server, Setup};

/// Opens Keto's read routes.
pub const API_KEY: &str = "a key for reading tuples";
pub const PASSWORD: &str = "correct horse battery";

/// `stile up` on a database of its own.
pub struct Drive {
    pub server: Server,
    pub database: Database,
    pub setup: Setup,
    visitor: Actor,
}

/// A user or a visitor. All those of one drive carry the revision of its last write.
#[derive(Clone)]
pub struct Actor {
    /// `user:ID` or `anonymous`.
    pub entity: String,
    /// These are empty for a visitor.
    pub id: String,
    pub home: String,
    pub email: String,
    pub token: String,
    url: String,
    revision: Arc<Mutex<Option<Revision>>>,
}

pub struct Group {
    /// `group:ID`.
    pub entity: String,
    pub id: String,
    pub home: String,
}

impl Drive {
    /// With open sign-up and no edge.
    pub async fn start() -> Self {
        Self::with(&[]).await
    }

    /// The same with more flags.
    pub async fn with(flags: &[&str]) -> Self {
        Self::from(Setup::up().args(&["--open-signup", "--no-edge"]).args(flags)).await
    }

    /// With open sign-up, reached through the edge.
    pub async fn behind_edge(flags: &[&str]) -> Self {
        let drive = Self::from(Setup::up().args(&["--open-signup"]).args(flags)).await;
        assert_ne!(drive.url(), drive.server.url("origin"), "no edge: {}", drive.server.log());
        drive
    }

    pub async fn from(setup: Setup) -> Self {
        let database = Database::new().await;
        let setup = setup.env("STILE_DATABASE_URL", &database.url());
        Self::on(database, setup).await
    }

    /// `setup` says how to reach `database`.
    pub async fn on(database: Database, setup: Setup) -> Self {
        let setup = setup.env("STILE_API_KEY", API_KEY);
        let server = setup.start().await;
        let visitor = Actor {
            entity: "anonymous".into(),
            id: String::new(),
            home: String::new(),
            email: String::new(),
            token: String::new(),
            url: server.url("drive"),
            revision: Arc::default(),
        };
        Self { server, database, setup, visitor }
    }

    pub fn url(&self) -> String {
        self.visitor.url.clone()
    }

    pub fn visitor(&self) -> Actor {
        self.visitor.clone()
    }

    /// Registers `name`@example.com, with [`PASSWORD`].
    pub async fn user(&self, name: &str) -> Actor {
        let email = format!("{name}@example.com");
        let form = json!({"name": name, "email": email, "password": PASSWORD});
        self.signed_in(&self.visitor.post("auth/register", form).await)
    }

    pub async fn users<const N: usize>(&self, names: [&str; N]) -> [Actor; N] {
        let users = futures_util::future::join_all(names.map(|name| self.user(name))).await;
        users.try_into().ok().unwrap()
    }

    pub async fn sign_in(&self, email: &str, password: &str) -> Reply {
        self.visitor.post("auth/login", json!({"email": email, "password": password})).await
    }

    /// The user whom `reply` signed in.
    #[track_caller]
    pub fn signed_in(&self, reply: &Reply) -> Actor {
        let answer = reply.ok();
        let [id, home, email] = ["id", "home", "email"].map(|field| text(&answer["user"][field]));
        let (entity, token) = (format!("user:{id}"), text(&answer["token"]));
        Actor { entity, id, home, email, token, ..self.visitor() }
    }

    /// Every stored tuple as text, sorted. One with several issuers appears once for each.
    pub async fn tuples(&self) -> Vec<String> {
        let rows = sqlx::query_scalar(
            "SELECT namespace || ':' || object || '#' || relation || '@' || subject_namespace
                || ':' || subject || coalesce('#' || nullif(subject_relation, ''), '')
            FROM stile_tuples ORDER BY 1",
        );
        rows.fetch_all(&mut self.database.connect().await).await.unwrap()
    }
}

impl Actor {
    /// The same person, sending to another port.
    pub fn at(&self, url: &str) -> Self {
        Self { url: url.into(), ..self.clone() }
    }

    /// The same person, with no memory of any write.
    pub fn forgetful(&self) -> Self {
        Self { revision: Arc::default(), ..self.clone() }
    }

    pub fn with_token(&self, token: &str) -> Self {
        Self { token: token.into(), ..self.clone() }
    }

    /// A request for `/api/{path}` to add to, and then [`Self::send`]. It follows no redirect.
    pub fn call(&self, method: &str, path: &str) -> Call {
        self.call_url(method, &format!("{}/api/{path}", self.url))
    }

    pub fn call_url(&self, method: &str, url: &str) -> Call {
        let client = Call::client().redirect(reqwest::redirect::Policy::none());
        let call = Call::by(client, method, url);
        let call = if self.token.is_empty() { call } else { call.key(&self.token) };
        self.revision.lock().unwrap().iter().fold(call, |call, it| call.at_least(*it))
    }

    pub async fn send(&self, call: Call) -> Reply {
        let reply = call.await;
        if let Some(revision) = reply.header(header::REVISION) {
            let mut last = self.revision.lock().unwrap();
            *last = last.iter().copied().chain(revision.parse()).max_by_key(|it| it.sequence);
        }
        reply
    }

    pub async fn get(&self, path: &str) -> Reply {
        self.send(self.call("GET", path)).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Reply {
        self.send(self.call("POST", path).json(&body)).await
    }

    pub async fn put(&self, path: &str, body: Value) -> Reply {
        self.send(self.call("PUT", path).json(&body)).await
    }

    pub async fn patch(&self, path: &str, body: Value) -> Reply {
        self.send(self.call("PATCH", path).json(&body)).await
    }

    pub async fn delete(&self, path: &str) -> Reply {
        self.send(self.call("DELETE", path)).await
    }

    /// Makes a group that they own.
    pub async fn group(&self, name: &str) -> Group {
        let group = self.post("groups", json!({"name": name})).await.ok();
        let id = text(&group["id"]);
        Group { entity: format!("group:{id}"), id, home: text(&group["home"]) }
    }
}

impl Reply {
    /// The JSON of a request that succeeded; null if it has no body.
    #[track_caller]
    pub fn ok(&self) -> Value {
        assert!((200..300).contains(&self.status), "{} {}", self.status, self.text);
        if self.text.is_empty() { Value::Null } else { self.json() }
    }
}

#[track_caller]
pub fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("not a string: {value}")).to_owned()
}
