//! `import`, `export` and their routes.

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::RawQuery;
use axum::http::StatusCode;
use axum::routing::get;
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};
use stile_testing::shell::{Shell, address, viewers};
use stile_testing::{Call, Database, Server, Setup, eventually, tuple_json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

const IMPORT: &str = "/admin/relation-tuples/import";
const EXPORT: &str = "/relation-tuples/export";

/// Serves `routes` on a free port until the test ends, and gives its URL.
async fn mock(routes: Router) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async { axum::serve(listener, routes).await });
    url
}

async fn wait_for_refusals(server: &Server, count: usize) {
    let counted = format!("port=\"write\",code=\"400\"}} {count}");
    let holds = async || server.get("/metrics/prometheus").await.text.contains(&counted);
    eventually("the import is refused", holds).await;
}

#[tokio::test]
async fn an_import_past_the_batch_and_body_limits_is_one_durable_commit() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url()).args(&["--max-body-bytes=1000"]);
    let server = setup.start().await;
    let shell = Shell::at(&server).file("big.txt", viewers(12_000));

    assert_eq!(shell.run("import big.txt").await.ok(), "Imported 12000 tuples.\n");
    assert_eq!(database.number("SELECT sequence FROM stile_head").await, 1);
    server.kill();
    let exported = Shell::at(&setup.start().await).run("export").await.ok();
    assert_eq!(exported.lines().count(), 12_000);
}

#[tokio::test]
async fn a_bad_last_line_is_named_and_nothing_is_imported() {
    let server = Setup::memory().args(&["--max-import-bytes=400000"]).start().await;
    let cases = [
        ("Doc:a#viewers".into(), "line 11001: the subject is missing"),
        ("Dok:a#viewers@x".into(), "line 11001: `Dok:a#viewers@x`: there is no namespace"),
        (format!("Doc:a#viewers@{}", "x".repeat(1025)), "line 11001: `subject_id` has 1025"),
        (viewers(11_000), "over the import limit of 400000 bytes"),
    ];
    for (last, cause) in cases {
        Shell::at(&server).file("t", viewers(11_000) + &last).run("import t").await.fails(cause);
    }
    assert_eq!(server.tuples().await.len(), 0);
}

#[tokio::test]
async fn a_client_that_is_killed_midway_imports_nothing() {
    let server = Setup::memory().start().await;
    let mut child = Shell::at(&server).command(["import", "-"]).spawn().unwrap();
    // More than the pipe and the server's window hold, so the server has read a part.
    let file = viewers(100) + &"// padding\n".repeat(300_000);
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(file.as_bytes()).await.unwrap();
    child.kill().await.unwrap();

    server.put("Doc:later#viewers@ines").await.revision();
    assert_eq!(server.tuples().await, ["Doc:later#viewers@ines"]);
}

#[tokio::test]
async fn a_body_that_breaks_off_between_two_lines_imports_nothing() {
    let server = Setup::memory().start().await;
    let framings = ["Content-Length: 99\r\n\r\n", "Transfer-Encoding: chunked\r\n\r\n15\r\n"];
    for (before, framing) in framings.into_iter().enumerate() {
        let mut stream = TcpStream::connect(address(&server, "write")).await.unwrap();
        let request = format!("PUT {IMPORT} HTTP/1.1\r\nHost: a\r\n{framing}{}", viewers(1));
        stream.write_all(request.as_bytes()).await.unwrap();
        stream.shutdown().await.unwrap();
        wait_for_refusals(&server, before + 1).await;
    }
    assert_eq!(server.tuples().await.len(), 0);
}

#[tokio::test]
async fn ids_that_text_cannot_hold_survive_json_and_leave_no_text_file() {
    let source = Setup::memory().start().await;
    let ids = ["a:b", "a#b", "(a)", " a ", "a\r\nb", "a // b", "\u{1b}\"\\", "", "\u{feff}🦀"];
    let tuple = |id| json!({"namespace": "Doc", "object": id, "relation": id, "subject_id": id});
    let file = Value::from_iter(ids.map(tuple)).to_string();
    let shell = Shell::at(&source).file("in", file).file("old.txt", "kept");
    shell.run("import in").await.ok();

    for line in ["export", "export new.txt", "export old.txt"] {
        assert_eq!(shell.run(line).await.fails("pass --format json"), "");
    }
    assert_eq!(shell.read("old.txt"), "kept");
    assert_eq!(std::fs::read_dir(shell.path("")).unwrap().count(), 3);

    for name in ["out.json", "out.jsonl"] {
        let copy = Setup::memory().start().await;
        shell.run(&format!("export {name}")).await.ok();
        shell.run(&format!("import {name} --write-remote {}", copy.url("write"))).await.ok();
        let copied = copy.get(EXPORT).await;
        assert_eq!(copied.json().as_array().unwrap().len(), ids.len());
        assert_eq!(copied.text, source.get(EXPORT).await.text);
    }
}

