use serde_json::{Value, json};
use stile_testing::drive::Drive;
use stile_testing::eventually;

use super::support::*;

#[tokio::test]
async fn a_large_purge_is_final_at_once_and_what_it_spares_arrives_together() {
    let drive = Drive::start().await;
    let [ines, omar, reader, lender] = drive.users(["ines", "omar", "reader", "lender"]).await;
    let [late, lapsed, deputy] = drive.users(["late", "lapsed", "deputy"]).await;
    // The folder is Ines's, and the files in it are Omar's.
    let above = ines.folder(&ines.home, "above").await;
    let (top, files) = large_folder(&omar, &omar.home).await;
    omar.give(&top, &ines.entity).await.ok();
    ines.move_into(&top, &above).await.ok();
    drive.database.run("DELETE FROM stile_jobs").await;
    let doomed = ines.file(&top, "doomed", 9).await;
    ines.share(&above, &reader.entity, "read").await;
    ines.lend(&above, &lender.entity, "write").await;
    for person in [&reader, &lender, &late] {
        omar.share(&omar.home, &person.entity, "write").await;
    }
    let guest = drive.user("guest").await;
    omar.share(&omar.home, &guest.entity, "read").await;
    for file in &files {
        omar.share(file, &guest.entity, "read").await;
    }
    omar.share(&omar.home, &deputy.entity, "admin").await;
    deputy.share(&omar.home, &lapsed.entity, "read").await;
    omar.unshare(&omar.home, &deputy.entity).await;
    let deputies = omar.group("deputies").await;
    omar.share(&omar.home, &deputies.entity, "admin").await;
    omar.file(&omar.home, "0", 1).await;
    let upload = ines.stage(json!({"parent": top, "name": "late"}), "x").await;
    ines.bin(&top).await.ok();

    fail_when(&drive, "old.percent > 0").await;
    let job = start(&ines, "DELETE", &format!("trash/{top}"), Value::Null).await;
    interrupted(&ines, &job, 1).await;
    let arrived = format!("SELECT count(*) - 1 FROM stile_items WHERE parent = '{}'", omar.home);
    assert!((1..FILES as i64).contains(&drive.database.number(&arrived).await));

    // Half way, nothing of the tree exists for anybody.
    for person in [&ines, &omar] {
        assert!(person.names_at("trash").await.is_empty());
        assert!(person.names_at("search?q=11").await.is_empty());
    }
    assert_eq!(omar.names_inside(&omar.home).await, ["0"]);
    assert_eq!(omar.item_at(&omar.home).await["size"], 1);
    ines.unbin(&top).await.assert_refused(404, "no such item");
    for file in [&files[0], &files[FILES - 1]] {
        omar.unbin(file).await.assert_refused(404, "no such item");
        omar.move_into(file, &omar.home).await.assert_refused(404, "no such item");
    }
    assert_eq!(upload.complete().await.status, 404);
    let shown = &ines.get("jobs").await.ok()["jobs"][0];
    assert_eq!([&shown["action"], &shown["item"]], ["purge", &top]);
    assert!([10, 20, 30, 40].contains(&shown["percent"].as_u64().unwrap()), "{shown}");
    omar.get(&job).await.assert_refused(404, "no such job");

    // What has arrived keeps its name, and is opened neither by a new share nor by a revived one.
    let waiting = format!(
        "SELECT max(name::bigint) FROM stile_items WHERE parent = '{}' AND name ~ '^[0-9]+$'",
        omar.home
    );
    let waiting = drive.database.number(&waiting).await.to_string();
    omar.try_folder(&omar.home, &waiting).await.assert_refused(409, "already has");
    let link = format!("items/{}/shares/anonymous", omar.home);
    omar.put(&link, json!({"level": "read"})).await.assert_refused(409, "arriving");
    omar.share(&omar.home, &lender.entity, "read").await;
    omar.let_join(&deputies, &deputy.entity).await;
    assert_eq!(lapsed.level_on(&omar.home).await, "read");
    // Nor does a recursive removal reach the part that has arrived.
    omar.delete(&format!("items/{}/shares/{}?recursive=true", omar.home, guest.entity)).await.ok();

    // Each failure doubles the wait.
    make_due(&drive).await;
    interrupted(&ines, &job, 2).await;
    let before = drive.database.number("SELECT floor(extract(epoch FROM now()))::bigint").await;
    make_due(&drive).await;
    interrupted(&ines, &job, 3).await;
    let due = "SELECT ceil(extract(epoch FROM due_at - interval '1 day'))::bigint FROM stile_jobs";
    assert!(drive.database.number(due).await >= before + 4);

    // What becomes of the former folder makes no difference to what goes home.
    ines.share(&above, &late.entity, "write").await;
    ines.unshare(&above, &reader.entity).await;
    resume(&drive).await;
    assert_eq!(ended(&ines, &job).await["state"], "done");

    assert_eq!(count_inside(&omar, &omar.home).await, FILES + 1);
    assert_eq!(omar.item_at(&files[0]).await["name"], "0 (2)");
    for (person, seen) in [(&reader, FILES + 1), (&lender, 1), (&late, 1), (&lapsed, 1)] {
        assert_eq!(count_inside(person, &omar.home).await, seen, "{}", person.email);
    }
    assert_eq!(reader.level_on(&files[7]).await, "read");
    for file in &files {
        assert_eq!(guest.level_on(file).await, "read");
    }
    assert!(!drive.tuples().await.iter().any(|it| it.contains(&top) || it.contains(&doomed)));
    omar.put(&link, json!({"level": "read"})).await.ok();
    assert_tidy(&drive).await;

    // A job that is large only by what is hidden from its user is not shown to them.
    let cover = omar.folder(&omar.home, "cover").await;
    let copy = omar.post(&format!("items/{}/copy", omar.home), json!({"parent": cover})).await.ok();
    omar.share(copy["id"].as_str().unwrap(), &ines.entity, "hidden").await;
    omar.share(copy["id"].as_str().unwrap(), "anonymous", "hidden").await;
    omar.give(&cover, &ines.entity).await.ok();
    ines.bin(&cover).await.ok();
    let purge = ines.call("DELETE", &format!("trash/{cover}")).header("prefer", "respond-async");
    assert_eq!(ines.send(purge).await.status, 204);
    let newest = "SELECT id::text FROM stile_jobs ORDER BY created_at DESC LIMIT 1";
    let mut sql = drive.database.connect().await;
    let secret: String = sqlx::query_scalar(newest).fetch_one(&mut sql).await.unwrap();
    ines.get(&format!("jobs/{secret}")).await.assert_refused(404, "no such job");
}

