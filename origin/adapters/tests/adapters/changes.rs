//! The feed of changes.

use serde_json::Value;
use stile_testing::{Database, eventually};

use crate::scene::{Fga, assert_code, ok, serving, text_of};

/// The changes after `token`, read in pages of `size`, and the token to go on from.
async fn follow(store: &Fga, query: &str, mut token: String, size: usize) -> (Vec<String>, String) {
    let mut seen = Vec::new();
    loop {
        let page = ok(store
            .fetch(&format!("/changes?page_size={size}&continuation_token={token}&{query}"))
            .await);
        let changes = page["changes"].as_array().unwrap();
        let sign =
            |change: &Value| if change["operation"] == "TUPLE_OPERATION_DELETE" { "-" } else { "" };
        seen.extend(changes.iter().map(|it| format!("{}{}", sign(it), text_of(&it["tuple_key"]))));
        token = page["continuation_token"].as_str().unwrap().into();
        if changes.len() < size {
            return (seen, token);
        }
    }
}

#[tokio::test]
async fn every_change_comes_once_and_in_order_whatever_the_size_of_pages_and_commits() {
    let database = Database::new().await;
    for url in ["memory".into(), database.url()] {
        let server = serving(&url).start().await;
        let store = Fga::new(&server).await;
        let many = Vec::from_iter(
            (0..2500).map(|it| format!("doc:{it}#viewer@user:somebody-with-a-long-name")),
        );
        let commits = [
            vec!["team:x#member@user:ines", "doc:a#viewer@user:ines"],
            Vec::from_iter(many.iter().map(String::as_str)),
            vec!["-team:x#member@user:ines"],
        ];
        for commit in &commits {
            store.write(commit).await;
        }
        let (all, end) = follow(&store, "", String::new(), 93).await;
        assert_eq!(all, commits.concat());
        let (teams, end_of_teams) = follow(&store, "type=team", String::new(), 1).await;
        assert_eq!(teams, ["team:x#member@user:ines", "-team:x#member@user:ines"]);
        let mismatch = store.fetch(&format!("/changes?continuation_token={end_of_teams}")).await;
        assert_code(mismatch, 400, "query_string_type_continuation_token_mismatch");

        assert_eq!(follow(&store, "", end.clone(), 5).await, (vec![], end.clone()));
        store.write(&["doc:b#banned@user:omar"]).await;
        let last =
            ok(store.fetch(&format!("/changes?continuation_token={end}")).await)["changes"].clone();
        let since = format!("start_time={}", last[0]["timestamp"].as_str().unwrap());
        assert_eq!(follow(&store, &since, String::new(), 5).await.0, ["doc:b#banned@user:omar"]);
    }
}

#[tokio::test]
async fn a_reader_whose_place_is_trimmed_is_told_and_skips_nothing() {
    let database = Database::new().await;
    let server = serving(&database.url()).args(&["--history-retention=3s"]).start().await;
    let store = Fga::new(&server).await;
    store.write(&["doc:a#viewer@user:ines"]).await;
    let (_, token) = follow(&store, "", String::new(), 5).await;
    store.write(&["-doc:a#viewer@user:ines"]).await;
    store.write(&["doc:b#viewer@user:ines"]).await;

    let resume = || store.fetch(&format!("/changes?continuation_token={token}"));
    eventually("the history is trimmed", async || {
        let reply = resume().await;
        assert!(reply.status != 200 || reply.text.contains("DELETE"), "{reply:?}");
        reply.status != 200
    })
    .await;
    assert_code(resume().await, 400, "invalid_continuation_token");
    assert_code(
        store.fetch("/changes?start_time=2001-01-01T00:00:00Z").await,
        400,
        "invalid_start_time",
    );
}
