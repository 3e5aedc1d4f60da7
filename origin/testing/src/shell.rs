//! Runs commands in a folder of their own, with no variable but those that a test sets.

use std::ffi::OsStr;
use std::fs;
use std::path::PathBuf;
use std::process::Stdio;

use tokio::io::AsyncWriteExt;
use tokio::process::Command;

use crate::{DEADLINE, Server, Setup};

#[derive(Clone)]
pub struct Shell {
    folder: Setup,
    program: PathBuf,
    env: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Default for Shell {
    fn default() -> Self {
        Self::new()
    }
}

impl Shell {
    /// Runs a command that connects to `url`, and changes nothing.
    pub async fn connect(&self, url: &str) -> Outcome {
        self.clone().env("DSN", url).run("migrate status").await
    }

    /// With the usual model in `model.ts`.
    pub fn new() -> Self {
        Self { folder: Setup::bare(), program: crate::program().into(), env: Vec::new() }
    }

    pub fn at(server: &Server) -> Self {
        Self::new().remotes(&server.url("read"), &server.url("write"))
    }

    pub fn remotes(self, read: &str, write: &str) -> Self {
        self.env("KETO_READ_REMOTE", read).env("KETO_WRITE_REMOTE", write)
    }

    pub fn program(self, program: impl Into<PathBuf>) -> Self {
        Self { program: program.into(), ..self }
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.env.push((name.into(), value.into()));
        self
    }

    pub fn file(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.folder.write(name, contents);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is cut at white space.
    pub async fn run(&self, line: &str) -> Outcome {
        self.pipe("", line).await
    }

    pub async fn pipe(&self, input: impl AsRef<[u8]>, line: &str) -> Outcome {
        let mut child = self.command(line.split_whitespace()).spawn().unwrap();
        // A command that fails early does not read its input.
        let _ = child.stdin.take().unwrap().write_all(input.as_ref()).await;
        Outcome::of(child).await
    }

    pub fn command(&self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = Command::new(&self.program);
        command.args(args).current_dir(self.path("")).kill_on_drop(true);
        command.env_clear().env("HOME", self.path("")).envs(self.env.clone());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }
}

impl Setup {
    /// In the server's folder, with its variables.
    pub fn shell(&self) -> Shell {
        Shell { folder: self.clone(), env: self.variables(), ..Shell::new() }
    }

    /// `stile doctor`, given all that the server would be.
    pub async fn doctor(&self) -> Outcome {
        let mut command = self.shell().command(["doctor"].into_iter().chain(self.flags()));
        Outcome::of(command.spawn().unwrap()).await
    }
}

impl Outcome {
    pub async fn of(child: tokio::process::Child) -> Self {
        let output = tokio::time::timeout(DEADLINE, child.wait_with_output()).await;
        let output = output.expect("the command hangs").unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.stdout
    }

    /// The output of a command that must fail, and name `cause`.
    #[track_caller]
    pub fn fails(self, cause: &str) -> String {
        assert_eq!(self.code, Some(255), "{self:?}");
        assert!(self.stderr.contains(cause), "no `{cause}` in {self:?}");
        self.stdout
    }
}

/// `host:port` of a server's port, as Keto's users write a remote.
pub fn address(server: &Server, port: &str) -> String {
    server.url(port).split_once("://").unwrap().1.into()
}

/// `count` different tuples of the usual model, as text.
pub fn viewers(count: usize) -> String {
    (0..count).map(|index| format!("Doc:{index}#viewers@User:{}\n", index % 97)).collect()
}
