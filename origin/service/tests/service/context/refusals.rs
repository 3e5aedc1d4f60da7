use serde_json::{Value, json};
use stile_testing::office::{self, given};
use stile_testing::{Setup, grant_json, tuple_json};

use super::{INES, get, post};

/// Allowed, unless the ban is read.
const MENU: &str = "Doc:menu#view@User:ines";
const BAN: &str = "Doc:menu#banned@User:ines";

#[tokio::test]
async fn what_is_misspelt_misplaced_or_too_large_is_refused_and_never_dropped() {
    let limits = ["--max-context-bytes=2000", "--max-body-bytes=100000"];
    let server = office::start(Setup::memory().args(&limits)).await;
    let bans = json!([tuple_json(BAN)]);
    let with_ban = |fields: Value| json!({"contextual_tuples": [grant_json(BAN, fields)]});
    let misplaced = json!({"namespace": "User", "object": "ines", "contextual_tuples": bans});
    for (fields, cause) in [
        (json!({"contextualTuples": bans}), "`contextualTuples` is not read"),
        (json!({"contextual_tuple": bans[0]}), "`contextual_tuple` is not read"),
        (json!({"contxt": {}}), "`contxt` is not read"),
        (json!({"context": {"contextual_tuples": bans}}), "`context.contextual_tuples`"),
        (json!({"subject_set": misplaced}), "`subject_set.contextual_tuples`"),
        (json!({"context": "ip=10.0.0.1"}), "`context` is not a JSON object"),
        (json!({"context": {"ip": "1".repeat(2000)}}), "context limit of 2000"),
        (json!({"contextual_tuples": {"tuple_keys": bans}}), "must be an array"),
        (json!({"contextual_tuples": [BAN]}), "`contextual_tuples[0]`"),
        (json!({"contextual_tuples": vec![json!({}); 257]}), "limit of 256"),
        (with_ban(json!({"objct": "menu"})), "unknown field `objct`"),
        (with_ban(json!({"object": "x".repeat(1025)})), "id limit"),
    ] {
        for route in ["check", "explain"] {
            post(&server, route, &grant_json(MENU, fields.clone()))
                .await
                .assert_refused(400, cause);
        }
    }

    let question = format!("namespace=Doc&object=menu&relation=view&{INES}");
    for route in ["check", "check/openapi", "explain", "expand", "objects", "subjects"] {
        for rest in ["contextual_tuples=[]", "context.ip=1", "context={}&context={}", "context=7"] {
            get(&server, &format!("{route}?{question}&{rest}"))
                .await
                .assert_refused(400, "`context");
        }
        let with_body = get(&server, &format!("{route}?{question}")).json(&given(&[BAN], MENU));
        with_body.await.assert_refused(400, "`contextual_tuples` is not read");
        let in_query = post(&server, &format!("{route}?context={{}}"), &tuple_json(MENU));
        in_query.await.assert_refused(400, "`context` is not");
    }
    for route in ["expand", "objects", "subjects"] {
        let body = json!({"namespace": "Doc", "relation": "view", "contextualTuples": bans});
        post(&server, route, &body).await.assert_refused(400, "`contextualTuples`");
    }

    let batch = json!({"tuples": [tuple_json(MENU)], "contextual": bans});
    post(&server, "batch/check", &batch).await.assert_refused(400, "`contextual` is not read");
    // The shared context would be copied for each entry.
    let entries = vec![given(&[BAN], MENU); 100];
    let batch = json!({"tuples": entries, "context": {"note": "x".repeat(1900)}});
    post(&server, "batch/check", &batch).await.assert_refused(400, "counted for each entry");
}

#[tokio::test]
async fn a_client_of_keto_keeps_its_own_fields_while_the_model_has_no_condition() {
    let server = Setup::memory().start().await;
    server.put("Doc:menu#viewers@User:ines").await.revision();
    let own = json!({"context": "web", "ctx": 7, "trace_context": {}, "contextual_tuples": null});
    assert!(post(&server, "check", &grant_json(MENU, own)).await.allowed());
    let target = format!("check?namespace=Doc&object=menu&relation=view&{INES}&context=web");
    assert_eq!(get(&server, &target).await.header("stile-warning"), Some("`context` was ignored"));

    // A contextual tuple counts under any model.
    assert_eq!(post(&server, "check", &given(&[BAN], MENU)).await.status, 403);
    let misspelt = grant_json(MENU, json!({"contextualTuples": [tuple_json(BAN)]}));
    post(&server, "check", &misspelt).await.assert_refused(400, "`contextualTuples`");
}
