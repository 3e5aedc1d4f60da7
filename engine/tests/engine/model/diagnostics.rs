//! What errors and warnings say, and where they point.

use insta::assert_snapshot;
use serde_json::json;
use stile_engine::Model;

use super::{compile, errors, messages, rendered, with_class, with_permit};

fn report(source: &str) -> String {
    Model::compile(source).unwrap_err().render("model.ts")
}

#[test]
fn mistakes_in_classes_and_relations_are_each_reported_once() {
    assert_snapshot!(report(
        r#"import * as ory from "@ory/keto-namespace-types"
class User {}
class Team extends User {
  related = {
    members: User | Team[]
    admins: Usr[]
    guests: (User || Team)[]
    bots?: User[]
    leads: SubjectSet<Team>[]
    2fa: User[]
    alumni: User
  },
  relations: { old: User[] }
}
class File implements Namespace {
  related: {
    owners: SubjectSet<Team, "members">[]
  permits = {}
class Tag implements Namespace {
"#
    ));
}

#[test]
fn mistakes_in_permits_are_each_reported_once() {
    assert_snapshot!(report(&with_class(
        "  related: { parents: Doc[]; owners: User[] }
  permits: {
    a: (ctx) => { return this.related.owners.includes(ctx.subject) },
    b: (ctx) => this.related.parents.transitive((p) => p.permits.a(ctx)),
    c: (ctx) => this.related.owner.includes(ctx.subject);
    d: (ctx) => this.permits.a(ctx)
    e: (ctx) => true,
    f(ctx) { return false },
    g: (ctx) => this.related.parents.traverse((p: Doc) => p.permits.a(ctx)),
    h: (ctx) => this.related.parents.traverse((p) => p.permits.a(ctx) || p.permits.b(ctx)),
    i: (ctx) => this.permits.a(ctx) & this.permits.f(ctx),
    j: (ctx) => !!this.permits.f(ctx),
    k: (context) => this.permits.f(context),
    l: (ctx) => this.permits.f(ctx),
  }"
    )));
}

#[test]
fn unknown_names_come_with_the_nearest_known_one() {
    assert_snapshot!(report(&with_class(
        r#"  related: {
    parents: (Doc | User)[]
    owners: (user | Robot | SubjectSet<Doc, "ownres">)[]
  }
  permits = {
    view: (ctx) => this.permits.administer(ctx),
    edit: (ctx) => this.related.parents.traverse((p) => p.permits.edit(ctx)),
  }"#
    )));
}

#[test]
fn doubtful_models_compile_with_warnings() {
    let source = "clas Robot implements Namespace {}
class User implements Namespace {}
class User implements Namespace {}
class Team implements Namespace { related: { docs: Doc[] } }
class Doc implements Namespace {
  related: { a: User[]; a: Doc[]; teams: SubjectSet<Team, docs>[] }
  permits = {
    mixed: (ctx) => this.permits.a(ctx) || this.permits.a(ctx) && this.permits.a(ctx),
    dangling: (ctx) => this.permits.a(ctx) &&,
    missing: (ctx) => this.permits.a(ctx) !this.permits.a(ctx),
    astray: (ctx) => this.related.teams.traverse((t) => t.permits.a(ctx)),
    unclosed: (ctx) => (this.permits.a(ctx)
  }
}
related: { late: User[] }
";
    assert_snapshot!(rendered(compile(source).warnings()));
}

#[test]
fn precedence_draws_a_warning_only_where_typescript_would_differ() {
    for body in ["a && b || c", "(a || b) && c", "a || (b && c)"] {
        assert_eq!(compile(&with_permit(body)).warnings(), [], "{body}");
    }
    assert_eq!(messages(compile(&with_permit("a || b && c && d")).warnings()).len(), 1);
}

#[test]
fn an_unclosed_string_or_comment_hides_the_errors_that_it_causes() {
    let after = "permits = { p: (ctx) => this.permits.q(ctx) }";
    let cases = [
        ("related: { a: Later[] } /* ", "this comment is never closed"),
        ("related: { 'a: User[] }", "this string is never closed"),
        ("related: { 'a: User[]\n 'b': User[] }", "this string runs past its line"),
    ];
    for (before, message) in cases {
        assert_eq!(errors(&with_class(&format!("{before}\n{after}"))), [message]);
    }
}

#[test]
fn a_class_with_an_unreadable_name_is_not_also_reported_missing() {
    let source = with_class("related: { a: User[] }").replace("class User", "class\u{a0}User");
    assert_eq!(errors(&source), ["unexpected character U+00A0"]);
}

#[test]
fn a_diagnostic_serialises_with_lines_and_columns_from_one() {
    let error = Model::compile(&with_class("related: { 'é': Usr[] }")).unwrap_err();
    let expected = json!([{
        "severity": "error",
        "message": "there is no class `Usr`",
        "help": "did you mean `User`?",
        "start": { "line": 3, "column": 17 },
        "end": { "line": 3, "column": 20 },
    }]);
    assert_eq!(serde_json::to_value(error.diagnostics()).unwrap(), expected);
}

#[test]
fn an_error_displays_as_one_line_for_each_diagnostic() {
    let error = Model::compile(&with_class("related: { a: X[]; b: Y[] }")).unwrap_err();
    assert_eq!(error.to_string(), "3:15: there is no class `X`\n3:23: there is no class `Y`");
}

#[test]
fn line_endings_and_a_byte_order_mark_change_no_report() {
    let source = format!("# heading\n{}", with_class("// note\n\trelated: { a: Usr[] }"));
    for ending in ["\r\n", "\r"] {
        assert_eq!(report(&format!("\u{feff}{}", source.replace('\n', ending))), report(&source));
    }
}

#[test]
fn a_long_line_is_shown_around_the_error_with_its_true_column() {
    let padding = "/* padding */ ".repeat(100);
    assert_snapshot!(report(&with_class(&format!("{padding}related: {{ a: Usr[] }}{padding}"))));
}

#[test]
fn a_name_cannot_break_a_message_or_steer_the_terminal() {
    let source = with_class(&format!("related: {{ a: '\u{1b}[2J\n{}'[] }}", "x".repeat(1000)));
    let name = format!("\u{fffd}[2J\u{fffd}{}…", "x".repeat(59));
    assert_eq!(errors(&source), [format!("there is no class `{name}`")]);
    assert!(!report(&source).contains('\u{1b}'));
}

#[test]
fn errors_past_a_hundred_are_summed_up() {
    let errors = errors(&"* ".repeat(1000));
    assert_eq!((errors.len(), errors[100].as_str()), (101, "more than 100 errors"));
}
