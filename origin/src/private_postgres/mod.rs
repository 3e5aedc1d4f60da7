//! A private Postgres under `--data`, for deployments that give no database URL.
//!
//! It listens only on a Unix socket in a private folder, so it needs no password.

mod access;
mod account;
mod folder;
mod programs;

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use rustix::process::{Pid, Signal, kill_process};
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use sqlx::{ConnectOptions, Connection};
use tempfile::TempDir;
use tokio::process::{Child, Command};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

pub use self::access::{with_database, with_exclusive_database};
use self::folder::{DATA, Folder};
use self::programs::Programs;
use crate::data_folder;

const USER: &str = "stile";
/// The number in the socket's file name. No TCP port is opened.
const PORT: u16 = 5432;
const POLL: Duration = Duration::from_millis(25);
const RESTART_PAUSE: Duration = Duration::from_secs(1);
const STOP_DEADLINE: Duration = Duration::from_secs(60);

/// A running private Postgres, which is started again if it dies.
pub struct PrivatePostgres {
    address: PgConnectOptions,
    stop: CancellationToken,
    supervisor: JoinHandle<()>,
}

struct Launcher {
    folder: Folder,
    programs: Programs,
    sockets: TempDir,
}

impl PrivatePostgres {
    /// Creates the cluster if `data` has none, and takes over from whatever a crash left running.
    pub async fn start(data: &Path) -> anyhow::Result<Self> {
        data_folder::require_known(data)?;
        let started = async {
            let folder = Folder::claim(data)?;
            let programs = Programs::find(folder.major_version())?;
            let launcher = Launcher { sockets: folder.new_socket_folder()?, folder, programs };
            let server = launcher.launch().await?;
            anyhow::Ok((launcher, server))
        };
        let (launcher, server) =
            started.await.with_context(|| format!("cannot run Postgres in {}", data.display()))?;
        let sockets = launcher.sockets.path().display();
        tracing::info!("started Postgres; reach it with `psql -h {sockets} -U {USER} postgres`");
        let address = launcher.address();
        let stop = CancellationToken::new();
        Ok(Self {
            address,
            supervisor: tokio::spawn(launcher.supervise(server, stop.clone())),
            stop,
        })
    }

    pub fn exists_in(data: &Path) -> bool {
        folder::holds_cluster(data)
    }

    /// The address of the cluster in `data`, if another `stile` is running it. It must exist.
    fn running_in(data: &Path) -> anyhow::Result<Option<PgConnectOptions>> {
        data_folder::require_known(data)?;
        let sockets = folder::sockets_in_use(data);
        let sockets = sockets.with_context(|| format!("cannot use {}", data.display()))?;
        Ok(sockets.as_deref().map(address))
    }

    pub fn address(&self) -> PgConnectOptions {
        self.address.clone()
    }

    /// Returns once Postgres has shut down.
    pub async fn stop(self) {
        self.stop.cancel();
        if !matches!(timeout(STOP_DEADLINE, self.supervisor).await, Ok(Ok(()))) {
            tracing::warn!("Postgres has not stopped; the next start will take it over");
        }
    }
}

impl Launcher {
    fn address(&self) -> PgConnectOptions {
        address(self.sockets.path())
    }

    /// Restarts Postgres whenever it exits, until `stop` is cancelled. Then shuts it down.
    async fn supervise(self, mut server: Child, stop: CancellationToken) {
        while stop.run_until_cancelled(server.wait()).await.is_some() {
            tracing::error!("Postgres has stopped; starting it again");
            if stop.run_until_cancelled(sleep(RESTART_PAUSE)).await.is_none() {
                return;
            }
            match self.launch().await {
                Ok(restarted) => server = restarted,
                Err(error) => tracing::error!("{error:#}"),
            }
        }
        if let Some(pid) = server.id().and_then(|id| Pid::from_raw(id.cast_signed())) {
            // A fast shutdown: it rolls back what is open and writes a checkpoint.
            let _ = kill_process(pid, Signal::INT);
            let _ = server.wait().await;
        }
    }

    async fn launch(&self) -> anyhow::Result<Child> {
        let cluster_lock = self.folder.stop_leftover(self.sockets.path()).await?;
        if self.folder.major_version().is_none() {
            self.create(&cluster_lock).await?;
        }
        let mut postgres = self.command("postgres", &cluster_lock, DATA)?;
        postgres.arg("-k").arg(self.sockets.path()).args(["-h", "", "-p", &PORT.to_string()]);
        let mut server = postgres.spawn().context("cannot start postgres")?;
        // Closes this process's copy of the lock, so that another child process cannot inherit it.
        drop(cluster_lock);
        // Waits with no deadline, since recovery after a crash can take any time.
        loop {
            match self.address().connect().await {
                Ok(probe) => {
                    probe.close().await?;
                    return Ok(server);
                }
                Err(sqlx::Error::Database(refusal)) if !is_starting(&*refusal) => bail!(refusal),
                Err(_) => {}
            }
            ensure!(server.try_wait()?.is_none(), "postgres stopped: {}", self.folder.last_error());
            sleep(POLL).await;
        }
    }

    /// Runs `initdb` in a draft folder and then renames it, so that a crash cannot leave half a
    /// cluster.
    async fn create(&self, cluster_lock: &File) -> anyhow::Result<()> {
        tracing::info!("creating a Postgres cluster");
        let draft = self.folder.clear_draft()?;
        let mut initdb = self.command("initdb", cluster_lock, draft)?;
        initdb.args(["--username", USER, "--auth=trust", "--encoding=UTF8", "--locale=C"]);
        let status = initdb.status().await.context("cannot start initdb")?;
        ensure!(status.success(), "initdb failed: {}", self.folder.last_error());
        Ok(self.folder.adopt_draft()?)
    }

    fn command(
        &self,
        program: &str,
        cluster_lock: &File,
        cluster: &str,
    ) -> anyhow::Result<Command> {
        let mut command = Command::new(self.programs.path(program));
        // Postgres gets a clean environment, with none of Stile's secrets, and its own process
        // group, so that Ctrl-C does not stop it before the last request is answered.
        let kept = ["PATH", "LD_LIBRARY_PATH"].map(|name| Some((name, std::env::var_os(name)?)));
        command.env_clear().envs(kept.into_iter().flatten()).process_group(0).kill_on_drop(true);
        self.folder.configure(&mut command, cluster_lock, cluster)?;
        Ok(command)
    }
}

fn address(sockets: &Path) -> PgConnectOptions {
    // Sets every connection parameter, since the `PG*` variables may be meant for another server.
    PgConnectOptions::new_without_pgpass()
        .socket(sockets)
        .port(PORT)
        .ssl_mode(PgSslMode::Disable)
        .username(USER)
        .database("postgres")
        .application_name("stile")
}

fn is_starting(refusal: &dyn sqlx::error::DatabaseError) -> bool {
    refusal.code().is_some_and(|code| code == stile_store::STARTING_UP)
}
