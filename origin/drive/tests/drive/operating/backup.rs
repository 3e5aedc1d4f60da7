//! Backs a drive up, and restores it. What does not depend on a drive is in `cli::backup`.

use std::collections::BTreeMap;
use std::fs;

use serde_json::json;
use sqlx::AssertSqlSafe;
use stile_testing::drive::Drive;
use stile_testing::shell::Shell;
use stile_testing::{Database, Setup};

use super::story::{Story, TIMELESS};

/// All that the database holds and is made of, by table. Postgres is asked, and not Stile.
async fn everything(database: &Database) -> BTreeMap<String, Vec<String>> {
    let mut sql = database.connect().await;
    let mut texts = async |query: &str| -> Vec<String> {
        sqlx::query_scalar(AssertSqlSafe(query)).fetch_all(&mut sql).await.unwrap()
    };
    let here = "current_schema::regnamespace";
    let relations = format!("SELECT relname::text FROM pg_class WHERE relnamespace = {here}");
    let others = texts(&format!("{relations} AND relkind NOT IN ('r', 'i')")).await;
    assert_eq!(others, [""; 0], "a backup holds plain tables, and no sequence or view");

    let constraints = format!(
        "SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint
        WHERE connamespace = {here} ORDER BY 1"
    );
    let mut all = BTreeMap::from([("constraints".into(), texts(&constraints).await)]);
    for table in texts(&format!("{relations} AND relkind = 'r'")).await {
        all.insert(
            table.clone(),
            texts(&format!("SELECT it::text FROM {table} it ORDER BY 1")).await,
        );
    }
    all
}

#[tokio::test]
async fn a_restored_drive_gives_every_answer_that_it_gave_at_the_backup() {
    let drive = Drive::from(Setup::up().args(&TIMELESS)).await;
    let story = Story::tell(&drive).await;
    let [ada, bob, _] = &story.users;
    let upload = ada.stage(json!({"parent": ada.home, "name": "under way"}), "late").await;
    ada.edit(&story.files[0]).await;
    let (answers, rows) = (story.answers(&drive).await, everything(&drive.database).await);
    let kinds = [200, 302, 401, 403, 404];
    assert!(kinds.iter().all(|status| answers.iter().any(|it| it.status == *status)));

    let shell = Shell::new();
    let backup = shell.run(&format!("backup saved --database-url {}", drive.database.url())).await;
    assert!(backup.stderr.contains("back the bucket up too"), "{backup:?}");
    let saved = shell.read("saved");
    for table in rows.keys().filter(|name| *name != "constraints") {
        assert!(saved.contains(&format!("\ntable {table} (")), "the backup lacks {table}");
    }
    let loan = format!("items/{}/shares/{}", story.files[1], story.users[2].entity);
    let later = ada.delete(&loan).await.revision();
    bob.upload(&bob.home, "later", "lost").await;

    let Drive { server, setup, .. } = drive;
    server.stop().await;
    let count_objects = |it: &Setup| fs::read_dir(it.path("data/files/objects")).unwrap().count();
    let objects = count_objects(&setup);
    let database = Database::new().await;
    shell.run(&format!("restore saved --database-url {}", database.url())).await.ok();
    let mut now = everything(&database).await;
    // The restore records the time that it has undone, which the history cannot answer for.
    assert_eq!(now.insert("stile_restores".into(), Vec::new()).unwrap().len(), 1);
    assert_eq!(now, rows);
    let setup = setup.env("STILE_DATABASE_URL", &database.url());
    let restored = Drive::on(database, setup).await;
    for (now, then) in story.answers(&restored).await.iter().zip(&answers) {
        assert_eq!(now, then);
    }

    let ada = restored.visitor().with_token(&ada.token);
    ada.post(&format!("{}/complete", upload.path), json!({})).await.ok();
    let ahead = ada.forgetful().call("GET", "me").at_least(later);
    ahead.await.assert_refused(409, "restore");
    let examined = restored.setup.doctor().await.ok();
    assert!(examined.contains("this one has no record of (1)"), "{examined}");
    assert_eq!(count_objects(&restored.setup), objects);
}
