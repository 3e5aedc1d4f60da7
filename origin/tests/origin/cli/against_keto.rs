//! Holds the commands to a real Keto, which `KETO_BIN` names.

use std::io::{self, Write};
use std::process::Stdio;

use serde_json::{Value, json};
use stile_testing::shell::{Shell, address, viewers};
use stile_testing::{Setup, eventually};
use tokio::process::Child;

const NAMESPACES: &str = "namespaces: [{name: Doc, id: 1}, {name: User, id: 2}]\ndsn: memory\n";
const PLAIN: &str = "--insecure-disable-transport-security";

const FORMATS: [&str; 10] = [
    "",
    "-q",
    "--format default",
    "--format json",
    "--format json-pretty",
    "--format yaml",
    "--format jsonpath=@this",
    "--format jsonpath=#.object",
    "--format jsonpath=relation_tuples.0.subject_set",
    "--format jsonpath=allowed",
];

/// Ids that YAML, JSON or a table has to take care over.
const IDS: [&str; 30] = [
    "",
    "yes",
    "No",
    "null",
    "~",
    "12",
    "012",
    "1.5",
    "0x1f",
    "1_000",
    "2024-01-02",
    "a: b",
    "a:b",
    "a:",
    "a #b",
    "a - b",
    "-a",
    "-",
    "*a",
    "@a",
    "a@b.c",
    "a\\b",
    "\"a\"",
    "it's",
    " a",
    "<a&b>",
    "é🦀",
    "/a/b.c",
    "12345678",
    "3fa85f64-5717-4562-b3fc-2c963f66afa6",
];

struct Keto {
    /// Runs Keto's own commands.
    shell: Shell,
    _server: Child,
}

impl Keto {
    async fn start() -> Option<Self> {
        let Some(program) = std::env::var_os("KETO_BIN") else {
            // Not `eprintln!`, which the test runner hides.
            io::stderr().write_all(b"skipped: set KETO_BIN to compare with a real Keto\n").unwrap();
            return None;
        };
        let shell = Shell::new().program(program);
        let ports = ["read", "write", "metrics", "opl"].map(|name| {
            let file = format!("file://{}", shell.path(name).display());
            (name, json!({"host": "127.0.0.1", "port": 0, "write_listen_file": file}))
        });
        let config = format!("{NAMESPACES}serve: {}", Value::from_iter(ports));
        let shell = shell.file("keto.yml", config).file("read", "").file("write", "");
        let mut serve = shell.command(["serve", "-c", "keto.yml", "--sqa-opt-out"]);
        let server = serve.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let listens = async || !shell.read("read").is_empty() && !shell.read("write").is_empty();
        eventually("Keto listens", listens).await;
        let (read, write) = (shell.read("read"), shell.read("write"));
        Some(Self { shell: shell.remotes(&read, &write), _server: server })
    }

    /// Runs Stile's commands, in the same folder and against the same server.
    fn stile(&self) -> Shell {
        self.shell.clone().program(env!("CARGO_BIN_EXE_stile"))
    }
}

#[tokio::test]
async fn both_command_lines_print_the_same_bytes_and_exit_alike() {
    let Some(keto) = Keto::start().await else { return };
    let tuple = |id| json!({"namespace": "Doc", "object": id, "relation": "odd", "subject_id": id});
    let tree = "Doc:a#view@x\nDoc:a#view@Doc:b#view\nDoc:a#view@User:z\nDoc:b#view@User:y\n";
    let stile = (keto.stile().file("odd.json", Value::from_iter(IDS.map(tuple)).to_string()))
        .file("tree.txt", tree)
        .file("one.txt", "Doc:a#view@(Doc:b#view)")
        .file("namespace.yml", "name: files");
    stile.run(&format!("relation-tuple create -f tree.txt {PLAIN}")).await.ok();

    let formatted = [
        "check User:y view Doc:a",
        "expand view Doc:a",
        "relation-tuple get --object a",
        "relation-tuple get --relation none",
        "relation-tuple delete -f odd.json",
    ];
    let formatted = formatted.iter().flat_map(|line| FORMATS.map(|it| format!("{line} {it}")));
    let others = [
        "check x view Doc b",
        "check x view Doc:a --format jsonpointer=/allowed",
        "check x view Unknown:a",
        "expand view Doc a -d 2",
        "expand view Doc:a --format jsonpointer=/tuple",
        "expand view Doc:none --format json",
        "relation-tuple create Doc:b#view view Doc:c",
        "relation-tuple get --subject-set Doc:b#view --namespace Doc",
        "relation-tuple get --page-token bad",
        "relation-tuple delete-all --object c --force=true",
        "relation-tuple create -f missing.json",
        "status",
        "status --endpoint write --block -q",
    ];
    let remote = formatted.chain(others.map(String::from)).map(|line| format!("{line} {PLAIN}"));
    let offline = [
        "relation-tuple parse -f tree.txt",
        "relation-tuple parse -f one.txt",
        "relation-tuple parse -f one.txt --format json",
        "relation-tuple parse -f one.txt,tree.txt --format yaml",
        "namespace validate namespace.yml",
        "namespace validate-legacy -c keto.yml",
        "namespace validate keto.yml",
    ];
    for line in remote.chain(offline.map(String::from)) {
        let (theirs, ours) = tokio::join!(keto.shell.run(&line), stile.run(&line));
        assert_eq!((ours.code, ours.stdout), (theirs.code, theirs.stdout), "{line}");
    }
    stile.run("status").await.fails(PLAIN);
}

#[tokio::test]
async fn a_keto_is_copied_whole_and_its_own_commands_then_work_on_the_copy() {
    let Some(keto) = Keto::start().await else { return };
    let stile = keto.stile().file("t", viewers(1100) + "Doc:a#viewers@ines\nDoc:a#viewers@ines");
    stile.run(&format!("relation-tuple create -f t {PLAIN}")).await.ok();
    let server = Setup::keto(NAMESPACES).start().await;

    let line = format!("import --from-keto http://{}", stile.read("read"));
    assert_eq!(Shell::at(&server).run(&line).await.ok(), "Imported 1102 tuples.\n");
    assert_eq!(server.tuples().await.len(), 1101);
    let theirs = keto.shell.clone().remotes(&address(&server, "read"), &address(&server, "write"));
    assert_eq!(theirs.run(&format!("check ines viewers Doc:a {PLAIN}")).await.ok(), "Allowed\n");
}
