//! Writing grants with conditions over REST, and reading them back.

use serde_json::json;
use stile_testing::floors::{MODEL, when};
use stile_testing::{Setup, grant_json, tuple_json};

const INES: &str = "Doc:plan#viewers@User:ines";

#[tokio::test]
async fn a_condition_is_stored_listed_and_replaced_but_not_shown_to_a_copy_that_would_drop_it() {
    let server = Setup::memory().model(MODEL).start().await;
    let grant = grant_json(INES, when("low", 1));
    let created = server.admin("PUT", "").json(&grant).await;
    assert_eq!(created.json(), grant);
    assert_eq!(server.admin("PUT", "").json(&grant).await.revision(), created.revision());
    assert!(server.check("Doc:plan#view@User:ines").await.allowed());

    // A page can end between two grants of one tuple.
    let issued = grant_json(&format!("{INES} by omar"), json!({"condition": {"name": "high"}}));
    server.admin("PUT", "").json(&issued).await.revision();
    let first = server.get("/relation-tuples?page_size=1").await.json();
    let token = first["next_page_token"].as_str().unwrap();
    let second = server.get(&format!("/relation-tuples?page_token={token}")).await.json();
    assert_eq!(first["relation_tuples"], json!([grant]));
    assert_eq!(second["relation_tuples"], json!([issued]));

    let older_copy = || server.get("/relation-tuples?page_size=500&page_token=");
    older_copy().await.assert_refused(422, &format!("`{INES}` has a condition"));
    assert_eq!(older_copy().header("user-agent", "curl").await.status, 200);

    server.patch([&format!("-{INES} by omar"), INES]).await.revision();
    assert_eq!(older_copy().await.json()["relation_tuples"], json!([tuple_json(INES)]));
}

#[tokio::test]
async fn a_faulty_condition_or_any_unknown_field_is_refused_by_every_route() {
    let server = Setup::memory().model(MODEL).start().await;
    let condition = |condition| json!({"condition": condition});
    let context = |context| condition(json!({"name": "low", "context": context}));
    let deep = (0..40).fold(json!(1), |inner, _| json!([inner]));
    for (tuple, terms, cause) in [
        (INES, condition(json!("low")), "`condition` must have a `name`"),
        (INES, condition(json!(["low"])), "`condition` must have a `name`"),
        (INES, condition(json!({})), "missing field `name`"),
        (INES, condition(json!({"name": ""})), "there is no condition"),
        (INES, condition(json!({"name": "lov"})), "did you mean `low`"),
        (INES, condition(json!({"name": "low", "ctx": {}})), "unknown field `ctx`"),
        (INES, condition(json!({"name": "x".repeat(1025)})), "`condition.name` has 1025 bytes"),
        (INES, context(json!([1])), "must be an object"),
        (INES, context(json!({"floor": "first"})), "does not fit the condition `low`"),
        (INES, context(json!({"flor": 1})), "does not fit the condition `low`"),
        (INES, context(json!({"floor": "x".repeat(4096)})), "over the extra limit of 4096"),
        (INES, context(json!({"floor": deep})), "nests at most 32 deep"),
        ("Doc:plan#banned@User:ines", when("high", 1), "does not take"),
        (INES, json!({"optional_caveat": {"name": "low"}}), "optional_caveat"),
        (INES, json!({"context": {"floor": 1}}), "context"),
        (INES, json!({"note": "harmless"}), "note"),
        (INES, json!({"note": null}), "note"),
    ] {
        let grant = grant_json(tuple, terms);
        let patch = json!([{"action": "insert", "relation_tuple": grant}]);
        server.admin("PUT", "").json(&grant).await.assert_refused(400, cause);
        server.admin("PUT", "/import").json(&grant).await.assert_refused(400, cause);
        server.admin("PATCH", "").json(&patch).await.assert_refused(400, cause);
    }

    let plain = tuple_json(INES);
    for (name, cause) in [("condition", "give `relation_tuple.condition`"), ("note", "`note`")] {
        let patch = json!([{"action": "insert", "relation_tuple": plain, name: {"name": "low"}}]);
        server.admin("PATCH", "").json(&patch).await.assert_refused(400, cause);
    }
    for route in ["?trace=1", "/import?trace=1"] {
        server.admin("PUT", route).json(&plain).await.assert_refused(400, "`trace`");
    }
    assert_eq!(server.tuples().await, [""; 0]);

    server.grant(INES, json!({"condition": null})).await.revision();
    assert_eq!(server.get("/relation-tuples/export").await.json(), json!([plain]));
}
