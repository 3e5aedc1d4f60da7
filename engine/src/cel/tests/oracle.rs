//! The `cel` crate, an independent implementation, gives the same answers and fails in the same
//! places.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use proptest::test_runner::{RngAlgorithm, TestRng};

use super::generator::{arguments, expression};
use super::{ask, compile, list, map};
use crate::cel::{Failure, Type};

const EXPRESSIONS: usize = 1_000;

fn their_value(text: &str, context: &::cel::Context<'_, '_>) -> Option<::cel::Value> {
    ::cel::Program::compile(text).unwrap_or_else(|it| panic!("{text}: {it}")).execute(context).ok()
}

#[test]
fn generated_expressions_come_out_as_in_the_cel_crate() {
    let parameters = [
        ("flag", Type::Bool),
        ("n", Type::Int),
        ("count", Type::Uint),
        ("share", Type::Double),
        ("text", Type::String),
        ("numbers", list(Type::Int)),
        ("scores", map(Type::Int)),
    ];
    let random = &mut TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut their_context = ::cel::Context::default();
    let mut outcomes = Vec::new();
    let mut differences = Vec::new();
    for _ in 0..EXPRESSIONS {
        let mut fields = Vec::new();
        for (name, json) in arguments(random) {
            let literal = if name == "count" { format!("{json}u") } else { json.clone() };
            let value = their_value(&literal, &their_context).unwrap();
            their_context.add_variable_from_value(name, value);
            fields.push(format!(r#""{name}": {json}"#));
        }
        let context = format!("{{{}}}", fields.join(", "));
        let text = expression('B', 4, random);

        let ours = match ask(&compile(&text, &parameters), &context) {
            Err(Failure::Invalid(_)) => None,
            outcome => Some(outcome.unwrap()),
        };
        let theirs = their_value(&text, &their_context);
        if ours.map(::cel::Value::Bool) != theirs {
            differences.push(format!("{ours:?}, not {theirs:?}: {text} with {context}"));
        }
        outcomes.push(ours);
    }
    differences.sort_by_key(|it| it.len());
    assert!(differences.is_empty(), "shortest first:\n{}", differences.join("\n"));
    for outcome in [Some(true), Some(false), None] {
        let count = outcomes.iter().filter(|&&it| it == outcome).count();
        assert!(count > EXPRESSIONS / 10, "only {count} came to {outcome:?}");
    }
}

#[test]
fn generated_patterns_match_as_in_the_regex_crate() {
    let random = &mut fastrand::Rng::with_seed(1);
    let program =
        compile("text.matches(pattern)", &[("text", Type::String), ("pattern", Type::String)]);
    let mut matches = 0;
    for _ in 0..EXPRESSIONS {
        let pattern = pattern(3, random);
        let theirs = regex::Regex::new(&pattern).unwrap();
        for _ in 0..20 {
            let length = random.usize(..6);
            let letters =
                (0..length).filter_map(|_| random.choice(['a', 'b', 'B', '1', 'é', 'É', '\n']));
            let text = String::from_iter(letters);
            let context = serde_json::json!({"text": text, "pattern": pattern});
            assert_eq!(
                ask(&program, &format!("{context}")),
                Ok(theirs.is_match(&text)),
                "{context}"
            );
            matches += usize::from(theirs.is_match(&text));
        }
    }
    assert!((EXPRESSIONS * 4..EXPRESSIONS * 16).contains(&matches), "{matches} matched");
}

/// A pattern that means the same in both syntaxes.
fn pattern(depth: usize, random: &mut fastrand::Rng) -> String {
    const ATOMS: [&str; 14] = [
        "a",
        "b",
        "(?-i:é)",
        ".",
        "^",
        "$",
        r"\A",
        r"\z",
        r"\d",
        r"\S",
        "[ab]",
        "[^a-z]",
        "[[:upper:]1]",
        r"\x42",
    ];
    if depth == 0 {
        return random.choice(ATOMS).unwrap().into();
    }
    let (first, second) = (pattern(depth - 1, random), pattern(random.usize(..depth), random));
    match random.u8(..6) {
        0 => format!("(?:{first}|{second})"),
        1 => {
            let count = random.choice(["*", "+", "?", "*?", "{2}", "{0}", "{1,}", "{2,}", "{1,3}"]);
            format!("({first}){}{second}", count.unwrap())
        }
        2 => format!("(?{}:{first})", random.choice(["i", "m", "s", "is", "-i"]).unwrap()),
        3 => format!("({first}||{second})"),
        _ => first + &second,
    }
}
