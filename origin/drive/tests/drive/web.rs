//! How the web app is served. `tests/web` has what it does in a browser.

use std::{env, fs};

use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use stile_testing::drive::Drive;
use stile_testing::{Call, Setup};

use super::wopi::stand_in::StandIn;

const SCRIPT: &str = "/assets/app-1234.js";

/// A small app. Its compressed copies are not, so that whoever decodes one on the way fails.
fn with_app(flags: &[&str]) -> Setup {
    Setup::up()
        .args(&["--web-dir=app", "--open-signup"])
        .args(flags)
        .file("app/index.html", r#"<head><meta nonce="{{nonce}}"></head>the app"#)
        .file("app/playground.html", "<head></head>the playground")
        .file("app/assets/app-1234.js", "plain")
        .file("app/assets/app-1234.js.gz", "gzip")
        .file("app/assets/app-1234.js.br", "br")
        .file("app/assets/engine-1234.wasm", "engine")
        .file("app/assets/.hidden", "private")
        .file("private.txt", "private")
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let (_, rest) = text.split_once(start).unwrap_or_else(|| panic!("no `{start}` in {text}"));
    rest.split(end).next().unwrap()
}

#[tokio::test]
async fn the_web_app_is_typed_from_the_drives_own_document() {
    let path = stile_testing::in_repository("web/src/api/openapi.json");
    let mut served = Drive::start().await.visitor().get("openapi.json").await.ok();
    if env::var_os("UPDATE_OPENAPI").is_some() {
        served.sort_all_objects();
        fs::write(&path, format!("{served:#}\n")).unwrap();
    }
    assert!(
        served == serde_json::from_slice::<Value>(&fs::read(&path).unwrap()).unwrap(),
        "run `UPDATE_OPENAPI=1 cargo test --workspace --test drive web_app_is_typed`"
    );
}

#[tokio::test]
async fn the_app_answers_its_own_urls_and_no_others() {
    let drive = Drive::from(with_app(&[])).await;
    assert!(drive.server.printed().contains(&format!("Open {}/ in a browser", drive.url())));
    for port in ["drive", "origin"] {
        let visit = |path| drive.server.call(port, "GET", path).header("accept", "text/html");
        for (path, status, content) in [
            ("/", 200, "the app"),
            ("/folders/1234", 200, "the app"),
            ("/search?q=plans", 200, "the app"),
            ("/playground", 200, "the playground"),
            ("/mistyped", 404, "the app"),
            ("/api/mistyped", 404, "no such route"),
            ("/admin/relation-tuples", 404, "no such route"),
            ("/relation-tuples/mistyped", 404, "no such route"),
            ("/relation-tuples", 401, "API key"),
            ("/assets/missing.js", 404, "no such route"),
            ("/assets/.hidden", 404, "no such route"),
            ("/assets/..%2F..%2Fprivate.txt", 404, "no such route"),
        ] {
            let reply = visit(path).await;
            assert!(reply.status == status && reply.text.contains(content), "{path}: {reply:?}");
        }
        drive.server.call(port, "GET", "/mistyped").await.assert_refused(404, "no such route");
        assert_eq!(drive.server.call(port, "POST", "/trash").await.status, 405);
    }

    drive.setup.write("app/index.html", "a newer app");
    assert_eq!(drive.server.call("drive", "GET", "/").await.text, "a newer app");
}

#[tokio::test]
async fn the_edge_keeps_each_asset_as_the_origin_compressed_it() {
    let drive = Drive::from(with_app(&[])).await;
    let ask = |path, encodings| -> Call {
        drive.server.call("drive", "GET", path).header("accept-encoding", encodings)
    };
    for (accepted, encoding) in
        [("gzip, deflate, br", Some("br")), ("br;q=0, GZIP;q=0.5", Some("gzip")), ("zstd", None)]
    {
        for outcome in ["miss", "hit"] {
            let reply = ask(SCRIPT, accepted).await;
            assert_eq!(reply.header("stile-cache"), Some(outcome), "{reply:?}");
            assert_eq!(reply.header("content-encoding"), encoding);
            assert_eq!(reply.text, encoding.unwrap_or("plain"));
            assert_eq!(reply.header("content-type"), Some("text/javascript"));
            assert_eq!(reply.header("vary"), Some("accept-encoding"));
            assert!(reply.header("cache-control").unwrap().contains("immutable"));

            let again =
                ask(SCRIPT, accepted).header("if-none-match", reply.header("etag").unwrap());
            assert_eq!(again.await.status, 304);
        }
    }

    let engine = ask("/assets/engine-1234.wasm", "br").await;
    assert_eq!((engine.text.as_str(), engine.header("content-encoding")), ("engine", None));
    assert_eq!(engine.header("content-type"), Some("application/wasm"));

    // A file that was missing once is not missing for ever, and one that is kept needs no origin.
    assert_eq!(ask("/assets/late.js", "").await.status, 404);
    drive.setup.write("app/assets/late.js", "late");
    assert_eq!(ask("/assets/late.js", "").await.text, "late");
    fs::remove_file(drive.setup.path("app/assets/late.js")).unwrap();
    assert_eq!(ask("/assets/late.js", "").await.text, "late");
}

#[tokio::test]
async fn a_page_has_the_settings_and_a_policy_made_from_them() {
    let name = r#"Mail "><script>"#;
    let apps =
        format!("{name}=https://mail.example/?a=b https://icons.example/a.svg, Chat=http://chat");
    let flags =
        ["--theme-url=https://themes.example/a.css", "--s3-public-url=https://s3.example/a"];
    let drive = Drive::from(with_app(&flags).env("STILE_APPS", &apps)).await;

    let page = drive.server.call("drive", "GET", "/").await;
    let nonce = between(&page.text, "nonce=\"", "\"");
    assert_eq!(
        Vec::from_iter(page.header("content-security-policy").unwrap().split("; ")),
        [
            "default-src 'none'",
            "script-src 'self' 'wasm-unsafe-eval'",
            &format!("style-src 'self' https://themes.example 'nonce-{nonce}'"),
            "font-src 'self' https://themes.example",
            "img-src 'self' blob: data: https://s3.example https://themes.example https://icons.example",
            "media-src 'self' https://s3.example",
            "connect-src 'self' https://s3.example",
            "worker-src 'self'",
            "frame-src 'none'",
            "form-action 'none'",
            "frame-ancestors 'none'",
            "base-uri 'none'",
        ]
    );
    assert_eq!(page.header("cache-control"), Some("no-store"));
    assert_eq!(page.header("referrer-policy"), Some("strict-origin"));
    assert!(!drive.server.call("drive", "GET", "/").await.text.contains(nonce));

    let site = percent_decode_str(between(&page.text, "content=\"", "\"")).decode_utf8().unwrap();
    let mail = json!({"name": name, "url": "https://mail.example/?a=b", "icon": "https://icons.example/a.svg"});
    let chat = json!({"name": "Chat", "url": "http://chat/", "icon": null});
    assert_eq!(
        serde_json::from_str::<Value>(&site).unwrap(),
        json!({"apps": [mail, chat], "theme": "https://themes.example/a.css", "kratos": null})
    );
}

#[tokio::test]
async fn a_page_may_frame_and_post_to_the_editors_public_origin_alone() {
    let collabora = StandIn::start("").await;
    let internal = format!("--collabora-url={}", collabora.url);
    let drive =
        Drive::from(with_app(&[&internal, "--collabora-public-url=https://office.example"]));
    let page = drive.await.server.call("drive", "GET", "/").await;
    let policy = page.header("content-security-policy").unwrap();
    let editor = "; frame-src https://office.example; form-action https://office.example;";
    assert!(policy.contains(editor) && !policy.contains(&collabora.url), "{policy}");
}

#[tokio::test]
async fn a_page_knows_kratos_by_its_public_url_alone() {
    let flags = ["--kratos-url=http://127.0.0.1:1", "--kratos-public-url=https://auth.example"];
    let setup = Setup::up().args(&flags).args(&["--no-edge", "--web-dir=app"]);
    let drive = Drive::from(setup.file("app/index.html", "<head></head>")).await;
    let page = drive.server.call("drive", "GET", "/").await;
    let site = percent_decode_str(between(&page.text, "content=\"", "\"")).decode_utf8().unwrap();
    assert_eq!(serde_json::from_str::<Value>(&site).unwrap()["kratos"], "https://auth.example/");
}

#[tokio::test]
async fn a_setting_of_the_app_that_cannot_work_is_refused_by_name() {
    let mixed = ["--public-url=https://a.example", "--theme-url=http://b.example/a.css"];
    for (flags, cause) in [
        (&["--app=Mail"][..], "as in Mail=https://mail.example"),
        (&["--app= =https://mail.example"], "give a name"),
        (&["--app=Mail=javascript:alert(1)"], "must start with http"),
        (&["--theme-url=theme.css"], "--theme-url"),
        (&["--theme-url=https://a:b@themes.example/a.css"], "a user or a password"),
        (&["--theme-url=https://a;script-src/a.css"], "only letters, digits"),
        (&mixed, "will not load http://b.example/a.css"),
        (&["--web-dir=nowhere"], "no index.html in nowhere"),
    ] {
        let refusal = Setup::up().args(flags).refusal().await;
        assert!(refusal.contains(cause), "{refusal}");
    }
}
