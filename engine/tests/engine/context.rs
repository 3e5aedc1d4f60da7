//! A context as JSON, as text and in memory.

use serde_json::{from_str, json, to_string};
use stile_engine::Context;

const VARIED: &str = r#"{
    "null": null, "yes": true, "least": -9223372036854775808, "most": 18446744073709551615,
    "doubles": [0.1, -2.5e-300, 1e300, 9007199254740992.0], "nested": {"b": [[], {}], "a": ""},
    "text \"\\": "é\n\t\u001b\u202e😀"
}"#;

fn refusal(json: &str) -> String {
    from_str::<Context>(json).unwrap_err().to_string()
}

#[test]
fn it_comes_back_the_same_from_json_and_from_its_one_line_of_text() {
    let context: Context = from_str(VARIED).unwrap();
    let text = context.to_string();

    assert_eq!(json!(context), from_str::<serde_json::Value>(VARIED).unwrap());
    assert_eq!(from_str::<Context>(&to_string(&context).unwrap()).unwrap(), context);
    assert_eq!(from_str::<Context>(&text).unwrap(), context);
    assert!(!text.contains(['\n', '\u{1b}', '\u{202e}']), "{text}");
}

#[test]
fn equal_values_make_equal_contexts_however_they_were_given() {
    let built = Context::EMPTY
        .with("n", "replaced")
        .with("inner", Context::EMPTY.with("z", vec![0.5]).with("a", true))
        .with("n", 1_u64);

    assert_eq!(built, from_str(r#"{"n": 1.0, "inner": {"a": true, "z": [0.5]}}"#).unwrap());
    assert_ne!(built, built.clone().with("n", "1"));
    assert_eq!(Context::EMPTY, from_str("{}").unwrap());
    assert_eq!(Context::EMPTY, from_str("null").unwrap());
}

#[test]
fn what_is_ambiguous_or_too_deep_is_refused() {
    let nested = |depth| format!(r#"{{"a": {}{}}}"#, "[".repeat(depth), "]".repeat(depth));

    assert!(refusal(r#"{"a": 1, "b": 2, "a": 1}"#).starts_with("a context names `a` twice"));
    assert!(refusal(r#"{"a": [{"b": 1, "\u0062": 2}]}"#).starts_with("a context names `b` twice"));
    assert!(refusal("[]").starts_with("a context must be an object"));
    assert!(refusal(&nested(32)).starts_with("a context nests at most 32 deep"));
    assert!(from_str::<Context>(&nested(31)).is_ok());
}

#[test]
fn its_estimate_of_its_memory_is_an_upper_one_and_close() {
    let long = json!({ "text": "a".repeat(10_000), "list": vec![json!({"k": "v"}); 500] });
    for json in [VARIED, &long.to_string()] {
        let mut context = Context::EMPTY;
        let memory = allocation_counter::measure(|| context = from_str(json).unwrap());
        let held = usize::try_from(memory.bytes_current).unwrap();
        assert!((held..held * 3).contains(&context.bytes()), "{held} {}", context.bytes());
    }
}
