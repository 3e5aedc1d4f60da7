//! How OPL writes wildcards, conditions and `every`, and what it says when they are written wrongly.

use stile_engine::{
    CheckError, Condition, Context, Engine, GrantTerms, Model, Request, Scratch, Terms,
};

use super::{compile, errors, messages, rendered, with_class};
use crate::support::{NOW, engine, tuple};

const NOTES: &str = include_str!("conditions.opl");

fn ask(engine: &Engine, question: &str, context: &str) -> Result<bool, CheckError> {
    let request = Request::at(NOW).with_context(serde_json::from_str(context).unwrap());
    engine.evaluator(&request)?.check(&tuple(question), &mut Scratch::default())
}

/// A model whose permit `Doc.p` is the condition `c`.
fn with_condition(parameters: &str, string: &str) -> String {
    let class = with_class("permits = { p: (ctx) => c(ctx) }");
    format!("const c = condition<{{ {parameters} }}>({string})\n{class}")
}

#[track_caller]
fn holds(parameters: &str, string: &str, context: &str) -> bool {
    let engine = Engine::new(compile(&with_condition(parameters, string)));
    ask(&engine, "Doc:d#p@User:ines", context).unwrap()
}

#[test]
fn wildcards_and_every_mean_what_they_say() {
    let tuples = [
        "Note:open#readers@User:*",
        "Note:open#labels@Label:a",
        "Note:open#labels@Label:b",
        "Note:bare#readers@User:*",
        "Label:a#cleared@User:ines",
        "Label:b#cleared@User:ines",
        "Label:a#cleared@User:omar",
    ];
    let engine = engine(compile(NOTES), tuples);

    assert_eq!(ask(&engine, "Note:open#readers@User:stranger", "{}"), Ok(true));
    assert_eq!(ask(&engine, "Note:open#read@User:ines", "{}"), Ok(true));
    assert_eq!(ask(&engine, "Note:open#read@User:omar", "{}"), Ok(false));
    assert_eq!(ask(&engine, "Note:bare#read@User:ines", "{}"), Ok(false));
}

