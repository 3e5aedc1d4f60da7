//! Keto's commands and `explain`, against Stile.

use serde_json::{Value, json};
use stile_testing::shell::{Outcome, Shell, viewers};
use stile_testing::{Setup, tuple_json};

#[tokio::test]
async fn a_check_prints_its_verdict_in_every_spelling_and_a_denial_is_no_failure() {
    let server = Setup::memory().start().await;
    let shell = Shell::at(&server);
    shell.run("relation-tuple create User:Patrik viewers Doc:keto/src/main.go").await.ok();

    for line in [
        "check User:Patrik view Doc:keto/src/main.go",
        "check User:Patrik view Doc keto/src/main.go -d 1 -c unread.yml",
        "is allowed User:Patrik view Doc keto/src/main.go",
    ] {
        assert_eq!(shell.run(line).await.ok(), "Allowed\n");
    }
    assert_eq!(shell.run("check Patrik view Doc:keto/src/main.go").await.ok(), "Denied\n");
    assert_eq!(shell.run("check a view Doc:x --format json").await.ok(), "{\"allowed\":false}\n");
    assert_eq!(shell.run("check a view Dok:x").await.fails("Dok"), "");
    shell.run("check a view Doc").await.fails("expected NAMESPACE:OBJECT");
    shell.run("check a view Doc:x --format jsno").await.fails("json-pretty");
}

#[tokio::test]
async fn tuples_are_written_from_files_folders_and_standard_input_in_old_and_new_forms() {
    let server = Setup::memory().start().await;
    let json = |id: &str| tuple_json(&format!("Doc:{id}#viewers@ines")).to_string();
    let shell = Shell::at(&server)
        .file("a.json", json("a"))
        .file("more/b", format!("[{}]", json("b")))
        .file("more/deeper/c.txt", "Doc:c#viewers@ines");

    let created = shell.pipe(json("d"), "relation-tuple create -f a.json,more -f - -q").await;
    let all = "Doc:a#viewers@ines\nDoc:b#viewers@ines\nDoc:c#viewers@ines\nDoc:d#viewers@ines\n";
    assert_eq!(created.ok(), all);
    shell.pipe(json("d"), "relation-tuple delete more/b more/deeper -").await.ok();
    assert_eq!(server.tuples().await, ["Doc:a#viewers@ines"]);

    shell.pipe(" \n", "relation-tuple create -f more -f -").await.fails("stdin is empty");
    shell.run("relation-tuple create more lost.json").await.fails("no file `lost.json`");
    assert_eq!(server.tuples().await, ["Doc:a#viewers@ines"]);
}

#[tokio::test]
async fn a_listing_goes_on_from_its_token() {
    let server = Setup::memory().start().await;
    server.patch(viewers(3).lines()).await.revision();
    let shell = Shell::at(&server);
    let page = async |flags: &str| -> Value {
        let line = format!("relation-tuple get --page-size 2 --format json {flags}");
        shell.run(&line).await.ok().parse().unwrap()
    };

    let first = page("").await;
    let last = page(&format!("--page-token {}", first["next_page_token"].as_str().unwrap())).await;
    assert_eq!([&first["is_last_page"], &last["is_last_page"]], [false, true]);
    assert_eq!(last["relation_tuples"].as_array().unwrap().len(), 1);
    assert_eq!(
        shell.run("relation-tuple get --subject-set User:1").await.ok(),
        "NAMESPACE\tOBJECT\tRELATION NAME\tSUBJECT\t\nDoc\t\t1\tviewers\t\tUser:1\t\n\t\t\n\
         NEXT PAGE TOKEN\t\t\nIS LAST PAGE\ttrue\t\n"
    );
}

#[tokio::test]
async fn delete_all_only_lists_until_it_is_forced() {
    let server = Setup::memory().start().await;
    server.patch(viewers(2).lines()).await.revision();
    let shell = Shell::at(&server);

    let preview = shell.run("relation-tuple delete-all --object 1 --force=false -q").await.ok();
    assert!(preview.ends_with("\n\nDoc:1#viewers@User:1\n"), "{preview}");
    shell.run("relation-tuple delete-all --force").await.fails("every tuple");
    assert_eq!(server.tuples().await.len(), 2);
    shell.run("relation-tuple delete-all --object 1 --force=true").await.ok();
    assert_eq!(server.tuples().await, ["Doc:0#viewers@User:0"]);
}

#[tokio::test]
async fn expand_shows_who_can_see_a_photo_and_marks_where_it_stops() {
    let config = "dsn: memory\nnamespaces: [{name: files}, {name: directories}]";
    let server = Setup::keto(config).start().await;
    let tuples = [
        "directories:/photos#owner@maureen",
        "directories:/photos#access@laura",
        "directories:/photos#access@(directories:/photos#owner)",
        "files:/photos/beach.jpg#owner@maureen",
        "files:/photos/beach.jpg#access@(files:/photos/beach.jpg#owner)",
        "files:/photos/beach.jpg#access@(directories:/photos#access)",
    ];
    server.patch(tuples).await.revision();
    let shell = Shell::at(&server);

    let tree = shell.run("expand access files /photos/beach.jpg --max-depth 3").await.ok();
    assert_eq!(
        tree.replace('\u{fe0f}', "").lines().collect::<Vec<_>>(),
        [
            "or :#@files:/photos/beach.jpg#access",
            "├──or :#@directories:/photos#access",
            "│  ├──∋ :#@laura",
            "│  └──∋ :#@directories:/photos#owner … cut off at the depth limit",
            "└──or :#@files:/photos/beach.jpg#owner",
            "   └──∋ :#@maureen",
        ]
    );
    let cut = shell.run("expand access files:/photos/beach.jpg -d 1 --format jsonpointer=/cut");
    assert_eq!(cut.await.ok(), "\"depth\"\n");
}

