//! The data folder, and the locks that keep two processes from using it at once.
//!
//! The kernel releases both locks however a process ends. The file `lock` is locked by the one
//! `stile` that uses the folder. The *cluster lock*, on `postgres/` itself, is inherited by every
//! Postgres process, so it is free exactly when none is left.

use std::fs::{self, DirBuilder, File, Permissions, TryLockError};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, PermissionsExt, chown};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, Instant};

use anyhow::{Context, bail, ensure};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Pid, Signal, geteuid, kill_process};
use tempfile::TempDir;
use tokio::process::Command;

use super::account::Account;
use super::{POLL, PORT};

/// The cluster's folder, under `postgres/`.
pub const DATA: &str = "data";
const HOME: &str = "postgres";
const LOCK: &str = "lock";
const PID_FILE: &str = "postmaster.pid";
const DRAFT: &str = "data.new";
const LOG: &str = "postgres.log";
const PRIVATE: u32 = 0o700;
/// Sockets are kept apart from the data, because a socket's path may have only 107 bytes.
const SOCKET_PARENT: &str = "/tmp";
const SOCKET_PREFIX: &str = "stile-postgres-";
const EVICTION_DEADLINE: Duration = Duration::from_secs(60);

pub struct Folder {
    root: PathBuf,
    home: PathBuf,
    /// The account to run Postgres as. `None` unless this process runs as root.
    account: Option<Account>,
    _lock: File,
}

/// What `postmaster.pid` says about a server that Stile started.
struct Leftover {
    pid: Pid,
    sockets: PathBuf,
}

impl Folder {
    pub fn claim(root: &Path) -> anyhow::Result<Self> {
        let root = std::path::absolute(root)?;
        let home = root.join(HOME);
        DirBuilder::new().recursive(true).mode(PRIVATE).create(&home)?;
        let lock = File::create(root.join(LOCK))?;
        ensure!(try_lock(&lock)?, "another stile is using it: stop that, or pass another --data");
        let account = geteuid().is_root().then(|| Account::for_folder(&home)).transpose()?;
        let folder = Self { root, home, account, _lock: lock };
        folder.chown_to_account(&folder.home)?;
        Ok(folder)
    }

    /// The version of Postgres that made the cluster, if there is one.
    pub fn major_version(&self) -> Option<u32> {
        fs::read_to_string(self.home.join(DATA).join("PG_VERSION")).ok()?.trim().parse().ok()
    }

