//! Finds, starts and stops workerd, with the Worker that this binary carries.

use std::ffi::OsString;
use std::net::TcpListener;
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, ensure};
use rustix::process::{Pid, Signal, kill_process};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, ChildStderr, Command};
use tokio::time::timeout;

use crate::{embedded, telemetry};

const NOT_BUILT: &str = "this binary was built without the Worker: run `make build` in a checkout, \
    which also puts workerd beside it";

const START_DEADLINE: Duration = Duration::from_secs(60);
const DRAIN_DEADLINE: Duration = Duration::from_secs(2);

/// Everything needed to start workerd, and to restart it.
pub(super) struct Launcher {
    stile: PathBuf,
    workerd: PathBuf,
    socket: TcpListener,
    variables: Vec<(&'static str, String)>,
}

#[derive(Debug)]
pub(super) struct Workerd(Child);

impl Launcher {
    pub fn new(
        socket: TcpListener,
        variables: Vec<(&'static str, String)>,
    ) -> anyhow::Result<Self> {
        let stile = env::current_exe()?;
        let workerd = find_workerd()?;
        Ok(Self { stile, workerd, socket, variables })
    }

    /// Starts workerd. Returns once it has loaded the Worker, whose temporary files can then be
    /// deleted.
    pub async fn launch(&self) -> anyhow::Result<Workerd> {
        let folder = tempfile::tempdir()?;
        fs::create_dir(folder.path().join("build"))?;
        for (name, content) in embedded::worker_files().context(NOT_BUILT)? {
            fs::write(folder.path().join(name), content)?;
        }
        let mut child = Command::new(&self.stile)
            .arg("exec-with-parent")
            .arg(&self.workerd)
            .arg("serve")
            .arg(folder.path().join("workerd.capnp"))
            .args(["--socket-fd=http=0", "--control-fd=1"])
            // Clears the environment, so that workerd gets neither the database URL nor the API
            // keys.
            .env_clear()
            .envs(env::var_os("PATH").map(|path| ("PATH", path)))
            .envs(self.variables.iter().cloned())
            .envs(telemetry::settings_for_edge())
            .stdin(OwnedFd::from(self.socket.try_clone()?))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            // In its own process group, Ctrl-C reaches only the origin, which then stops workerd.
            .process_group(0)
            .kill_on_drop(true)
            .spawn()
            .context("cannot start workerd")?;

        tokio::spawn(log_lines(child.stderr.take().context("workerd has no log")?));
        let mut control = BufReader::new(child.stdout.take().context("workerd has no output")?);
        let mut listening = String::new();
        let read = timeout(START_DEADLINE, control.read_line(&mut listening)).await;
        ensure!(matches!(read, Ok(Ok(1..))), "{} did not start", self.workerd.display());
        tokio::spawn(async move { tokio::io::copy(&mut control, &mut tokio::io::sink()).await });
        Ok(Workerd(child))
    }
}

// The variables hold the edge's key.
impl std::fmt::Debug for Launcher {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Launcher").field("workerd", &self.workerd).finish_non_exhaustive()
    }
}

impl Workerd {
    /// Waits for workerd to exit, and returns its exit status as text.
    pub async fn ended(&mut self) -> String {
        self.0.wait().await.map_or_else(|error| error.to_string(), |status| status.to_string())
    }

    pub fn drain(&self) {
        if let Some(pid) = self.0.id().and_then(|id| Pid::from_raw(id.cast_signed())) {
            // Only fails if it has ended already.
            let _ = kill_process(pid, Signal::TERM);
        }
    }

    pub async fn finish(mut self) {
        if timeout(DRAIN_DEADLINE, self.0.wait()).await.is_err() {
            let _ = self.0.kill().await;
        }
    }
}

/// Copies workerd's standard error to the origin's log, so that every line there has one format.
async fn log_lines(log: ChildStderr) {
    let mut lines = BufReader::new(log).split(b'\n');
    while let Ok(Some(line)) = lines.next_segment().await {
        tracing::warn!("workerd: {}", String::from_utf8_lossy(&line));
    }
}

/// Finds workerd's executable. Fails if there is none, or if this binary has no Worker.
pub fn find_workerd() -> anyhow::Result<PathBuf> {
    ensure!(embedded::worker_files().is_some(), NOT_BUILT);
    let stile = env::current_exe()?;
    let workerd = match crate::environment::variable("STILE_WORKERD").map(PathBuf::from) {
        Some(path) => {
            ensure!(path.is_file(), "STILE_WORKERD names {}, which is not a file", path.display());
            path
        }
        None => {
            let path = env::var_os("PATH").unwrap_or_default();
            let folders =
                stile.parent().map(PathBuf::from).into_iter().chain(env::split_paths(&path));
            folders.map(|folder| folder.join("workerd")).find(|it| it.is_file()).context(
                "the edge needs workerd: put it beside stile or on PATH, or set STILE_WORKERD",
            )?
        }
    };
    Ok(workerd)
}

/// Replaces this process by `program`, after asking Linux to kill it when its parent dies.
/// Otherwise a killed origin would leave workerd holding the port. Only the child can ask for that,
/// and doing so in a subcommand avoids an `unsafe` `pre_exec`.
pub fn exec_with_parent(program: OsString, arguments: Vec<OsString>) -> anyhow::Result<()> {
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
    let error = std::process::Command::new(&program).args(arguments).exec();
    Err(error).with_context(|| format!("cannot run {}", program.display()))
}
