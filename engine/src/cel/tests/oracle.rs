//! The `cel` crate, an independent implementation, gives the same answers and fails in the same
//! places.

use alloc::format;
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
