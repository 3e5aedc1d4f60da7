//! Registering, signing in and out, passwords and tokens.

use futures_util::future::join_all;
use serde_json::json;
use stile_testing::drive::{Drive, PASSWORD, text};
use stile_testing::eventually;

#[tokio::test]
async fn a_password_opens_a_session_until_it_is_signed_out() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let laptop = drive.signed_in(&drive.sign_in(" INES@example.com ", PASSWORD).await);
    assert_eq!(
        laptop.get("me").await.ok(),
        json!({
            "id": ines.id, "name": "ines", "email": ines.email, "home": ines.home,
            "groups": [], "offered": [], "trash_retention_seconds": 30 * 24 * 3600,
            "administrator": true, "may_invite": true, "has_password": true, "is_linked": null,
        })
    );

    laptop.post("auth/logout", json!({})).await.ok();
    laptop.get("me").await.assert_refused(401, "sign in");
    ines.get("me").await.ok();
}

#[tokio::test]
async fn no_password_or_token_is_stored_or_logged() {
    let drive = Drive::with(&["--log-level=trace"]).await;
    let ines = drive.user("ines").await;
    let token = text(&ines.post("tokens", json!({"name": "backup"})).await.ok()["token"]);
    let invitation = text(&ines.post("invitations", json!({})).await.ok()["token"]);

    let dump = "SELECT schema_to_xml(current_schema, true, false, '')::text";
    let dump = sqlx::query_scalar(dump).fetch_one(&mut drive.database.connect().await).await;
    let kept = [dump.unwrap(), drive.server.log()].concat();
    assert!(kept.contains("$argon2id$"));
    for secret in [PASSWORD, &ines.token, &token, &invitation] {
        assert!(!kept.contains(secret), "{secret} is kept");
    }
}

#[tokio::test]
async fn a_bad_registration_names_its_cause_and_changes_nothing() {
    let drive = Drive::start().await;
    drive.user("ines").await;
    let before = drive.tuples().await;
    for (field, value, status, cause) in [
        ("name", json!(" "), 400, "`name` is empty"),
        ("name", json!("n".repeat(256)), 400, "limit of 255"),
        ("name", json!("a\0b"), 400, "`name` holds a control"),
        ("name", json!("\u{202e}gro"), 400, "`name` holds a control"),
        ("name", json!(7), 400, "`name` is wrong"),
        ("email", json!("omar"), 400, "`email` is wrong"),
        ("email", json!("in\u{200b}es@example.com"), 400, "`email` is wrong"),
        ("email", json!("Ines@Example.com"), 409, "`email` already"),
        ("password", json!("short"), 400, "`password` must have from 8"),
        ("password", json!("p".repeat(1025)), 400, "to 1024"),
        ("password", json!(null), 400, "`password` is wrong"),
    ] {
        let mut form = json!({"name": "Omar", "email": "omar@example.com", "password": PASSWORD});
        form[field] = value;
        drive.visitor().post("auth/register", form).await.assert_refused(status, cause);
    }
    let register = || drive.visitor().call("POST", "auth/register");
    register().await.assert_refused(400, "missing field `name`");
    register().body("{").await.assert_refused(400, "the body is wrong");
    assert_eq!(drive.tuples().await, before);
    assert_eq!(drive.database.number("SELECT count(*) FROM stile_items").await, 1);
}

#[tokio::test]
async fn guesses_are_limited_across_origins_and_tell_nothing_of_who_has_an_account() {
    let drive = Drive::with(&["--max-sign-in-attempts=3"]).await;
    let second = drive.setup.clone().args(&["--data=second"]).start().await;
    let visitors = [drive.visitor(), drive.visitor().at(&second.url("drive"))];
    let [ines, omar] = drive.users(["ines", "omar"]).await;

    let mut answers = Vec::new();
    for email in [ines.email.as_str(), "nobody@example.com"] {
        let guess = json!({"email": email, "password": "a guess"});
        let guesses =
            visitors.iter().cycle().take(6).map(|it| it.post("auth/login", guess.clone()));
        let mut replies = join_all(guesses).await;
        replies.sort_by_key(|reply| reply.status);
        let statuses = Vec::from_iter(replies.iter().map(|reply| reply.status));
        assert_eq!(statuses, [401, 401, 401, 429, 429, 429]);
        answers.push(replies.remove(0).text);
    }
    assert_eq!(answers[0], answers[1]);

    let locked = drive.sign_in(&ines.email, PASSWORD).await;
    locked.assert_refused(429, "too many wrong passwords");
    assert!((1..=900).contains(&locked.header("retry-after").unwrap().parse().unwrap()));
    for _ in 0..4 {
        drive.sign_in(&omar.email, PASSWORD).await.ok();
    }
    drive.database.run("UPDATE stile_attempts SET resets_at = now()").await;
    drive.sign_in(&ines.email, PASSWORD).await.ok();
}