#[tokio::test]
async fn a_purge_outlives_its_origin_and_time_starts_one_too() {
    let drive = Drive::with(&["--sweep-interval=100ms"]).await;
    let ines = drive.user("ines").await;
    let team = ines.group("team").await;
    let (top, _) = large_folder(&ines, &team.home).await;
    let copy = ines.post(&format!("items/{top}/copy"), json!({"parent": ines.home})).await.ok();
    ines.bin(copy["id"].as_str().unwrap()).await.ok();
    drive.database.run("UPDATE stile_items SET trashed_at = 1 WHERE trashed_at IS NOT NULL").await;
    let purged =
        "SELECT count(*) FROM stile_jobs WHERE task LIKE '%purge%' AND finished_at < now()";
    eventually("time purges it", async || drive.database.number(purged).await == 1).await;

    ines.bin(&top).await.ok();
    fail_when(&drive, "old.percent > 0").await;
    let job = start(&ines, "DELETE", &format!("trash/{top}"), Value::Null).await;
    interrupted(&ines, &job, 1).await;
    let deletion = ines.delete(&format!("groups/{}?purge=true", team.id)).await;
    deletion.assert_refused(409, "being purged");
    // A new owner would count as having had the items that are yet to go home.
    let (omar, group) = (drive.user("omar").await, format!("groups/{}", team.id));
    ines.patch(&group, json!({"owner": omar.entity})).await.ok();
    omar.post(&format!("{group}/transfer"), json!({})).await.assert_refused(409, "being purged");

    let gate = hold_when(&drive, "true").await;
    resume(&drive).await;
    held(&drive, 0).await;
    drive.server.signal(rustix::process::Signal::KILL);
    drop(gate);
    let heir = drive.rival_origin().await;
    make_due(&drive).await;
    assert_eq!(ended(&ines.at(&heir.url("drive")), &job).await["state"], "done");
    assert_eq!(drive.database.number("SELECT count(*) FROM stile_items").await, 3);
    assert_tidy(&drive).await;
}
