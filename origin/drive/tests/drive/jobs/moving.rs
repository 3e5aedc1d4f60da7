use serde_json::json;
use stile_testing::drive::{Actor, Drive};

use super::support::*;

/// How many of the items in `folder` belong to `owner`, as `viewer` is told.
async fn owned(viewer: &Actor, folder: &str, owner: &Actor) -> usize {
    let items = viewer.item_pages(&format!("items/{folder}/children?page_size=1000")).await;
    items.concat().iter().filter(|item| item["owner"] == owner.entity).count()
}

async fn transfers_logged(drive: &Drive) -> i64 {
    drive
        .database
        .number("SELECT count(*) FROM stile_activity WHERE event LIKE '%transferred%'")
        .await
}

#[tokio::test]
async fn a_large_tree_changes_hands_at_one_instant_whatever_happens_meanwhile() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let (top, files) = large_folder(&ines, &ines.home).await;
    let inbox = omar.folder(&omar.home, "inbox").await;
    omar.share(&inbox, &ines.entity, "write").await;
    let (path, form) = (format!("items/{top}"), json!({"parent": inbox}));

    // A move that loses its right while it is prepared leaves no trace.
    let before = drive.tuples().await;
    fail_when(&drive, "new.has_taken_effect").await;
    let job = start(&ines, "PATCH", &path, form.clone()).await;
    interrupted(&ines, &job, 1).await;
    omar.unshare(&inbox, &ines.entity).await;
    resume(&drive).await;
    let failed = ended(&ines, &job).await;
    assert_eq!([&failed["state"], &failed["error"]["code"]], [&json!("failed"), &json!(404)]);
    omar.share(&inbox, &ines.entity, "write").await;
    assert_eq!(drive.tuples().await, before);
    assert_eq!(transfers_logged(&drive).await, 0);

    // Nor does it override a move that was made after it.
    fail_when(&drive, "new.has_taken_effect").await;
    let job = start(&ines, "PATCH", &path, form.clone()).await;
    interrupted(&ines, &job, 1).await;
    ines.move_into(&top, &ines.folder(&ines.home, "kept").await).await.ok();
    resume(&drive).await;
    assert_eq!(ended(&ines, &job).await["error"]["code"], 409);
    assert_eq!(omar.level_on(&top).await, "hidden");

    // Prepared, and not yet in effect.
    fail_when(&drive, "new.has_taken_effect").await;
    let job = start(&ines, "PATCH", &path, form).await;
    interrupted(&ines, &job, 1).await;
    let proxied = "SELECT count(*) FROM stile_tuples WHERE subject_namespace = 'Job'";
    assert_eq!(drive.database.number(proxied).await, FILES as i64 + 1);
    assert_eq!(owned(&ines, &top, &ines).await, FILES);
    assert_eq!(
        [ines.level_on(&files[0]).await, omar.level_on(&files[0]).await],
        ["owner", "hidden"]
    );

    let [taken_out, given, shared, plain] = [0, 1, 2, 3].map(|index| &files[index]);
    ines.move_into(taken_out, &ines.home).await.ok();
    ines.give(given, &pia.entity).await.ok();
    ines.share(shared, &pia.entity, "read").await;
    let uploaded = ines.file(&top, "uploaded", 1).await;
    assert_eq!(pia.level_on(shared).await, "read");

    // In effect, and not yet cleaned up.
    fail_when(&drive, "old.has_taken_effect AND new.percent > old.percent").await;
    make_due(&drive).await;
    interrupted(&ines, &job, 2).await;
    assert_eq!(drive.database.number(proxied).await, FILES as i64);
    for is_cleaned_up in [false, true] {
        if is_cleaned_up {
            resume(&drive).await;
            assert_eq!(ended(&ines, &job).await["state"], "done");
        }
        assert_eq!(owned(&omar, &top, &omar).await, FILES - 1);
        for (item, levels) in [
            (taken_out, ["owner", "hidden", "hidden"]),
            (given, ["hidden", "hidden", "owner"]),
            (shared, ["write", "owner", "hidden"]),
            (plain, ["write", "owner", "hidden"]),
            (&uploaded, ["write", "owner", "hidden"]),
        ] {
            for (person, level) in [&ines, &omar, &pia].into_iter().zip(levels) {
                assert_eq!(person.level_on(item).await, level, "{} on {item}", person.email);
            }
        }
    }
    // The folder, its files and the one given to Pia.
    assert_eq!(transfers_logged(&drive).await, 1 + (FILES as i64 - 1) + 1);
    assert_tidy(&drive).await;

    // Without the preference, the answer comes when all is done.
    let team = omar.group("team").await;
    assert_eq!(omar.move_into(&top, &team.home).await.ok()["owner"], team.entity);
    assert_tidy(&drive).await;
    let largest = "SELECT max((length(changes) - length(replace(changes, 'Item', ''))) / 4)::bigint FROM stile_log";
    assert!(drive.database.number(largest).await <= 2 * 100, "a commit has more than a slice");
}
