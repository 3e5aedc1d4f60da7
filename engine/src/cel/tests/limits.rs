//! No expression and no context can take unbounded time, memory or stack.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{BUDGET, ask, compile, context, declare, list};
use crate::cel::{Failure, Program, Type};
use crate::context::Context;

#[track_caller]
fn refusal(text: &str) -> String {
    Program::compile(text, declare(&[("x", Type::Any)])).unwrap_err().remove(0).message
}

#[test]
fn every_kind_of_nesting_is_limited() {
    let kinds = [("(", ")"), ("[", "]"), ("{1:", "}"), ("!", ""), ("dyn(", ")"), ("x?x:", "")];
    let chains = [("", "+x"), ("", ".a"), ("", "[0]"), ("", ".map(x,x)"), ("x[", "]")];
    for (opening, closing) in kinds.into_iter().chain(chains) {
        let nest = |depth| format!("x == ({}x{})", opening.repeat(depth), closing.repeat(depth));
        compile(&nest(60), &[("x", Type::Any)]);
        assert_eq!(refusal(&nest(10_000)), "this expression is more than 64 levels deep");
    }
    let long_run = format!("{}true", "x == 1 || ".repeat(9_000));
    assert_eq!(ask(&compile(&long_run, &[("x", Type::Any)]), "{}"), Ok(true));
    assert_eq!(refusal(&long_run.repeat(2)), "this expression is longer than 100000 bytes");
}

#[test]
fn macros_cannot_nest_values_without_limit() {
    let wrap = format!(".map(x, {}x{})", "[".repeat(30), "]".repeat(30));
    let message = refusal(&format!("x{} == x", wrap.repeat(30)));
    assert_eq!(message, "macros build more than 128 lists, maps and optionals");
}

#[test]
fn the_last_of_64_parameters_can_be_missing() {
    let declared = |count| (0..count).map(|it| (format!("p{it:02}"), Type::Bool)).collect();
    let program = Program::compile("p63", declared(64)).unwrap();
    assert_eq!(ask(&program, "{}"), Err(Failure::Missing(["p63".into()].into())));
    assert_eq!(ask(&program, r#"{"p63": true}"#), Ok(true));
    assert!(Program::compile("p63", declared(65)).is_err());
}

#[test]
fn runaway_work_ends_within_the_budget_and_its_memory() {
    let doubled = |step: &str| format!("[s]{} == [] || true", step.repeat(40));
    let runaways = [
        "l.all(a, l.all(b, l.all(c, true))) || true".into(),
        "l.all(a, l.all(b, !s.contains('b')))".into(),
        "l.all(a, !s.matches('a{100}b'))".into(),
        "l.all(a, !''.matches('(a{999}){9}' + string(a)))".into(),
        "l.map(a, l + l + l + l) == []".into(),
        doubled(".map(x, x + x)"),
        format!("[l]{}.all(x, x == x)", ".map(x, [x, x])".repeat(40)),
    ];
    let asked = Context::EMPTY.with("l", (0..500).collect::<Vec<_>>()).with("s", "a".repeat(9000));
    for text in runaways {
        let program = compile(&text, &[("l", list(Type::Int)), ("s", Type::String)]);
        let mut budget = BUDGET / 10;
        let memory = allocation_counter::measure(|| {
            let outcome = program.evaluate(&Context::EMPTY, &asked, &mut budget);
            assert_eq!(outcome, Err(Failure::OverBudget), "{text}");
        });
        assert_eq!(budget, 0);
        assert!(memory.bytes_max < 4_000_000, "{text} took {} bytes", memory.bytes_max);
    }
}

#[test]
fn an_evaluation_takes_exactly_what_it_needs() {
    let program = compile("l.exists(x, x == 3)", &[("l", list(Type::Int))]);
    let asked = context(r#"{"l": [1, 2, 3]}"#);
    let mut left = BUDGET;
    program.evaluate(&Context::EMPTY, &asked, &mut left).unwrap();
    let needed = BUDGET - left;

    assert_eq!(program.evaluate(&Context::EMPTY, &asked, &mut { needed }), Ok(true));
    for mut budget in 0..needed {
        let outcome = program.evaluate(&Context::EMPTY, &asked, &mut budget);
        assert_eq!(outcome, Err(Failure::OverBudget));
    }
}

#[test]
fn a_pattern_too_large_to_keep_is_compiled_when_it_runs() {
    let mut program = None;
    let memory = allocation_counter::measure(|| {
        program = Some(compile("s.matches('^(.{1,999}){1,4}$')", &[("s", Type::String)]));
    });
    assert!(memory.bytes_current < 10_000, "{} bytes", memory.bytes_current);
    assert_eq!(ask(&program.unwrap(), r#"{"s": "abc"}"#), Ok(true));

    for later in ["s.matches('(')", "timestamp('soon') > timestamp(0)"] {
        let text = format!("s.matches('^(.{{1,999}}){{1,4}}$') && {later}");
        assert!(Program::compile(&text, declare(&[("s", Type::String)])).is_err(), "{text}");
    }

    let huge = compile("s.matches(s)", &[("s", Type::String)]);
    let message = "the pattern `(a{1000}){1000}` repeats too much";
    assert_eq!(ask(&huge, r#"{"s": "(a{1000}){1000}"}"#), Err(Failure::Invalid(message.into())));
}