    pub fn new_socket_folder(&self) -> anyhow::Result<TempDir> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(SOCKET_PREFIX).permissions(Permissions::from_mode(PRIVATE));
        let sockets = builder.tempdir_in(SOCKET_PARENT)?;
        self.chown_to_account(sockets.path())?;
        Ok(sockets)
    }

    /// Stops any Postgres that an earlier run left behind, and returns the cluster lock.
    pub async fn stop_leftover(&self, own_sockets: &Path) -> anyhow::Result<File> {
        let cluster_lock = File::open(&self.home)?;
        let started = Instant::now();
        let mut leftover = Leftover::read(&self.pid_file());
        let mut is_signalled = false;
        while !try_lock(&cluster_lock)? {
            // Reads the pid file again, since a server that is starting may not have written it
            // yet.
            leftover = leftover.or_else(|| Leftover::read(&self.pid_file()));
            if !is_signalled && let Some(Leftover { pid, .. }) = &leftover {
                tracing::info!("stopping the Postgres that an earlier run left behind");
                // Fails if only the server's child processes are left, and those exit by
                // themselves.
                let _ = kill_process(*pid, Signal::INT);
                is_signalled = true;
            }
            ensure!(started.elapsed() < EVICTION_DEADLINE, "an earlier Postgres will not stop");
            tokio::time::sleep(POLL).await;
        }
        if let Some(Leftover { sockets, .. }) = leftover {
            // Removes the files that a crash left. Postgres would refuse to start if another
            // process has since taken the old pid.
            let _ = fs::remove_file(self.pid_file());
            let socket = sockets.join(format!(".s.PGSQL.{PORT}"));
            // Keeps a live socket: the pid file in a copy of a running folder names the original's.
            if UnixStream::connect(&socket).is_err() {
                let _ = fs::remove_file(socket);
                let _ = fs::remove_file(sockets.join(format!(".s.PGSQL.{PORT}.lock")));
                if sockets != own_sockets {
                    let _ = fs::remove_dir(sockets);
                }
            }
        }
        Ok(cluster_lock)
    }

    /// Sets `command` to run on `postgres/<cluster>`, and to inherit the cluster lock.
    pub fn configure(
        &self,
        command: &mut Command,
        cluster_lock: &File,
        cluster: &str,
    ) -> io::Result<()> {
        fcntl_setfd(cluster_lock, FdFlags::empty())?;
        let mut home = self.home.clone();
        if let Some(Account { uid, gid }) = self.account {
            command.uid(uid).gid(gid);
            // Uses a path through the open descriptor, because the account may not be allowed into
            // a folder above, such as /root.
            let shortcut = PathBuf::from(format!("/proc/self/fd/{}", cluster_lock.as_raw_fd()));
            if shortcut.exists() {
                home = shortcut;
            }
        }
        let log = File::options().create(true).append(true).open(self.root.join(LOG))?;
        command.arg("-D").arg(home.join(cluster)).current_dir("/");
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log);
        Ok(())
    }

    /// Removes any half-made cluster, and returns the name of the folder to create a new one in.
    pub fn clear_draft(&self) -> io::Result<&'static str> {
        match fs::remove_dir_all(self.home.join(DRAFT)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => Ok(DRAFT),
        }
    }

    pub fn adopt_draft(&self) -> io::Result<()> {
        fs::rename(self.home.join(DRAFT), self.home.join(DATA))?;
        [&self.home, &self.root].into_iter().try_for_each(|folder| File::open(folder)?.sync_all())
    }

    /// The last error in Postgres's log, and where to read the rest.
    pub fn last_error(&self) -> String {
        let path = self.root.join(LOG);
        let log = fs::read_to_string(&path).unwrap_or_default();
        let is_error = |line: &&str| ["FATAL", "PANIC", "error"].iter().any(|it| line.contains(it));
        let line = log.lines().rev().take(10).find(is_error).or(log.lines().last());
        format!("{} (see {})", line.unwrap_or("it gave no reason"), path.display())
    }

    fn chown_to_account(&self, path: &Path) -> io::Result<()> {
        self.account.map_or(Ok(()), |Account { uid, gid }| chown(path, Some(uid), Some(gid)))
    }

    fn pid_file(&self) -> PathBuf {
        self.home.join(DATA).join(PID_FILE)
    }
}

impl Leftover {
    /// Returns `None` for a server that Stile did not start, and so must not stop. Postgres itself
    /// refuses to run beside it.
    fn read(pid_file: &Path) -> Option<Self> {
        let text = fs::read_to_string(pid_file).ok()?;
        let pid = text.lines().next()?.parse().ok().filter(|pid| *pid > 1)?;
        let sockets = PathBuf::from(text.lines().nth(4)?);
        let is_ours = sockets.parent()? == Path::new(SOCKET_PARENT)
            && sockets.file_name()?.to_str()?.starts_with(SOCKET_PREFIX);
        is_ours.then_some(Self { pid: Pid::from_raw(pid)?, sockets })
    }
}

/// Whether the folder holds a cluster. One that cannot be read is assumed to.
pub fn holds_cluster(root: &Path) -> bool {
    root.join(HOME).join(DATA).try_exists().unwrap_or(true)
}

/// Where the folder's Postgres listens, or `None` if no `stile` is using the folder.
pub fn sockets_in_use(root: &Path) -> anyhow::Result<Option<PathBuf>> {
    let cluster = root.join(HOME).join(DATA);
    ensure!(cluster.try_exists()?, "it holds no database: pass the server's --data");
    if try_lock(&File::open(root.join(LOCK))?)? {
        return Ok(None);
    }
    let running = Leftover::read(&cluster.join(PID_FILE));
    Ok(Some(running.context("its Postgres is starting or stopping: try again")?.sockets))
}

fn try_lock(file: &File) -> anyhow::Result<bool> {
    match file.try_lock() {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(error)) => bail!("cannot lock the folder: {error}"),
    }
}
