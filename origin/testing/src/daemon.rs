//! A folder for Postgres or PgBouncer, and their processes. Neither runs as root, so both run as the
//! owner of the tests' shared Postgres.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::Database;

pub struct Home {
    folder: TempDir,
    uid: u32,
    gid: u32,
}

/// Stopped when dropped.
pub struct Daemon {
    child: Child,
    log: PathBuf,
    stop: Signal,
}

impl Default for Home {
    fn default() -> Self {
        Self::new()
    }
}

impl Home {
    pub fn new() -> Self {
        let owner = fs::metadata(Database::sockets()).unwrap();
        // A socket's path must be short.
        let folder = TempDir::new_in("/tmp").unwrap();
        chown(folder.path(), Some(owner.uid()), None).unwrap();
        Self { folder, uid: owner.uid(), gid: owner.gid() }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// For its owner alone, as Postgres demands of a key.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        fs::write(&path, contents).unwrap();
        fs::set_permissions(&path, Permissions::from_mode(0o600)).unwrap();
        chown(&path, Some(self.uid), None).unwrap();
    }

    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        if rustix::process::geteuid().is_root() {
            command.uid(self.uid).gid(self.gid);
        }
        command.current_dir(self.path()).stdin(Stdio::null());
        command
    }

    /// `stop` is the signal that ends it, and its children, at once.
    pub fn spawn(&self, command: &mut Command, stop: Signal) -> Daemon {
        let log = self.path().join("log");
        let child = command.stderr(File::create(&log).unwrap()).spawn();
        let program = command.get_program().display();
        let child = child.unwrap_or_else(|error| panic!("{program}: {error}; run `make test`"));
        Daemon { child, log, stop }
    }
}

impl Daemon {
    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap_or_default()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("--- {}:\n{}", self.log.display(), self.log());
        }
        if self.is_running() {
            let _ = kill_process(Pid::from_child(&self.child), self.stop);
            let _ = self.child.wait();
        }
    }
}
