//! Which files are a model, and the model commands on OpenFGA's and SpiceDB's languages.

use std::os::unix::fs::symlink;

use stile_testing::MODEL;
use stile_testing::shell::Shell;

const CORE: &str = "module core\ntype user\ntype group\n  relations\n    define member: [user]\n";
const GUESTS: &str = "module guests\nextend type group\n  relations\n    define guest: [user:*]\n";
const JSON: &str = r#"{"schema_version": "1.1", "type_definitions": [{"type": "user"}]}"#;
const PACKAGE: &str = r#"{"name": "app", "private": true}"#;

#[tokio::test]
async fn a_manifest_names_the_modules_and_cannot_lead_out_of_its_folder() {
    let manifest =
        |entry: &str| format!("schema: '1.2'\r\ncontents:\r\n  - core.fga\r\n  - {entry}\r\n");
    let shell = Shell::new()
        .file("app/fga.mod", format!("\u{feff}{}", manifest(r".\parts\guests.fga")))
        .file("app/core.fga", CORE)
        .file("app/parts/guests.fga", GUESTS)
        .file("app/draft.fga", "not listed")
        .file("outside.fga", GUESTS);
    let report = "app/core.fga: ok, 2 namespaces\napp/parts/guests.fga: ok, 0 namespaces\n";
    assert_eq!(shell.run("model check app/fga.mod app").await.ok(), report.repeat(2));
    assert!(shell.run("model graph app").await.ok().contains("user#58;#42;"));

    symlink("../outside.fga", shell.path("app/link.fga")).unwrap();
    for (entry, cause) in [
        ("../outside.fga", "leads out of its folder"),
        ("'%2e%2e%5coutside.fga'", "leads out of its folder"),
        (shell.path("outside.fga").to_str().unwrap(), "leads out of its folder"),
        ("link.fga", "is a link that leads out of its folder"),
        ("fga.mod", "must end in .fga"),
        ("lost.fga", "cannot find app/lost.fga"),
    ] {
        std::fs::write(shell.path("app/fga.mod"), manifest(entry)).unwrap();
        shell.run("model graph app/fga.mod").await.fails(cause);
    }
}

#[tokio::test]
async fn only_the_files_of_a_folders_model_are_read() {
    let shell = Shell::new()
        .file("opl/model.ts", MODEL)
        .file("opl/bots.json", "class Bot implements Namespace {}")
        .file("opl/package.json", PACKAGE)
        .file("opl/old.zed", "definition user {}")
        .file("fga/model.json", JSON)
        .file("fga/package.json", PACKAGE)
        .file("fga/README.md", "# Our model\n\nIt implements our Namespace layout.")
        .file("fga/logo.png", b"\x89PNG\0")
        .file("both/core.fga", CORE)
        .file("both/schema.zed", "definition user {}");
    let outcome = shell.run("model check opl fga").await;
    assert_eq!(outcome.stderr, "warning: opl/old.zed is ignored, since its folder has OPL\n");
    assert_eq!(
        outcome.ok(),
        "opl/bots.json: ok, 1 namespace\nopl/model.ts: ok, 3 namespaces\n\
         fga/model.json: ok, 1 namespace\n"
    );
    shell.run("model check both").await.fails("cannot join `both/core.fga`");
    shell.run("model check fga/package.json").await.fails("lacks `type_definitions`");
}

#[tokio::test]
async fn a_schema_brings_its_imports_whose_errors_are_shown_in_their_own_files() {
    let shell = Shell::new()
        .file("root.zed", "use import\nimport \"parts/docs.zed\"\ndefinition user {}")
        .file(
            "parts/docs.zed",
            "use import\nimport 'teams.zed'\ndefinition doc { relation owner: team }",
        )
        .file("parts/teams.zed", "definition team { relation member: user }");
    assert_eq!(shell.run("model check root.zed").await.ok().lines().count(), 3);
    shell.run("model check parts/docs.zed").await.fails("--> parts/teams.zed:1:36");
}

#[tokio::test]
async fn lint_speaks_the_models_language_and_points_out_a_star_that_is_only_an_id() {
    let shell = Shell::new()
        .file("core.fga", CORE.replace("[user]", "[user, group]"))
        .file("fga.txt", "group:a#member@user:ines\ngroup:a#member@user:*")
        .file("opl.txt", "Doc:a#viewers@User:ines\nDoc:a#banned@User:*\nDoc:a#banned@*");
    let outcome = shell.run("lint core.fga --tuples fga.txt").await;
    assert!(outcome.stderr.contains("put `# stile-lint-ignore`"), "{outcome:?}");
    let report = outcome.fails("1 trap in the model and 1 misfit in 2 tuples");
    assert!(report.contains("declare `group#member`") && report.contains("does not take `user:*`"));

    let report = shell.run("lint model.ts --tuples opl.txt").await.fails("2 misfits in 3 tuples");
    assert!(report.contains("opl.txt:2: Doc:a#banned@User:*: `*` is only an id here"), "{report}");
}
