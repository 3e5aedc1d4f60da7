//! A condition's parameters, and how a context's JSON is read as their types.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;

use super::compare::double;
use super::convert::{integer, parse};
use super::fault::{Fault, Outcome};
use super::meter::Meter;
use super::value::{Kind, Shared, Value};
use crate::context::{EXACT_DOUBLES, Field, Json, MAX_NESTING};
use crate::diagnostics::Quoted;

/// The declared type of a parameter.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) enum Type {
    Any,
    Bool,
    Int,
    Uint,
    Double,
    String,
    Bytes,
    Duration,
    Timestamp,
    IpAddress,
    List(Box<Type>),
    /// Its keys are strings.
    Map(Box<Type>),
}

#[derive(Debug)]
pub(super) struct Parameter {
    pub(super) name: String,
    pub(super) declared: Type,
}

impl Parameter {
    /// An error names the parameter but not its value, which the asker may have no right to see.
    pub(super) fn read<'a>(&self, json: &'a Json, meter: &mut Meter) -> Outcome<Value<'a>> {
        read(json, &self.declared, 1, meter).map_err(|fault| match fault {
            Fault::Invalid(wanted) => {
                let is_inside = matches!(
                    (&self.declared, json),
                    (Type::List(_), Json::Array(_)) | (Type::Map(_), Json::Object(_))
                );
                let place = if is_inside { "each value in" } else { "the parameter" };
                Fault::invalid(format!("{place} {} must be {wanted}", Quoted(&self.name)))
            }
            other => other,
        })
    }
}

/// Reads a value within `nesting` arrays and objects. A fault says what it should have been.
fn read<'a>(
    json: &'a Json,
    declared: &Type,
    nesting: usize,
    meter: &mut Meter,
) -> Outcome<Value<'a>> {
    meter.charge(1)?;
    let value = match (declared, json) {
        (Type::String | Type::Any, Json::String(text)) => {
            Some(Value::String(Shared::Borrowed(text)))
        }
        (_, Json::String(text)) => {
            meter.scan(text.len())?;
            from_text(text, declared)
        }
        (Type::Bool | Type::Any, &Json::Bool(value)) => Some(Value::Bool(value)),
        (Type::Any, Json::Null) => Some(Value::Null),
        (_, &Json::Int(number)) => from_number(&Value::Int(number), declared),
        (_, &Json::Uint(number)) => from_number(&Value::Uint(number), declared),
        (_, &Json::Double(bits)) => from_number(&Value::Double(f64::from_bits(bits)), declared),
        (_, Json::Array(_) | Json::Object(_)) if nesting == MAX_NESTING => {
            return Err(Fault::invalid(format!("nested less than {MAX_NESTING} deep")));
        }
        (Type::List(item), Json::Array(items)) => Some(list(items, item, nesting, meter)?),
        (Type::Any, Json::Array(items)) => Some(list(items, declared, nesting, meter)?),
        (Type::Map(value), Json::Object(fields)) => Some(map(fields, value, nesting, meter)?),
        (Type::Any, Json::Object(fields)) => Some(map(fields, declared, nesting, meter)?),
        _ => None,
    };
    value.ok_or_else(|| Fault::invalid(declared.in_json()))
}

fn list<'a>(
    items: &'a [Json],
    declared: &Type,
    nesting: usize,
    meter: &mut Meter,
) -> Outcome<Value<'a>> {
    let mut values = Vec::with_capacity(items.len().min(meter.steps_left()));
    for item in items {
        values.push(read(item, declared, nesting + 1, meter)?);
    }
    Ok(Value::list(values))
}

fn map<'a>(
    fields: &'a [Field],
    declared: &Type,
    nesting: usize,
    meter: &mut Meter,
) -> Outcome<Value<'a>> {
    let mut entries = Vec::with_capacity(fields.len().min(meter.steps_left()));
    for (name, value) in fields {
        let key = Value::String(Shared::Borrowed(name));
        entries.push((key, read(value, declared, nesting + 1, meter)?));
    }
    Ok(Value::Map(Shared::Owned(entries.into())))
}

fn from_text(text: &str, declared: &Type) -> Option<Value<'static>> {
    match declared {
        Type::Duration => parse(text, Kind::Duration),
        Type::Timestamp => parse(text, Kind::Timestamp),
        Type::IpAddress => parse(text, Kind::IpAddress),
        Type::Bytes => BASE64.decode(text).ok().map(Value::bytes),
        Type::Int | Type::Uint | Type::Double => from_number(&number(text, declared)?, declared),
        _ => None,
    }
}

/// A number in a string, which is how JavaScript and protobuf carry a large integer exactly.
fn number(text: &str, declared: &Type) -> Option<Value<'static>> {
    let without_zeros =
        text.split_once('.').filter(|(_, it)| it.bytes().all(|digit| digit == b'0'));
    let digits = without_zeros.map_or(text, |(whole, _)| whole);
    parse(digits, Kind::Int).or_else(|| parse(digits, Kind::Uint)).or_else(|| {
        let number: f64 = text.parse().ok()?;
        // A larger integer may have been rounded on its way through the double.
        let limit = if *declared == Type::Double { f64::INFINITY } else { EXACT_DOUBLES as f64 };
        (number.abs() < limit).then_some(Value::Double(number))
    })
}

fn from_number(number: &Value<'static>, declared: &Type) -> Option<Value<'static>> {
    match (declared, number) {
        // It may have been rounded on its way here.
        (Type::Int | Type::Uint, Value::Double(it)) if it.abs() >= EXACT_DOUBLES as f64 => None,
        (Type::Int, _) => integer(number.whole_number()?, Kind::Int),
        (Type::Uint, _) => integer(number.whole_number()?, Kind::Uint),
        (Type::Double, _) => double(number).map(Value::Double),
        // An untyped number is a double in OpenFGA and SpiceDB. One too large for that stays an
        // integer here, or two different ids could compare equal.
        (Type::Any, &Value::Int(whole)) if whole.unsigned_abs() < EXACT_DOUBLES => {
            Some(Value::Double(whole as f64))
        }
        (Type::Any, _) => Some(number.clone()),
        _ => None,
    }
}

impl Type {
    /// How a value of this type is written in a context.
    fn in_json(&self) -> &'static str {
        match self {
            Self::Any => "JSON",
            Self::Bool => "`true` or `false`",
            Self::Int => "a whole number that fits an `int`",
            Self::Uint => "a whole number that fits a `uint`",
            Self::Double => "a number",
            Self::String => "a string",
            Self::Bytes => "a string in base64",
            Self::Duration => "a duration such as \"1h30m\"",
            Self::Timestamp => "an RFC 3339 time such as \"2026-01-31T09:30:00Z\"",
            Self::IpAddress => "an IP address such as \"192.0.2.1\"",
            Self::List(_) => "an array",
            Self::Map(_) => "an object",
        }
    }

    /// How many lists and maps it is made of.
    pub(super) fn nesting(&self) -> usize {
        let inner = core::iter::successors(Some(self), |it| match it {
            Self::List(inner) | Self::Map(inner) => Some(inner),
            _ => None,
        });
        inner.count() - 1
    }
}
