//! Ordinary mistakes in a write, which would store a wider grant or a ban on nobody.

use serde_json::{Value, json};
use stile_testing::client::Reply;
use stile_testing::shell::{Outcome, Shell};
use stile_testing::{Setup, grant_json, tuple_json};

const VIEWER: &str = "Doc:a#viewers@User:li";

fn warning(reply: &Reply) -> Option<&str> {
    reply.revision();
    reply.header("stile-warning")
}

/// A PATCH with `name` set in the object at `pointer` of its second entry.
fn patch_with(pointer: &str, name: &str, value: Value) -> Value {
    let plain = json!({"action": "insert", "relation_tuple": tuple_json(VIEWER)});
    let mut changed = plain.clone();
    changed.pointer_mut(pointer).unwrap()[name] = value;
    json!([plain, changed])
}

#[tokio::test]
async fn an_unknown_restriction_is_refused_at_any_level_and_any_other_field_is_named() {
    let server = Setup::memory().start().await;
    for name in ["expires", "ttl", "conditions", "optional_caveat", "notBefore"] {
        let grant = grant_json(VIEWER, json!({name: 60}));
        server.admin("PUT", "").json(&grant).await.assert_refused(400, &format!("`{name}`"));
        server.admin("PUT", "/import").json(&grant).await.assert_refused(400, name);
        for (pointer, path) in [
            ("", ""),
            ("/relation_tuple", "relation_tuple."),
            ("/relation_tuple/subject_set", "relation_tuple.subject_set."),
        ] {
            let reply = server.admin("PATCH", "").json(&patch_with(pointer, name, json!(60))).await;
            reply.assert_refused(400, &format!("entry 1: `{path}{name}` is not understood"));
        }
    }
    let conditional = json!({"condition": {"name": "office"}});
    server.grant(VIEWER, conditional).await.assert_refused(400, "there is no condition `office`");
    let misplaced = patch_with("/relation_tuple/subject_set", "expires_at", json!("2030"));
    server.admin("PATCH", "").json(&misplaced).await.assert_refused(400, "subject_set.expires_at");
    for (method, route, body) in [
        ("PUT", "?ttl=60", tuple_json(VIEWER)),
        ("PATCH", "?dry_run=true", patch_with("", "note", json!(1))),
        ("PUT", "/import?expires_at=2030", tuple_json(VIEWER)),
    ] {
        server.admin(method, route).json(&body).await.assert_refused(400, "is not understood");
    }
    assert_eq!(server.tuples().await, [""; 0]);

    let harmless = grant_json(VIEWER, json!({"note": "hi", "ttl": null, "é\n": 1}));
    let reply = server.admin("PUT", "?trace=1").json(&harmless).await;
    let named = ["trace", "note", "ttl", r"\u{e9}\n"].map(|name| format!("`{name}` was ignored"));
    assert_eq!(warning(&reply), Some(&*named.join(" | ")));
    let reply =
        server.admin("PATCH", "").json(&patch_with("/relation_tuple", "id", json!(7))).await;
    assert_eq!(warning(&reply), Some("`relation_tuple.id` was ignored"));
    assert_eq!(warning(&server.put(VIEWER).await), None);
    assert_eq!(server.tuples().await, [VIEWER]);
}

#[tokio::test]
async fn every_read_names_the_parameters_that_it_ignored() {
    let server = Setup::memory().start().await;
    server.put(VIEWER).await.revision();
    // Each leaves out the empty `subject_set.relation`.
    let (set, li) = (
        "namespace=Doc&object=a&relation=view",
        "subject_set.namespace=User&subject_set.object=li",
    );
    for route in [
        format!("/relation-tuples/check?{set}&{li}&max-depth=3"),
        format!("/relation-tuples/check/openapi?{set}&{li}"),
        format!("/relation-tuples/explain?{set}&{li}"),
        format!("/relation-tuples/expand?{set}&max-depth=3"),
        format!("/relation-tuples/objects?namespace=Doc&relation=view&{li}&page_size="),
        format!("/relation-tuples/subjects?{set}&subject_namespace=User&page_token="),
        format!("/relation-tuples?{li}&page_size=5"),
        "/namespaces?".into(),
    ] {
        assert_eq!(warning(&server.get(&route).await), None, "{route}");
        let reply = server.get(&format!("{route}&objct=b")).await;
        assert_eq!(warning(&reply), Some("`objct` was ignored"), "{route}");
    }
    let batch = server.call("read", "POST", "/relation-tuples/batch/check?when=1").body("{}").await;
    assert_eq!(warning(&batch), Some("`when` was ignored"));
    let watch = server.get("/relation-tuples/watch?namespace=Doc").open().await;
    assert_eq!(watch.headers()["stile-warning"], "`namespace` was ignored");

    assert_eq!(server.tuples_where(li).await, [VIEWER]);
    let staff = "Doc:a#viewers@Group:staff#members";
    server.put(staff).await.revision();
    server.admin("DELETE", &format!("?namespace=Doc&{li}")).await.revision();
    let vague = server
        .admin("DELETE", "?namespace=Doc&subject_set.namespace=Group&subject_set.object=staff");
    vague.await.assert_refused(400, "`subject_set.relation` is missing");
    assert_eq!(server.tuples().await, [staff]);
}

