//! Writes, reads and lists.

use futures_util::future::join_all;
use serde_json::{Value, json};
use stile_testing::Database;

use crate::scene::{Fga, assert_code, in_office, key, ok, serving, text_of};

#[tokio::test]
async fn of_racing_writes_or_deletes_of_one_tuple_exactly_one_succeeds() {
    let database = Database::new().await;
    let (first, second) =
        (serving(&database.url()).start().await, serving(&database.url()).start().await);
    let store = Fga::new(&first).await;
    let origins = [store.clone(), Fga::of(&second.in_store(store.id()))];
    for (round, part) in ["writes", "deletes"].into_iter().cycle().take(6).enumerate() {
        let body = json!({part: {"tuple_keys": [key("doc:a#viewer@user:ines")]}});
        let replies = join_all(
            origins.iter().cycle().take(12).map(|it| it.post("/write", body.clone()).into_future()),
        )
        .await;
        let (made, refused): (Vec<_>, Vec<_>) =
            replies.into_iter().partition(|it| it.status == 200);
        assert_eq!(made.len(), 1, "in round {round}");
        refused
            .into_iter()
            .for_each(|it| assert_code(it, 400, "write_failed_due_to_invalid_input"));
    }
}

#[tokio::test]
async fn a_write_is_all_or_nothing_and_never_swaps_a_condition_in_silence() {
    let server = serving("memory").start().await;
    let store = Fga::new(&server).await;
    let ines = in_office("doc:a#viewer@user:ines", &[1]);
    let write = |keys: Value, on_duplicate| {
        store.post("/write", json!({"writes": {"tuple_keys": keys, "on_duplicate": on_duplicate}}))
    };
    ok(write(json!([ines]), "error").await);

    let omar = key("doc:a#viewer@user:omar");
    assert_code(write(json!([omar, ines]), "").await, 400, "write_failed_due_to_invalid_input");
    assert_code(
        write(json!([omar, key("doc:a#viewer@user:ines")]), "ignore").await,
        409,
        "Aborted",
    );
    let mut misspelt = omar.clone();
    misspelt["conditon"] = ines["condition"].clone();
    assert_code(write(json!([misspelt]), "error").await, 400, "validation_error");
    assert_eq!(json!(store.keys().await), json!([ines]));

    ok(write(json!([omar, ines]), "ignore").await);
    let absent =
        json!({"deletes": {"tuple_keys": [key("gone:a#b@user:c"), omar], "on_missing": "ignore"}});
    ok(store.post("/write", absent).await);
    assert_eq!(store.keys().await, [ines]);
}

#[tokio::test]
async fn a_grant_that_expires_is_never_read_as_one_for_good() {
    let server = serving("memory").start().await;
    let store = Fga::new(&server).await;
    store
        .grant("doc:a#viewer@user:past", json!({"expires_at": "2001-01-01T00:00:00Z"}))
        .await
        .revision();
    assert_eq!(store.keys().await, [Value::Null; 0]);
    store.write(&["doc:a#viewer@user:past"]).await;
    assert_eq!(Vec::from_iter(store.keys().await.iter().map(text_of)), ["doc:a#viewer@user:past"]);

    store
        .grant("doc:a#viewer@user:ines", json!({"expires_at": "2999-01-01T00:00:00Z"}))
        .await
        .revision();
    for reply in [store.post("/read", json!({})).await, store.fetch("/changes").await] {
        assert!(reply.text.contains("it expires"), "{reply:?}");
        assert_code(reply, 400, "validation_error");
    }
}

#[tokio::test]
async fn lists_and_checks_are_exact_at_any_length_and_depth() {
    const DOCS: usize = 3000;
    let server = serving("memory").start().await;
    let store = Fga::new(&server).await;
    let chain = Vec::from_iter((1..DOCS).map(|it| format!("doc:{it}#parent@doc:{}", it - 1)));
    store.write(&Vec::from_iter(chain.iter().map(String::as_str))).await;
    store.write(&["doc:0#viewer@user:*", "doc:7#banned@user:omar"]).await;
    assert!(store.allows(&format!("doc:{}#view@user:ines", DOCS - 1), json!({})).await);

    let question = json!({"type": "doc", "relation": "view", "user": "user:omar"});
    let listed = ok(store.post("/list-objects", question.clone()).await)["objects"].clone();
    assert_eq!(listed.as_array().unwrap().len(), DOCS - 1);
    let streamed = store.post("/streamed-list-objects", question).await.text;
    let streamed = streamed
        .lines()
        .map(|it| serde_json::from_str::<Value>(it).unwrap()["result"]["object"].clone());
    assert_eq!(Value::from_iter(streamed), listed);

    let question = json!({"object": {"type": "doc", "id": "7"}, "relation": "view", "user_filters": [{"type": "user"}]});
    assert_eq!(
        ok(store.post("/list-users", question).await),
        json!({"users": [{"wildcard": {"type": "user"}}], "excluded_users": [{"object": {"type": "user", "id": "omar"}}]})
    );
    assert_eq!(store.keys().await.len(), DOCS + 1);
}
