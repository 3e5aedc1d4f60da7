//! A Postgres for one test alone, set up as that test needs.

use std::net::TcpListener;
use std::path::{Path, PathBuf};

use rustix::process::Signal;
use sqlx::{Connection, PgConnection};
use stile_testing::daemon::{Daemon, Home};
use stile_testing::{Database, eventually};

pub struct Postgres {
    daemon: Option<Daemon>,
    pub home: Home,
    programs: PathBuf,
    port: u16,
}

impl Postgres {
    /// A new cluster in `data`, not yet started.
    pub async fn new() -> Self {
        let postgres = Self::empty().await;
        postgres
            .run_program("initdb", &["-U", "stile", "--auth=trust", "-E", "UTF8", "--locale=C"]);
        postgres
    }

    /// A running standby of this one.
    pub async fn standby(&self) -> Self {
        let mut standby = Self::empty().await;
        let primary = self.sockets().to_str().unwrap();
        let args = ["-h", primary, "-U", "stile", "--write-recovery-conf", "--checkpoint=fast"];
        standby.run_program("pg_basebackup", &args);
        standby.start().await;
        standby
    }

    /// On its socket alone.
    pub async fn start(&mut self) {
        assert!(self.launch(&["-h", ""]).await, "Postgres stopped");
    }

    /// On a port of 127.0.0.1 as well, which it gives.
    pub async fn start_on_port(&mut self, flags: &[&str]) -> u16 {
        // Postgres cannot choose a port itself, and another test may take a free one first.
        loop {
            self.port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
            if self.launch(&[&["-h", "127.0.0.1"], flags].concat()).await {
                return self.port;
            }
            let log = self.daemon.as_ref().unwrap().log();
            assert!(log.contains("Address already in use"), "Postgres stopped");
        }
    }

    /// With no checkpoint and no goodbye.
    pub fn crash(&mut self) {
        self.daemon = None;
    }

    /// The folder of its socket.
    pub fn sockets(&self) -> &Path {
        self.home.path()
    }

    pub async fn run(&self, sql: &'static str) {
        sqlx::raw_sql(sql).execute(&mut self.connect().await.unwrap()).await.unwrap();
    }

    /// The one boolean that `sql` selects.
    pub async fn holds(&self, sql: &'static str) -> bool {
        sqlx::query_scalar(sql).fetch_one(&mut self.connect().await.unwrap()).await.unwrap()
    }

    async fn empty() -> Self {
        let folder = sqlx::query_scalar("SELECT setting FROM pg_config WHERE name = 'BINDIR'");
        let mut shared = Database::new().await.connect().await;
        let programs: String = folder.fetch_one(&mut shared).await.unwrap();
        Self { daemon: None, home: Home::new(), programs: programs.into(), port: 5432 }
    }

    fn run_program(&self, program: &str, args: &[&str]) {
        let mut command = self.home.command(self.programs.join(program));
        let output = command.args(["-D", "data", "--no-sync"]).args(args).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }

    /// Gives whether it has come up.
    async fn launch(&mut self, flags: &[&str]) -> bool {
        let mut command = self.home.command(self.programs.join("postgres"));
        command.args(["-D", "data", "-F", "-p", &self.port.to_string(), "-k"]).arg(self.sockets());
        let mut daemon = self.home.spawn(command.args(flags), Signal::QUIT);
        let is_settled = async || !daemon.is_running() || self.connect().await.is_ok();
        eventually("Postgres is up", is_settled).await;
        self.daemon.insert(daemon).is_running()
    }

    async fn connect(&self) -> sqlx::Result<PgConnection> {
        let (sockets, port) = (self.sockets().display(), self.port);
        let url =
            format!("postgres://stile@localhost:{port}/postgres?host={sockets}&sslmode=disable");
        PgConnection::connect(&url).await
    }
}
