//! A primary and its standby.

use std::fs;
use std::os::unix::fs::symlink;

use stile_testing::daemon::Home;
use stile_testing::drive::{Drive, PASSWORD};
use stile_testing::pgbouncer::PgBouncer;
use stile_testing::shell::Shell;
use stile_testing::{Call, Database, Setup, eventually};

use super::server::Postgres;

const END_SESSIONS: &str = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()";
const IS_REPLICATED: &str = "SELECT coalesce(bool_and(flush_lsn >= pg_current_wal_flush_lsn()), false) FROM pg_stat_replication";

async fn drive(url: &str) -> Drive {
    let setup = Setup::up().args(&["--open-signup", "--no-edge", "--lease=200ms"]);
    Drive::on(Database::new().await, setup.env("STILE_DATABASE_URL", url)).await
}

async fn is_ready(drive: &Drive) -> bool {
    Call::new("GET", &format!("{}/health/ready", drive.url())).await.status == 200
}

async fn sign_in(drive: &Drive) -> u16 {
    drive.sign_in("ada@example.com", PASSWORD).await.status
}

// One story, since each new cluster costs seconds.
#[tokio::test]
async fn a_standby_is_never_used_and_a_drive_follows_the_primary_wherever_it_goes() {
    let mut primary = Postgres::new().await;
    primary.start().await;
    let standby = primary.standby().await;
    let url = |hosts: &str| format!("postgres://stile@/postgres?host={hosts}");
    let [first, second] = [&standby, &primary].map(|it| it.sockets().display().to_string());
    Shell::new().connect(&url(&first)).await.fails("is a standby");
    let twice = Shell::new().connect(&url(&format!("{first},{first}"))).await;
    twice.fails(&format!(
        "no host is a primary within reach: {first}:5432: the database is a standby"
    ));

    // The link stands for a name in DNS.
    let names = Home::new();
    let name = names.path().join("db");
    let point_at = |postgres: &Postgres| {
        symlink(postgres.sockets(), names.path().join("next")).unwrap();
        fs::rename(names.path().join("next"), &name).unwrap();
    };
    point_at(&primary);
    let pooler = PgBouncer::start(&name, "stile", "pool_mode = transaction").await;
    let by_list = drive(&url(&format!("{first},{second}"))).await;
    let by_name = drive(&url(name.to_str().unwrap())).await;
    let by_pooler = drive(&pooler.url()).await;
    let ada = by_list.user("ada").await;

    // A pooler's clients stay connected while the server behind it changes.
    point_at(&standby);
    primary.run(END_SESSIONS).await;
    for drive in [&by_name, &by_pooler] {
        eventually("it is not ready", async || !is_ready(drive).await).await;
        drive.server.wait_for_log("cannot follow the log").await;
        assert_eq!(sign_in(drive).await, 503);
    }
    assert!(standby.holds("SELECT pg_is_in_recovery()").await);

    // What connected to the standby meanwhile has not been kept.
    point_at(&primary);
    assert_eq!(sign_in(&by_name).await, 200);

    let replicated = async || primary.holds(IS_REPLICATED).await;
    eventually("the standby has it all", replicated).await;
    primary.crash();
    eventually("it is not ready", async || !is_ready(&by_list).await).await;
    standby.run("SELECT pg_promote()").await;
    point_at(&standby);
    for drive in [&by_list, &by_name, &by_pooler] {
        eventually("it is ready", async || is_ready(drive).await).await;
        assert_eq!(sign_in(drive).await, 200);
    }
    ada.get(&format!("items/{}", ada.home)).await.ok();
}
