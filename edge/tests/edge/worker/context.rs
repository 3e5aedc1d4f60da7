//! Conditions, wildcards and contextual tuples, on an edge whose lease outlasts the test.

use axum::Router;
use axum::http::StatusCode;
use axum::routing::post;
use serde_json::{Value, json};
use stile_testing::edge::{EDGE_KEY, Edge, Workerd, origin, outcome};
use stile_testing::office::{self, INSIDE, OUTSIDE, at_office, from, given};
use stile_testing::{Call, Server, Setup, grant_json, tuple_json};
use stile_wire::{Access, sync};
use tokio::net::TcpListener;

const CHECK: &str = "/relation-tuples/check/openapi";
const BATCH: &str = "/relation-tuples/batch/check";
const PLAN: &str = "Doc:plan#view@User:ines";
const ZOE: &str = "Doc:plan#view@User:zoe";
const MEMBER: &str = "Group:staff#members@User:zoe";

async fn start() -> (Server, Edge) {
    let server = office::start(origin(Setup::memory(), "1h")).await;
    let edge = Edge::before(&server).await;
    (server, edge)
}

async fn ask(edge: &Edge, question: Value) -> (bool, &'static str) {
    outcome(edge.call("POST", CHECK).json(&question)).await
}

#[tokio::test]
async fn a_warm_check_is_a_hit_in_any_context_and_no_contextual_tuple_reaches_the_cache() {
    let (_server, edge) = start().await;
    assert_eq!(ask(&edge, given(&[MEMBER], ZOE)).await, (true, "miss"));
    assert_eq!(ask(&edge, tuple_json(ZOE)).await, (false, "hit"));
    assert_eq!(ask(&edge, from(INSIDE, PLAN)).await, (true, "hit"));
    assert_eq!(ask(&edge, from(OUTSIDE, PLAN)).await, (false, "hit"));
    let by_get = format!(
        r#"{CHECK}?namespace=Doc&object=plan&relation=view&subject_set.namespace=User&subject_set.object=ines&context={{"ip":"{INSIDE}"}}"#
    );
    assert_eq!(outcome(edge.call("GET", &by_get)).await, (true, "hit"));

    for (last, expected) in [(MEMBER, true), ("Group:staff#members@User:li", false)] {
        let groups =
            Vec::from_iter((0..9).map(|n| format!("Group:{n}{expected}#members@User:zoe")));
        let ten = Vec::from_iter(groups.iter().map(String::as_str).chain([last]));
        assert_eq!(ask(&edge, given(&ten, ZOE)).await, (expected, "hit"));
    }
    assert_eq!(ask(&edge, given(&[MEMBER, "Doc:plan#banned@User:zoe"], ZOE)).await, (false, "hit"));
    assert_eq!(ask(&edge, tuple_json(ZOE)).await, (false, "hit"));

    let entries = [tuple_json(PLAN), from(OUTSIDE, PLAN), given(&[MEMBER], ZOE), tuple_json(ZOE)];
    let batch = json!({"tuples": entries, "context": {"ip": INSIDE}});
    let reply = edge.call("POST", BATCH).json(&batch).await;
    let results = [true, false, true, false].map(|allowed| json!({"allowed": allowed}));
    assert_eq!(reply.json()["results"], json!(results));
    assert_eq!(reply.header("stile-cache"), Some("hit"));
    assert_eq!(edge.trips().len(), 1);

    // While one context's miss is in flight, another's gets its own answer.
    let budget = "Doc:budget#view@User:ines";
    let delayed = edge.delay_next_answer();
    let meanwhile = async {
        delayed.answered.await.unwrap();
        let answer = ask(&edge, from(OUTSIDE, budget)).await;
        delayed.release.send(()).unwrap();
        answer
    };
    let answers = tokio::join!(ask(&edge, from(INSIDE, budget)), meanwhile);
    assert_eq!(answers, ((true, "miss"), (false, "miss")));
}

#[tokio::test]
async fn a_wide_relation_keeps_its_wildcards_and_conditions_and_no_answer_outlives_its_context() {
    let (server, edge) = start().await;
    let crowd = |relation| (0..70).map(move |n| format!("Doc:wide#{relation}@User:{n}"));
    server.patch(crowd("viewers").chain(crowd("banned").skip(1))).await.revision();
    server.admin("PUT", "").json(&at_office("Doc:wide#viewers@User:ines")).await.revision();
    let wide = "Doc:wide#view@User:ines";
    assert_eq!(ask(&edge, from(INSIDE, wide)).await, (true, "miss"));
    assert_eq!(ask(&edge, from(OUTSIDE, wide)).await, (false, "hit"));

    let stranger = "Doc:wide#view@User:stranger";
    assert!(!edge.check(stranger).await.allowed());
    for (change, expected) in [
        ("Doc:wide#viewers@User:*", true),
        ("Doc:wide#banned@User:*", false),
        ("-Doc:wide#banned@User:*", true),
        ("-Doc:wide#viewers@User:*", false),
    ] {
        let revision = server.patch([change]).await.revision();
        // Another question brings the change, so that it is the cache that must notice it.
        edge.check(ZOE).at_least(revision).await.allowed();
        assert_eq!(edge.check(stranger).await.allowed(), expected, "{change}");
        assert_eq!(outcome(edge.check(stranger)).await, (expected, "hit"), "{change}");
    }

    // With so many sets the edge gets settled answers, and not the tuples behind them.
    let sets = (0..70).map(|n| format!("Doc:sets#viewers@Group:{n}#members"));
    let member = ["Group:7#members@User:li".to_owned()];
    let revision = server.patch(sets.chain(member)).await.revision();
    let (view, edit) = ("Doc:sets#view@User:li", "Doc:sets#edit@User:li");
    assert_eq!(outcome(edge.check(view).at_least(revision)).await, (true, "miss"));
    assert_eq!(outcome(edge.check(view)).await, (true, "hit"));
    assert!(!ask(&edge, given(&["Doc:sets#banned@User:li"], view)).await.0);
    assert!(edge.check(view).await.allowed());
    for (minutes, expected) in [(1, true), (99, false), (1, true)] {
        let question = grant_json(edit, json!({"context": {"minutes": minutes}}));
        assert_eq!(ask(&edge, question).await.0, expected);
    }
    let guest = "Doc:sets#view@User:guest";
    assert!(ask(&edge, given(&["Group:7#members@User:guest"], guest)).await.0);
    assert!(!edge.check(guest).await.allowed());
}

