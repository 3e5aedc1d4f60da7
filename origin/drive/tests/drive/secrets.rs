//! Nothing that an operator is told holds a secret, though every kind is used and some uses fail.

use rustix::process::Signal;
use serde_json::{Value, json};
use stile_storage::local::Endpoint;
use stile_testing::collector::{COLLECTOR_KEY, Collector};
use stile_testing::drive::files::Store;
use stile_testing::drive::wopi::{LOCK, ada_and_file};
use stile_testing::drive::{API_KEY, Drive, PASSWORD, text};
use stile_testing::proxy::Proxy;
use stile_testing::{Call, Database, Setup, eventually};
use tokio::net::TcpListener;
use url::Url;

const DATABASE_PASSWORD: &str = "the-databases-password";
const EDGE_KEY: &str = "the-edges-own-key";
const READ_KEY: &str = "the-key-that-only-reads";
const S3_TOKEN: &str = "the-stores-session-token";
const GUESS: &str = "a-wrong-guess-at-a-secret";

fn signature(url: &str) -> String {
    let url = Url::parse(url).unwrap();
    url.query_pairs().find(|(name, _)| name == "X-Amz-Signature").unwrap().1.into()
}

#[tokio::test(flavor = "multi_thread")]
async fn no_secret_is_in_the_log_the_spans_or_the_metrics() {
    let (collector, database) = (Collector::start().await, Database::new().await);
    let folder = tempfile::tempdir().unwrap();
    let endpoint = Endpoint::open(&folder.path().join("bucket")).unwrap();
    let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let to_store = Proxy::to_port(socket.local_addr().unwrap()).await;
    let store = endpoint.settings(&format!("http://{}", to_store.address()));
    tokio::spawn(async { axum::serve(socket, endpoint.router()).await });
    let s3_secret = store.credentials.secret_access_key.clone();
    let setup = Store::Remote(Box::new(store)).reached_by(Setup::up());
    let url = database.url().replace("stile@", &format!("stile:{DATABASE_PASSWORD}@"));
    let setup = collector
        .hears(setup.args(&["--open-signup", "--log-level=trace", "--log-format=json"]))
        .args(&["--wopi-lock-wait=0"])
        .env("STILE_DATABASE_URL", &url)
        .env("STILE_S3_SESSION_TOKEN", S3_TOKEN)
        .env("STILE_EDGE_KEY", EDGE_KEY)
        .env("STILE_READ_API_KEY", READ_KEY);
    let drive = Drive::on(database, setup).await;

    let (ada, file) = ada_and_file(&drive).await;
    let sign_in = drive.signed_in(&drive.sign_in(&ada.email, PASSWORD).await);
    let by_cookie = drive.visitor().call("GET", "me");
    by_cookie.header("cookie", &format!("stile_session={}", sign_in.token)).await.ok();
    let api_token = text(&ada.post("tokens", json!({"name": "a"})).await.ok()["token"]);
    let download = ada.with_token(&api_token).download_url(&file).await;
    let upload = ada.start_upload(json!({"item": file, "size": 1})).await;
    let invitation = ada.post("invitations", json!({})).await.ok();
    Call::new("GET", &text(&invitation["url"])).await;
    let editor = ada.edit(&file).await;
    editor.at(&drive.url()).save("edited").await.ok();
    drive.server.call("drive", "GET", "/namespaces").key(READ_KEY).await.ok();

    assert_eq!(drive.sign_in(&ada.email, GUESS).await.status, 401);
    assert_eq!(ada.with_token(GUESS).get("me").await.status, 401);
    assert_eq!(ada.get(&format!("{GUESS}?access_token={GUESS}")).await.status, 404);
    let mistyped = json!({"email": ada.email, "password": [PASSWORD]});
    assert_eq!(drive.visitor().post("auth/login", mistyped).await.status, 400);
    to_store.cut();
    assert_eq!(editor.content().await.status, 503);
    drive.database.run("ALTER TABLE stile_locks RENAME TO lost").await;
    let failed = editor.at(&drive.url()).lock(LOCK).header("x-request-id", "from-the-proxy").await;
    assert_eq!((failed.status, failed.header("x-request-id")), (503, Some("from-the-proxy")));

    let last = collector.span("the edge", |it| it.failed && it.attribute("stile.cache") == "pass");
    let last = last.await;
    let metrics = drive.server.call("origin", "GET", "/metrics/prometheus").key(API_KEY).await.text;
    drive.server.signal(Signal::TERM);
    eventually("it has sent all", async || !collector.metrics().is_empty()).await;
    let log = drive.server.log();
    let lines: Vec<Value> =
        log.lines().map(|line| serde_json::from_str(line).expect(line)).collect();
    let lines = lines.iter().filter(|line| line["request_id"] == "from-the-proxy");
    let said = lines.map(|line| [&line["level"], &line["trace_id"], &line["route"]]);
    assert_eq!(
        json!(Vec::from_iter(said)),
        json!([["ERROR", last.trace, null], ["DEBUG", last.trace, "/wopi/files/{id}"]])
    );

    let secrets = [
        API_KEY,
        COLLECTOR_KEY,
        DATABASE_PASSWORD,
        EDGE_KEY,
        GUESS,
        PASSWORD,
        READ_KEY,
        S3_TOKEN,
        &s3_secret,
        &ada.token,
        &sign_in.token,
        &api_token,
        &editor.token,
        &text(&invitation["token"]),
        &signature(&download),
        &signature(&text(&upload.answer["url"])),
        // Of the URLs that the origin signs for itself, and of a password's hash.
        "X-Amz-",
        "$argon2",
    ];
    for told in [log, collector.everything(), metrics, drive.server.printed()] {
        for secret in secrets {
            assert!(!told.contains(secret), "`{secret}` is in {told}");
        }
    }
}
