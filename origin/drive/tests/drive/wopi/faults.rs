//! The origin, the store or the database fails. Collabora gives its token up at a 401 or a 404.

use stile_testing::drive::Drive;
use stile_testing::drive::files::{Store, two_parts};
use stile_testing::drive::wopi::{LOCK, ORIGINAL, ada_and_file, await_storing};
use stile_testing::{Database, eventually};

use crate::files::faults::behind_proxy;

#[tokio::test]
async fn an_origin_killed_in_mid_save_leaves_the_old_content_or_the_new() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let (editor, Drive { mut server, database, setup, .. }) = (ada.edit(&file).await, drive);
    let (content, mut holder) = (two_parts(), database.connect().await);
    let mut run = async |sql| sqlx::raw_sql(sql).execute(&mut holder).await.map(drop).unwrap();
    let blobs = "SELECT count(*) FROM stile_blobs";
    let blocked =
        "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'stile_log'::regclass";

    for (moment, count) in ["receiving", "committing", "acknowledged"].into_iter().zip(2..) {
        let mut save = editor.at(&server.url("drive")).start_save(Some(content.len())).await;
        let (most, rest) = content.split_at(content.len() - 1);
        save.send(most).await;
        eventually("it is under way", async || database.number(blobs).await == count).await;
        match moment {
            "receiving" => server.kill(),
            "committing" => {
                // The log's row is the last that a write adds.
                run("BEGIN; LOCK stile_log IN SHARE MODE").await;
                save.send(rest).await;
                eventually("it waits", async || database.number(blocked).await > 0).await;
                server.kill();
                run("ROLLBACK").await;
            }
            _ => {
                save.send(rest).await;
                assert_eq!(save.finish().await, 200);
                server.kill();
            }
        }

        server = setup.start().await;
        let (ada, editor) = (ada.at(&server.url("drive")), editor.at(&server.url("drive")));
        let wanted = if moment == "acknowledged" { &content } else { ORIGINAL };
        assert!(editor.content().await.text == wanted, "GetFile after a kill while {moment}");
        assert!(ada.download(editor.file()).await == wanted, "a download after {moment}");
        assert_eq!(ada.item_at(&ada.home).await["size"], wanted.len());
    }
    let doomed = "SELECT count(*) FROM stile_blobs WHERE collect_at IS NOT NULL";
    assert_eq!(database.number(doomed).await, 2);
}

#[tokio::test]
async fn an_outage_of_the_store_is_a_503_and_loses_nothing() {
    let (drive, proxy, folder) = behind_proxy(Store::Local).await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    let mut save = editor.start_save(Some(4)).await;
    save.send("lo").await;
    await_storing(&drive, 1).await;

    proxy.cut();
    save.send("st").await;
    assert_eq!(save.finish().await, 503);
    for call in [editor.content(), editor.save("lost"), editor.save_as(".odt")] {
        call.await.assert_refused(503, "file store");
    }
    // The store has the bytes, and does not get to say so.
    proxy.lose_reply_to(b"unconfirmed");
    editor.save("unconfirmed").await.assert_refused(503, "file store");
    proxy.mend();
    assert_eq!(editor.content().await.text, ORIGINAL);
    editor.save("edited").await.ok();

    // Nor is an object that the store has lost a file that is gone.
    std::fs::remove_dir_all(folder.path().join("bucket")).unwrap();
    editor.content().await.assert_refused(503, "file store");
}

#[tokio::test]
async fn an_outage_of_the_database_is_a_503_and_loses_nothing() {
    let setup = Store::Local.setup().args(&["--transaction-timeout=3s", "--wopi-lock-wait=1s"]);
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let drive = Drive::on(database, setup.env("STILE_DATABASE_URL", &url)).await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    let all_fail = async || {
        let calls = [editor.info(), editor.content(), editor.lock(LOCK), editor.save("lost")];
        for reply in futures_util::future::join_all(calls.map(IntoFuture::into_future)).await {
            assert_eq!(reply.status, 503, "{}", reply.text);
        }
    };
    let recover = async || {
        proxy.mend();
        eventually("it is back", async || editor.lock(LOCK).await.status == 200).await;
        editor.content().await.text
    };

    let mut save = editor.start_save(None).await;
    save.send("lost").await;
    await_storing(&drive, 1).await;
    proxy.cut();
    assert_eq!(tokio::join!(save.finish(), all_fail()).0, 503);
    assert_eq!(recover().await, ORIGINAL);

    proxy.hang();
    all_fail().await;
    assert_eq!(recover().await, ORIGINAL);

    proxy.lose_reply_to(b"INSERT INTO stile_versions");
    editor.save("rolled back").await.assert_refused(503, "out of reach");
    assert_eq!(recover().await, ORIGINAL);
    proxy.lose_reply_to(b"; COMMIT");
    editor.save("in doubt").await.assert_refused(503, "may or may not");
    assert_eq!(recover().await, "in doubt");
}

#[tokio::test]
async fn a_lock_and_its_renewal_wait_for_the_database_to_come_back() {
    let setup = Store::Local.setup().args(&["--transaction-timeout=3s"]);
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let drive = Drive::on(database, setup.env("STILE_DATABASE_URL", &url)).await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.open(&file).await;

    for _ in ["taking", "renewing"] {
        proxy.cut();
        let (lock, ()) = tokio::join!(editor.lock(LOCK), async {
            assert_eq!(editor.info().await.status, 503);
            proxy.mend();
        });
        lock.ok();
        assert_eq!(editor.held_lock().await, LOCK);
    }
}
