//! Grants with terms, on the command line.

use axum::Router;
use axum::body::{Body, Bytes};
use axum::http::HeaderMap;
use axum::response::Response;
use http_body_util::{BodyExt, Full};
use serde_json::{Value, json};
use stile_testing::shell::Shell;
use stile_testing::{SHARING, Server, Setup, grant_json, tuple_json};
use tokio::net::TcpListener;

const OWNER: &str = "Doc:plan#owners@User:ines";

fn grant() -> Value {
    let terms = json!({"expires_at": "2999-01-01T00:00:00Z", "extra": {"a: b": [1, "no"]}});
    grant_json("Doc:plan#viewers@User:omar by User:ines", terms)
}

async fn empty() -> Server {
    Setup::memory().model(SHARING).start().await
}

async fn filled() -> Server {
    let server = empty().await;
    let grants = json!([tuple_json(OWNER), grant()]).to_string();
    Shell::at(&server).pipe(grants, "relation-tuple create -f -").await.ok();
    server
}

#[tokio::test]
async fn terms_are_shown_in_every_format_and_in_a_table_only_if_there_are_any() {
    let server = filled().await;
    let shell = Shell::at(&server);
    let get = async |flags| shell.run(&format!("relation-tuple get {flags}")).await.ok();

    let json: Value = get("--relation viewers --format json").await.parse().unwrap();
    assert_eq!(json["relation_tuples"], json!([grant()]));
    let yaml = get("--relation viewers --format yaml").await;
    assert_eq!(serde_norway::from_str::<Value>(&yaml).unwrap(), json);
    assert_eq!(get("--relation viewers -q").await.parse::<Value>().unwrap(), grant());

    let table = get("").await;
    let rows = table.lines().take(3).map(|row| {
        row.split('\t').filter(|cell| !cell.is_empty()).skip(3).collect::<Vec<_>>().join(" | ")
    });
    let expected = [
        "SUBJECT | ISSUER | EXPIRES AT | EXTRA",
        "User:ines | - | - | -",
        r#"User:omar | User:ines | 2999-01-01T00:00:00Z | {"a: b":[1,"no"]}"#,
    ];
    assert_eq!(rows.collect::<Vec<_>>(), expected);
    assert!(!get("--relation owners").await.contains("ISSUER"));
}

#[tokio::test]
async fn a_delete_that_names_an_issuer_leaves_the_grants_of_others() {
    let server = filled().await;
    server.patch(["Doc:plan#viewers@User:omar by zoe"]).await.revision();
    Shell::at(&server).pipe(grant().to_string(), "relation-tuple delete -f -").await.ok();
    assert_eq!(server.tuples().await, [OWNER, "Doc:plan#viewers@User:omar by zoe"]);
}

#[tokio::test]
async fn terms_are_not_sent_to_a_server_that_would_drop_them() {
    // It answers as Keto does, or to a client with a key, as a Stile that knows no conditions.
    let accept_all = async |request: HeaderMap| {
        let ok = HeaderMap::from_iter([("grpc-status".parse().unwrap(), 0.into())]);
        let empty_message = Full::new(Bytes::from_static(&[0; 5]));
        let mut answer =
            Response::new(Body::new(empty_message.with_trailers(async { Some(Ok(ok)) })));
        if request.contains_key("authorization") {
            answer.headers_mut().insert("stile-revision", 1.into());
        }
        answer
    };
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async move { axum::serve(listener, Router::new().fallback(accept_all)).await });

    let shell = Shell::new().remotes(&url, &url);
    shell.pipe(OWNER, "relation-tuple create -f -").await.ok();
    shell.pipe(grant().to_string(), "relation-tuple create -f -").await.fails("is not Stile");

    let to_stile = shell.env("STILE_API_KEY", "key");
    to_stile.pipe(grant().to_string(), "relation-tuple create -f -").await.ok();
    let conditional = grant_json(OWNER, json!({"condition": {"name": "office"}})).to_string();
    to_stile.pipe(conditional, "relation-tuple create -f -").await.fails("an older Stile");
}

#[tokio::test]
async fn a_copy_keeps_terms_and_a_text_export_refuses_them() {
    let source = filled().await;
    let export = async |server| Shell::at(server).run("export --format jsonl").await.ok();
    let exported = export(&source).await;
    assert_eq!(exported.lines().nth(1).unwrap().parse::<Value>().unwrap(), grant());
    assert_eq!(Shell::at(&source).run("export").await.fails("pass --format json"), "");

    let (by_file, by_listing) = (empty().await, empty().await);
    Shell::at(&by_file).pipe(&exported, "import -").await.ok();
    Shell::at(&by_listing).run(&format!("import --from-keto {}", source.url("read"))).await.ok();
    assert_eq!(export(&by_file).await, exported);
    assert_eq!(export(&by_listing).await, exported);
}

#[tokio::test]
async fn an_explanation_names_the_issuer() {
    let server = filled().await;
    let tree = Shell::at(&server).run("explain User:omar view Doc:plan").await.ok();
    assert!(tree.contains("✓ Doc:plan#share for User:ines"), "{tree}");
}

#[tokio::test]
async fn a_model_test_gives_grants_their_terms_and_asks_at_its_own_time() {
    let file = "
model: model.ts
now: 2010-06-01T00:00:00Z
tuples:
  - Doc:plan#owners@User:ines
  - {tuple: 'Doc:plan#viewers@omar', issuer: 'User:ines', expires_at: 2011-01-01T00:00:00Z}
  - {tuple: 'Doc:plan#viewers@zoe', expires_at: 2010-06-01T00:00:00Z, extra: {ticket: 7}}
  - {tuple: 'Doc:plan#viewers@eve', issuer: 'User:eve'}
allowed: ['Doc:plan#view@omar']
denied: ['Doc:plan#view@zoe', 'Doc:plan#view@eve']
subjects: [{object: 'Doc:plan', relation: viewers, expect: [omar]}]";
    let shell = Shell::new().file("model.ts", SHARING);
    let test = async |right, wrong| shell.pipe(file.replace(right, wrong), "model test -").await;

    assert_eq!(test("now", "now").await.ok(), "stdin: 4 passed, 0 failed\n");
    assert!(test("now", "#now").await.fails("1 of 1").contains("a grant that has expired"));
    test("expires_at", "expires").await.fails("unknown field `expires`");
    test("2011-01-01T00:00:00Z", "2011").await.fails("`2011` is not a time");
}

#[tokio::test]
async fn lint_reports_an_issuer_whose_namespace_is_gone() {
    let grant = grant_json("Doc:plan#viewers@omar by Robot:7", json!({})).to_string();
    let outcome = Shell::new().pipe(grant, "lint model.ts --tuples -").await;
    assert!(outcome.fails("1 misfit").contains("there is no namespace `Robot`"));
}