#[test]
fn a_condition_limits_a_grant_to_any_kind_of_subject_and_a_permit() {
    let office = Condition::new("office", Context::EMPTY.with("range", "10.0.0.0/8"));
    let terms = GrantTerms::new(Terms::default(), Some(office));
    for subject in ["User:ines", "User:*", "Team:staff#members"] {
        let mut engine = engine(compile(NOTES), ["Team:staff#members@User:ines"]);
        engine.grant_on(&tuple(&format!("Note:n#editors@{subject}")), &terms);
        let edit = |context| ask(&engine, "Note:n#edit@User:ines", context);

        assert_eq!(edit(r#"{"ip": "10.0.0.1", "minutes": 3}"#), Ok(true), "{subject}");
        assert_eq!(edit(r#"{"ip": "11.0.0.1", "minutes": 3}"#), Ok(false), "{subject}");
        assert_eq!(edit(r#"{"ip": "10.0.0.1", "minutes": 30}"#), Ok(false), "{subject}");
        assert!(matches!(edit(r#"{"minutes": 3}"#), Err(CheckError::MissingContext { .. })));
    }
}

#[test]
fn each_typescript_type_is_one_of_cels() {
    let cases = [
        ("boolean", "true", "x"),
        ("Int", "1", "type(x) == int"),
        ("Uint", "1", "type(x) == uint"),
        ("number", "1", "type(x) == double"),
        ("string", r#""1s""#, "x == '1s'"),
        ("Bytes", r#""aGk=""#, "x == b'hi'"),
        ("Duration", r#""1s""#, "x == duration('1s')"),
        ("Timestamp", r#""1970-01-01T00:00:00Z""#, "x == timestamp(0)"),
        ("IpAddress", r#""::1""#, "x == ipaddress('::1')"),
        ("unknown", r#"{"a": [null]}"#, "x.a[0] == null"),
        ("Array<Int[]>[]", "[[[1]]]", "x[0][0][0] + 1 == 2"),
        ("Record<string, Uint[]>", r#"{"a": [1]}"#, "x.a[0] + 1u == 2u"),
    ];
    for (declared, json, expression) in cases {
        let (parameters, context) = (format!("x: {declared},"), format!(r#"{{"x": {json}}}"#));
        assert!(holds(&parameters, &format!("\"{expression}\""), &context), "{declared}");
    }
}

#[test]
fn an_expression_is_read_as_typescript_reads_its_string() {
    let strings = [
        r#""x == \"a\\\\1\"""#,
        r#"'x.matches(r\'^a.\\d$\')',"#,
        "/* why */ `x ==\r\n  r\"a\\\\1\" // it's so\r\n`",
    ];
    for string in strings {
        assert!(holds("x: string", string, r#"{"x": "a\\1"}"#), "{string}");
        assert!(!holds("x: string", string, r#"{"x": "a1"}"#), "{string}");
    }
}

#[test]
fn the_new_words_are_not_reserved_and_other_constants_are_still_skipped() {
    let model = compile(
        r#"const condition = "it's \"; const limit = { a: b }; const c = condition(limit)
        class When implements Namespace {}
        class Anyone implements Namespace {
          related: { every: (Anyone | When)[]; typeof: Array<When> }
          permits = { condition: (ctx) => this.related.every.includes(ctx.subject) }
        }"#,
    );
    assert_eq!(messages(model.warnings()), ["this is not a condition, and is ignored"]);

    let engine = engine(model, ["Anyone:a#every@Anyone:*"]);
    assert_eq!(ask(&engine, "Anyone:a#condition@Anyone:*", "{}"), Ok(true));
    assert_eq!(ask(&engine, "Anyone:a#condition@Anyone:b", "{}"), Ok(false));
}

#[test]
fn a_condition_that_is_not_whole_cannot_be_used() {
    let class = with_class("related: { r: When<User, typeof c>[] }");
    let declarations = [
        r#"const c = conditon<{ x: Int }>("x > 1")"#,
        r#"let c = condition<{ x: Int }>("x > 1")"#,
        r#"const c = condition("true")"#,
        r#"const c = !condition<{ x: Int }>("x > 1")"#,
    ];
    for declaration in declarations {
        assert_eq!(errors(&format!("{declaration}\n{class}")), ["there is no condition `c`"]);
    }
    let whole = with_condition("x: Record<string, Int[]>", "\"x.a[0] > 1\"");
    let (declaration, class) = whole.split_once('\n').unwrap();
    for length in 0..declaration.len() {
        errors(&format!("{}\n{class}", &declaration[..length]));
    }
}

#[test]
fn an_unused_condition_draws_a_warning() {
    assert_eq!(compile(NOTES).warnings(), []);
    let model = compile(&NOTES.replace(" && recent(ctx)", ""));
    assert_eq!(messages(model.warnings()), ["the condition `recent` is never used"]);
}

#[test]
fn a_type_cannot_nest_without_limit() {
    for declared in ["Array<".repeat(100_000), format!("Int{}", "[]".repeat(100_000))] {
        let source = with_condition(&format!("x: {declared}"), "'true'");
        assert_eq!(errors(&source), ["this type nests deeper than a context can"]);
    }
}

#[test]
fn each_mistake_is_shown_in_place() {
    let source = r#"
const a = condition<{ name: string }>("name == \"é\" && nmae != ''")
const b = condition<{ minutes: int }>("minutes < 15")
const c = condition<{ minutes: Int }>(`
  minutes < 15 &&
  minutes > '1'`)
const d = condition<{ name: string }>("name.matches('\d')")
const e = condition<{ minutes: Int }>(`minutes < ${limit}`)
const f = condition<{ minutes: Int }>("minutes < 15") && other
const g = condition<{ minutes: Int }>(text)
const h = condition<{ minutes: Int; minutes: string }>("true")
const office = condition<{}>("true")
const office = condition<{}>("false")

class User implements Namespace {}
class Team implements Namespace {
  related: { members: User[] }
}
class Doc implements Namespace {
  related: {
    one: When<User, office>[]
    two: When<User, typeof ofice>[]
    three: Anyone<SubjectSet<Team, "members">>[]
    four: Anyone<Usr>[]
    teams: Anyone<Team>[]
    parents: (Doc | Anyone<Doc>)[]
  }
  permits = {
    p: (ctx) => office(ctx.subject),
    q: (ctx) => recent(ctx),
    r: (ctx) => this.related.parents.every((it) => it.permits.q(ctx)),
    s: (ctx) => ctx.orAnyGroup<SubjectSet<Team, "members">>((ctx) => this.permits.q(ctx)),
    t: (ctx) => ctx.orAnyGroup<When<SubjectSet<Team, "members">, typeof a>>((ctx) => this.permits.q(ctx)),
  }
}"#;
    insta::assert_snapshot!(rendered(Model::compile(source).unwrap_err().diagnostics()));
}
