//! Imports and deletes that are too large for one row of the change log.

use futures_util::future::join;
use serde_json::{Value, json};
use sqlx::{AssertSqlSafe, Executor};
use stile_testing::{Call, Database, Server, Setup, eventually, grant_json};
use stile_wire::Revision;

/// A commit is large by its bytes, so a few long ids make one quickly.
const LONG_TUPLES: usize = 68;
const FLAGS: [&str; 2] = ["--max-id-bytes=600000", "--database-timeout=1m"];
const PARTS: &str = "SELECT count(*) FROM stile_log WHERE sequence < 0";

/// 34 MB of bans, each followed by a short grant. Those have each kind of subject and of term.
fn large_file() -> String {
    let padding = "x".repeat(500_000);
    let grant = |number: usize| {
        let subject = ["ines", "User:ines", "Group:all#members"][number % 3];
        let terms = match number % 2 {
            0 => json!({}),
            _ => {
                json!({"issuer": {"subject_id": "omar"}, "expires_at": "2999-01-01T00:00:00Z", "extra": [number]})
            }
        };
        let ban = format!(
            r#"{{"namespace":"Doc","object":"{number}{padding}","relation":"banned","subject_id":"ada"}}"#
        );
        format!("{ban}{}", grant_json(&format!("Doc:{number}#viewers@{subject}"), terms))
    };
    (0..LONG_TUPLES).map(grant).collect()
}

/// Waits for the server to reach `revision`, and returns its short grants.
async fn grants_at(server: &Server, revision: Revision) -> Vec<Value> {
    let has_it = async || server.get("/namespaces").at_least(revision).await.status == 200;
    eventually("the origin has the commit", has_it).await;
    let page = server.get("/relation-tuples?relation=viewers").await.json();
    page["relation_tuples"].as_array().unwrap().clone()
}

/// The id and the number of changes of each of the first two commits after `since`.
async fn watch_two(server: &Server, since: Revision) -> Vec<(Revision, usize)> {
    let mut response = server.get(&format!("/relation-tuples/watch?since={since}")).open().await;
    let (mut text, mut commits) = (String::new(), Vec::new());
    while commits.len() < 2 {
        let piece = response.chunk().await.unwrap().unwrap();
        let piece = str::from_utf8(&piece).unwrap();
        text += piece;
        while piece.contains('\n')
            && let Some((line, rest)) = text.split_once('\n')
        {
            if let Some(data) = line.strip_prefix("data: ") {
                let data: Value = serde_json::from_str(data).unwrap();
                let revision = data["revision"].as_str().unwrap().parse().unwrap();
                if revision != since {
                    commits.push((revision, data["changes"].as_array().unwrap().len()));
                }
            }
            text = rest.into();
        }
    }
    commits
}

/// Runs `import`, and holds up `follower` as it reads the parts, until it has twice said that it is
/// not ready. A check that it got meanwhile must be answered, and from the imported state.
async fn with_slow_parts(database: &Database, follower: &Server, import: Call) -> Revision {
    let lock = "'log'::regclass::oid::bigint";
    let mut blocker = database.connect().await;
    let hold_parts = format!(
        "ALTER TABLE stile_log RENAME TO log;
        CREATE VIEW stile_log AS SELECT * FROM log
        WHERE CASE WHEN sequence > 0 THEN true ELSE pg_advisory_xact_lock_shared({lock})::text = '' END;
        SELECT pg_advisory_lock({lock})"
    );
    blocker.execute(AssertSqlSafe(hold_parts)).await.unwrap();
    let imported = import.await.revision();
    let waiters = "SELECT count(*) FROM pg_locks WHERE objid = 'log'::regclass AND NOT granted";
    eventually("the follower reads the parts", async || database.number(waiters).await > 0).await;

    let check = async { follower.check("Doc:0#viewers@ines").await };
    let unblock = async {
        for _ in 0..2 {
            assert_eq!(follower.get("/health/ready").await.status, 503);
        }
        blocker.execute("SELECT pg_advisory_unlock_all()").await.unwrap();
    };
    assert!(join(check, unblock).await.0.allowed());
    database.run("DROP VIEW stile_log; ALTER TABLE log RENAME TO stile_log").await;
    imported
}

