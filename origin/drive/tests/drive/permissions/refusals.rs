//! What is not a permission, and what cannot be granted.

use serde_json::json;
use stile_testing::Setup;
use stile_testing::client::Reply;
use stile_testing::drive::Drive;
use stile_testing::drive::items::UNKNOWN;

#[track_caller]
fn assert_refused(reply: &Reply, status: u16, cause: &str) {
    assert!(
        reply.status == status && reply.text.contains(cause),
        "{} {}",
        reply.status,
        reply.text
    );
}

#[tokio::test]
async fn a_bad_string_gets_a_400_that_says_why_even_from_a_warm_edge() {
    let drive = Drive::behind_edge(&[]).await;
    let ed = drive.user("ed").await;
    drive.system().grant(&ed.entity, "a").await;
    let (longest, deepest) = (format!("a:{}", "x".repeat(1022)), ["a"; 32].join(":"));
    assert!(ed.holds(&longest).await && ed.holds(&deepest).await);

    for (permission, cause) in [
        ("", "component 1 of the permission is empty"),
        (":a", "component 1 of the permission is empty"),
        ("a::b", "component 2 of the permission is empty"),
        ("a:b:", "component 3 of the permission is empty"),
        ("a:b\0", "control character"),
        (r"a:b\", "backslash"),
        (r"a:\b", "backslash"),
        (&format!("{longest}x"), "1025 bytes, over the id limit of 1024"),
        (&format!("{deepest}:a"), "more components than the limit of 32"),
    ] {
        assert_refused(&ed.try_check(permission).await, 400, cause);
        assert_refused(&ed.try_grant(&ed.entity, permission).await, 400, cause);
        assert_refused(&ed.try_revoke(&ed.entity, permission).await, 400, cause);
        let scan = ed.post("permissions/scan", json!({"permissions": ["a", permission]})).await;
        assert_refused(&scan, 400, cause);
    }
    for count in [0, 101] {
        let reply = ed.post("permissions/check", json!({"permissions": vec!["a"; count]})).await;
        assert_refused(&reply, 400, "from 1 to 100 permissions");
    }
}

#[tokio::test]
async fn a_grant_that_cannot_be_kept_as_it_is_given_is_refused() {
    let drive = Drive::start().await;
    let [ed, fred] = drive.users(["ed", "fred"]).await;
    let before = drive.tuples().await;
    let home = |rest: &str| format!("fs:{}{rest}", ed.home);
    for (change, status, cause) in [
        (json!({"extra": "x".repeat(4095)}), 400, "over the extra limit of 4096"),
        (json!({"expires_at": "2001-01-01T00:00:00Z"}), 400, "is in the past"),
        (json!({"expires": "2999-01-01T00:00:00Z"}), 400, "unknown field `expires`"),
        (json!({"entity": "anonymous"}), 400, "a user or a group"),
        (json!({"entity": "system"}), 400, "a user or a group"),
        (json!({"entity": format!("user:{UNKNOWN}")}), 404, "no such user or group"),
        (json!({"permission": "fs"}), 400, "fs:ITEM:read"),
        (json!({"permission": home("")}), 400, "fs:ITEM:read"),
        (json!({"permission": home(":owner")}), 400, "fs:ITEM:read"),
        (json!({"permission": home(":hidden")}), 400, "fs:ITEM:read"),
        (json!({"permission": home(":read:more")}), 400, "fs:ITEM:read"),
        (json!({"permission": home(":admin"), "entity": "anonymous"}), 400, "at most `write`"),
    ] {
        let mut form = json!({"entity": fred.entity, "permission": "a:b"});
        form.as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
        assert_refused(&ed.post("permissions/grant", form).await, status, cause);
    }
    assert_refused(&drive.system().try_grant(&fred.entity, &home(":read")).await, 403, "a user");
    assert_eq!(drive.tuples().await, before);
}

#[tokio::test]
async fn the_read_only_key_is_not_system() {
    let setup = Setup::up().args(&["--no-edge"]).env("STILE_READ_API_KEY", "a key that only reads");
    let drive = Drive::from(setup).await;
    assert_eq!(
        drive.visitor().with_token("a key that only reads").try_check("a").await.status,
        401
    );
}

#[tokio::test]
async fn a_bad_option_stops_the_start_and_blank_lines_do_not() {
    for (option, cause) in [
        ("a:b".into(), "give ENTITY=PERMISSION"),
        ("ed@example.com=a:b".into(), "`user:ID` or `group:ID`"),
        (format!("user:{UNKNOWN}=a::b"), "component 2"),
        (
            format!("\u{feff}user:{UNKNOWN}=a\r\n\r\nuser:{UNKNOWN}=fs\r\n"),
            "only the drive's shares",
        ),
    ] {
        let refusal = Setup::up().env("STILE_IMPLIED", &option).refusal().await;
        assert!(refusal.contains(cause), "{refusal}");
    }
}
