//! One Postgres for all tests, with a schema for each. With `CITUS_URL` set it is that coordinator.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};
use url::Url;

use super::eventually;
use super::proxy::Proxy;

/// `stile` already knows how to find and run Postgres, as root too, so one lends us its own. The
/// shell outlives the tests to clean up: its input ends when they do, however they end.
const LENDER: &str = r#"
    trap '' INT
    folder=$(mktemp -d) && cd "$folder" && : > model.ts || exit
    env -i PATH="$PATH" ${STILE_POSTGRES_BIN:+"STILE_POSTGRES_BIN=$STILE_POSTGRES_BIN"} \
        "$0" serve --model model.ts --data . --read-port 0 --write-port 0 2>&1 &
    exec >/dev/null 2>&1
    read -r _
    kill $!; wait; rm -rf "$folder"
"#;

#[allow(clippy::zombie_processes, reason = "the shell is meant to outlive this process")]
static SHARED: LazyLock<(PathBuf, Child)> = LazyLock::new(|| {
    let mut shell = Command::new("sh")
        .args(["-c", LENDER])
        .arg(crate::program())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut said = String::new();
    for line in BufReader::new(shell.stdout.take().unwrap()).lines().map(Result::unwrap) {
        if let Some((_, rest)) = line.split_once("psql -h ") {
            return (rest.split(' ').next().unwrap().into(), shell);
        }
        said += &line;
    }
    panic!("Postgres did not start: {said}");
});

/// An empty place for a store.
pub struct Database {
    schema: String,
    /// The URL of Citus's coordinator, if the schema is there.
    citus: Option<Url>,
}

impl Database {
    pub async fn new() -> Self {
        Self::at(std::env::var("CITUS_URL").ok().map(|url| url.parse().unwrap())).await
    }

    /// In the Postgres of [`Self::sockets`], whatever `CITUS_URL` says.
    pub async fn local() -> Self {
        Self::at(None).await
    }

    /// In the database of Citus at this URL, if there is one.
    pub async fn at(citus: Option<Url>) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        // Citus outlives a run, so the names must differ from the last run's.
        let run = if citus.is_some() { format!("{}_", std::process::id()) } else { String::new() };
        let database =
            Self { schema: format!("test_{run}{}", COUNT.fetch_add(1, Ordering::Relaxed)), citus };
        database.run(&format!("CREATE SCHEMA {}", database.schema)).await;
        database
    }

    pub fn is_on_citus(&self) -> bool {
        self.citus.is_some()
    }

    /// The folder of the server's socket.
    pub fn sockets() -> &'static Path {
        &SHARED.0
    }

    pub fn schema(&self) -> &str {
        &self.schema
    }

    pub fn url(&self) -> String {
        if let Some(citus) = &self.citus {
            return format!("{citus}?{}", self.parameters());
        }
        let sockets = SHARED.0.display();
        format!("postgres://stile@localhost:5432/postgres?host={sockets}&{}", self.parameters())
    }

    /// A way to this database that can be made to fail, and its URL.
    pub async fn behind_proxy(&self) -> (Proxy, String) {
        if let Some(mut url) = self.citus.clone() {
            let proxy = Proxy::to_port(url.socket_addrs(|| Some(5432)).unwrap()[0]).await;
            url.set_host(Some("127.0.0.1")).unwrap();
            url.set_port(Some(proxy.address().port())).unwrap();
            return (proxy, format!("{url}?{}", self.parameters()));
        }
        let proxy = Proxy::to_socket(SHARED.0.join(".s.PGSQL.5432")).await;
        let url = format!("postgres://stile@{}/postgres?{}", proxy.address(), self.parameters());
        (proxy, url)
    }

    pub async fn connect(&self) -> PgConnection {
        let url = self.url().replace("search_path=", "options=-csearch_path%3D");
        PgConnection::connect(&url).await.unwrap()
    }

    /// Runs statements in one transaction.
    pub async fn run(&self, sql: &str) {
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut self.connect().await).await.unwrap();
    }

    /// The one `bigint` that `sql` selects.
    pub async fn number(&self, sql: &str) -> i64 {
        let row = sqlx::query(AssertSqlSafe(sql)).fetch_one(&mut self.connect().await).await;
        row.unwrap().get(0)
    }

    /// Returns once a write waits for a lock that the test holds on the table of tuples.
    pub async fn until_a_write_waits(&self) {
        let waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'stile_tuples'::regclass";
        eventually("a write waits", async || self.number(waiting).await == 1).await;
    }

    fn parameters(&self) -> String {
        format!("sslmode=disable&search_path={}", self.schema)
    }
}
