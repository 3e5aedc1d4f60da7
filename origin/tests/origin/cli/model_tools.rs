//! `model check`, `model test`, `model graph` and `lint`.

use stile_testing::Setup;
use stile_testing::shell::{Shell, viewers};

const BROKEN: &str = "class Doc implements Namespace {\n  related: { owners: Usr[] }\n}";
const FLAT_GROUPS: &str = "class User implements Namespace {}
class Group implements Namespace { related: { members: (User | Group)[] } }";

#[tokio::test]
async fn checking_models_shows_the_errors_of_every_file_and_fails() {
    let also_broken = BROKEN.replace("Doc", "Note");
    let shell = Shell::new().file("models/a.ts", BROKEN).file("models/b.ts", also_broken);
    assert_eq!(shell.run("model check model.ts").await.ok(), "model.ts: ok, 3 namespaces\n");

    let outcome = shell.run("model check lost.ts models model.ts").await;
    for shown in ["cannot read lost.ts", "--> models/a.ts:2:22", "^^^", "--> models/b.ts"] {
        assert!(outcome.stderr.contains(shown), "no `{shown}` in {}", outcome.stderr);
    }
    assert_eq!(outcome.fails("errors in 3 files"), "model.ts: ok, 3 namespaces\n");
}

#[tokio::test]
async fn a_file_with_no_class_is_no_model() {
    for text in ["", "// To be written.\n", "model\n  schema v\ntype user\n", "definition user {}"]
    {
        let shell = Shell::new().file("m", text);
        for command in ["model check m", "model graph m", "lint m"] {
            assert_eq!(shell.run(command).await.fails("has no class"), "");
        }
    }
    assert!(
        Setup::memory().model("// None.").start().await.log().contains("model.ts has no class")
    );
}

#[tokio::test]
async fn a_warning_is_shown_and_does_not_fail_the_check() {
    let twice = "class A implements Namespace {}\n".repeat(2);
    let outcome = Shell::new().pipe(twice, "model check -").await;
    assert!(outcome.stderr.starts_with("warning: "), "{outcome:?}");
    outcome.ok();
}

#[tokio::test]
async fn a_model_is_drawn_in_either_language() {
    let shell = Shell::new().file("broken.ts", BROKEN);
    assert!(shell.run("model graph model.ts").await.ok().starts_with("flowchart"));
    assert!(shell.run("model graph model.ts --format dot").await.ok().starts_with("digraph"));
    assert_eq!(shell.run("model graph broken.ts").await.fails("no class `Usr`"), "");
}

#[tokio::test]
async fn the_example_test_file_passes_from_any_folder() {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/drive/model.test.yaml");
    let child = Shell::new().command(["model", "test", example]).spawn().unwrap();
    assert!(
        stile_testing::shell::Outcome::of(child).await.ok().ends_with(": 8 passed, 0 failed\n")
    );
}

#[tokio::test]
async fn each_assertion_that_fails_says_why() {
    let file = "
model: model.ts
tuples: ['Doc:007#viewers@User:omar', 'Doc:b#viewers@User:omar']
allowed: ['Doc:b#view@User:omar', 'Doc:c#view@User:omar']
denied: ['Doc:b#view@User:omar', 'Doc:b#veiw@User:omar']
objects: [{subject: 'User:omar', relation: view, namespace: Doc, expect: [007, c]}]
subjects: [{object: 'Doc:b', relation: view, expect: []}]";
    let report = Shell::new().pipe(file, "model test -").await.fails("1 of 1 test file failed");
    for shown in [
        "FAILED Doc:c#view@User:omar\n  expected allowed, but it is denied:\n  ✗ Doc:c#view\n",
        "FAILED Doc:b#view@User:omar\n  expected denied, but it is allowed:\n",
        "✓ Doc:b#viewers@User:omar",
        "FAILED Doc:b#veiw@User:omar\n",
        "FAILED objects of Doc#view@User:omar\n  missing: c\n  unexpected: b\n\n",
        "FAILED subjects of Doc:b#view\n  unexpected: User:omar\n\n",
        "stdin: 1 passed, 5 failed\n",
    ] {
        assert!(report.contains(shown), "no `{shown}` in {report}");
    }
}

#[tokio::test]
async fn a_test_file_that_could_pass_by_mistake_is_refused() {
    let cases = [
        ("tuples: ['Doc:a#viewers@ines']\nallowed: []", "it asserts nothing"),
        ("denied: ['Doc:a#view@x']\nalowed: ['Doc:a#view@x']", "unknown field `alowed`"),
        ("denied: ['Doc:a#view@x']\ndenied: ['Doc:b#view@x']", "duplicate field `denied`"),
        ("denied: ['Doc:a#view@x']\n---\nmodel: model.ts", "more than one document"),
        ("denied:\n- Doc:a#view@x\n  Doc:b#view@x", "more than one tuple"),
        ("denied:\n- Doc:a#view@x\n- Doc:b#view", "at line 4"),
        ("subjects: [{object: 'Doc:a', relation: view}]", "missing field `expect`"),
        ("tuples: ['Dok:a#viewers@x']\ndenied: ['Doc:a#view@x']", "did you mean `Doc`?"),
        ("strict: true\ntuples: ['Doc:a#view@x']\ndenied: ['Doc:a#view@x']", "is a permit"),
    ];
    for (rest, cause) in cases {
        Shell::new().pipe(format!("model: model.ts\n{rest}"), "model test -").await.fails(cause);
    }
}

#[tokio::test]
async fn a_test_file_may_hold_its_model() {
    let file = "model: |\n  class Doc implements Namespace {}\ndenied: ['Doc:a#any@ines']";
    assert_eq!(Shell::new().pipe(file, "model test -").await.ok(), "stdin: 1 passed, 0 failed\n");
}

#[tokio::test]
async fn lint_finds_traps_and_the_lines_of_tuples_that_do_not_fit() {
    let shell = Shell::new()
        .file("flat.ts", FLAT_GROUPS)
        .file("tuples.txt", "Doc:a#viewers@User:ines\n\nDoc:a#viewers@Group:staff\n");
    assert!(shell.run("lint model.ts").await.ok().starts_with("No traps."));
    assert!(shell.run("lint flat.ts").await.fails("1 trap").contains("--> flat.ts:2:"));

    let found = shell.run("lint model.ts --tuples tuples.txt").await.fails("1 misfit in 2 tuples");
    assert!(found.starts_with("tuples.txt:3: Doc:a#viewers@Group:staff: `viewers` of"), "{found}");
}

#[tokio::test]
async fn lint_reads_every_page_of_a_server() {
    let server = Setup::memory().start().await;
    server.patch(viewers(600).lines().chain(["Doc:a#view@ines"])).await.revision();
    let found = Shell::at(&server).run("lint model.ts").await.fails("1 misfit in 601 tuples");
    assert!(found.starts_with("Doc:a#view@ines: `view` is a permit"), "{found}");
}

#[tokio::test]
async fn a_subject_set_in_a_legacy_namespace_is_a_misfit_in_strict_mode_alone() {
    let shell = Shell::new()
        .file("legacy.yml", "namespaces: [{name: files}]")
        .file("t", "files:a#access@files:b#access");
    shell.run("lint -c legacy.yml --tuples t").await.ok();
    shell.run("lint -c legacy.yml --tuples t --strict").await.fails("1 misfit");
}