#[tokio::test]
async fn a_large_commit_reaches_followers_and_watchers_whole_or_causes_a_reload() {
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let setup = Setup::on(&database.url()).args(&FLAGS);
    let without_lease = Setup::on(&database.url()).args(&FLAGS).args(&["--lease=0"]);
    let (writer, follower) = join(setup.start(), without_lease.start()).await;
    let cut_off = Setup::on(&url).args(&FLAGS).start().await;
    let start = writer.get("/namespaces").await.revision();
    proxy.cut();

    let import = writer.admin("PUT", "/import").body(large_file());
    let imported = with_slow_parts(&database, &follower, import).await;
    let later = follower.put("Doc:later#viewers@ada").await.revision();
    let grants = grants_at(&writer, later).await;
    assert_eq!(grants.len(), LONG_TUPLES + 1);
    assert_eq!(grants_at(&follower, later).await, grants);
    assert!(!follower.log().contains("reloading"));

    // A new origin has no commit in memory, so its watchers are served from the log.
    let fresh = setup.start().await;
    assert_eq!(watch_two(&fresh, start).await, [(imported, 2 * LONG_TUPLES), (later, 1)]);

    // An origin that knows nothing of parts reads a commit's row only if it is a list.
    let lists = "SELECT count(*) FROM stile_log WHERE sequence > 0 AND changes LIKE '[%'";
    assert_eq!(database.number(lists).await, 1);
    database
        .run("DELETE FROM stile_log WHERE sequence = (SELECT min(sequence) + 1 FROM stile_log)")
        .await;
    proxy.mend();
    assert_eq!(grants_at(&cut_off, later).await, grants);
    assert!(cut_off.log().contains("reloading"));

    assert!(database.number(PARTS).await > 1);
    let _trimmer = setup.clone().args(&["--log-retention=0"]).start().await;
    eventually("the parts are trimmed", async || database.number(PARTS).await == 0).await;
}

#[tokio::test]
async fn a_write_outwaits_its_timeout_behind_a_large_commit_of_another_origin() {
    let database = Database::new().await;
    let patient = Setup::on(&database.url()).args(&FLAGS).start().await;
    let hasty = Setup::on(&database.url()).args(&["--database-timeout=2s"]).start().await;
    let mut blocker = database.connect().await;
    blocker.execute("BEGIN; LOCK stile_tuples IN SHARE MODE").await.unwrap();

    let import = async { patient.admin("PUT", "/import").body(large_file()).await.revision() };
    let write_meanwhile = async {
        database.until_a_write_waits().await;
        // The wait for the head lock starts again, on a new connection, after each timeout.
        let waiter = "SELECT coalesce(max(pid), 0)::bigint FROM pg_locks
            WHERE locktype = 'tuple' AND relation = 'stile_head'::regclass";
        let unblock = async {
            let mut waiters = std::collections::BTreeSet::from([0]);
            let has_waited_again = async || {
                waiters.insert(database.number(waiter).await);
                waiters.len() > 2
            };
            eventually("the write waits a second time", has_waited_again).await;
            blocker.execute("COMMIT").await.unwrap();
        };
        join(async { hasty.put("Doc:a#viewers@ines").await.revision() }, unblock).await.0
    };
    let (imported, written) = join(import, write_meanwhile).await;
    assert_eq!(written.sequence, imported.sequence + 1);
}

#[tokio::test]
async fn a_delete_by_filter_finds_its_rows_without_scanning_the_table() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).start().await;
    let line = |number: usize| format!("Doc:{number}#{}@ines\n", ["viewers", "banned"][number % 2]);
    server.admin("PUT", "/import").body(String::from_iter((0..10_000).map(line))).await.revision();
    database.run("ANALYZE stile_tuples").await;
    server.admin("DELETE", "?namespace=Doc&relation=banned").await.revision();

    // A connection reports its statistics when it closes, if not before.
    server.stop().await;
    let statistic = async |column: &str| {
        let table = "pg_stat_user_tables WHERE relid = 'stile_tuples'::regclass";
        database.number(&format!("SELECT {column} FROM {table}")).await
    };
    eventually("the deletes are counted", async || statistic("n_tup_del").await == 5_000).await;
    assert_eq!(statistic("seq_tup_read").await, 0);
}

#[tokio::test]
async fn an_import_that_declares_too_many_bytes_is_refused_unread() {
    let server = Setup::memory().args(&["--max-import-bytes=100000"]).start().await;
    // Pieces are parsed as they come, so a server that read the first would refuse its first line.
    let file = "no tuple\n".repeat(500_000);
    server.admin("PUT", "/import").body(file).await.assert_refused(413, "import limit");
}