#[tokio::test]
async fn explain_shows_the_tuple_that_blocks() {
    let server = Setup::memory().start().await;
    server.patch(["Doc:a#viewers@User:omar", "Doc:a#banned@User:omar"]).await.revision();
    let shell = Shell::at(&server);

    let tree = shell.run("explain User:omar view Doc:a").await.ok();
    assert!(tree.starts_with("Denied\n✗ Doc:a#view\n"), "{tree}");
    assert!(tree.contains("✓ Doc:a#banned@User:omar"), "{tree}");
    let json = shell.run("explain User:omar view Doc:a --format json").await.ok();
    assert_eq!(json.parse::<Value>().unwrap()["allowed"], false);
    shell.run("explain User:omar vieww Doc:a").await.fails("vieww");
}

#[tokio::test]
async fn an_id_cannot_drive_the_terminal_or_forge_a_line() {
    let id = "x\u{1b}[2J\u{9b}\u{202e}\t\nforged";
    let server = Setup::memory().start().await;
    let group = format!("Group:{id}#members");
    server.patch([format!("Doc:a#banned@{group}"), format!("{group}@ines")]).await.revision();
    let shell = Shell::at(&server).env("STILE_MODEL", "model.ts");

    for line in [
        "relation-tuple get",
        "relation-tuple get -q",
        "relation-tuple get --format json",
        "relation-tuple get --format yaml",
        "expand view Doc:a",
        "explain ines banned Doc:a",
        "lint",
        "export",
    ] {
        let Outcome { stdout, stderr, .. } = shell.run(line).await;
        let shown = stdout + &stderr;
        assert!(shown.contains("forged") && !shown.contains("\nforged"), "{line}: {shown}");
        assert!(!shown.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{line}: {shown:?}");
    }
}

#[tokio::test]
async fn yaml_and_json_give_every_id_back_as_the_same_string() {
    let ids = ["", "no", "~", "1e3", "0x1f", "a: b", "? a", "a #b", "\"\\\n\u{85}\u{feff}", "<é>"];
    let tuple = |id| json!({"namespace": "n", "object": id, "relation": "r", "subject_id": id});
    let tuples = Value::from_iter(ids.map(tuple));
    let shell = Shell::new().file("in.json", tuples.to_string());

    for format in ["yaml", "json", "json-pretty", "jsonpath=@this", "jsonpointer="] {
        let text = shell.run(&format!("relation-tuple parse in.json --format {format}")).await.ok();
        assert_eq!(serde_norway::from_str::<Value>(&text).unwrap(), tuples, "{format}");
    }
}

#[tokio::test]
async fn a_closed_pipe_is_no_failure_and_hides_none() {
    let shell = Shell::new()
        .file("tuples.txt", viewers(3))
        .file("fails.yaml", "{model: model.ts, allowed: ['Doc:a#view@ines']}");
    let cases = [
        ("relation-tuple parse tuples.txt", 0),
        ("completions bash", 0),
        ("--help", 0),
        ("model test fails.yaml", 255),
    ];
    for (line, code) in cases {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let child = shell.command(line.split(' ')).stdout(writer).spawn().unwrap();
        let outcome = Outcome::of(child).await;
        assert_eq!(outcome.code, Some(code), "{line}: {outcome:?}");
    }
}

#[tokio::test]
async fn completions_know_the_commands_and_version_names_this_one() {
    let shell = Shell::new();
    for name in ["bash", "zsh", "fish", "powershell"] {
        assert!(shell.run(&format!("completions {name}")).await.ok().contains("from-keto"));
    }
    let expected = concat!("Version:\t\t\tv", env!("CARGO_PKG_VERSION"), "\nBuild Commit:\t");
    assert!(shell.run("version").await.ok().starts_with(expected));
}

#[tokio::test]
async fn legacy_namespaces_are_validated_in_files_and_in_a_configuration() {
    let shell = Shell::new()
        .file("good.yml", "name: files\nid: 1")
        .file("typo.toml", "name = 'files'\nidd = 1")
        .file("keto.yml", "namespaces: [{name: files}]")
        .file("nameless.yml", "namespaces: [{id: 1}]");
    shell.run("-c keto.yml namespace validate good.yml").await.ok();
    shell.run("namespace validate-legacy typo.toml").await.fails("unknown field `idd`");
    shell.run("namespace validate -c nameless.yml").await.fails("missing field `name`");
    shell.run("namespace validate model.ts").await.fails("stile model check");
}
