//! What a token opens, and for how long.

use jiff::{SignedDuration, Timestamp};
use serde_json::json;
use stile_testing::drive::wopi::{Editor, LOCK, ORIGINAL, ada_and_file, await_storing};
use stile_testing::drive::{API_KEY, Drive, PASSWORD, text};
use stile_testing::shell::Shell;
use stile_testing::{Call, eventually};

use super::stand_in::{Key, StandIn, discovery};

#[tokio::test]
async fn a_token_opens_one_file_and_is_no_session() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let (editor, other) = (ada.open(&file).await, ada.upload(&ada.home, "other", "x").await);
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "-_".contains(it);
    assert!(editor.token.chars().all(is_plain), "{}", editor.token);

    let elsewhere = Editor { token: editor.token.clone(), ..ada.open(&other).await };
    assert_eq!(elsewhere.statuses().await, [401; 10]);
    assert_eq!(Editor { token: ada.token.clone(), ..editor.clone() }.statuses().await, [401; 10]);
    for route in ["me".into(), format!("items/{file}"), format!("items/{file}/download")] {
        assert_eq!(ada.with_token(&editor.token).get(&route).await.status, 401, "{route}");
    }
    let folder = ada.post(&format!("items/{}/wopi", ada.home), json!({})).await;
    folder.assert_refused(400, "is a folder");

    Call::new("GET", &editor.source).await.assert_refused(401, "`access_token`");
    Call::new("GET", &editor.source).key(&editor.token).await.ok();
    Call::new("GET", &editor.url("")).await.ok();
    editor.operation("GET_SHARE_URL").await.assert_refused(501, "X-WOPI-Override");
    assert_eq!(editor.statuses().await, [200; 10]);
    // The last of those put it in the trash.
    assert_eq!(editor.statuses().await, [404; 10]);
    ada.delete(&format!("trash/{file}")).await.ok();
    assert_eq!(editor.statuses().await, [404; 10]);
}

#[tokio::test]
async fn a_token_ends_with_its_time_its_sign_in_its_api_token_or_its_account() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;

    let expiring = ada.edit(&file).await;
    drive.database.run("UPDATE stile_wopi_tokens SET expires_at = now() + '1 minute'").await;
    let offspring = Editor::from_url(&expiring.save_as(".ods").await.ok()["Url"]);
    let back = "UPDATE stile_wopi_tokens SET expires_at = expires_at - interval '1 minute'";
    drive.database.run(back).await;
    assert_eq!([expiring.statuses().await, offspring.statuses().await], [[401; 10]; 2]);
    assert!(!ada.sees_editing(&file).await);

    let (kept, laptop) = (ada.open(&file).await, drive.sign_in(&ada.email, PASSWORD).await);
    let laptop = drive.signed_in(&laptop);
    let signed_out = laptop.edit(&file).await;
    laptop.post("auth/logout", json!({})).await.ok();
    assert_eq!(signed_out.statuses().await, [401; 10]);
    assert!(!ada.sees_editing(&file).await);

    let ends_at = Timestamp::from_second(Timestamp::now().as_second() + 3600).unwrap();
    let key = ada.post("tokens", json!({"name": "script", "expires_at": ends_at})).await.ok();
    let script = ada.with_token(&text(&key["token"]));
    assert_eq!(script.launch(&file).await["access_token_ttl"], ends_at.as_millisecond());
    let revoked = script.open(&file).await;
    ada.delete(&format!("sessions/{}", text(&key["id"]))).await.ok();
    assert_eq!(revoked.statuses().await, [401; 10]);

    kept.info().await.ok();
    let shell = Shell::new().env("STILE_DATABASE_URL", &drive.database.url());
    shell.run("user disable ada@example.com").await.ok();
    assert_eq!(kept.statuses().await, [401; 10]);
}

#[tokio::test]
async fn expired_tokens_and_locks_are_collected_and_live_ones_are_bounded() {
    let drive = Drive::with(&["--sweep-interval=100ms", "--wopi-token-lifetime=2h"]).await;
    let (ada, file) = ada_and_file(&drive).await;
    let oldest = ada.edit(&file).await;
    let copies = "INSERT INTO stile_wopi_tokens SELECT n, item, session, page, expires_at + '1 s'
        FROM stile_wopi_tokens, generate_series(1, 999) AS n";
    drive.database.run(copies).await;
    oldest.info().await.ok();
    let ttl = ada.launch(&file).await["access_token_ttl"].as_i64().unwrap();
    assert!(ttl <= (Timestamp::now() + SignedDuration::from_hours(2)).as_millisecond());
    assert_eq!(oldest.info().await.status, 401);

    let rows = "SELECT (SELECT count(*) FROM stile_wopi_tokens) + count(*) FROM stile_locks";
    assert_eq!(drive.database.number(rows).await, 1001);
    let expire = |table| format!("UPDATE {table} SET expires_at = now();");
    drive.database.run(&["stile_wopi_tokens", "stile_locks"].map(expire).concat()).await;
    eventually("they are collected", async || drive.database.number(rows).await == 0).await;
}

