//! What is learnt from Collabora, and what the app is told of it.

use serde_json::{Value, json};
use stile_testing::drive::items::encoded;
use stile_testing::drive::wopi::ada_and_file;
use stile_testing::drive::{Drive, text};
use stile_testing::proxy::Proxy;
use stile_testing::{Setup, eventually};

use super::stand_in::{StandIn, discovery};

async fn editor(drive: &Drive) -> Value {
    drive.visitor().get("editor").await.ok()
}

#[tokio::test]
async fn with_no_collabora_there_is_a_token_and_no_editor() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    assert_eq!(
        editor(&drive).await,
        json!({"status": "absent", "origin": null, "edit": [], "view": []})
    );
    let launch = ada.launch(&file).await;
    assert_eq!(launch["wopi_src"], format!("{}/wopi/files/{file}", drive.url()));
    assert_eq!((&launch["editor_url"], &launch["can_edit"]), (&Value::Null, &json!(false)));
}

#[tokio::test]
async fn a_writer_gets_the_editor_and_a_reader_the_viewer_at_the_public_origin() {
    let collabora = StandIn::start("").await;
    let drive = collabora.drive(&["--collabora-public-url=https://office.example"]).await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    ada.share(&ada.home, &bob.entity, "read").await;
    let (edit, view) = (["ods", "odt"], ["ods", "odt", "pdf", "sxw"]);
    let origin = "https://office.example";
    assert_eq!(
        editor(&drive).await,
        json!({"status": "ready", "origin": origin, "edit": edit, "view": view})
    );

    for (name, actor, query, can_edit) in [
        ("a.odt", &ada, Some(""), true),
        ("b.ODT", &bob, Some("mode=view&"), false),
        ("c.ods", &bob, Some(""), false),
        ("d.pdf", &ada, Some(""), false),
        ("e.js", &ada, None, false),
        ("odt", &ada, None, false),
    ] {
        let launch = actor.launch(&ada.upload(&ada.home, name, "x").await).await;
        let source = encoded(&text(&launch["wopi_src"]));
        let url = query.map(|it| format!("{origin}/browser/first/cool.html?{it}WOPISrc={source}"));
        assert_eq!(
            (&launch["editor_url"], &launch["can_edit"]),
            (&json!(url), &json!(can_edit)),
            "{name}"
        );
    }
}

#[tokio::test]
async fn the_last_good_discovery_is_kept_until_there_is_a_newer() {
    let collabora = StandIn::start("").await;
    let drive = collabora.drive(&[]).await;
    let (ada, file) = ada_and_file(&drive).await;
    let page = async || text(&ada.launch(&file).await["editor_url"]);
    assert!(page().await.starts_with(&format!("{}/browser/first/", collabora.url)));

    collabora.fail();
    eventually("it is missed", async || editor(&drive).await["status"] == "unreachable").await;
    assert!(page().await.contains("/first/"));
    ada.edit(&file).await.save("edited").await.ok();

    collabora.serve(format!("\u{feff}{}", discovery("second", "").replace('\n', "\r\n")));
    eventually("it is back", async || editor(&drive).await["status"] == "ready").await;
    assert!(page().await.contains("/second/"));
}

#[tokio::test]
async fn a_discovery_that_is_of_no_use_is_named_in_the_log_and_lets_no_call_in() {
    let padding = format!("<!-- {} -->", "x".repeat(1 << 20));
    let cases = [
        ("<html><body>Sign in</body></html>".into(), "not a WOPI discovery document"),
        (discovery("cut", "")[..400].into(), "not a WOPI discovery document"),
        ("<wopi-discovery><net-zone/></wopi-discovery>".into(), "lists no extension"),
        (
            discovery("bad", r#"<proof-key modulus="?" exponent="AQAB"/>"#),
            "`proof-key` is malformed",
        ),
        (discovery("long", &padding), "over 1048576 bytes"),
    ];
    let refused = async |(document, cause): (String, &str)| {
        let collabora = StandIn::start("").await;
        collabora.serve(document);
        let drive = collabora.drive(&["--wopi-lock-wait=0"]).await;
        drive.server.wait_for_log(cause).await;
        assert_eq!(editor(&drive).await["status"], "unreachable");
        let (ada, file) = ada_and_file(&drive).await;
        assert_eq!(ada.launch(&file).await["editor_url"], Value::Null);
        assert_eq!(ada.open(&file).await.statuses().await, [503; 10]);
    };
    futures_util::future::join_all(cases.map(refused)).await;
}

#[tokio::test]
async fn a_collabora_that_hangs_is_unreachable_and_holds_up_nothing_else() {
    let collabora = StandIn::start("").await;
    let proxy = Proxy::to_port(collabora.url["http://".len()..].parse().unwrap()).await;
    proxy.hang();
    let drive = Drive::with(&[&format!("--collabora-url=http://{}/office", proxy.address())]).await;
    ada_and_file(&drive).await;
    assert_eq!(editor(&drive).await["status"], "unreachable");
    assert!(drive.server.log().contains("timed out"), "{}", drive.server.log());
}

#[tokio::test]
async fn a_url_that_cannot_work_is_refused_at_the_start() {
    for (flag, cause) in [
        ("--collabora-url=office.example:9980", "give a scheme"),
        ("--collabora-url=https://user:password@office.example", "give a scheme"),
        ("--collabora-url=https://office.example/?a", "at most a path"),
        ("--collabora-public-url=https://office.example", "--collabora-url"),
        ("--wopi-url=https://files.example/wopi", "with no path"),
    ] {
        let refusal = Setup::up().args(&[flag]).refusal().await;
        assert!(refusal.contains(cause), "{flag}: {refusal}");
    }
}
