//! What other hosts have got wrong with Collabora, one test for each.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use serde_json::json;
use stile_testing::drive::wopi::{Editor, LOCK, ada_and_file, age_locks};
use stile_testing::drive::{Drive, text};

use super::stand_in::{Key, StandIn};

#[tokio::test]
async fn a_save_answers_with_its_time_as_json() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    let clock =
        "ALTER TABLE stile_versions ALTER created_at SET DEFAULT '2026-01-02 03:04:05.12+02'";
    drive.database.run(clock).await;
    let reply = editor.save("edited").await;
    assert_eq!(reply.header("content-type"), Some("application/json"));
    assert_eq!(reply.ok(), json!({"LastModifiedTime": "2026-01-02T01:04:05.120000Z"}));
}

#[tokio::test]
async fn the_time_changes_with_every_save_and_with_nothing_else() {
    let drive = Drive::start().await;
    let ((ada, file), bob) = (ada_and_file(&drive).await, drive.user("bob").await);
    let editor = ada.edit(&file).await;
    let mut seen = text(&editor.info().await.ok()["LastModifiedTime"]);
    for round in 0..3 {
        editor.rename(&format!("plan {round}")).await.ok();
        editor.lock(LOCK).await.ok();
        editor.save_as(".pdf").await.ok();
        ada.put(&format!("items/{file}/tags"), json!({"tags": [round.to_string()]})).await.ok();
        ada.share(&file, &bob.entity, "write").await;
        assert_eq!(bob.open(&file).await.info().await.ok()["LastModifiedTime"], seen);

        let saved = editor.save("the same").header("x-cool-wopi-timestamp", &seen).await.ok();
        assert_ne!(saved["LastModifiedTime"], seen);
        seen = text(&saved["LastModifiedTime"]);
    }
}

#[tokio::test]
async fn a_lock_lasts_thirty_minutes_from_its_last_renewal() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    for renewal in ["LOCK", "REFRESH_LOCK", "LOCK"] {
        age_locks(&drive, 29).await;
        assert_eq!(editor.held_lock().await, LOCK);
        editor.operation(renewal).header("x-wopi-lock", LOCK).await.ok();
    }
    age_locks(&drive, 30).await;
    editor.save("too late").await.assert_mismatch("");
    editor.operation("REFRESH_LOCK").header("x-wopi-lock", LOCK).await.assert_mismatch("");
    editor.unlock(LOCK).await.assert_mismatch("");
    editor.lock("another").await.ok();
}

#[tokio::test]
async fn a_file_that_is_reopened_before_its_unlock_arrives_can_be_edited() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let (first, second) = (ada.edit(&file).await, ada.open(&file).await);
    first.save("closing").header("x-cool-wopi-isexitsave", "true").await.ok();
    second.lock("second").await.ok();
    first.unlock(LOCK).await.assert_mismatch("second");

    // A document that was not changed has no last save.
    let late_unlock = async {
        tokio::time::sleep(Duration::from_millis(200)).await;
        second.unlock("second").await.ok()
    };
    let third = ada.open(&file).await;
    tokio::join!(third.lock("third").into_future(), late_unlock).0.ok();
}

#[tokio::test]
async fn the_ttl_is_a_time_in_milliseconds_well_beyond_the_editors_warning() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let in_ten_hours = || (Timestamp::now() + SignedDuration::from_hours(10)).as_millisecond();
    let (earliest, launch) = (in_ten_hours(), ada.launch(&file).await);
    let ttl = launch["access_token_ttl"].as_i64().unwrap();
    assert!((earliest..=in_ten_hours()).contains(&ttl));

    // After a Save As, Collabora knows only what the copy's URL says.
    let copy = Editor::from_launch(&launch).save_as(".ods").await.ok();
    assert!(text(&copy["Url"]).ends_with(&format!("&access_token_ttl={ttl}")), "{copy}");
}

#[tokio::test]
async fn each_header_that_holds_a_name_is_read_as_utf7() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    editor.save_as("+AMk-t+AOk- 1+-1.odt").await.ok();
    editor.save_exactly_as("+ZeVnLIqe.odt").await.ok();
    editor.rename("Stra+AN8-e +2D3chA").await.ok();
    assert_eq!(ada.names_inside(&ada.home).await, ["Été 1+1.odt", "Straße 💄.odt", "日本語.odt"]);
}

#[tokio::test]
async fn a_rename_takes_the_whole_file_as_its_body_and_answers_with_a_url() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let renamed = ada.edit(&file).await.rename("new").body(vec![b'x'; 20 << 20]).await.ok();
    let info = Editor::from_url(&renamed["Url"]).info().await.ok();
    assert_eq!(
        json!([renamed["Name"], info["BaseFileName"], info["Size"]]),
        json!(["new", "new.odt", 8])
    );
}

#[tokio::test]
async fn a_proof_is_checked_against_the_public_url() {
    let ([key, ..], public) = (Key::all(), "https://wopi.example");
    let collabora = StandIn::start(&key.listed_after(key)).await;
    let drive = collabora.drive(&["--wopi-url=https://WOPI.example:443"]).await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.open(&file).await.at(&drive.url());
    key.signing(public).info(&editor).await.ok();
    key.signing(&drive.url()).info(&editor).await.assert_refused(500, "--wopi-url");
}

#[tokio::test]
async fn no_proof_is_demanded_of_a_collabora_that_lists_no_keys() {
    let collabora = StandIn::start("").await;
    let drive = collabora.drive(&[]).await;
    let (ada, file) = ada_and_file(&drive).await;
    assert_eq!(ada.open(&file).await.statuses().await, [200; 10]);
}

#[tokio::test]
async fn messages_are_addressed_to_the_page_and_not_to_the_wopi_host() {
    let drive =
        Drive::with(&["--public-url=https://files.example", "--wopi-url=http://origin:1"]).await;
    let (ada, file) = ada_and_file(&drive).await;
    for (site, page, addressee) in [
        ("same-origin", "https://alias.example:8443", "https://alias.example:8443"),
        ("cross-site", "https://other.example", "https://files.example"),
        ("same-origin", "null", "https://files.example"),
    ] {
        let call = ada.call("POST", &format!("items/{file}/wopi")).header("origin", page);
        let launch = call.header("sec-fetch-site", site).await.ok();
        let editor = Editor::from_launch(&launch).at(&drive.url());
        assert_eq!(editor.info().await.ok()["PostMessageOrigin"], addressee);
    }
}

#[tokio::test]
async fn collabora_is_sent_to_one_host_which_the_log_names_for_its_allow_list() {
    let (collabora, host) = (StandIn::start("").await, "http://origin.internal:8081");
    let drive = collabora.drive(&[&format!("--wopi-url={host}")]).await;
    let (ada, file) = ada_and_file(&drive).await;
    drive.server.wait_for_log(&format!("Collabora must allow and reach {host}")).await;

    let opened = ada.open(&file).await;
    let editor = opened.at(&drive.url());
    let urls =
        [editor.save_as(".ods").await, editor.rename("a").await].map(|it| text(&it.ok()["Url"]));
    for url in urls.iter().chain([&opened.source]) {
        assert!(url.starts_with(&format!("{host}/wopi/files/")), "{url}");
    }
}
