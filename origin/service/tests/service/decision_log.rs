use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};
use stile_testing::edge::with_edge;
use stile_testing::{Setup, floors, grant_json, tuple_json};

#[tokio::test]
async fn each_decision_is_a_line_with_its_context_even_through_the_edge() {
    let setup =
        with_edge(Setup::memory().model(floors::MODEL).args(&["--decision-log=decisions.jsonl"]));
    let server = setup.start().await;
    let revision = server
        .grant("Doc:a#viewers@User:ines", json!({"condition": {"name": "low"}}))
        .await
        .revision();
    let (key_id, key) = server.new_key("read").await;
    let contextual = tuple_json("Doc:a#banned@User:line\\nbreak");
    let question = grant_json(
        "Doc:a#view@User:ines",
        json!({"context": {"floor": 1}, "contextual_tuples": [contextual]}),
    );

    for key in [&key, &key, &key, "none", "none"] {
        let check = server.call("edge", "POST", "/relation-tuples/check").json(&question).key(key);
        assert!(check.header("x-request-id", "one").await.allowed());
    }
    server
        .check_batch(vec![tuple_json("Doc:a#view@User:ines"), tuple_json("Doc:a#view@User:omar")])
        .await
        .json();
    server.get(&format!("/relation-tuples/subjects?namespace=Doc&object=a&relation=view&context={{\"floor\":1}}&at={revision}")).await.json();
    server.stop().await;

    let path = setup.path("decisions.jsonl");
    let lines = Vec::from_iter(
        std::fs::read_to_string(&path).unwrap().lines().map(|it| it.parse::<Value>().unwrap()),
    );
    assert_eq!(lines.len(), 8);
    for (field, value) in [
        ("kind", json!("check")),
        ("question", tuple_json("Doc:a#view@User:ines")),
        ("context", json!({"floor": 1})),
        ("contextual_tuples", json!([contextual])),
        ("allowed", json!(true)),
        ("revision", json!(revision)),
        ("key", json!(key_id)),
        ("request_id", json!("one")),
    ] {
        assert_eq!(lines[2][field], value);
    }
    assert_eq!(
        (&lines[5]["missing_parameters"], &lines[6]["allowed"]),
        (&json!(["floor"]), &json!(false))
    );
    assert_eq!(
        (&lines[7]["at"], lines[7]["entries"].as_array().unwrap().len()),
        (&json!(revision), 1)
    );
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[tokio::test]
async fn questions_are_refused_while_the_log_cannot_be_written() {
    let server = Setup::memory().args(&["--decision-log=/dev/full"]).start().await;
    let client = stile_testing::Call::client().build().unwrap();
    let url = format!("{}/relation-tuples/check/openapi", server.url("read"));
    for _ in 0..1000 {
        let reply = stile_testing::Call::on(&client, "POST", &url)
            .json(&tuple_json("Doc:a#view@ines"))
            .await;
        if reply.status != 200 {
            reply.assert_refused(503, "decision log");
            return server.kill();
        }
    }
    panic!("decisions went unlogged");
}
