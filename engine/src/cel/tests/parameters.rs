//! How contexts give parameters their values.

use alloc::format;
use alloc::string::{String, ToString};

use super::{BUDGET, ask, compile, context, list, map};
use crate::cel::{Failure, Type};

fn missing(names: &[&str]) -> Result<bool, Failure> {
    Err(Failure::Missing(names.iter().map(|name| String::from(*name)).collect()))
}

#[test]
fn values_are_read_as_their_declared_types() {
    let cases = [
        (Type::Int, "-3", "x == -3"),
        (Type::Int, "3e2", "x + 1 == 301"),
        (Type::Int, r#""9007199254740993""#, "x == 9007199254740993"),
        (Type::Int, r#""9007199254740993.0""#, "x == 9007199254740993"),
        (Type::Int, r#""1e3""#, "x == 1000"),
        (Type::Uint, "18446744073709551615", "x - 1u == 18446744073709551614u"),
        (Type::Double, "2", "x / 4.0 == 0.5"),
        (Type::Double, r#""1e300""#, "x == 1e300"),
        (Type::Bytes, r#""aGk=""#, "x == b'hi'"),
        (Type::Duration, r#""90s""#, "x == duration('1m30s')"),
        (Type::Timestamp, r#""1970-01-01T01:00:00+01:00""#, "x == timestamp(0)"),
        (Type::IpAddress, r#""::1""#, "x.in_cidr('::/127')"),
        (list(Type::Int), r#"[1, "2"]"#, "x == [1, 2]"),
        (map(list(Type::Duration)), r#"{"b": [], "a": ["1s"]}"#, "x.a[0] == duration('1s')"),
        (Type::Any, r#"{"n": 1, "z": null}"#, "type(x.n) == double && x.z == null"),
        (Type::Double, "99.99999999999999", "x < 100.0"),
        (Type::Double, "12.100000000000001", "x > 12.1"),
        (Type::Any, "[9007199254740992, 9007199254740993]", "x[0] != x[1]"),
    ];
    for (declared, json, text) in cases {
        let program = compile(text, &[("x", declared)]);
        assert_eq!(ask(&program, &format!(r#"{{"x": {json}}}"#)), Ok(true), "{json}: {text}");
    }
}

#[test]
fn a_value_of_another_type_is_refused_even_if_it_is_not_needed() {
    let cases = [
        (Type::Bool, &["1", r#""true""#, "null"][..]),
        (Type::Int, &["1.5", "9223372036854775808", "-9223372036854775809", r#""""#, "true"]),
        (Type::Int, &[r#""9.007199254740993e15""#, "9.007199254740993e15", r#""0x10""#]),
        (Type::Uint, &["-1", "18446744073709551616"]),
        (Type::Double, &[r#""NaN""#, r#""inf""#]),
        (Type::String, &["1", "[]"]),
        (Type::Bytes, &[r#""a""#]),
        (Type::Duration, &["60", r#""60""#, r#""1d""#, r#""""#, r#""h""#, r#""3000000h""#]),
        (Type::Timestamp, &["0", r#""2026-01-31""#, r#""2026-01-31T09:30:00""#]),
        (Type::Timestamp, &[r#""2026-02-29T00:00:00Z""#, r#""2026-01-31T24:00:00Z""#]),
        (Type::Timestamp, &[r#""2026-01-31T09:30:00+1:00""#]),
        (Type::IpAddress, &[r#""10.0.0.01""#, r#""10.0.0.0/8""#]),
        (list(Type::Int), &["1", "{}", r#"[1, "a"]"#]),
    ];
    for (declared, values) in cases {
        let program = compile("true", &[("x", declared)]);
        for json in values {
            let json = format!(r#"{{"x": {json}}}"#);
            let message = program.admit(&context(&json)).expect_err(&json);
            assert!(message.contains("`x` must be"), "{message}");
            assert_eq!(ask(&program, &json), Err(Failure::Invalid(message)));
        }
    }
}

#[test]
fn only_the_parameters_that_the_answer_needs_are_missing() {
    let parameters = [("c", Type::Int), ("b", Type::Int), ("a", Type::Int), ("l", list(Type::Int))];
    let cases = [
        ("a + c > 0", "{}", missing(&["a", "c"])),
        ("a > 0 || b > 0", r#"{"b": 1}"#, Ok(true)),
        ("a > 0 || b > 0", r#"{"b": 0}"#, missing(&["a"])),
        ("a > 0 && b > 0", r#"{"b": 0}"#, Ok(false)),
        ("!(a > 0)", "{}", missing(&["a"])),
        ("(a > 0 && b > 0) || c > 0", r#"{"b": 0}"#, missing(&["c"])),
        ("1 / b > 0 || a > 0", r#"{"b": 0}"#, missing(&["a"])),
        ("a > 0 ? b > 0 : c > 0", r#"{"a": 1}"#, missing(&["b"])),
        ("1 in [a, b]", "{}", missing(&["a", "b"])),
        ("l.exists(x, x == 2 || x == a)", r#"{"l": [1, 2]}"#, Ok(true)),
        ("l.all(x, x == a)", r#"{"l": []}"#, Ok(true)),
        ("l.filter(x, x == a) == []", r#"{"l": [1]}"#, missing(&["a"])),
    ];
    for (text, json, expected) in cases {
        assert_eq!(ask(&compile(text, &parameters), json), expected, "{text} with {json}");
    }
}

#[test]
fn a_grants_own_context_wins_and_must_name_parameters() {
    let program = compile("count < limit", &[("count", Type::Int), ("limit", Type::Int)]);
    let stored = context(r#"{"limit": 3}"#);
    let asked = context(r#"{"count": 5, "limit": "lots", "other": 1}"#);

    assert_eq!(program.evaluate(&stored, &asked, &mut { BUDGET }), Ok(false));
    assert_eq!(program.values(&stored, &asked).to_string(), r#"{"count": 5, "limit": 3}"#);
    assert_eq!(program.admit(&stored), Ok(()));
    assert_eq!(
        program.admit(&context(r#"{"limt": 3}"#)).unwrap_err(),
        "there is no parameter `limt`; did you mean `limit`?"
    );
}

#[test]
fn a_simple_condition_allocates_nothing() {
    let parameters = [
        ("ip", Type::IpAddress),
        ("range", Type::String),
        ("now", Type::Timestamp),
        ("minutes", Type::Int),
    ];
    let text = "ip.in_cidr(range) && minutes < 15 && range in ['10.0.0.0/8', '::/0']
        && now < timestamp('2027-01-01T00:00:00Z') + duration('1h')";
    let program = compile(text, &parameters);
    let stored = context(r#"{"range": "10.0.0.0/8"}"#);
    let asked = context(r#"{"ip": "10.0.0.1", "now": "2026-01-31T09:30:00Z", "minutes": 3}"#);

    let allocations = allocation_counter::measure(|| {
        assert_eq!(program.evaluate(&stored, &asked, &mut { BUDGET }), Ok(true));
    });
    assert_eq!(allocations.count_total, 0);
}