#[tokio::test]
async fn changing_the_password_ends_every_other_session_and_token() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let laptop = drive.signed_in(&drive.sign_in(&ines.email, PASSWORD).await);
    let script = ines.post("tokens", json!({"name": "backup"})).await.ok();
    let script = ines.with_token(&text(&script["token"]));
    let change = async |current: &str, new: &str| {
        ines.post("auth/password", json!({"current_password": current, "new_password": new})).await
    };

    change("a guess", "a new password").await.assert_refused(403, "`current_password`");
    change(PASSWORD, "short").await.assert_refused(400, "`new_password`");
    laptop.get("me").await.ok();

    change(PASSWORD, "a new password").await.ok();
    for (actor, status) in [(&ines, 200), (&omar, 200), (&laptop, 401), (&script, 401)] {
        assert_eq!(actor.get("me").await.status, status);
    }
    assert_eq!(drive.sign_in(&ines.email, PASSWORD).await.status, 401);
    drive.sign_in(&ines.email, "a new password").await.ok();
}

#[tokio::test]
async fn a_password_that_changes_while_it_is_being_checked_opens_nothing() {
    let drive = Drive::with(&["--database-timeout=60s"]).await;
    let ines = drive.user("ines").await;
    let mut rival = drive.database.connect().await;
    let change =
        "BEGIN; SELECT FROM stile_head FOR UPDATE; UPDATE stile_users SET password_hash = ''";
    sqlx::raw_sql(change).execute(&mut rival).await.unwrap();

    let committing = async {
        let refunded = "SELECT count(*) FROM stile_attempts WHERE attempts = 0";
        let is_checked = async || drive.database.number(refunded).await == 1;
        eventually("the old password has been found right", is_checked).await;
        sqlx::raw_sql("COMMIT").execute(&mut rival).await.unwrap();
    };
    let (reply, ()) = tokio::join!(drive.sign_in(&ines.email, PASSWORD), committing);
    reply.assert_refused(401, "password is wrong");
}

#[tokio::test]
async fn a_token_is_listed_and_revoked_by_its_user_alone_and_makes_no_other() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let token = ines.post("tokens", json!({"name": "<b>backup</b>"})).await.ok();
    let (script, path) =
        (ines.with_token(&text(&token["token"])), format!("sessions/{}", text(&token["id"])));

    let listed = ines.get("sessions").await.ok();
    let listed = listed["sessions"].as_array().unwrap().iter();
    let listed = Vec::from_iter(listed.map(|it| json!([it["name"], it["is_current"]])));
    assert_eq!(listed, [json!(["<b>backup</b>", false]), json!([null, true])]);

    script.post("tokens", json!({"name": "heir"})).await.assert_refused(403, "not an API token");
    let past = json!({"name": "old", "expires_at": "2001-01-01T00:00:00Z"});
    ines.post("tokens", past).await.assert_refused(400, "`expires_at`");
    ines.delete("sessions/7").await.assert_refused(400, "`id`");
    omar.delete(&path).await.assert_refused(404, "session");
    script.get("me").await.ok();
    ines.delete(&path).await.ok();
    script.get("me").await.assert_refused(401, "sign in");
}

#[tokio::test]
async fn an_expired_session_is_refused_and_then_collected() {
    let drive = Drive::with(&["--session-lifetime=1ms", "--sweep-interval=100ms"]).await;
    let ines = drive.user("ines").await;
    eventually("it expires", async || ines.get("me").await.status == 401).await;
    let is_gone = async || !drive.tuples().await.iter().any(|it| it.starts_with("Session:"));
    eventually("its tuple is collected", is_gone).await;
    assert_eq!(drive.database.number("SELECT count(*) FROM stile_sessions").await, 0);
}

#[tokio::test]
async fn a_write_that_hangs_in_postgres_is_refused_and_lets_others_write() {
    let drive = Drive::with(&["--transaction-timeout=5s", "--database-timeout=60s"]).await;
    let ines = drive.user("ines").await;
    let before = drive.tuples().await;

    let mut rival = drive.database.connect().await;
    sqlx::raw_sql("BEGIN; LOCK stile_groups").execute(&mut rival).await.unwrap();
    ines.post("groups", json!({"name": "Design"})).await.assert_refused(503, "nothing was changed");
    drop(rival);
    assert_eq!(drive.tuples().await, before);
    ines.group("Design").await;
}
