//! The edge refuses whatever the origin does, in the same words.

use serde_json::json;
use stile_testing::edge::{EDGE_KEY, Edge, origin, outcome};
use stile_testing::{Call, Setup, tuple_json};
use stile_wire::sync;

const QUESTION: &str = "Doc:plans#view@User:ines";

fn keyed() -> Setup {
    origin(Setup::memory(), "1h").env("STILE_API_KEY", "writer").env("STILE_READ_API_KEY", "reader")
}

#[tokio::test]
async fn the_api_key_is_demanded_when_cold_and_also_for_a_cached_answer() {
    let server = keyed().start().await;
    server.put("Doc:plans#viewers@User:ines").key("writer").await.revision();
    let edge = Edge::before(&server).await;
    let refuses_strangers = async || {
        edge.check(QUESTION).await.assert_refused(401, "API key");
        for key in ["wrong", EDGE_KEY] {
            edge.check(QUESTION).key(key).await.assert_refused(401, "API key");
        }
    };

    refuses_strangers().await;
    assert_eq!(outcome(edge.check(QUESTION).key("reader")).await, (true, "miss"));
    assert_eq!(outcome(edge.check(QUESTION).key("writer")).await, (true, "hit"));
    refuses_strangers().await;

    let write = edge.call("PUT", "/admin/relation-tuples").json(&tuple_json(QUESTION));
    write.key("reader").await.assert_refused(403, "only read");
}

#[tokio::test]
async fn a_key_that_the_origin_has_dropped_stops_working_at_the_edge() {
    let server = keyed().start().await;
    let edge = Edge::before(&server).await;
    edge.check(QUESTION).key("reader").await.revision();

    let rotated = keyed().env("STILE_READ_API_KEY", "new").start().await;
    edge.switch_to(&rotated);
    edge.check("Doc:other#view@User:ines").key("writer").await.revision();

    edge.check("Doc:other#view@User:ines").key("reader").await.assert_refused(401, "API key");
    assert_eq!(outcome(edge.check("Doc:other#view@User:ines").key("new")).await, (false, "hit"));
}

#[tokio::test]
async fn pieces_go_only_to_a_caller_with_the_edges_key() {
    let server = keyed().start().await;
    let edge = Edge::before(&server).await;
    let body = json!(<sync::Request>::default());

    for call in [server.call("read", "POST", sync::PATH), edge.call("POST", sync::PATH)] {
        let call = call.key("writer").header(sync::KEY_HEADER, "writer");
        call.json(&body).await.assert_refused(401, "STILE_EDGE_KEY");
    }
    let keyless = Setup::memory().start().await;
    let call = keyless.call("read", "POST", sync::PATH).header(sync::KEY_HEADER, "");
    call.json(&body).await.assert_refused(401, "STILE_EDGE_KEY");
}

#[tokio::test]
async fn an_edge_of_another_protocol_gets_no_piece() {
    let server = keyed().start().await;
    let call = || server.call("read", "POST", sync::PATH).header(sync::KEY_HEADER, EDGE_KEY);
    let mut body = json!(<sync::Request>::default());
    assert_eq!(call().json(&body).await.status, 200);
    body["protocol"] = json!(0);
    call().json(&body).await.assert_refused(400, "deploy the edge");
}

#[tokio::test]
async fn an_edge_with_the_wrong_key_caches_nothing_and_one_with_none_serves_nothing() {
    let server = origin(Setup::memory(), "1h").start().await;

    let wrong = Edge::with(&server, &[("STILE_EDGE_KEY", "stale")]).await;
    for _ in 0..2 {
        assert_eq!(outcome(wrong.check(QUESTION)).await, (false, "pass"));
    }
    let unset = Edge::with(&server, &[("STILE_EDGE_KEY", "")]).await;
    unset.check(QUESTION).await.assert_refused(503, "STILE_EDGE_KEY");
}

#[tokio::test]
async fn every_request_gets_the_origins_status_and_body_cold_and_warm() {
    let setup = Setup::memory().args(&[
        "--max-id-bytes=20",
        "--max-batch-checks=2",
        "--max-body-bytes=500",
    ]);
    let server = origin(setup, "1h").start().await;
    server
        .patch([
            "Doc:a#viewers@ines",
            "Doc:é +#viewers@ines",
            "Doc:b#banned@Group:x#typo",
            "Doc:b#viewers@ines",
        ])
        .await
        .revision();

    let check = "/relation-tuples/check";
    let get = |query: &str| ("GET", format!("{check}?namespace=Doc&{query}"), String::new());
    let post = |body: &str| ("POST", check.to_owned(), body.to_owned());
    let batch = |tuples| {
        ("POST", "/relation-tuples/batch/check".into(), json!({ "tuples": tuples }).to_string())
    };
    let allowed = tuple_json("Doc:a#view@ines");
    let requests = [
        get("object=a&relation=view&subject_id=ines"),
        get("object=a&relation=view&subject_id=omar"),
        get("object=%C3%A9+%2B&relation=view&subject_id=ines"),
        get("object=%FF&relation=view&subject_id=ines"),
        get("object=a&relation=view"),
        get("object=a&relation=veiw&subject_id=ines"),
        get("object=b&relation=view&subject_id=ines"),
        get("object=a&relation=view&subject_id=ines&max-depth=deep"),
        get("object=a&relation=view&subject_id=over-twenty-bytes-long"),
        post(&allowed.to_string()),
        post(&format!("{allowed}{}", " ".repeat(500))),
        post(&tuple_json("Nowhere:a#view@ines").to_string()),
        post("{"),
        post(""),
        batch(json!([])),
        batch(json!([allowed, tuple_json("Doc:b#view@ines")])),
        batch(json!([allowed, {}])),
        batch(json!([allowed, allowed, allowed])),
        ("DELETE", check.into(), String::new()),
        ("GET", "/namespaces".into(), String::new()),
        ("GET", "/namespaces".into(), "{}".into()),
        ("GET", "//nowhere".into(), String::new()),
    ];

    let warm = Edge::before(&server).await;
    for (method, path, body) in requests {
        let send = async |call: Call| {
            let reply = call.body(body.clone()).await;
            (reply.status, reply.json(), reply.header("content-type").map(String::from))
        };
        let expected = send(Call::new(method, &format!("{}{path}", server.url("read")))).await;
        let cold = Edge::before(&server).await;
        for edge in [&cold, &warm, &warm] {
            let answer = send(edge.call(method, &path)).await;
            assert_eq!(answer, expected, "{method} {path} {body}");
        }
    }
    let garbled = warm.check("Doc:a#view@ines").header("stile-min-revision", "7");
    garbled.await.assert_refused(400, "Stile-Min-Revision");
}

#[tokio::test]
async fn an_ignored_parameter_is_named_on_a_hit_as_at_the_origin() {
    let server = origin(Setup::memory(), "1h").start().await;
    let edge = Edge::before(&server).await;
    let check = "/relation-tuples/check?namespace=Doc&object=a&relation=view\
                 &subject_set.namespace=User&subject_set.object=li";
    for (rest, way, warning) in [
        ("&when=1", "miss", Some("`when` was ignored")),
        ("&when=1", "hit", Some("`when` was ignored")),
        ("&max-depth=2", "hit", None),
    ] {
        let reply = edge.call("GET", &format!("{check}{rest}")).await;
        assert_eq!((reply.status, reply.header("stile-cache")), (403, Some(way)));
        assert_eq!(reply.header("stile-warning"), warning);
    }
}
