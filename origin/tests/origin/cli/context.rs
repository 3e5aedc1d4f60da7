//! Questions with a context and contextual tuples, on the command line.

use axum::Router;
use axum::body::{Body, Bytes};
use axum::http::HeaderMap;
use axum::response::Response;
use axum::routing::post;
use http_body_util::{BodyExt, Full};
use serde_json::{Value, json};
use stile_testing::Setup;
use stile_testing::office::{self, at_office};
use stile_testing::shell::Shell;
use tokio::net::TcpListener;

const INSIDE: &str = r#"--context {"ip":"10.1.2.3"}"#;
const BAN: &str = "--contextual-tuple Doc:plan#banned@User:ines";

#[tokio::test]
async fn every_question_takes_a_context_and_contextual_tuples() {
    let server = office::start(Setup::memory()).await;
    let shell = Shell::at(&server)
        .file("home.json", "\u{feff}{\"ip\": \"192.0.2.1\"}\r\n")
        .file("token.txt", "Group:staff#members@User:zoe\nGroup:staff#members@User:li\n");
    let run = async |line: &str| shell.run(line).await.ok();

    let check = "check User:ines view Doc:plan";
    assert_eq!(run(&format!("{check} {INSIDE}")).await, "Allowed\n");
    assert_eq!(run(&format!("{check} {INSIDE} {BAN}")).await, "Denied\n");
    assert_eq!(run(&format!("{check} {INSIDE} --context @home.json")).await, "Denied\n");
    let edit = format!(r#"check User:ines edit Doc:plan {INSIDE} --context {{"minutes":3}}"#);
    assert_eq!(run(&edit).await, "Allowed\n");
    let ban = at_office("Doc:plan#banned@User:ines");
    assert_eq!(run(&format!("{check} {INSIDE} --contextual-tuple {ban}")).await, "Denied\n");
    for (rest, cause) in [
        ("", "`ip`"),
        ("--context ip=1", "--context: expected a JSON object"),
        ("--contextual-tuple=", "expected a tuple"),
        ("--context @- --contextual-tuple @-", "only once"),
    ] {
        shell.run(&format!("{check} {rest}")).await.fails(cause);
    }

    let explanation = run(&format!("explain User:ines view Doc:plan {INSIDE}")).await;
    assert!(explanation.contains("✓ office: ip.in_cidr(range) with"), "{explanation}");
    assert!(explanation.contains("10.1.2.3"), "{explanation}");
    let token = "--context @home.json --contextual-tuple @token.txt";
    let tree = run(&format!("expand viewers Doc:plan {token}")).await;
    assert!(tree.contains("User:zoe") && !tree.contains("User:ines"), "{tree}");

    let objects = format!("list objects User:ines view Doc {INSIDE} {BAN}");
    assert_eq!(run(&objects).await, "budget\nmenu\n");
    assert_eq!(run(&format!("list subjects view Doc:plan {token}")).await, "User:li\nUser:zoe\n");
    let menu = format!("list subjects view Doc:menu {INSIDE}");
    assert_eq!(run(&menu).await, "everyone in User except User:eve, User:omar\n");
    let everyone = json!([{"namespace": "User", "except": ["eve", "omar"]}]);
    let json: Value = run(&format!("{menu} --format json")).await.parse().unwrap();
    assert_eq!(json, json!({"subjects": [], "everyone": everyone}));
}

#[tokio::test]
async fn no_answer_is_taken_from_a_server_that_ignores_them() {
    let answer_any_call = async |_: Bytes| {
        let ok = HeaderMap::from_iter([("grpc-status".parse().unwrap(), 0.into())]);
        let empty_message = Full::new(Bytes::from_static(&[0; 5]));
        Response::new(Body::new(empty_message.with_trailers(async { Some(Ok(ok)) })))
    };
    let explain = post(async |_: Bytes| r#"{"allowed": true, "claims": []}"#);
    let router = Router::new().route("/relation-tuples/explain", explain).fallback(answer_any_call);
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async move { axum::serve(listener, router).await });

    let shell = Shell::new().remotes(&url, &url);
    for command in ["check ines", "explain ines", "expand"] {
        shell.run(&format!("{command} view Doc:plan")).await.ok();
        for flag in [INSIDE, BAN] {
            let outcome = shell.run(&format!("{command} view Doc:plan {flag}")).await;
            assert_eq!(outcome.fails("the server ignored"), "");
        }
    }
}