#[tokio::test]
async fn a_question_gets_the_origins_status_and_body_cold_and_warm() {
    let (server, edge) = start().await;
    let misfit = "Doc:plan#baned@User:zoe";
    let lacking = ["Doc:budget#view@User:ines", "Doc:menu#view@User:li"].map(tuple_json);
    let question = "namespace=Doc&object=menu&relation=view&subject_id=a";
    for (method, target, body) in [
        ("POST", CHECK, tuple_json(PLAN)),
        ("POST", CHECK, from(INSIDE, PLAN)),
        ("POST", "/relation-tuples/check", from("nowhere", PLAN)),
        ("POST", CHECK, given(&[misfit], ZOE)),
        ("POST", CHECK, given(&[MEMBER], "Dog:plan#view@User:zoe")),
        ("POST", CHECK, grant_json(ZOE, json!({"contextualTuples": []}))),
        ("POST", CHECK, grant_json(ZOE, json!({"context": 7}))),
        ("POST", BATCH, json!({"tuples": lacking})),
        ("POST", BATCH, json!({"tuples": [given(&[misfit], ZOE), given(&[MEMBER], ZOE), {}]})),
        ("POST", BATCH, json!({"tuples": lacking, "contextual_tuples": [tuple_json(misfit)]})),
        ("GET", &format!("{CHECK}?{question}"), given(&[MEMBER], ZOE)),
        ("GET", &format!("{CHECK}?{question}"), json!({})),
        ("GET", &format!("/relation-tuples/explain?{question}"), given(&[MEMBER], ZOE)),
    ] {
        let send = async |call: Call| {
            let reply = call.json(&body).await;
            (reply.status, reply.json(), reply.header("stile-context").map(String::from))
        };
        let expected = send(server.call("read", method, target)).await;
        for _ in 0..2 {
            assert_eq!(send(edge.call(method, target)).await, expected, "{target} {body}");
        }
    }
}

#[tokio::test]
async fn an_edge_that_would_drop_contextual_tuples_is_left_no_way_to_answer_a_check() {
    let server = origin(Setup::memory(), "1h").start().await;
    let sync = |protocol: u8, questions: Value, since: &Value| {
        let call = server.call("read", "POST", sync::PATH).header(sync::KEY_HEADER, EDGE_KEY);
        call.json(
            &json!({"protocol": protocol, "questions": questions, "held": "", "since": since}),
        )
    };
    let warm = sync(4, json!([]), &Value::Null).await.json()["position"].take();
    sync(2, json!([tuple_json(ZOE)]), &warm).await.assert_refused(400, "deploy the edge");
    let answer: sync::Answer = serde_json::from_str(&sync(2, json!([]), &warm).await.text).unwrap();
    let sync::Update::Reset(setup) = answer.update else { panic!("no settings") };
    assert_eq!(setup.keys.access(None), Access::None);
}

#[tokio::test]
async fn no_verdict_is_taken_from_an_origin_that_ignores_contextual_tuples() {
    let older_origin = Router::new()
        .route(sync::PATH, post(async |_: String| StatusCode::BAD_REQUEST))
        .fallback(async |_: String| r#"{"allowed":true}"#);
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async move { axum::serve(listener, older_origin).await });
    let edge = Workerd::start(&[("STILE_READ_URL", &url)]).await;
    let ask = |path, body: Value| Call::new("POST", &format!("{}{path}", edge.url)).json(&body);

    assert_eq!(outcome(ask(CHECK, tuple_json(ZOE))).await, (true, "pass"));
    let banned = given(&["Doc:plan#banned@User:zoe"], ZOE);
    ask(BATCH, json!({"tuples": [banned, {}]})).await.assert_refused(503, "upgrade it");
    ask(BATCH, json!({"Tuples": [banned]})).await.assert_refused(503, "upgrade it");
    let mut malformed = banned.clone();
    malformed["context"] = json!("web");
    ask(BATCH, json!({"tuples": [malformed]})).await.assert_refused(503, "upgrade it");
    ask(CHECK, malformed).await.assert_refused(503, "upgrade it");
    ask(CHECK, banned).await.assert_refused(503, "upgrade it");
}
