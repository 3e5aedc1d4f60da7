//! PgBouncer, with its defaults, between an origin and Postgres.

use serde_json::json;
use stile_testing::drive::{Drive, PASSWORD};
use stile_testing::pgbouncer::PgBouncer;
use stile_testing::{Database, Setup, eventually};

/// Each transaction gets another server connection, with nothing left of the last one's session.
const TRANSACTION_MODE: &str =
    "pool_mode = transaction\nserver_round_robin = 1\nserver_reset_query_always = 1";

const IS_SAFE: &str = "current_setting('synchronous_commit') = 'on'
    AND current_setting('lock_timeout') <> '0'
    AND current_setting('idle_in_transaction_session_timeout') <> '0'";

/// For a role whose commits are not durable unless Stile sees to it. Gives a URL too.
async fn pooler(database: &Database, settings: &str) -> (PgBouncer, String) {
    let name = database.schema();
    let role = format!(
        "CREATE ROLE {name} LOGIN; ALTER SCHEMA {name} OWNER TO {name};
        ALTER ROLE {name} SET synchronous_commit = off; ALTER ROLE {name} SET search_path = ''"
    );
    database.run(&role).await;
    let pooler = PgBouncer::start(Database::sockets(), name, settings).await;
    let url = format!("{}&options=-c%20search_path%3D{name}", pooler.url());
    (pooler, url)
}

async fn a_drive_works_and_every_write_is_durable(settings: &str) {
    let database = Database::local().await;
    let (_pooler, url) = pooler(&database, settings).await;
    let setup = Setup::up().args(&["--open-signup", "--no-edge"]).env("STILE_DATABASE_URL", &url);
    let drive = Drive::on(database, setup).await;
    // The first is written under the head lock, and the second by a lone statement.
    for table in ["stile_log", "stile_attempts"] {
        drive.database.run(&format!("ALTER TABLE {table} ADD CHECK ({IS_SAFE}) NOT VALID")).await;
    }

    let ada = drive.user("ada").await;
    assert_eq!(drive.sign_in(&ada.email, PASSWORD).await.status, 200);
    let file = ada.upload(&ada.home, "notes.txt", "kept").await;
    // Side by side, so that different statements meet on the server's connections.
    let work = (0..12).map(async |number| {
        let folder = json!({"parent": ada.home, "name": format!("{number}"), "kind": "folder"});
        ada.post("items", folder).await.ok();
        ada.get(&format!("items/{}/children", ada.home)).await.ok();
        assert_eq!(ada.get(&format!("items/{file}")).await.ok()["name"], "notes.txt");
    });
    futures_util::future::join_all(work).await;
    assert_eq!(ada.download(&file).await, "kept");

    let examined = drive.setup.doctor().await.ok();
    assert!(examined.contains("through a pooler"), "{examined}");
}

#[tokio::test]
async fn in_session_mode_a_drive_works_and_every_write_is_durable() {
    a_drive_works_and_every_write_is_durable("pool_mode = session").await;
}

#[tokio::test]
async fn in_transaction_mode_a_drive_works_and_every_write_is_durable() {
    a_drive_works_and_every_write_is_durable(TRANSACTION_MODE).await;
}

#[tokio::test]
async fn origins_follow_each_other_and_a_backup_goes_round_in_transaction_mode() {
    let database = Database::local().await;
    // PgBouncer then drops the URL's settings without a word.
    let settings = format!("{TRANSACTION_MODE}\nignore_startup_parameters = options");
    let (_pooler, url) = pooler(&database, &settings).await;
    let (pooled, direct) = (Setup::on(&url), Setup::on(&database.url()));
    let (a, b) = (pooled.start().await, direct.start().await);
    b.put("Doc:first#viewers@ines").await.revision();
    eventually("the write arrives", async || a.tuples().await.len() == 1).await;
    // Enough for a COPY.
    a.patch((0..300).map(|number| format!("Doc:{number}#viewers@ines"))).await.revision();
    assert!(!direct.doctor().await.ok().contains("through a pooler"));
    drop((a, b));

    let shell = pooled.shell().env("DSN", &url);
    for command in ["backup saved", "migrate down 0 --yes", "restore saved"] {
        shell.run(command).await.ok();
    }
    assert_eq!(pooled.start().await.tuples().await.len(), 301);

    let read_only = Setup::on(&format!("{url}&default_transaction_read_only=on")).start().await;
    assert_eq!(read_only.put("Doc:last#viewers@ines").await.status, 503);
}
