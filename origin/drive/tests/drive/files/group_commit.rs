//! Uploads that wait for the head lock together share a commit.

use std::collections::BTreeSet;

use futures_util::future::join_all;
use serde_json::json;
use stile_testing::client::Reply;
use stile_testing::drive::files::{Upload, upload_tuples};
use stile_testing::drive::{Drive, text};
use stile_testing::eventually;

/// Completes the uploads while the head is locked, so that they queue up behind it.
async fn complete_together(drive: &Drive, uploads: &[&Upload]) -> Vec<Reply> {
    // Each completion is seen to get as far as reading its row, a few steps short of the queue.
    drive.database.run("SELECT setval('reads', 1)").await;
    let mut head = drive.database.connect().await;
    sqlx::raw_sql("BEGIN; SELECT FROM stile_head FOR UPDATE").execute(&mut head).await.unwrap();
    let release = async {
        let reads = async || drive.database.number("SELECT last_value - 1 FROM reads").await;
        eventually("all have begun", async || reads().await >= uploads.len() as i64).await;
        drop(head);
    };
    tokio::join!(join_all(uploads.iter().map(|upload| upload.complete())), release).0
}

#[tokio::test]
async fn waiting_uploads_share_commits_and_succeed_or_fail_each_as_if_alone() {
    let drive = Drive::with(&["--database-timeout=60s"]).await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let folder = ada.folder(&ada.home, "inbox").await;
    ada.share(&folder, &bob.entity, "write").await;
    let named =
        |name: &str, on_clash| json!({"parent": folder, "name": name, "on_clash": on_clash});

    let numbered = join_all((0..12).map(|_| ada.stage(named("n", "keep_both"), "x"))).await;
    let versions = join_all(["1", "2", "3"].map(|it| ada.stage(named("v", "replace"), it))).await;
    let rivals = join_all([(); 3].map(|()| ada.stage(named("r", "refuse"), "x"))).await;
    let twice = ada.stage(named("twice", "refuse"), "x").await;
    // Its name is taken, so it runs statements of its own.
    ada.stage(named("faulty", "refuse"), "x").await.complete().await.ok();
    let faulty = ada.stage(named("faulty", "keep_both"), "x").await;
    let revoked = bob.stage(named("revoked", "refuse"), "x").await;
    ada.share(&folder, &bob.entity, "read").await;

    // One upload fails at its last statement of its own, when it has written all else.
    let traps = "
        CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF (SELECT name FROM stile_items WHERE id = new.item) = 'faulty (2)' THEN RAISE 'injected'; END IF;
            RETURN new;
        END $$;
        CREATE TRIGGER fail BEFORE INSERT ON stile_versions FOR EACH ROW EXECUTE FUNCTION fail();
        CREATE SEQUENCE reads;
        ALTER TABLE stile_uploads RENAME TO all_uploads;
        CREATE VIEW stile_uploads AS SELECT * FROM all_uploads WHERE (SELECT nextval('reads')) > 0";
    drive.database.run(traps).await;
    let commits = async || drive.database.number("SELECT sequence FROM stile_head").await;
    let before = commits().await;

    let mut uploads = vec![&faulty, &twice, &twice];
    uploads.extend(rivals.iter().chain(&versions).chain(&numbered));
    let replies = complete_together(&drive, &uploads).await;
    let (failed, replies) = replies.split_first().unwrap();
    let (repeated, replies) = replies.split_at(2);
    let (rivals, replies) = replies.split_at(3);
    let (versions, numbered) = replies.split_at(3);

    let written = 1 + 1 + versions.len() + numbered.len();
    let commits = commits().await - before;
    assert!(commits < written as i64, "{commits} commits for {written} files");

    let distinct = |replies: &[Reply], field: &str| {
        BTreeSet::from_iter(replies.iter().map(|reply| text(&reply.ok()[field])))
    };
    failed.assert_refused(503, "database");
    revoked.complete().await.assert_refused(403, "`write`");
    assert_eq!(distinct(repeated, "id").len(), 1);
    assert_eq!(distinct(numbered, "name").len(), 12);
    let mut statuses = Vec::from_iter(rivals.iter().map(|reply| reply.status));
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 409, 409]);
    let [file] = Vec::from_iter(distinct(versions, "id")).try_into().unwrap();
    let history = ada.get(&format!("items/{file}/versions")).await.ok();
    assert_eq!(history["versions"].as_array().unwrap().len(), 3);

    assert_eq!(ada.names_inside(&folder).await.len(), 16);
    assert_eq!(ada.item_at(&folder).await["size"], 16);
    assert_eq!(upload_tuples(&drive).await, 2 * 4);
    let mend = "DROP VIEW stile_uploads; ALTER TABLE all_uploads RENAME TO stile_uploads;
        DROP TRIGGER fail ON stile_versions";
    drive.database.run(mend).await;
    faulty.complete().await.ok();
    assert_eq!(drive.setup.clone().args(&["--quiet"]).doctor().await.ok(), "");
}