#[tokio::test]
async fn an_empty_store_is_exported_and_imported_in_every_format() {
    let server = Setup::memory().start().await;
    let shell = Shell::at(&server);
    for format in ["text", "json", "jsonl"] {
        let exported = shell.run(&format!("export --format {format}")).await.ok();
        assert_eq!(shell.pipe(exported, "import -").await.ok(), "Imported 0 tuples.\n");
    }
    server.get(&format!("{EXPORT}?namespace=Doc")).await.assert_refused(400, "`namespace`");
}

#[tokio::test]
async fn an_export_is_of_one_revision_and_a_slow_reader_holds_up_no_write() {
    let server = Setup::memory().start().await;
    // More than the sockets hold, so the export is under way during the write.
    let id = "x".repeat(1000);
    let file: String = (0..6000).map(|n| format!("Doc:{n}{id}#viewers@{id}\n")).collect();
    let revision = server.call("write", "PUT", IMPORT).body(file).await.revision();

    let mut slow = TcpStream::connect(address(&server, "read")).await.unwrap();
    slow.write_all(format!("GET {EXPORT} HTTP/1.0\r\n\r\n").as_bytes()).await.unwrap();
    slow.read_u8().await.unwrap();
    server.admin("DELETE", "?namespace=Doc").await.revision();

    let mut answer = String::new();
    slow.read_to_string(&mut answer).await.unwrap();
    let (head, body) = answer.split_once("\r\n\r\n").unwrap();
    assert!(head.contains(&format!("stile-revision: {revision}")), "{head}");
    assert_eq!(body.lines().count(), 6002);
    assert!(body.ends_with("}\n]\n"));
}

#[tokio::test]
async fn an_export_that_ends_early_is_an_error_even_if_http_calls_it_whole() {
    let line = tuple_json("Doc:a#viewers@ines");
    for body in [String::new(), format!("[\n{line}"), format!("{line}\n")] {
        let url = mock(Router::new().route(EXPORT, get(async || body))).await;
        let shell = Shell::new().remotes(&url, &url);
        assert_eq!(shell.run("export").await.fails("nothing was exported"), "");
        shell.run("export out.json").await.fails("nothing was exported");
        assert!(!shell.path("out.json").exists());
    }
}

#[tokio::test]
async fn a_request_that_is_reset_over_http_2_imports_nothing() {
    let server = Setup::memory().start().await;
    let pieces = stream::iter([viewers(100), "// padding\n".repeat(300_000)]).map(Bytes::from);
    let pieces = pieces.map(Ok).chain(stream::iter([Err(std::io::Error::other("gone"))]));
    let body = http_body_util::BodyExt::boxed_unsync(Body::from_stream(pieces));
    let stream = TcpStream::connect(address(&server, "write")).await.unwrap();
    let (executor, io) =
        (hyper_util::rt::TokioExecutor::new(), hyper_util::rt::TokioIo::new(stream));
    let (mut sender, driver) = hyper::client::conn::http2::handshake(executor, io).await.unwrap();
    tokio::spawn(driver);
    let request = axum::http::Request::put(server.url("write") + IMPORT).body(body).unwrap();

    assert!(sender.send_request(request).await.is_err());
    server.put("Doc:later#viewers@ines").await.revision();
    assert_eq!(server.tuples().await, ["Doc:later#viewers@ines"]);
}

#[tokio::test]
async fn a_running_server_is_copied_page_by_page_and_each_gets_its_own_key() {
    let source = Setup::memory().env("STILE_API_KEY", "old").start().await;
    let copy = Setup::memory().env("STILE_API_KEY", "new").start().await;
    source.call("write", "PUT", IMPORT).key("old").body(viewers(1200)).await.revision();
    let line = format!("import --from-keto {}/", source.url("read"));
    let shell = |name, key| Shell::at(&copy).env(name, key);

    shell("STILE_API_KEY", "new").run(&line).await.fails("set KETO_BEARER_TOKEN");
    shell("KETO_BEARER_TOKEN", "old").run(&line).await.fails("set STILE_API_KEY");
    let both = shell("STILE_API_KEY", "new").env("KETO_BEARER_TOKEN", "old");
    assert_eq!(both.run(&line).await.ok(), "Imported 1200 tuples.\n");
    let export = async |call: Call, key| call.key(key).await.text;
    assert_eq!(export(copy.get(EXPORT), "new").await, export(source.get(EXPORT), "old").await);
}

#[tokio::test]
async fn a_source_that_fails_after_its_first_page_is_not_copied_in_part() {
    let list = async |RawQuery(query): RawQuery| {
        let page = json!({"relation_tuples": [tuple_json("Doc:a#b@c")], "next_page_token": "2"});
        let is_first = query.unwrap().ends_with("page_token=");
        if is_first { Ok(page.to_string()) } else { Err(StatusCode::BAD_GATEWAY) }
    };
    let source = mock(Router::new().route("/relation-tuples", get(list))).await;
    let server = Setup::memory().start().await;

    let with_password = source.replace("://", "://ines:hunter2@");
    let outcome = Shell::at(&server).run(&format!("import --from-keto {with_password}")).await;
    assert!(!outcome.stderr.contains("hunter2"), "{outcome:?}");
    outcome.fails("502 Bad Gateway");
    assert_eq!(server.tuples().await.len(), 0);
}