#[tokio::test]
async fn each_call_has_the_level_of_that_moment() {
    let drive = Drive::start().await;
    let ((ada, file), bob) = (ada_and_file(&drive).await, drive.user("bob").await);
    ada.share(&file, &bob.entity, "read").await;
    let (editor, owners) = (bob.open(&file).await, ada.edit(&file).await);
    let abilities = async || {
        let info = editor.info().await.ok();
        ["UserCanWrite", "UserCanRename", "UserCanNotWriteRelative"].map(|it| info[it] == true)
    };

    assert_eq!(abilities().await, [false, false, true]);
    assert_eq!(editor.statuses().await, [200, 200, 200, 404, 404, 404, 501, 404, 404, 404]);
    assert_eq!((&*ada.download(&file).await, &*owners.held_lock().await), (ORIGINAL, LOCK));

    ada.share(&file, &bob.entity, "write").await;
    assert_eq!(abilities().await, [true, false, true]);
    assert_eq!(editor.statuses().await, [200, 200, 200, 200, 200, 200, 501, 404, 200, 404]);

    editor.lock(LOCK).await.ok();
    ada.unshare(&file, &bob.entity).await;
    assert_eq!(editor.statuses().await, [404; 10]);
    assert_eq!(editor.info().await.text, bob.get(&format!("items/{file}")).await.text);
}

#[tokio::test]
async fn a_revocation_while_the_bytes_arrive_refuses_the_save() {
    let drive = Drive::start().await;
    let ([ada, bob], headers) = (
        drive.users(["ada", "bob"]).await,
        "X-WOPI-Override: PUT_RELATIVE\r\nX-WOPI-SuggestedTarget: b",
    );
    let folder = ada.folder(&ada.home, "folder").await;
    let file = ada.upload(&folder, "a", ORIGINAL).await;
    ada.share(&folder, &bob.entity, "write").await;
    let editor = bob.edit(&file).await;

    let mut saves =
        [editor.start_save(Some(5)).await, editor.start_sending("", headers, None).await];
    for save in &mut saves {
        save.send("bob").await;
    }
    await_storing(&drive, 2).await;
    ada.share(&folder, &bob.entity, "read").await;
    for (mut save, status) in saves.into_iter().zip([404, 501]) {
        save.send("'s").await;
        assert_eq!(save.finish().await, status);
    }
    assert_eq!(ada.download(&file).await, ORIGINAL);
    assert_eq!(ada.names_inside(&folder).await, ["a"]);
}

#[tokio::test]
async fn a_visitor_has_what_the_link_gives_for_as_long_as_it_does() {
    let drive = Drive::start().await;
    let ((ada, file), visitor) = (ada_and_file(&drive).await, drive.visitor());
    ada.share(&file, "anonymous", "read").await;
    let (editor, another) = (visitor.open(&file).await, visitor.open(&file).await);
    let (info, others) = (editor.info().await.ok(), another.info().await.ok());
    assert_eq!(
        (&info["IsAnonymousUser"], &info["UserFriendlyName"]),
        (&json!(true), &json!("Guest"))
    );
    assert_ne!(info["UserId"], others["UserId"]);
    assert_eq!(editor.statuses().await, [200, 200, 200, 401, 401, 401, 501, 401, 401, 401]);

    ada.share(&file, "anonymous", "write").await;
    assert_eq!(editor.statuses().await, [200, 200, 200, 200, 200, 200, 501, 401, 200, 401]);
    assert_eq!(ada.download(&file).await, "edited");
    ada.unshare(&file, "anonymous").await;
    assert_eq!(editor.statuses().await, [404; 10]);
}

#[tokio::test]
async fn no_token_reaches_the_log_the_metrics_or_the_database() {
    let (collabora, [key, ..]) = (StandIn::start("").await, Key::all());
    let editor_flag = format!("--collabora-url={}/office", collabora.url);
    let drive =
        Drive::behind_edge(&[&editor_flag, "--log-level=trace", "--sweep-interval=1s"]).await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    let offspring = Editor::from_url(&editor.save_as(".ods").await.ok()["Url"]);

    let mut save = editor.start_save(Some(100)).await;
    save.send("cut short").await;
    assert_ne!(save.break_off().await, 200);
    assert_eq!(editor.start_sending("", "Not a header", None).await.status().await, 400);
    assert_eq!(editor.at(&drive.url()).statuses().await, [200; 10]);
    assert_eq!(editor.statuses().await, [404; 10]);
    assert_eq!(Call::new("PATCH", &editor.url("")).await.status, 405);
    assert_eq!(Call::new("GET", &editor.url("/unknown")).await.status, 404);

    drive.database.run("ALTER TABLE stile_locks RENAME TO lost").await;
    assert_eq!(offspring.lock(LOCK).await.status, 503);
    collabora.serve(discovery("first", &key.listed_after(key)));
    eventually("proofs are demanded", async || offspring.info().await.status == 500).await;
    assert_eq!(key.signing("https://elsewhere.example").info(&offspring).await.status, 500);

    let metrics = drive.server.call("origin", "GET", "/metrics/prometheus").key(API_KEY).await.text;
    let log = drive.server.log();
    for heard in ["a connection failed", "the database is out of reach", "X-WOPI-Proof fits none"] {
        assert!(log.contains(heard), "no `{heard}` in {log}");
    }
    assert!(metrics.contains(r#"code="500""#), "{metrics}");
    for Editor { token, .. } in [editor, offspring] {
        let told = [&*log, &metrics, &drive.server.printed()].concat().to_lowercase();
        assert!(!told.contains(&token.to_lowercase()), "{told}");
        let rows = format!(
            "SELECT count(*) FROM stile_wopi_tokens t WHERE strpos(t::text, '{token}') > 0"
        );
        assert_eq!(drive.database.number(&rows).await, 0);
    }
}
