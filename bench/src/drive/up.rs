//! `stile up` on a private Postgres and the local S3 endpoint.

use std::io::Read;
use std::net::SocketAddr;
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::harness::postgres::Database;
use crate::harness::process::{Process, client, command};
use crate::harness::text;

const PASSWORD: &str = "a long phrase";

pub struct Up {
    // Before the folder, so that it stops before its files go.
    pub process: Process,
    folder: TempDir,
    pub client: ureq::Agent,
    pub address: SocketAddr,
}

#[derive(Default)]
pub struct User {
    pub id: String,
    pub home: String,
    pub token: String,
}

impl Up {
    pub fn start(stile: &Path) -> Result<Self> {
        Self::start_in(stile, TempDir::new()?, &["--no-edge"])
    }

    pub fn with_edge(stile: &Path) -> Result<Self> {
        Self::start_in(stile, TempDir::new()?, &[])
    }

    pub fn restart(self, stile: &Path) -> Result<Self> {
        drop(self.process);
        Self::start_in(stile, self.folder, &["--no-edge"])
    }

    pub fn register(&self, name: &str) -> Result<User> {
        let account = json!({"name": name, "email": email(name), "password": PASSWORD});
        let reply = self.send(&User::default(), "POST", "auth/register", &account)?;
        let (id, home) = (text(&reply, "/user/id")?, text(&reply, "/user/home")?);
        Ok(User { id, home, token: text(&reply, "/token")? })
    }

    pub fn sign_in(&self, name: &str) -> Result<()> {
        let account = json!({"email": email(name), "password": PASSWORD});
        text(&self.send(&User::default(), "POST", "auth/login", &account)?, "/token").map(drop)
    }

    pub fn get(&self, user: &User, path: &str) -> Result<impl Read + use<>> {
        self.call(user, "GET", path, ())
    }

    /// The answer's JSON; null if it has none.
    pub fn send(&self, user: &User, method: &str, path: &str, body: &Value) -> Result<Value> {
        let answer = std::io::read_to_string(self.call(user, method, path, body.to_string())?)?;
        Ok(if answer.is_empty() { Value::Null } else { serde_json::from_str(&answer)? })
    }

    pub fn sql(&self, script: &str) -> Result<String> {
        Database::of(&self.folder.path().join("data"), "postgres")?.sql(script)
    }

    fn start_in(stile: &Path, folder: TempDir, flags: &[&str]) -> Result<Self> {
        let mut up = command(stile);
        up.args(["up", "--port=0", "--open-signup", "--log-level=error"]).args(flags);
        let mut process = Process::start(up.arg("--data").arg(folder.path().join("data")))?;
        Ok(Self { address: process.address("drive")?, process, folder, client: client() })
    }

    fn call(
        &self,
        user: &User,
        method: &str,
        path: &str,
        body: impl ureq::AsSendBody,
    ) -> Result<ureq::BodyReader<'static>> {
        let mut request = ureq::http::Request::builder()
            .method(method)
            .uri(format!("http://{}/api/{path}", self.address))
            .header("content-type", "application/json");
        if !user.token.is_empty() {
            request = request.header("authorization", format!("Bearer {}", user.token));
        }
        Ok(self.client.run(request.body(body)?)?.into_body().into_reader())
    }
}

fn email(name: &str) -> String {
    format!("{name}@example.com")
}