#[tokio::test]
async fn every_reader_of_text_refuses_an_annotated_subject_which_json_can_still_write() {
    let server = Setup::memory().start().await;
    let shell = Shell::at(&server);
    for (subject, advice) in [
        ("User:li expires 2099-01-01T00:00:00Z", "JSON, which has `expires_at`"),
        ("User:li[caveat]", "JSON, which has `expires_at`"),
        ("User:li#...", "leave it out"),
    ] {
        let line = format!("Doc:a#banned@{subject}");
        let file = format!("{VIEWER}\n{line}\n");
        server.admin("PUT", "/import").body(file.as_str()).await.assert_refused(400, advice);
        shell.pipe(&file, "relation-tuple create -").await.fails(advice);
        for verb in ["create", "delete"] {
            let mut command = shell.command(["relation-tuple", verb, subject, "banned", "Doc:a"]);
            Outcome::of(command.spawn().unwrap()).await.fails(advice);
        }
        for tuple in [json!(line), json!({"tuple": VIEWER, "issuer": subject})] {
            let test = json!({"model": "model.ts", "tuples": [tuple], "denied": [VIEWER]});
            shell.pipe(test.to_string(), "model test -").await.fails(advice);
        }
    }
    assert_eq!(server.tuples().await, [""; 0]);

    let bot = "Doc:a#viewers@User:helper[bot]";
    server.put(bot).await.revision();
    assert_eq!(shell.run("check User:helper[bot] view Doc:a").await.ok(), "Allowed\n");
    shell.run("export").await.fails("pass --format json");
}

#[tokio::test]
async fn an_id_that_looks_like_an_object_is_warned_of_linted_and_printed_in_quotes() {
    let server = Setup::memory().args(&["--strict"]).start().await;
    let shell = Shell::at(&server);
    let ban =
        |id| json!({"namespace": "Doc", "object": "a", "relation": "banned", "subject_id": id});
    let said = "the `subject_id` `User:bob` is a plain id";

    let change = json!([{"action": "insert", "relation_tuple": ban("User:bob")}]);
    let issued = grant_json(VIEWER, json!({"issuer": {"subject_id": "User:bob"}}));
    for (method, route, body) in [
        ("PUT", "", ban("User:bob")),
        ("PATCH", "", change),
        ("PUT", "/import", ban("User:bob")),
        ("PUT", "", issued),
    ] {
        let reply = server.admin(method, route).json(&body).await;
        assert!(warning(&reply).unwrap().starts_with(said), "{method} {route}");
    }
    for command in ["relation-tuple create -", "import -"] {
        let outcome = shell.pipe(ban("User:bob").to_string(), command).await;
        assert!(outcome.stderr.contains(&format!("warning: {said}")), "{outcome:?}");
    }
    assert_eq!(warning(&server.admin("PUT", "").json(&ban("urn:7")).await), None);
    server.put("Doc:a#banned@User:bob").await.revision();

    let found = shell.run("lint model.ts").await.fails("2 misfits in 4 tuples");
    assert!(found.contains(&format!(r#"Doc:a#banned@"User:bob": {said}"#)), "{found}");
    for command in ["relation-tuple get -q", "relation-tuple get", "expand banned Doc:a"] {
        let printed = shell.run(command).await.ok();
        let quoted = printed.matches(r#""User:bob""#).count();
        assert!(quoted > 0 && printed.matches("User:bob").count() == quoted + 1, "{printed}");
    }
    let test = json!({
        "model": "model.ts",
        "tuple_files": ["ban.json"],
        "subjects": [{"object": "Doc:a", "relation": "banned", "expect": ["User:bob"]}],
    });
    let shell = shell.file("ban.json", ban("User:bob").to_string());
    let report = shell.pipe(test.to_string(), "model test -").await.fails("failed");
    assert!(report.contains(r#"unexpected: "User:bob""#), "{report}");
}

#[tokio::test]
async fn a_copy_from_a_server_with_restrictions_of_its_own_is_refused() {
    let server = Setup::memory().start().await;
    for (restriction, cause) in [
        (json!({"caveat": {"name": "office"}}), "`caveat` is not understood"),
        (json!({"condition": {"name": "office"}}), "there is no condition `office`"),
    ] {
        let grant = grant_json(VIEWER, restriction);
        let page = json!({"relation_tuples": [grant], "next_page_token": ""}).to_string();
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let source = axum::Router::new().route("/relation-tuples", axum::routing::get(page));
        tokio::spawn(axum::serve(listener, source).into_future());

        let copy = format!("import --from-keto http://{address}");
        Shell::at(&server).run(&copy).await.fails(cause);
    }
    assert_eq!(server.tuples().await, [""; 0]);
}
