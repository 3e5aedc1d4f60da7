//! Readings of graphs with too many pathways, or with very long ones.

use serde_json::{Value, json};
use stile_testing::drive::permissions::{reaches_option, steps};
use stile_testing::drive::{Actor, Drive, text};

fn size(reading: &Value) -> usize {
    let paths = steps(reading, "path").map(|path| 1 + size(&path["reading"]));
    steps(reading, "option").count() + paths.sum::<usize>()
}

/// Stores grants among users who have no accounts, each as `(issuer, holder)`.
async fn with_grants(drive: Drive, permission: &str, grants: &[(String, String)]) -> Drive {
    let (issuers, holders): (Vec<_>, Vec<_>) = grants.iter().cloned().unzip();
    let insert = sqlx::query(
        "WITH added AS (
            INSERT INTO stile_tuples (key, namespace, object, relation, subject_namespace, subject,
                subject_relation, issuer_namespace, issuer, issuer_relation)
            SELECT uuid_send(gen_random_uuid()), 'Permission', $1, 'holders', 'User', holder, '',
                'User', issuer, ''
            FROM unnest($2::text[], $3::text[]) AS grants (issuer, holder) RETURNING 1
        ) UPDATE stile_head SET tuples = tuples + (SELECT count(*) FROM added)",
    );
    let insert = insert.bind(permission).bind(issuers).bind(holders);
    insert.execute(&mut drive.database.connect().await).await.unwrap();
    drive.restarted(&[]).await
}

fn strangers(count: usize) -> Vec<String> {
    Vec::from_iter((0..count).map(|_| uuid::Uuid::new_v4().to_string()))
}

#[tokio::test]
async fn a_cut_reading_says_so_and_still_holds_a_whole_pathway() {
    let drive = Drive::with(&["--max-reading-steps=20"]).await;
    let [ed, alice] = drive.users(["ed", "alice"]).await;
    // alice is among 30 who all grant to each other, and ed is six grants away from the last.
    let (crowd, chain) = ([vec![alice.id.clone()], strangers(29)].concat(), strangers(5));
    let pairs = crowd.iter().flat_map(|a| crowd.iter().map(|b| (a.clone(), b.clone())));
    let chain = [vec![crowd[29].clone()], chain].concat();
    let links = chain.windows(2).map(|pair| (pair[1].clone(), pair[0].clone()));
    let drive = with_grants(drive, &ed.entity, &Vec::from_iter(pairs.chain(links))).await;

    let reading = alice.at(&drive.url()).scan(&ed.entity).await;
    assert!(!reaches_option(&reading) && size(&reading) == 20);
    assert!(steps(&reading, "cut").eq([&json!({"$": "cut", "limit": 20})]));

    let drive = with_grants(drive, &ed.entity, &[(ed.id.clone(), chain[5].clone())]).await;
    let alice = alice.at(&drive.url());
    let reading = alice.scan(&ed.entity).await;
    assert!(alice.holds(&ed.entity).await && steps(&reading, "cut").count() == 1);
    assert!(reaches_option(&reading));
    // Of its seven grants and its option, only the first can be among the nearest twenty.
    assert!((27..=28).contains(&size(&reading)), "{}", size(&reading));
    assert_eq!(steps(&ed.at(&drive.url()).scan(&ed.entity).await, "cut").count(), 0);
}

#[tokio::test]
async fn a_chain_of_any_length_is_read_whole() {
    const LENGTH: usize = 5000;
    let drive = Drive::start().await;
    let [ed, alice] = drive.users(["ed", "alice"]).await;
    let chain = [vec![ed.id.clone()], strangers(LENGTH - 1), vec![alice.id.clone()]].concat();
    let links = Vec::from_iter(chain.windows(2).map(|pair| (pair[0].clone(), pair[1].clone())));
    let drive = with_grants(drive, &ed.entity, &links).await;

    let alice: Actor = alice.at(&drive.url());
    assert_eq!(alice.try_check(&ed.entity).await.ok()["allowed"], true);
    let reading = alice.post("permissions/scan", json!({"permissions": [ed.entity]})).await.text;
    serde_json::from_str::<&serde_json::value::RawValue>(&reading).unwrap();
    assert_eq!(reading.matches(r#""has_terminal":true"#).count(), LENGTH);
    assert_eq!((reading.matches("is-user").count(), reading.matches(r#""cut""#).count()), (1, 0));
}

#[tokio::test]
async fn long_strings_cut_a_reading_before_its_steps_run_out() {
    let drive = Drive::start().await;
    let [ed, alice] = drive.users(["ed", "alice"]).await;
    let long = format!("{}:{}{}", ed.entity, "x".repeat(900), ":y".repeat(29));
    let issuers = strangers(600).into_iter().chain([ed.id.clone()]);
    let grants = Vec::from_iter(issuers.map(|issuer| (issuer, alice.id.clone())));
    let drive = with_grants(drive, &long, &grants).await;

    let reading = alice.at(&drive.url()).scan(&long).await;
    assert!(reaches_option(&reading) && steps(&reading, "cut").count() == 1);
    assert!(reading.to_string().len() < 9 << 20);
}

#[tokio::test]
async fn grants_that_close_rings_use_up_the_work_budget() {
    let drive = Drive::with(&["--max-check-steps=3000"]).await;
    let ed = drive.user("ed").await;
    let long = ["p"; 30].join(":");
    for _ in 0..12 {
        ed.grant(&ed.group("group").await.entity, &long).await;
    }
    let reading = ed.scan(&format!("{long}:x")).await;
    assert_eq!((size(&reading), steps(&reading, "cut").count()), (12, 1));
    let inner = steps(&reading, "path").map(|path| steps(&path["reading"], "cut").count());
    assert!((1..12).contains(&inner.sum::<usize>()));
}

#[tokio::test]
async fn checks_and_scans_leave_a_browsers_revision_alone() {
    let drive = Drive::start().await;
    let cookie = format!("stile_session={}", drive.user("ed").await.token);
    for route in ["permissions/check", "permissions/scan"] {
        let call = drive.visitor().call("POST", route).json(&json!({"permissions": ["a"]}));
        let reply = call.header("cookie", &cookie).header("sec-fetch-site", "same-origin").await;
        assert_eq!((reply.status, reply.header("set-cookie")), (200, None));
    }
}

#[tokio::test]
async fn one_reading_covers_several_strings_and_the_scanners_can_be_listed() {
    let drive = Drive::start().await;
    let ed = drive.user("ed").await;
    drive.system().grant(&ed.entity, "a").await;
    let reading =
        ed.post("permissions/scan", json!({"permissions": ["a:b", "z", "a:c"]})).await.ok();
    let kinds = reading.as_array().unwrap().iter().map(|step| text(&step["$"]));
    assert_eq!(Vec::from_iter(kinds), ["explode", "explode", "path", "time"]);

    let scanners = ed.get("permissions/scanners").await.ok()["scanners"].take();
    let scanners = scanners.as_array().unwrap();
    assert!(scanners.iter().map(|it| &it["name"]).eq([
        "implied",
        "drive",
        "user-user",
        "user-group"
    ]));
    assert!(scanners.iter().all(|it| !text(&it["description"]).is_empty()));
}
