//! A model, its gateway's settings, and a server with both.

use serde_json::{Value, json};
use stile_testing::client::Reply;
use stile_testing::edge::with_edge;
use stile_testing::issuer::Issuer;
use stile_testing::{Api, Call, Server, Setup};

use crate::application;

pub const KEY: &str = "the operator's key";
pub const DOORS: [&str; 2] = ["read", "edge"];

pub const MODEL: &str = r#"
const office = condition<{ ip: IpAddress }>("ip.in_cidr('10.0.0.0/8')")
const paying = condition<{ plan: string; now: Timestamp }>("plan == 'pro' && now > timestamp('2020-01-01T00:00:00Z')")

class User implements Namespace {}
class Team implements Namespace { related: { members: User[] } }
class Note implements Namespace {
  related: {
    editors: User[]
    readers: (User | Anyone<User> | SubjectSet<Team, "members">)[]
    banned: (User | SubjectSet<Team, "members">)[]
    parents: Note[]
  }
  permits = {
    edit: (ctx) => this.related.editors.includes(ctx.subject),
    read: (ctx) =>
      (this.permits.edit(ctx) || this.related.readers.includes(ctx.subject) ||
        this.related.parents.traverse((it) => it.permits.read(ctx))) &&
      !this.related.banned.includes(ctx.subject),
    print: (ctx) => this.permits.read(ctx) && office(ctx),
    export: (ctx) => this.permits.read(ctx) && paying(ctx),
  }
}
"#;

const SETTINGS: &str = r#"identity:
  issuer: ISSUER
  audience: app
  subject: "User:{sub}"
  tuples: ["Team:{groups}#members@User:{sub}"]
  context: { plan: "{billing.plan}", ip: "{$client_ip}", now: "{$now}" }
origins: [https://app.example]
cookie: session
expose: { Note: [read, edit, export] }
upstream: UPSTREAM
routes:
  - { match: "GET /notes/{id}", require: "Note:{id}#read" }
  - { match: "GET /notes/{id}/print", require: "Note:{id}#print" }
  - { match: "* /notes/{id}/{*rest}", require: ["Note:{id}#read", "Note:{id}#edit"] }
  - { match: "GET /profile", allow: signed-in }
  - { match: "GET /{page}", allow: anyone }
files:
  - { path: "notes/{id}/{name}", read: "Note:{id}#read", write: "Note:{id}#edit", max_bytes: 100 }
"#;

pub struct Scene {
    pub server: Server,
    pub operator: Api,
    pub issuer: Issuer,
    pub application: String,
    /// The tokens of the editor of `Note:a`, and of a user with no right to it.
    pub ines: String,
    pub omar: String,
}

pub fn settings(issuer: &str, application: &str) -> String {
    SETTINGS.replace("ISSUER", issuer).replace("UPSTREAM", application)
}

pub fn setup(settings: &str) -> Setup {
    let setup =
        Setup::memory().model(MODEL).file("gateway.yaml", settings).env("STILE_API_KEY", KEY);
    setup.args(&["--gateway=gateway.yaml"])
}

impl Scene {
    /// With a lease so long that the edge calls the origin only when it lacks something.
    pub async fn start() -> Self {
        Self::with(&["--lease=1h"]).await
    }

    pub async fn with(flags: &[&str]) -> Self {
        let (issuer, application) = (Issuer::start().await, application::start().await);
        let server =
            with_edge(setup(&settings(&issuer.url, &application))).args(flags).start().await;
        let operator = server.with_key(KEY);
        operator.put("Note:a#editors@User:ines").await.revision();
        let [ines, omar] = ["ines", "omar"].map(|user| issuer.token(user, json!({})));
        // The origin then has the keys, which the edge gets with its first exchange.
        assert_eq!(
            server.call("read", "GET", "/forward-auth/profile").key(&ines).await.status,
            200
        );
        Self { server, operator, issuer, application, ines, omar }
    }

    /// What the origin answers, after making sure that the edge answers the same, cold and warm.
    pub async fn ask(&self, method: &str, path: &str, complete: impl Fn(Call) -> Call) -> Reply {
        let expected = complete(self.server.call("read", method, path)).await;
        for _ in 0..2 {
            assert_same(&complete(self.server.call("edge", method, path)).await, &expected, path);
        }
        expected
    }
}

#[track_caller]
pub fn assert_same(at_edge: &Reply, at_origin: &Reply, what: &str) {
    let gist = |reply: &Reply| {
        let headers = ["stile-subject", "www-authenticate", "access-control-allow-origin"];
        (
            reply.status,
            reply.text.parse::<Value>().ok(),
            headers.map(|it| reply.header(it).map(String::from)),
        )
    };
    assert_eq!(gist(at_edge), gist(at_origin), "{what}");
}

/// The body of `/me/check` for notes, each as its id and a permit.
pub fn checks(asked: &[(&str, &str)]) -> Value {
    let checks = asked
        .iter()
        .map(|(id, permit)| json!({"namespace": "Note", "object": id, "relation": permit}));
    json!({"checks": Vec::from_iter(checks)})
}

pub fn verdicts(reply: &Reply) -> Vec<bool> {
    reply.json()["results"].as_array().unwrap().iter().map(|it| it["allowed"] == true).collect()
}
