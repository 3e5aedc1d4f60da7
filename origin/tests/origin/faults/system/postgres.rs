//! A Postgres for one run alone, which can be killed or paused. `POOLER` puts PgBouncer before it.

use std::path::PathBuf;

use rustix::process::{Pid, Signal, kill_process};
use sqlx::{Connection, PgConnection};
use stile_testing::pgbouncer::PgBouncer;
use stile_testing::proxy::Proxy;
use stile_testing::{Server, Setup, eventually};

pub struct Postgres {
    /// `stile` knows how to run Postgres, and starts it again when it dies. This one does no more.
    _keeper: Server,
    sockets: PathBuf,
    pid_file: PathBuf,
    paused: Vec<Pid>,
    pooler: Option<PgBouncer>,
}

impl Postgres {
    pub async fn start() -> Self {
        let setup = Setup::private().args(&["--data=data"]);
        let keeper = setup.start().await;
        let log = keeper.log();
        let sockets = log.split_once("psql -h ").unwrap().1.split(' ').next().unwrap().into();
        let pid_file = setup.path("data/postgres/data/postmaster.pid");
        let mut postgres =
            Self { _keeper: keeper, sockets, pid_file, paused: Vec::new(), pooler: None };
        let mut connection = postgres.connect().await.unwrap();
        sqlx::raw_sql("CREATE SCHEMA run").execute(&mut connection).await.unwrap();
        if let Some(mode) = std::env::var("POOLER").ok().filter(|mode| !mode.is_empty()) {
            // So that a commit which misses Stile's own setting is lost when Postgres is killed.
            let careless = sqlx::raw_sql("ALTER ROLE stile SET synchronous_commit = off");
            careless.execute(&mut connection).await.unwrap();
            let settings = format!("pool_mode = {mode}\ndefault_pool_size = 40");
            postgres.pooler = Some(PgBouncer::start(&postgres.sockets, "stile", &settings).await);
        }
        postgres
    }

    /// A way to it that can be made to fail, and its URL.
    pub async fn behind_proxy(&self) -> (Proxy, String) {
        let sockets = self.pooler.as_ref().map_or(self.sockets.as_path(), PgBouncer::sockets);
        let proxy = Proxy::to_socket(sockets.join(".s.PGSQL.5432")).await;
        let address = proxy.address();
        (proxy, format!("postgres://stile@{address}/postgres?sslmode=disable&search_path=run"))
    }

    /// Stops each of its processes. The first is their parent, so no id is freed meanwhile.
    pub async fn pause(&mut self) {
        let mut connection = self.connect().await.unwrap();
        let pid_file = std::fs::read_to_string(&self.pid_file).unwrap();
        self.stop(pid_file.lines().next().unwrap().parse().unwrap());
        let children = sqlx::query_scalar("SELECT pid FROM pg_stat_activity");
        children.fetch_all(&mut connection).await.unwrap().into_iter().for_each(|it| self.stop(it));
    }

    /// All at once, so that nothing in its memory reaches the disk.
    pub async fn kill(&mut self) {
        self.pause().await;
        self.release(Signal::KILL);
    }

    pub async fn mend(&mut self) {
        self.release(Signal::CONT);
        eventually("Postgres is back", async || self.connect().await.is_ok()).await;
        if let Some(pooler) = &self.pooler {
            eventually("PgBouncer has found it", async || pooler.answers().await).await;
        }
    }

    fn stop(&mut self, id: i32) {
        let pid = Pid::from_raw(id).unwrap();
        self.paused.extend(kill_process(pid, Signal::STOP).map(|()| pid));
    }

    fn release(&mut self, signal: Signal) {
        self.paused.drain(..).rev().for_each(|pid| _ = kill_process(pid, signal));
    }

    async fn connect(&self) -> sqlx::Result<PgConnection> {
        let sockets = self.sockets.display();
        let url =
            format!("postgres://stile@localhost:5432/postgres?host={sockets}&sslmode=disable");
        PgConnection::connect(&url).await
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.release(Signal::CONT);
    }
}
