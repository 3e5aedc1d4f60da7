//! What the edge answers from its cache, and what it must not.

use serde_json::{Value, json};
use stile_testing::Call;
use stile_testing::edge::with_edge;

use crate::scene::{Fga, MODEL, assert_code, in_office, key, ok, serving};

async fn answer(call: Call) -> (Value, String) {
    let reply = call.await;
    let way = reply.header("stile-cache").unwrap().to_owned();
    (ok(reply), way)
}

#[tokio::test]
async fn checks_hit_only_under_the_model_that_they_name_and_see_their_own_writes() {
    let server = with_edge(serving("memory")).args(&["--lease=60s"]).start().await;
    let store = Fga::empty(&server).await.at("edge");
    let lenient = store.push(&MODEL.replace(" but not banned", "")).await;
    let strict = store.push(MODEL).await;
    store.write(&["doc:a#viewer@user:ines", "doc:a#banned@user:ines"]).await;
    let ask = async |rest: Value| {
        let (body, way) = answer(store.ask("doc:a#view@user:ines", rest)).await;
        format!("{} {way}", body["allowed"])
    };
    let under = |id: &str| json!({"authorization_model_id": id});

    // The first finds the edge cold, and the origin's answer to a miss is of the other model.
    assert_eq!(ask(under(&lenient)).await, "true pass");
    assert_eq!(ask(under(&strict)).await, "false hit");
    assert_eq!(ask(json!({})).await, "false hit");
    assert_eq!(ask(under(&lenient)).await, "true pass");
    assert_eq!(ask(json!({"consistency": "HIGHER_CONSISTENCY"})).await, "false pass");

    store.write(&["-doc:a#banned@user:ines"]).await;
    assert_eq!(ask(under(&strict)).await, "true miss");
    let ban = json!({"contextual_tuples": {"tuple_keys": [key("doc:a#banned@user:ines")]}});
    assert_eq!([ask(ban).await, ask(json!({})).await], ["false hit", "true hit"]);

    let again = ok(store.post("/authorization-models", store.models().await.remove(0)).await);
    assert_eq!([ask(again.clone()).await, ask(again).await], ["true miss", "true hit"]);
}

#[tokio::test]
async fn batches_and_evaluations_are_answered_as_the_origin_does() {
    let server = with_edge(serving("memory")).args(&["--lease=60s"]).start().await;
    let store = Fga::new(&server).await;
    ok(store
        .post(
            "/write",
            json!({"writes": {"tuple_keys": [in_office("doc:a#viewer@user:ines", &[2])]}}),
        )
        .await);
    let asked = key("doc:a#view@user:ines");
    let item = |floor: u8| json!({"tuple_key": asked, "context": {"floor": floor}, "correlation_id": floor.to_string()});
    let evaluation = json!({
        "subject": {"type": "user", "id": "ines"}, "action": {"name": "view"}, "resource": {"type": "doc", "id": "a"},
        "context": {"floor": 2}, "evaluations": [{}, {"context": {"floor": 1}}, {}],
        "options": {"evaluations_semantic": "deny_on_first_deny"},
    });
    let cases = [
        (
            "/batch-check",
            json!({"checks": [item(1), item(2)]}),
            json!({"result": {"1": {"allowed": false}, "2": {"allowed": true}}}),
        ),
        ("/access/v1/evaluation", evaluation.clone(), json!({"decision": true})),
        (
            "/access/v1/evaluations",
            evaluation,
            json!({"evaluations": [{"decision": true}, {"decision": false}]}),
        ),
    ];
    let edge = store.at("edge");
    for (path, body, expected) in cases {
        assert_eq!(ok(store.post(path, body.clone()).await), expected);
        assert_eq!(answer(edge.post(path, body.clone())).await.0, expected);
        assert_eq!(answer(edge.post(path, body)).await, (expected, "hit".into()));
    }

    let undecided = json!({"checks": [item(2), {"tuple_key": asked, "correlation_id": "none"}]});
    let (body, way) = answer(edge.post("/batch-check", undecided)).await;
    assert_eq!(
        (&body["result"]["none"]["error"]["input_error"], way.as_str()),
        (&json!("validation_error"), "pass")
    );
    assert_code(edge.ask("nothing:a#view@user:ines", json!({})).await, 400, "validation_error");
    assert_code(
        edge.ask("doc:a#view@user:ines", json!({"contextualTuples": {}})).await,
        400,
        "validation_error",
    );
    assert_code(
        Fga::of(&server.in_store("x")).at("edge").ask("doc:a#view@user:ines", json!({})).await,
        400,
        "validation_error",
    );
}

#[tokio::test]
async fn a_condition_needs_all_its_parameters_in_this_api_alone() {
    let server = with_edge(serving("memory")).args(&["--lease=60s"]).start().await;
    let store = Fga::empty(&server).await;
    let model = MODEL.replace("floor in floors", "floors.size() > 0 || floor == 0");
    store.push(&model.replace("parent: [doc]", "parent: [doc, doc with office]")).await;
    let keys = [in_office("doc:a#viewer@user:ines", &[1]), in_office("doc:b#parent@doc:c", &[1])];
    ok(store.post("/write", json!({"writes": {"tuple_keys": keys}})).await);

    let whole = json!({"context": {"floor": 1}});
    for store in [store.clone(), store.clone().at("edge")] {
        assert!(store.allows("doc:a#view@user:ines", whole.clone()).await);
        let refused = store.ask("doc:a#view@user:ines", json!({})).await;
        assert!(refused.text.contains("floor"), "{refused:?}");
        assert_code(refused, 400, "validation_error");
    }
    let keto = "/relation-tuples/check/openapi?namespace=doc&object=a&relation=view\
        &subject_set.namespace=user&subject_set.object=ines&subject_set.relation=";
    assert_eq!(ok(store.call("read", "GET", keto).await)["allowed"], true);

    // Nobody is behind this parent, so no answer hangs on its condition.
    let mut users = json!({
        "object": {"type": "doc", "id": "b"}, "relation": "view", "user_filters": [{"type": "user"}],
    });
    assert_code(store.post("/list-users", users.clone()).await, 400, "validation_error");
    users["context"] = whole["context"].clone();
    assert_eq!(ok(store.post("/list-users", users).await), json!({"users": []}));
}
