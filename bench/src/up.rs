//! `stile up` on a private Postgres and the local S3 endpoint.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use tempfile::TempDir;

pub struct Up {
    // Before the folder, so that it stops before its files go.
    process: Process,
    folder: TempDir,
    pub client: ureq::Agent,
    url: String,
}

#[derive(Default)]
pub struct User {
    pub id: String,
    pub home: String,
    token: String,
}

struct Process(Child);

pub fn text(json: &Value, pointer: &str) -> Result<String> {
    let text = json.pointer(pointer).and_then(Value::as_str);
    text.map(String::from).with_context(|| format!("an answer lacks {pointer}"))
}

impl Up {
    pub fn start(stile: &Path) -> Result<Self> {
        Self::start_in(stile, TempDir::new()?)
    }

    pub fn restart(self, stile: &Path) -> Result<Self> {
        drop(self.process);
        Self::start_in(stile, self.folder)
    }

    pub fn process_id(&self) -> u32 {
        self.process.0.id()
    }

    pub fn register(&self, name: &str) -> Result<User> {
        let email = format!("{name}@example.com");
        let account = json!({"name": name, "email": email, "password": "a long phrase"});
        let reply = self.send(&User::default(), "POST", "auth/register", &account)?;
        let (id, home) = (text(&reply, "/user/id")?, text(&reply, "/user/home")?);
        Ok(User { id, home, token: text(&reply, "/token")? })
    }

    pub fn get(&self, user: &User, path: &str) -> Result<impl Read + use<>> {
        self.call(user, "GET", path, ())
    }

    /// The answer's JSON; null if it has none.
    pub fn send(&self, user: &User, method: &str, path: &str, body: &Value) -> Result<Value> {
        let answer = std::io::read_to_string(self.call(user, method, path, body.to_string())?)?;
        Ok(if answer.is_empty() { Value::Null } else { serde_json::from_str(&answer)? })
    }

    /// Runs a script in the cluster's own `psql`, and gives what it prints.
    pub fn sql(&self, script: &str) -> Result<String> {
        let cluster = self.folder.path().join("data/postgres/data");
        let read = |name: &str| fs::read_to_string(cluster.join(name));
        let (command_line, pid_file) = (read("postmaster.opts")?, read("postmaster.pid")?);
        let postgres = command_line.split(" \"").next().context("Postgres names no program")?;
        let sockets = pid_file.lines().nth(4).context("Postgres names no socket")?;
        let mut psql = Command::new(Path::new(postgres).with_file_name("psql"))
            .args(["-XqAt", "-v", "ON_ERROR_STOP=1", "-h", sockets, "-U", "stile", "postgres"])
            .env_clear()
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        psql.stdin.take().context("no input")?.write_all(script.as_bytes())?;
        let output = psql.wait_with_output()?;
        ensure!(output.status.success(), "psql failed");
        Ok(String::from_utf8(output.stdout)?)
    }

    fn start_in(stile: &Path, folder: TempDir) -> Result<Self> {
        let process = Command::new(stile)
            .args(["up", "--port=0", "--no-edge", "--open-signup", "--log-level=error"])
            .args([Path::new("--data"), &folder.path().join("data")])
            .env_clear()
            .envs(std::env::vars_os().filter(|it| it.0 == "PATH" || it.0 == "STILE_POSTGRES_BIN"))
            .stdout(Stdio::piped())
            .spawn();
        let mut process = Process(process?);
        let url = BufReader::new(process.0.stdout.as_mut().context("no output")?)
            .lines()
            .find_map(|line| Some(line.ok()?.strip_prefix("drive API: ")?.to_owned()))
            .context("stile printed no address")?;
        let client = ureq::Agent::config_builder().proxy(None).build().into();
        Ok(Self { process, folder, client, url })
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
            .uri(format!("{}/api/{path}", self.url))
            .header("content-type", "application/json");
        if !user.token.is_empty() {
            request = request.header("authorization", format!("Bearer {}", user.token));
        }
        Ok(self.client.run(request.body(body)?)?.into_body().into_reader())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Gently, so that it stops its Postgres. Only fails if it has ended already.
        let _ = Command::new("kill").arg(self.0.id().to_string()).status();
        let _ = self.0.wait();
    }
}
