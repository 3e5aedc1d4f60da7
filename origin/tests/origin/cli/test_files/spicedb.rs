use stile_testing::shell::Shell;

use super::{assert_each_fails, assert_each_is_refused, spoilt};
use crate::cli::files::variants;

const SCHEMA: &str = "use expiration
caveat calm(wind int, limit int) { wind < limit }
definition user {}
definition crew { relation member: user }
definition boat {
  relation crew: crew
  relation skipper: user | user with calm | user with calm and expiration
  relation guest: user:* | crew#member
  relation banned: user | user with calm
  permission board = skipper + guest - banned
  permission sail = skipper + crew->member
}
";

const FILE: &str = r#"schemaFile: schema.zed
relationships: |-
  // The ferry is for everybody.
  boat:ferry#guest@user:*
  boat:ferry#skipper@user:ines#...
  boat:ferry#banned@user:zoe
  boat:ferry#banned@user:omar[calm:{"wind":1,"limit":6}]

  crew:red#member@user:omar
  boat:tern#crew@crew:red
  boat:tern#guest@crew:red#member
  boat:tern#skipper@user:ines[calm:{"limit":6}][expiration:2300-01-01T00:00:00Z]
  boat:tern#skipper@user:zoe[calm][expiration:2020-01-01T00:00:00Z]
assertions:
  assertTrue:
    - boat:ferry#board@user:stranger
    - 'boat:tern#sail@user:ines with {"wind": 3}'
  assertCaveated:
    - boat:tern#sail@user:ines
  assertFalse:
    - boat:tern#sail@user:zoe
    - 'boat:tern#sail@user:ines with {"wind": 7, "limit": 9}'
validation:
  boat:ferry#board:
    - "[user:* - {user:omar[...], user:zoe}] is <boat:ferry#guest>"
    - "[user:ines] is <boat:ferry#skipper>"
  boat:tern#board:
    - "[crew:red#member] is <boat:tern#guest>"
    - "[user:ines[...]] is <boat:tern#skipper>"
    - "[user:omar] is <crew:red#member>"
  boat:tern#sail:
    - "[user:ines[...]] is <boat:tern#skipper>"
    - "[user:omar] is <crew:red#member>"
  boat:skiff#sail: []
"#;

#[tokio::test]
async fn a_validation_file_passes_however_it_was_saved_and_says_what_is_not_checked() {
    for (file, schema) in variants(FILE).iter().zip(variants(SCHEMA)) {
        let outcome = Shell::new().file("schema.zed", schema).pipe(file, "model test -").await;
        assert!(outcome.stderr.contains("each relation after `is`"), "{outcome:?}");
        assert_eq!(outcome.ok(), "stdin: 9 passed, 0 failed\n");
    }
    let bare = format!("schema: {SCHEMA:?}\nrelationships: ''\nassertions: null\nvalidation: {{}}");
    let outcome = Shell::new().pipe(bare, "model test -").await;
    assert!(outcome.stderr.contains("it asserts nothing"), "{outcome:?}");
    outcome.ok();
}

#[tokio::test]
async fn each_kind_of_assertion_and_each_mark_can_fail_and_says_where() {
    let shell = Shell::new().file("schema.zed", SCHEMA);
    let failures = [
        ("user:stranger", "user:zoe", "stdin:16:\nFAILED boat:ferry#board@user:zoe\n  expected"),
        ("2300", "2021", "expected missing context, but it is denied"),
        ("2020", "2300", "expected denied, but the answer hangs on the condition `calm`"),
        ("user:omar[...], ", "", "user:omar: expected allowed, but it is caveated"),
        ("user:omar[...]", "user:omar", "user:omar: expected denied, but it is caveated"),
        (
            ", user:zoe}",
            "}",
            "stdin:24:\nFAILED subjects of boat:ferry#board\n  user:zoe: expected",
        ),
        ("[user:* -", "[user:*[...] -", "user:*: expected caveated, but it is allowed"),
        ("- \"[user:ines] is", "# ", "user:ines: has access under its own name"),
        ("- \"[crew:red#member] is", "# ", "crew:red#member: expected denied, but it is allowed"),
        ("[user:ines[...]]", "[user:ines]", "user:ines: expected allowed, but it is caveated"),
        ("<crew:red#member>", "<boat:tern#guest>", "it is not stored in boat:tern#guest"),
        (" is <crew:red#member>", "", "expected `is <type:id#relation>`"),
        ("skiff#sail", "skiff#sale", "has no relation or permit `sale`"),
    ];
    assert_each_fails(&shell, FILE, &failures).await;
    spoilt(&shell, FILE, "ines#...", "ines").await.ok();
}

#[tokio::test]
async fn what_is_not_understood_is_refused() {
    let refusals = [
        ("assertCaveated", "assertMaybe", "unknown field `assertMaybe`"),
        ("validation:", "validations:", "unknown field `validations`"),
        ("schemaFile", "schema: x\nschemaFile", "either `schema` or `schemaFile`"),
        ("banned@user:zoe", "banned@user:zoe // rude", "line 6: `user:zoe // rude` is not"),
        ("banned@user:zoe", "banned@user:omar", "`boat:ferry#banned@user:omar` is given twice"),
        ("[calm][", "[calm][calm][", "is not `[caveat]`"),
        ("2020-01-01T", "2020-13-01T", "is not a time"),
        ("#crew@crew:red", "#crew@crew:red[calm]", "line 10: `boat:tern#crew@crew:red`"),
        ("user:stranger", "user:stranger[calm]", "line 16: `user:stranger[calm]` is not"),
        ("{\"wind\": 3}", "{wind: 3}", "line 17: the JSON after `with`"),
    ];
    assert_each_is_refused(&Shell::new().file("schema.zed", SCHEMA), FILE, &refusals).await;
}
