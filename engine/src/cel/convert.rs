//! The functions that are named after a type, and turn a value into it: `int("42")`.

use alloc::format;
use alloc::string::{String, ToString};

use super::compare::double;
use super::fault::{Fault, Outcome};
use super::meter::Meter;
use super::network::parse_address;
use super::time::{Duration, Timestamp};
use super::value::{Kind, Value, truncate};

/// No number, time or address is longer than this as text.
const LONGEST_SCALAR: usize = 40;

/// The other types that convert to `target`.
pub(super) fn sources(target: Kind) -> &'static [Kind] {
    use Kind::{Bool, Bytes, Double, Duration, Int, String, Timestamp, Uint};
    match target {
        Int => &[Uint, Double, String, Duration, Timestamp],
        Uint => &[Int, Double, String],
        Double => &[Int, Uint, String],
        String => &[Bool, Int, Uint, Double, Bytes, Duration, Timestamp],
        Timestamp => &[Int, String],
        _ => &[String],
    }
}

pub(super) fn convert<'a>(
    value: &Value<'a>,
    target: Kind,
    meter: &mut Meter,
) -> Outcome<Value<'a>> {
    if value.kind() == target {
        return Ok(value.clone());
    }
    meter.scan(value.text_bytes())?;
    if matches!(target, Kind::String | Kind::Bytes) {
        meter.build::<u8>(value.text_bytes().max(LONGEST_SCALAR))?;
    }
    let converted = match (value, target) {
        (Value::String(text), _) => parse(text, target),
        (_, Kind::String) => to_text(value).map(Value::string),
        (&Value::Duration(Duration(nanoseconds)), Kind::Int) => Some(Value::Int(nanoseconds)),
        (&Value::Timestamp(time), Kind::Int) => Some(Value::Int(time.seconds())),
        (&Value::Int(seconds), Kind::Timestamp) => {
            Timestamp::from_seconds(seconds).map(Value::Timestamp)
        }
        (&Value::Double(number), Kind::Uint) if number < 0.0 => None,
        (&Value::Double(number), _) => truncate(number).and_then(|whole| integer(whole, target)),
        (_, Kind::Double) => double(value).map(Value::Double),
        _ => value.whole_number().and_then(|whole| integer(whole, target)),
    };
    converted.ok_or_else(|| {
        let (source, target) = (value.kind().name(), target.name());
        Fault::invalid(format!("this `{source}` is not a valid `{target}`"))
    })
}

/// `whole` as an `int` or a `uint`, if it fits.
pub(super) fn integer(whole: i128, target: Kind) -> Option<Value<'static>> {
    match target {
        Kind::Int => whole.try_into().ok().map(Value::Int),
        Kind::Uint => whole.try_into().ok().map(Value::Uint),
        _ => None,
    }
}

pub(super) fn parse(text: &str, target: Kind) -> Option<Value<'static>> {
    match target {
        Kind::Bool => match text {
            "1" | "t" | "T" | "true" | "True" | "TRUE" => Some(Value::Bool(true)),
            "0" | "f" | "F" | "false" | "False" | "FALSE" => Some(Value::Bool(false)),
            _ => None,
        },
        Kind::Int => text.parse().ok().map(Value::Int),
        Kind::Uint => text.parse().ok().map(Value::Uint),
        Kind::Double => {
            // `inf` is infinite, but `1e999` is out of range.
            let is_spelt_out = !text.bytes().any(|byte| byte.is_ascii_digit());
            text.parse().ok().filter(|it: &f64| it.is_finite() || is_spelt_out).map(Value::Double)
        }
        Kind::Bytes => Some(Value::bytes(text.into())),
        Kind::Duration => Duration::parse(text).map(Value::Duration),
        Kind::Timestamp => Timestamp::parse(text).map(Value::Timestamp),
        Kind::IpAddress => parse_address(text).map(Value::IpAddress),
        _ => None,
    }
}

fn to_text(value: &Value<'_>) -> Option<String> {
    match value {
        Value::Bool(value) => Some(value.to_string()),
        Value::Int(number) => Some(number.to_string()),
        Value::Uint(number) => Some(number.to_string()),
        Value::Double(number) => double_text(*number),
        Value::Bytes(bytes) => str::from_utf8(bytes).ok().map(String::from),
        Value::Duration(duration) => Some(duration.to_text()),
        Value::Timestamp(time) => time.to_text(),
        _ => None,
    }
}

/// As Go's `%g` writes it: `0.5`, `123456`, `1.234567e+06`.
fn double_text(number: f64) -> Option<String> {
    if number.is_infinite() {
        return Some(if number > 0.0 { "+Inf" } else { "-Inf" }.into());
    }
    if number.is_nan() || number == 0.0 || (1e-4..1e6).contains(&number.abs()) {
        return Some(number.to_string());
    }
    let scientific = format!("{number:e}");
    let (digits, exponent) = scientific.split_once('e')?;
    Some(format!("{digits}e{:+03}", exponent.parse::<i64>().ok()?))
}
