use stile_testing::shell::Shell;

use super::{assert_each_fails, assert_each_is_refused};

const MODEL: &str = r#"
const office = condition<{ ip: IpAddress; range: string }>("ip.in_cidr(range)")

class User implements Namespace {}

class Note implements Namespace {
  related: {
    readers: (User | Anyone<User>)[]
    banned: User[]
    editors: (User | When<User, typeof office>)[]
  }
  permits = {
    read: (ctx) =>
      this.related.readers.includes(ctx.subject) && !this.related.banned.includes(ctx.subject),
  }
}"#;

const FILE: &str = "model: model.ts
now: 2030-01-01T00:00:00Z
context: {ip: 192.168.0.1}
tuples:
  - Note:plan#readers@User:*
  - {tuple: 'Note:plan#banned@User:zoe', expires_at: 2031-01-01T00:00:00Z}
  - {tuple: 'Note:plan#editors@User:omar', condition: {name: office, context: {range: 10.0.0.0/8}}}
denied: ['Note:plan#editors@User:omar']
subjects: [{object: 'Note:plan', relation: read, expect: [], everyone: [{namespace: User, except: [zoe]}]}]
cases:
  - name: in the office, later
    now: 2032-01-01T00:00:00Z
    context: {ip: 10.1.2.3}
    contextual_tuples: ['Note:memo#editors@User:omar']
    tuples: ['Note:plan#banned@User:ines']
    allowed: ['Note:plan#read@User:zoe']
    denied: ['Note:plan#read@User:ines']
    objects: [{subject: 'User:omar', relation: editors, namespace: Note, expect: [memo, plan]}]
  - name: as the file says
    allowed: ['Note:plan#read@User:ines']
    denied:
      - Note:plan#read@User:zoe
      - Note:plan#editors@User:omar
      - Note:memo#editors@User:omar
  - name: from nowhere
    context: {}
    missing_context: ['Note:plan#editors@User:omar']
";

#[tokio::test]
async fn each_case_has_its_own_time_context_and_tuples() {
    let shell = Shell::new().file("model.ts", MODEL);
    assert_eq!(shell.pipe(FILE, "model test -").await.ok(), "stdin: 10 passed, 0 failed\n");

    let failures = [
        ("192.168", "10.0", "stdin:23: as the file says\nFAILED Note:plan#editors@User:omar\n"),
        ("context: {}", "context: {ip: '::1'}", "expected missing context, but it is denied"),
        ("missing_context", "allowed", "the context lacks `ip`"),
        ("context: {}", "context: {ip: 7}", "which failed"),
        ("[zoe]", "[]", "missing: every User\n  unexpected: every User except [\"zoe\"]\n"),
        (", everyone: [{namespace: User, except: [zoe]}]", "", "stdin:9:\nFAILED subjects of"),
    ];
    assert_each_fails(&shell, FILE, &failures).await;
    let refusals = [
        ("    missing_context", "    #", "the case `from nowhere` asserts nothing"),
        ("contextual_tuples", "contextual", "unknown field `contextual`"),
        ("'Note:memo#editors", "'Note:memo#read", "line 14: the contextual tuple"),
        ("name: office", "name: ofice", "line 7: `Note:plan#editors@User:omar`: there is no"),
        ("now:", "language: zed\nnow:", "`language` is for a model in the test file"),
    ];
    assert_each_is_refused(&shell, FILE, &refusals).await;
}

#[tokio::test]
async fn the_model_may_be_in_any_language() {
    let fga = "model\n  schema 1.1\ntype user\ntype doc\n  relations\n    define reader: [user]\n";
    let zed = "definition user {}\ndefinition doc { relation reader: user }\n";
    let rest = "tuples: ['doc:a#reader@user:ines']\nallowed: ['doc:a#reader@user:ines']";
    for (language, model) in [("fga", fga), ("zed", zed)] {
        let shell = Shell::new().file(&format!("m.{language}"), model);
        shell.pipe(format!("model: m.{language}\n{rest}"), "model test -").await.ok();
        let inline = format!("model: {model:?}\nlanguage: {language}\n{rest}");
        shell.pipe(inline, "model test -").await.ok();
    }
}
