//! Collecting expired grants.

use futures_util::future::join;
use jiff::{SignedDuration, Timestamp};
use serde_json::json;
use stile_testing::{Database, Setup, eventually, grant_json};

#[tokio::test]
async fn two_origins_collect_what_has_expired_in_small_commits_and_change_no_answer() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url());
    let observer = setup.start().await;
    let grant = |tuple: &str, hours| {
        let end = Timestamp::now() + SignedDuration::from_hours(hours);
        grant_json(tuple, json!({"expires_at": end})).to_string()
    };
    let mut file =
        String::from_iter((0..2_500).map(|it| grant(&format!("Doc:a#viewers@{it}"), -1)));
    file += &grant("Doc:a#viewers@ines", 1);
    file += &grant("Doc:a#banned@ines", -1);
    file += &grant("Doc:a#viewers@omar", 1);
    file += &grant("Doc:a#banned@omar", 1);
    observer.admin("PUT", "/import").body(file).await.revision();
    let answers = async || {
        let mut answers = Vec::new();
        for subject in ["7", "ines", "omar"] {
            answers.push(observer.check(&format!("Doc:a#view@{subject}")).await.allowed());
        }
        answers
    };
    assert_eq!(answers().await, [false, true, false]);

    let collecting = setup.args(&["--expired-retention=1s"]);
    let _collectors = join(collecting.start(), collecting.start()).await;
    let stored = "SELECT count(*) FROM stile_tuples";
    eventually("they are collected", async || database.number(stored).await == 3).await;
    eventually("the observer follows", async || observer.tuples().await.len() == 3).await;
    assert_eq!(answers().await, [false, true, false]);
    assert_eq!(database.number("SELECT sequence FROM stile_head").await, 1 + 3);
    assert!(!observer.log().contains("reloading"));
}
