//! What errors and warnings say, and where they point.

use insta::assert_snapshot;
use stile_engine::Model;

use super::{JSON, compile, errors, rendered};

fn report(name: &str, text: &str) -> String {
    Model::compile_files([(name, text)]).unwrap_err().render("")
}

#[test]
fn mistakes_in_the_syntax_of_the_dsl_are_each_reported_once() {
    assert_snapshot!(report(
        "model.fga",
        "model
  schema 1.0
type user
type doc
  relations
    define owner: [user
    define editor: [user] or owner and viewer
    defne viewer: [user]
    define reader as self
    define writer: owner or [user]
    define admin: owner | editor
    define from: [user]
    define fine: viewer or reader
typ folder
  relations
    define fine: [folder]
type team
    define member: [user:ines]
condition recent(age: integer) { age < 5 }
condition tagged(tags: list<list<string>>) { true }
condition open(now: timestamp) { now
"
    ));
}

#[test]
fn what_openfga_refuses_in_a_model_is_reported_with_the_nearest_name() {
    assert_snapshot!(report(
        "model.fga",
        "model
  schema 1.1
type user
type user
type this
type doc
  relations
    define owner: [usr, doc#ownr, user with smal]
    define owner: [user]
    define parent: [doc]
    define shared: [doc, user:*]
    define editor: [user] or onwer
    define viewer: editr from parent or owner from shared or owner from editor
    define ping: [user] or pong
    define pong: ping
condition small(size: int, size: int) { size < 5 }
"
    ));
}

#[test]
fn a_relation_that_nobody_can_be_in_is_refused() {
    let model = "model\nschema 1.1\ntype user\ntype doc\nrelations
define parent: [doc]
define ring: [doc#ring]
define both: [user] and both from parent
define fine: [user] or fine from parent";
    assert_eq!(
        errors(&[("m.fga", model)]),
        [
            "m.fga:7:8: nobody can be in `ring` of `doc`",
            "m.fga:8:8: nobody can be in `both` of `doc`"
        ]
    );
}

#[test]
fn mistakes_in_json_point_into_it() {
    let text = JSON.1.replace(r#"{"type": "team"}"#, r#"{"type": "teem"}"#);
    let text = text.replace("\"intersection\"", "\"intersect\"");
    let text = text.replace(r#""member": {"directly_related"#, r#""member": {"related"#);
    assert_snapshot!(report("model.json", &text.replacen("TYPE_NAME_INT", "TYPE_NAME_INTEGER", 1)));
}

#[test]
fn mistakes_in_the_syntax_of_a_schema_are_each_reported_once() {
    assert_snapshot!(report(
        "schema.zed",
        "use expiry
definition user {}
use self
definition doc {
	relation owner user
	relaton editor: user
	relation guest: user with small and expiration
	permission edit = owner | editor
	permission view = edit
		+ guest
	permission deep = owner->owner->edit
	permission some = owner.some(edit)
	permission nil = owner
definition team {}
partial named {}
caveat small(size: int) { size < 5 }
/* Unfinished
"
    ));
}

#[test]
fn what_spicedb_refuses_in_a_schema_is_reported_with_the_nearest_name() {
    assert_snapshot!(report(
        "schema.zed",
        "definition user {}
definition Team {
	relation member: user:*
}
caveat user(size int, spare int) { size < 5 }
definition doc {
	relation owner: usr | doc#ownr | user with expiration
	relation by: user | user
	relation shared: doc | user:* | Team#member
	permission edit = onwer + self
	permission view = shared->edit + edit->view
	permission ping = pong
	permission pong = ping
}"
    ));
}

#[test]
fn a_mistake_in_an_expression_is_shown_at_its_place_in_the_file() {
    let fga =
        "model\r\n schema 1.1\r\ncondition c(size: int) {\r\n size > 0 && # é\r\n  sise < 5\r\n}";
    let zed = "caveat small(size int) {\n size > 0 && // é\n\n\n  sise < 5 }";
    let json = r#"{"schema_version": "1.1", "type_definitions": [], "conditions": {"c": {
        "name": "c", "parameters": {"size": {"type_name": "TYPE_NAME_INT"}},
        "expression": "'\ud83d\ude00' != \"é\"\n\u0026\u0026 sise < 5"}}}"#;
    for file @ (_, text) in [("m.fga", fga), ("m.zed", zed), ("m.json", json)] {
        let error = Model::compile_files([file]).unwrap_err();
        let [only] = error.diagnostics() else { panic!("{error}") };
        let line = text.lines().nth(only.start.line as usize - 1).unwrap();
        let columns = only.start.column as usize - 1..only.end.column as usize - 1;
        assert_eq!(String::from_iter(&Vec::from_iter(line.chars())[columns]), "sise", "{error}");
    }
}

#[test]
fn doubtful_models_compile_with_warnings_that_a_comment_silences() {
    let fga = "model
  schema 1.1
type bot
  relations
    define owner: [bot, bot]
    define admin: owner or owner
    define meant: owner or owner # stile-lint-ignore
condition spare(size: int) { size < 5 }";
    let zed = "definition doc {
	relation parent: doc
	permission view = parent->veiw
	// stile-lint-ignore
	permission edit = parent->later
}";
    let warnings =
        [("model.fga", fga), ("schema.zed", zed)].map(|it| rendered(compile(&[it]).warnings()));
    assert_snapshot!(warnings.join("\n\n"));
}
