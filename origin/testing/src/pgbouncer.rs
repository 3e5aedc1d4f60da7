//! PgBouncer on a Unix socket of its own, with its defaults but for what a test sets.

use std::path::Path;

use rustix::process::Signal;
use sqlx::{Connection, PgConnection};

use super::daemon::{Daemon, Home};
use super::eventually;

/// Debian keeps it off an ordinary user's `PATH`.
const DEBIAN: &str = "/usr/sbin/pgbouncer";

pub struct PgBouncer {
    _daemon: Daemon,
    home: Home,
    user: String,
}

impl PgBouncer {
    /// Lets `user` through to the Postgres whose socket is in the folder `postgres`.
    pub async fn start(postgres: &Path, user: &str, settings: &str) -> Self {
        let home = Home::new();
        let (postgres, sockets) = (postgres.display(), home.path().display());
        let config = format!(
            "[databases]\n* = host={postgres} port=5432\n\
             [pgbouncer]\nunix_socket_dir = {sockets}\nlisten_port = 5432\n\
             auth_type = trust\nauth_file = users\nserver_login_retry = 0.1\n{settings}\n"
        );
        home.write("pgbouncer.ini", config);
        home.write("users", format!("\"{user}\" \"\"\n"));
        let program = if Path::new(DEBIAN).exists() { DEBIAN } else { "pgbouncer" };
        let mut daemon = home.spawn(home.command(program).arg("pgbouncer.ini"), Signal::KILL);
        eventually("PgBouncer is up", async || {
            assert!(daemon.is_running(), "PgBouncer stopped");
            daemon.log().contains("process up")
        })
        .await;
        Self { _daemon: daemon, home, user: user.to_owned() }
    }

    /// The folder of its socket.
    pub fn sockets(&self) -> &Path {
        self.home.path()
    }

    pub fn url(&self) -> String {
        format!(
            "postgres://{}@localhost:5432/postgres?host={}",
            self.user,
            self.sockets().display()
        )
    }

    /// Whether a query gets through to Postgres.
    pub async fn answers(&self) -> bool {
        let options: sqlx::postgres::PgConnectOptions = self.url().parse().unwrap();
        let Ok(mut sql) = PgConnection::connect_with(&options.extra_float_digits(None)).await
        else {
            return false;
        };
        sqlx::raw_sql("SELECT 1").execute(&mut sql).await.is_ok()
    }
}
