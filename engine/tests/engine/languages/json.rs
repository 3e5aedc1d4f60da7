//! OpenFGA's JSON form.

use super::{FGA, JSON, compile, errors};

#[test]
fn it_gives_the_model_of_the_dsl_however_the_api_spells_it() {
    let camel_case = JSON.1.replace("type_definitions", "typeDefinitions");
    let snake_case = JSON.1.replace("computedUserset", "computed_userset");
    let as_read = format!(r#"{{"authorization_model": {}}}"#, JSON.1);
    let expected = compile(&[FGA]).to_dot();
    for text in [JSON.1, &camel_case, &snake_case, &as_read] {
        assert_eq!(compile(&[(JSON.0, text)]).to_dot(), expected);
    }
}

#[test]
fn nothing_that_could_restrict_is_dropped() {
    let cases = [
        (r#""condition": "small""#, r#""conditon": "small""#, "unknown field `conditon`"),
        (r#""condition": "small""#, r#""condition": "small", "condition": """#, "already has"),
        (r#""subtract""#, r#""substract""#, "unknown field `substract`"),
        (r#""wildcard": {}"#, r#""wildcard": false"#, "expected an object"),
        (r#""relation": "member""#, r#""relation": "member", "wildcard": {}"#, "cannot have both"),
        (r#"{"difference""#, r#"{"this": {}, "difference""#, "exactly one field"),
        (r#""parent": {"this": {}}"#, r#""parent": {"this": {"if": 1}}"#, "unknown field `if`"),
        (r#""object": """#, r#""object": "shelf:top""#, "cannot name an object"),
        (r#""banned": {"this": {}}"#, r#""banned": {"this": {}}, "banned": {}"#, "already has"),
        (r#""name": "small""#, r#""name": "large""#, "is named `large`"),
        (r#"{"computedUserset": {"relation": "editor"}}, "#, "", "two children or more"),
    ];
    for (sound, faulty, cause) in cases {
        let errors = errors(&[(JSON.0, &JSON.1.replacen(sound, faulty, 1))]);
        assert!(matches!(&errors[..], [only] if only.contains(cause)), "{faulty}: {errors:?}");
    }
}

#[test]
fn other_json_is_not_taken_for_an_empty_model() {
    let error = |text| errors(&[("m.json", text)]).join("\n");
    assert_eq!(error(r#"{"name": "app"}"#), "m.json:1:1: this object lacks `type_definitions`");
    assert_eq!(error("[]"), "m.json:1:1: expected an object");
    assert_eq!(error("{\n  \"é\": 1,\n}"), "m.json:3:1: this is not JSON: key must be a string");
    assert_eq!(error(""), "m.json:1:1: this is not JSON: EOF while parsing a value");
}
