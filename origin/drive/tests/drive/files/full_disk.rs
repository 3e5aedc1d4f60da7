//! A reserve that no disk can meet stands in for a disk that is nearly full.

use serde_json::json;
use stile_testing::drive::Drive;
use stile_testing::drive::files::{put, records};
use stile_testing::drive::wopi::{ORIGINAL, ada_and_file};
use stile_testing::eventually;

#[tokio::test]
async fn a_full_disk_takes_no_more_content_and_is_freed_by_a_purge() {
    let roomy = Drive::with(&["--sweep-interval=100ms"]).await;
    let (ada, file) = ada_and_file(&roomy).await;
    let unwanted = ada.upload(&ada.home, "unwanted", "bytes").await;
    let in_parts = |name| json!({"parent": ada.home, "name": name, "size": 1, "multipart": true});
    let unsent = ada.start_upload(in_parts("unsent")).await;
    let unjoined = ada.stage(in_parts("unjoined"), "x").await;
    roomy.server.stop().await;

    let setup = roomy.setup.env("STILE_MIN_FREE_BYTES", &u64::MAX.to_string());
    let drive = Drive::on(roomy.database, setup).await;
    let ada = ada.at(&drive.url());
    let editor = ada.edit(&file).await;
    let before = records(&drive).await;
    for refused in [
        ada.post("uploads", json!({"parent": ada.home, "name": "new", "size": 0})).await,
        ada.post(&format!("items/{file}/copy"), json!({"parent": ada.home})).await,
        unjoined.at(&drive.url()).complete().await,
        editor.save("more").await,
    ] {
        refused.assert_refused(507, "disk is nearly full");
    }
    let request = json!({"parent": ada.home, "name": "new", "size": 0});
    drive.visitor().post("uploads", request).await.assert_refused(404, "no such item");
    let part = put(&unsent.at(&drive.url()).part_url(1).await.ok(), "x").await;
    assert!(part.status == 507 && part.text.contains("disk is nearly full"), "{}", part.text);
    assert_eq!(records(&drive).await, before);
    assert_eq!(ada.download(&file).await, ORIGINAL);

    let report = drive.setup.doctor().await;
    assert!(report.stdout.contains("every upload is refused"), "{report:?}");

    // The bytes go soon after their last URL has expired, and not six hours later.
    ada.bin(&unwanted).await.ok();
    ada.delete(&format!("trash/{unwanted}")).await.ok();
    let released = "SELECT count(*) FROM stile_blobs WHERE collect_at IS NOT NULL";
    eventually("they are released", async || drive.database.number(released).await == 1).await;
    let objects = || drive.setup.path("data/files/objects").read_dir().unwrap().count();
    assert_eq!(objects(), 2);
    drive.database.run("UPDATE stile_blobs SET collect_at = collect_at - interval '17 min'").await;
    eventually("they are deleted", async || objects() == 1).await;
}
