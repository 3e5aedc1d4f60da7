//! A server that a benchmark started, and stops.

use std::io::{BufRead, BufReader};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};

/// The only variables that a server is given. Others could send its telemetry somewhere.
const KEPT: [&str; 3] = ["PATH", "STILE_POSTGRES_BIN", "STILE_WORKERD"];
const START_DEADLINE: Duration = Duration::from_secs(120);
/// The most threads that share one client. Each keeps its connection open.
const MAX_THREADS: usize = 256;

pub struct Process {
    child: Child,
    output: BufReader<ChildStdout>,
}

pub fn command(program: &Path) -> Command {
    let mut command = Command::new(program);
    command.env_clear().envs(env::vars_os().filter(|(name, _)| KEPT.iter().any(|it| name == it)));
    command
}

/// Runs a command to its end, and gives what it prints.
pub fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().with_context(|| format!("cannot run {name}"))?;
    ensure!(output.status.success(), "{name} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

/// For a server that cannot pick a port and say which.
pub fn free_address() -> Result<SocketAddr> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?)
}

/// For what is not timed by the microsecond.
pub fn client() -> ureq::Agent {
    let config = ureq::Agent::config_builder().proxy(None);
    config
        .max_idle_connections(MAX_THREADS)
        .max_idle_connections_per_host(MAX_THREADS)
        .build()
        .into()
}

impl Process {
    pub fn start(command: &mut Command) -> Result<Self> {
        let name = command.get_program().to_string_lossy().into_owned();
        let child = command.stdout(Stdio::piped()).spawn();
        let mut child = child.with_context(|| format!("cannot start {name}"))?;
        let output = BufReader::new(child.stdout.take().context("no output")?);
        Ok(Self { child, output })
    }

    /// Waits for Stile's line about one of its ports. Lines before it are dropped.
    pub fn address(&mut self, api: &str) -> Result<SocketAddr> {
        let prefix = format!("{api} API: http://");
        let mut lines = (&mut self.output).lines();
        let address = lines.find_map(|line| line.ok()?.strip_prefix(&prefix)?.parse().ok());
        address.with_context(|| format!("stile printed no address for its {api} API"))
    }

    pub fn wait_for(&mut self, url: &str) -> Result<()> {
        let started = Instant::now();
        while client().get(url).call().is_err() {
            ensure!(self.child.try_wait()?.is_none(), "the server has stopped");
            ensure!(started.elapsed() < START_DEADLINE, "{url} does not answer");
            thread::sleep(Duration::from_millis(50));
        }
        Ok(())
    }

    pub fn resident_bytes(&self) -> Result<f64> {
        self.memory("VmRSS:")
    }

    /// What is resident, without the program's own code.
    pub fn allocated_bytes(&self) -> Result<f64> {
        self.memory("RssAnon:")
    }

    pub fn peak_bytes(&self) -> Result<f64> {
        self.memory("VmHWM:")
    }

    /// As Linux counts it.
    fn memory(&self, field: &str) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let size = status.lines().find_map(|line| line.strip_prefix(field)?.strip_suffix("kB"));
        Ok(size.context("cannot read a server's memory")?.trim().parse::<f64>()? * 1024.0)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Gently, so that it stops its own children. Only fails if it has ended already.
        let _ = Command::new("kill").arg(self.child.id().to_string()).status();
        let _ = self.child.wait();
    }
}
