use serde_json::json;
use stile_testing::drive::{Actor, Drive, text};
use stile_testing::eventually;

use super::support::*;

#[tokio::test]
async fn a_large_copy_appears_whole_with_what_is_readable_then_or_not_at_all() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let (large, files) = large_folder(&ines, &top).await;
    ines.share(&top, &omar.entity, "read").await;
    let (path, form) = (format!("items/{top}/copy"), json!({"parent": omar.home}));

    // Half built, it is nowhere. After an interruption it is built again.
    fail_when(&drive, "old.percent > 0").await;
    let job = start(&omar, "POST", &path, form).await;
    interrupted(&omar, &job, 1).await;
    let copy = text(&omar.get(&job).await.ok()["copy"]);
    assert_eq!(omar.level_on(&copy).await, "hidden");
    assert_eq!(omar.item_at(&omar.home).await["size"], 0);
    assert_eq!(omar.names_at("search?q=top").await, ["top"]);
    assert_eq!(omar.names_at("shared").await, ["top"]);
    assert!(omar.names_at("trash").await.is_empty());
    omar.folder(&omar.home, "top").await;

    // A file that is hidden after it was copied, and before the copy appears, is left out.
    let gate = hold_when(&drive, "new.percent > 99").await;
    let rival = drive.rival_origin().await;
    resume(&drive).await;
    held(&drive, 0).await;
    // At the origin that is not running the job, the share waits in Postgres, where it can be seen.
    let hide = async |ines: &Actor| ines.share(&files[0], &omar.entity, "hidden").await;
    let elsewhere = ines.at(&rival.url("drive"));
    tokio::join!(hide(&ines), hide(&elsewhere), async {
        held(&drive, 1).await;
        drop(gate);
    });
    assert_eq!(ended(&omar, &job).await["state"], "done");
    let item = omar.item_at(&copy).await;
    assert_eq!([&item["name"], &item["owner"]], ["top (2)", &omar.entity]);
    assert_eq!(item["size"], FILES - 1);
    assert_eq!(omar.unzip(&copy).await.len(), 2 + FILES - 1);
    assert_tidy(&drive).await;

    // A copy fails if it would lack a file that is still there to be read.
    ines.share(&files[1], &omar.entity, "read").await;
    let gate = hold_when(&drive, "new.percent > 99").await;
    let job = start(&omar, "POST", &path, json!({"parent": omar.home})).await;
    held(&drive, 0).await;
    let hide = async |ines: &Actor| ines.share(&large, &omar.entity, "hidden").await;
    tokio::join!(hide(&ines), hide(&elsewhere), async {
        held(&drive, 1).await;
        drop(gate);
    });
    assert_eq!(ended(&omar, &job).await["error"]["code"], 409);
    ines.unshare(&large, &omar.entity).await;

    // A job's refusal is the answer to the request that waits for it.
    fail_when(&drive, "new.has_taken_effect").await;
    let inbox = omar.folder(&omar.home, "inbox").await;
    let (refused, ()) = tokio::join!(omar.post(&path, json!({"parent": inbox})), async {
        let failed = "SELECT count(*) FROM stile_jobs WHERE failures > 0 AND finished_at IS NULL";
        eventually("the job fails", async || drive.database.number(failed).await == 1).await;
        ines.unshare(&top, &omar.entity).await;
        resume(&drive).await;
    });
    refused.assert_refused(404, "no such item");
    assert!(omar.names_inside(&inbox).await.is_empty());
    assert_tidy(&drive).await;
}

#[tokio::test]
async fn a_file_that_is_moved_inside_the_source_meanwhile_is_copied_once() {
    let drive = Drive::with(&["--database-timeout=60s"]).await;
    let ines = drive.user("ines").await;
    let top = ines.folder(&ines.home, "top").await;
    ines.folder(&ines.folder(&top, "a").await, "gate").await;
    let file = ines.upload(&ines.folder(&top, "b").await, "file", "x").await;

    // Holds the first statement that reads the row of `a/gate`.
    let trap = "CREATE TABLE gate (); CREATE SEQUENCE reads;
        CREATE FUNCTION pass(name text) RETURNS boolean STABLE LANGUAGE plpgsql AS $$ BEGIN
            IF name = 'gate' AND nextval('reads') = 1 THEN PERFORM FROM gate; END IF;
            RETURN true;
        END $$;
        ALTER TABLE stile_items RENAME TO all_items;
        CREATE VIEW stile_items AS SELECT * FROM all_items WHERE pass(name)";
    drive.database.run(trap).await;
    let mut gate = drive.database.connect().await;
    sqlx::raw_sql("BEGIN; LOCK gate").execute(&mut gate).await.unwrap();

    let (path, form) = (format!("items/{top}/copy"), json!({"parent": ines.home, "name": "copy"}));
    let (copy, ()) = tokio::join!(ines.post(&path, form), async {
        held(&drive, 0).await;
        ines.move_into(&file, &top).await.ok();
        drop(gate);
    });
    let paths = Vec::from_iter(ines.unzip(&text(&copy.ok()["id"])).await.into_keys());
    assert_eq!(paths, ["copy/", "copy/a/", "copy/a/gate/", "copy/b/", "copy/b/file"]);
}
