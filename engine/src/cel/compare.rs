//! Equality and order. Numbers compare by value, whatever their types.

use alloc::format;
use core::cmp::Ordering;

use super::fault::{Fault, Outcome};
use super::meter::Meter;
use super::value::Value;

/// Values of different types are unequal, and NaN equals nothing.
pub(super) fn equal(left: &Value<'_>, right: &Value<'_>, meter: &mut Meter) -> Outcome<bool> {
    meter.charge(1)?;
    meter.scan(left.text_bytes().min(right.text_bytes()))?;
    Ok(match (left, right) {
        (Value::String(left), Value::String(right)) => **left == **right,
        (Value::Null, Value::Null) | (Value::Optional(None), Value::Optional(None)) => true,
        (Value::IpAddress(left), Value::IpAddress(right)) => left == right,
        (Value::Type(left), Value::Type(right)) => left == right,
        (Value::Optional(Some(left)), Value::Optional(Some(right))) => equal(left, right, meter)?,
        (Value::List(left), Value::List(right)) if left.len() == right.len() => {
            for (left, right) in left.iter().zip(right.iter()) {
                if !equal(left, right, meter)? {
                    return Ok(false);
                }
            }
            true
        }
        (Value::Map(left), Value::Map(right)) if left.len() == right.len() => {
            for (left, right) in left.iter().zip(right.iter()) {
                if !(equal(&left.0, &right.0, meter)? && equal(&left.1, &right.1, meter)?) {
                    return Ok(false);
                }
            }
            true
        }
        _ => partial_order(left, right) == Some(Ordering::Equal),
    })
}

/// NaN has no order, as in cel-go: `!(x > limit)` must not hold for it.
pub(super) fn order(left: &Value<'_>, right: &Value<'_>, meter: &mut Meter) -> Outcome<Ordering> {
    meter.scan(left.text_bytes().min(right.text_bytes()))?;
    partial_order(left, right).ok_or_else(|| {
        let (left, right) = (left.kind(), right.kind());
        if left.is_number() && right.is_number() {
            return Fault::invalid("NaN has no order");
        }
        Fault::invalid(format!("`{}` and `{}` have no order", left.name(), right.name()))
    })
}

fn partial_order(left: &Value<'_>, right: &Value<'_>) -> Option<Ordering> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
        (Value::Timestamp(left), Value::Timestamp(right)) => Some(left.cmp(right)),
        (Value::Duration(left), Value::Duration(right)) => Some(left.cmp(right)),
        (Value::Bool(left), Value::Bool(right)) => Some(left.cmp(right)),
        (Value::String(left), Value::String(right)) => Some((**left).cmp(right)),
        (Value::Bytes(left), Value::Bytes(right)) => Some((**left).cmp(right)),
        (Value::Double(_), _) | (_, Value::Double(_)) => double(left)?.partial_cmp(&double(right)?),
        _ => Some(left.whole_number()?.cmp(&right.whole_number()?)),
    }
}

/// The nearest double to a number of any type.
pub(super) fn double(value: &Value<'_>) -> Option<f64> {
    match *value {
        Value::Int(number) => Some(number as f64),
        Value::Uint(number) => Some(number as f64),
        Value::Double(number) => Some(number),
        _ => None,
    }
}
