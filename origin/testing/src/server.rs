//! `stile serve` or `stile up` as a child process, in a folder of its own.

use std::fs::{self, File};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::{NamedTempFile, TempDir};

use super::{Api, DEADLINE, MODEL, eventually};

const FREE_PORTS: [&str; 4] =
    ["--read-port=0", "--write-port=0", "--metrics-port=0", "--opl-port=0"];

/// How to start a server. Clones share the folder, which is the server's working and home folder.
#[derive(Clone)]
pub struct Setup {
    folder: Arc<TempDir>,
    program: PathBuf,
    command: &'static str,
    args: Vec<String>,
    env: Vec<(String, String)>,
    memory_cap_mib: Option<usize>,
}

/// A running server, which is stopped when dropped.
pub struct Server {
    child: Child,
    api: Api,
    _folder: Arc<TempDir>,
}

impl Setup {
    /// No arguments, and [`MODEL`] in `model.ts`.
    pub fn bare() -> Self {
        let folder = Arc::new(TempDir::new().unwrap());
        let program = crate::program().into();
        let (args, env, memory_cap_mib) = Default::default();
        Self { folder, program, command: "serve", args, env, memory_cap_mib }.model(MODEL)
    }

    /// On free read and write ports, keeping nothing.
    pub fn memory() -> Self {
        Self::on("memory")
    }

    /// On free read and write ports, and the database at `url`.
    pub fn on(url: &str) -> Self {
        Self::private().env("STILE_DATABASE_URL", url)
    }

    /// On free read and write ports, and a private Postgres.
    pub fn private() -> Self {
        Self::bare().args(&["--model=model.ts"]).args(&FREE_PORTS[..2])
    }

    /// The same as [`Self::on`], with no model from a file.
    pub fn stored(url: &str) -> Self {
        Self::bare().args(&["--stored-model"]).args(&FREE_PORTS[..2]).env("STILE_DATABASE_URL", url)
    }

    /// With another build of `stile`.
    pub fn program(self, program: impl Into<PathBuf>) -> Self {
        Self { program: program.into(), ..self }
    }

    /// `stile up` on a free port, and a private Postgres.
    pub fn up() -> Self {
        Self { command: "up", ..Self::bare() }.args(&["--data=data", "--port=0"])
    }

    /// From a `keto.yml` with this text, on four free ports.
    pub fn keto(config: &str) -> Self {
        Self::bare().file("keto.yml", config).args(&["-c", "keto.yml"]).args(&FREE_PORTS)
    }

    /// With one of the crate's examples in place of `stile`.
    pub fn example(self, name: &str) -> Self {
        let program = self.program.with_file_name("examples").join(name);
        Self { program, ..self }
    }

    /// An allocation past the cap ends the server. Its threads' stacks count, so they are few.
    pub fn memory_cap(self, mib: usize) -> Self {
        Self { memory_cap_mib: Some(mib), ..self }.env("TOKIO_WORKER_THREADS", "2")
    }

    pub fn args(mut self, args: &[&str]) -> Self {
        self.args.extend(args.iter().map(ToString::to_string));
        self
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.env.push((name.into(), value.into()));
        self
    }

    pub fn model(self, text: &str) -> Self {
        self.file("model.ts", text)
    }

    pub fn file(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.write(name, contents);
        self
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Returns once the server has said where it listens.
    pub async fn start(&self) -> Server {
        let mut server = self.spawn();
        eventually("the server listens", async || {
            assert!(server.child.try_wait().unwrap().is_none(), "it stopped: {}", server.log());
            server.is_listening()
        })
        .await;
        server
    }

    /// What a server that must fail to start says.
    pub async fn refusal(&self) -> String {
        let mut server = self.spawn();
        eventually("the server gives up", async || {
            assert!(!server.is_listening(), "it started");
            server.child.try_wait().unwrap().is_some()
        })
        .await;
        assert!(!server.child.wait().unwrap().success());
        server.log()
    }

    /// The server's flags. Those of `stile serve` come after that word.
    pub fn flags(&self) -> impl Iterator<Item = &str> {
        let word = Some(self.command).filter(|it| *it == "serve");
        word.into_iter().chain(self.args.iter().map(String::as_str))
    }

    /// Of the test's own, only those that say where programs are get through.
    pub fn variables(&self) -> Vec<(String, String)> {
        let kept = ["PATH", "STILE_POSTGRES_BIN", "STILE_WORKERD"];
        let kept = kept.into_iter().filter_map(|it| Some((it.into(), std::env::var(it).ok()?)));
        // No test may reach a real metadata address.
        let offline = ("AWS_EC2_METADATA_DISABLED".into(), "true".into());
        kept.chain([offline]).chain(self.env.clone()).collect()
    }

    fn spawn(&self) -> Server {
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let mut command = Command::new(&self.program);
        if let Some(mib) = self.memory_cap_mib {
            let script = format!(r#"ulimit -d {} && exec "$0" "$@""#, mib << 10);
            command = Command::new("/bin/sh");
            command.args(["-c", &script]).arg(&self.program);
        }
        let child = command
            .arg(self.command)
            .args(&self.args)
            .env_clear()
            .env("HOME", self.folder.path())
            .envs(self.variables())
            .current_dir(self.folder.path())
            .stdin(Stdio::null())
            .stdout(File::create(&stdout).unwrap())
            .stderr(File::create(&stderr).unwrap())
            .spawn()
            .unwrap();
        Server { child, api: Api::of(stdout, stderr), _folder: self.folder.clone() }
    }
}

impl Server {
    fn is_listening(&self) -> bool {
        self.find_url("write").or_else(|| self.find_url("drive")).is_some()
    }

    pub async fn wait_for_log(&self, text: &str) {
        eventually(&format!("the log says `{text}`"), async || self.log().contains(text)).await;
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Sends SIGTERM, and waits.
    pub async fn stop(mut self) -> ExitStatus {
        self.signal(Signal::TERM);
        eventually("the server stops", async || self.child.try_wait().unwrap().is_some()).await;
        self.child.wait().unwrap()
    }

    /// Sends SIGKILL, and waits.
    pub fn kill(mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

impl Deref for Server {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.api
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("--- the server's log:\n{}", self.log());
        }
        // Gently first, so that it stops its own children.
        if let Ok(None) = self.child.try_wait() {
            self.signal(Signal::TERM);
        }
        let started = Instant::now();
        while matches!(self.child.try_wait(), Ok(None)) && started.elapsed() < DEADLINE {
            std::thread::sleep(Duration::from_millis(5));
        }
        let _ = self.child.kill();
    }
}
