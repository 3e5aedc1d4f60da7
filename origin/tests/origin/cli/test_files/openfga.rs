use stile_testing::shell::Shell;

use super::{assert_each_fails, assert_each_is_refused, spoilt};
use crate::cli::files::variants;

const MODEL: &str = "model
  schema 1.1
type user
type crew
  relations
    define member: [user]
type boat
  relations
    define skipper: [user, user with calm]
    define guest: [user, user:*, crew#member]
    define board: skipper or guest
condition calm(wind: int, limit: int) {
  wind < limit
}
";

const FILE: &str = "name: Marina
model_file: model.fga
tuple_file: guests.csv
tuple_files: [a.yaml, b.json, c.jsonl]
tuples:
  - {user: 'crew:red#member', relation: guest, object: 'boat:tern'}
tests:
  - name: A calm day
    description: Everybody may sail.
    tuples:
      - {user: 'user:*', relation: guest, object: 'boat:ferry'}
    check:
      - users: ['user:ines', 'user:omar']
        objects: ['boat:tern', 'boat:ferry']
        context: {wind: 3}
        assertions:
          board: true
    list_users:
      - object: boat:ferry
        user_filter: [{type: user}]
        assertions: {board: {users: ['user:*', 'user:zoe']}}
  - name: A gale
    tuples: null
    check:
      - {user: 'user:ines', object: 'boat:ferry', context: null, assertions: {guest: false}}
    list_objects:
      - {user: 'user:ines', type: boat, context: {wind: 9}, assertions: {board: ['boat:skiff'], guest: }}
    list_users:
      - object: boat:tern
        user_filter: [{type: crew, relation: member}]
        assertions: {board: {users: ['crew:red#member']}}
";

const TUPLE_FILES: [(&str, &str); 4] = [
    (
        "guests.csv",
        r#"object_type,object_id,relation,user_type,user_id,condition_name,condition_context
boat,tern,skipper,user,ines,calm,"{""limit"": 6}"
,,,,,,
boat,007,guest,user,12,,
"#,
    ),
    ("a.yaml", "- user: user:omar\n  relation: member\n  object: crew:red\n"),
    ("b.json", r#"[{"user": "user:ines", "relation": "skipper", "object": "boat:skiff"}]"#),
    (
        "c.jsonl",
        r#"{"user": "user:zoe", "relation": "skipper", "object": "boat:ferry"}

{"user": "user:zoe", "relation": "guest", "object": "boat:skiff"}"#,
    ),
];

fn marina() -> Shell {
    let shell = Shell::new().file("model.fga", MODEL);
    TUPLE_FILES.iter().fold(shell, |shell, (name, text)| shell.file(name, text))
}

#[tokio::test]
async fn a_store_file_passes_however_its_files_were_saved() {
    for variant in 0..4 {
        let files = TUPLE_FILES.into_iter().chain([("model.fga", MODEL), ("store.fga.yaml", FILE)]);
        let shell = files
            .fold(Shell::new(), |shell, (name, text)| shell.file(name, &variants(text)[variant]));
        let outcome = shell.run("model test store.fga.yaml").await;
        assert_eq!(outcome.stderr, "");
        assert_eq!(outcome.ok(), "store.fga.yaml: 9 passed, 0 failed\n");
    }
}

#[tokio::test]
async fn each_kind_of_assertion_can_fail_and_says_where() {
    let failures = [
        (
            "wind: 3",
            "wind: 7",
            "stdin:17: A calm day\nFAILED boat:tern#board@user:ines\n  expected",
        ),
        ("{wind: 3}", "{}", "the context lacks `wind`"),
        ("guest: false", "geust: false", "has no relation or permit `geust`"),
        ("wind: 9", "wind: 1", "FAILED objects of boat#board@user:ines\n  unexpected: boat:tern\n"),
        ("'user:*', 'user:zoe'", "'user:*'", "users of boat:ferry#board\n  unexpected: user:zoe\n"),
        ("'user:*', 'user:zoe'", "'user:zoe'", "unexpected: user:*\n"),
        ("['crew:red#member']", "[]", "stdin:31: A gale\nFAILED users of boat:tern#board\n"),
    ];
    assert_each_fails(&marina(), FILE, &failures).await;
}

#[tokio::test]
async fn what_is_not_understood_is_refused_and_what_is_not_checked_is_said() {
    let shell = marina()
        .file("typo.jsonl", "\n{\"user\":\"user:a\",\"relation\":\"skipper\",\"conditon\":{}}")
        .file("typo.csv", TUPLE_FILES[0].1.replace("condition_name", "condition"))
        .file("nameless.csv", TUPLE_FILES[0].1.replace("calm", ""));
    let refusals = [
        ("list_objects", "list_object", "unknown field `list_object`"),
        ("{guest: false}", "{guest: true, guest: false}", "duplicate entry"),
        ("- users:", "- user: user:x\n        users:", "line 13: a check needs either `user` or"),
        ("'user:*', relation", "'ines', relation", "line 11: `ines` is not a user"),
        ("relation: guest", "relation: skipper", "line 6: `boat:tern#skipper@crew:red#member`"),
        ("b.json", "a.yaml", "a.yaml: tuple 1: `crew:red#member@user:omar` is given twice"),
        ("c.jsonl", "typo.jsonl", "typo.jsonl: line 2: unknown field `conditon`"),
        ("guests.csv", "typo.csv", "unknown field `condition`"),
        ("guests.csv", "nameless.csv", "row 2: it has a `condition_context` but no"),
        ("guests.csv", "model.fga", "must end in .yaml"),
        ("model_file: model.fga", "", "neither `model` nor `model_file`"),
    ];
    assert_each_is_refused(&shell, FILE, &refusals).await;

    let inline = format!("model: {MODEL:?}\nmodel_file");
    for (right, wrong, warning) in [
        ("model_file", inline.as_str(), "`model_file` is not read"),
        ("[{type: user}]", "[{type: user}, {type: crew}]", "only the first `user_filter`"),
        ("tests:", "tests:\n  - name: Empty", "line 8: this test asserts nothing"),
    ] {
        let outcome = spoilt(&shell, FILE, right, wrong).await;
        assert!(outcome.stderr.contains(warning), "no `{warning}` in {outcome:?}");
        outcome.ok();
    }
}

#[tokio::test]
async fn a_store_file_may_have_modules_and_merge_keys() {
    let shell = Shell::new()
        .file("fga.mod", "schema: '1.2'\ncontents: [core.fga, fleet/boats.fga]")
        .file(
            "core.fga",
            "module core\ntype user\ntype boat\n  relations\n    define owner: [user]",
        )
        .file(
            "fleet/boats.fga",
            "module boats\nextend type boat\n  relations\n    define sell: owner",
        );
    let file = "model_file: fga.mod
tuples: [{user: 'user:ines', relation: owner, object: 'boat:tern'}]
tests:
  - check:
      - &ines {user: 'user:ines', object: 'boat:tern', assertions: {sell: true}}
      - &omar {<<: *ines, user: 'user:omar', assertions: {sell: false}}
      - {<<: *omar, object: 'boat:skiff'}";
    assert_eq!(shell.pipe(file, "model test -").await.ok(), "stdin: 3 passed, 0 failed\n");
}
