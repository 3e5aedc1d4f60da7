//! The operators and functions that need the values of all their operands, and what each does.

use alloc::format;

use super::arithmetic::{Arithmetic, negate};
use super::collections::{has, index, is_in, is_subtree, optional_index};
use super::compare::{equal, order};
use super::convert::convert;
use super::fault::{Fault, Outcome};
use super::meter::Meter;
use super::network::{Cidr, MappedRanges};
use super::pattern::Pattern;
use super::time::{Offset, Part};
use super::value::{Kind, Value};

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Unary {
    Not,
    Negate,
    Size,
    Convert(Kind),
    Dyn,
    TypeOf,
    /// A part of a duration, or of a timestamp in UTC.
    Part(Part),
    OptionalOf,
    OptionalOfNonZero,
    HasValue,
    ValueOf,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Binary {
    Arithmetic(Arithmetic),
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    Index,
    OptionalIndex,
    Has,
    Contains,
    StartsWith,
    EndsWith,
    Matches,
    InCidr(MappedRanges),
    IsSubtreeOf,
    /// A part of a timestamp in a time zone.
    PartInZone(Part),
}

impl Unary {
    pub(super) fn apply<'a>(self, value: &Value<'a>, meter: &mut Meter) -> Outcome<Value<'a>> {
        match (self, value) {
            (Self::Not, Value::Bool(value)) => Ok(Value::Bool(!value)),
            (Self::Not, _) => Err(value.is_not("a `bool`")),
            (Self::Negate, _) => negate(value),
            (Self::Size, _) => size(value, meter),
            (Self::Convert(target), _) => convert(value, target, meter),
            (Self::Dyn, _) => Ok(value.clone()),
            (Self::TypeOf, _) => Ok(Value::Type(value.kind())),
            (Self::Part(part), Value::Duration(duration)) => {
                duration.part(part).map(Value::Int).ok_or_else(|| value.is_not("a `timestamp`"))
            }
            (Self::Part(part), _) => timestamp_part(value, part, Offset::default()),
            (Self::OptionalOfNonZero, _) if is_zero(value) => Ok(Value::Optional(None)),
            (Self::OptionalOf | Self::OptionalOfNonZero, _) => {
                meter.build::<Value<'_>>(1)?;
                Ok(Value::optional(Some(value.clone())))
            }
            (Self::HasValue, _) => Ok(Value::Bool(optional(value)?.is_some())),
            (Self::ValueOf, _) => {
                optional(value)?.cloned().ok_or_else(|| Fault::invalid("an optional has no value"))
            }
        }
    }
}

impl Binary {
    pub(super) fn apply<'a>(
        self,
        left: &Value<'a>,
        right: &Value<'a>,
        meter: &mut Meter,
    ) -> Outcome<Value<'a>> {
        let holds = match self {
            Self::Arithmetic(operator) => return operator.apply(left, right, meter),
            Self::Index => return index(left, right, meter),
            Self::OptionalIndex => return optional_index(left, right, meter),
            Self::PartInZone(part) => return timestamp_part(left, part, zone(string(right)?)?),
            // As in OpenFGA and SpiceDB. False would let a banned address in when the ban has it as
            // text.
            Self::Equal
                if left.kind() == Kind::IpAddress
                    && !matches!(right, Value::IpAddress(_) | Value::Null) =>
            {
                return Err(right.is_not("an `ipaddress`"));
            }
            Self::Equal => equal(left, right, meter)?,
            Self::NotEqual => !equal(left, right, meter)?,
            Self::Less => order(left, right, meter)?.is_lt(),
            Self::LessOrEqual => order(left, right, meter)?.is_le(),
            Self::Greater => order(left, right, meter)?.is_gt(),
            Self::GreaterOrEqual => order(left, right, meter)?.is_ge(),
            Self::In => is_in(left, right, meter)?,
            Self::Has => has(left, right, meter)?,
            Self::Contains => {
                meter.scan(left.text_bytes() + right.text_bytes())?;
                string(left)?.contains(string(right)?)
            }
            Self::StartsWith => {
                meter.scan(right.text_bytes())?;
                string(left)?.starts_with(string(right)?)
            }
            Self::EndsWith => {
                meter.scan(right.text_bytes())?;
                string(left)?.ends_with(string(right)?)
            }
            Self::Matches => {
                Pattern::compile(string(right)?, meter)?.is_match(string(left)?, meter)?
            }
            Self::InCidr(mapped) => {
                let Value::IpAddress(address) = left else {
                    return Err(left.is_not("an `ipaddress`"));
                };
                meter.scan(right.text_bytes())?;
                cidr(string(right)?, mapped)?.contains(*address)
            }
            Self::IsSubtreeOf => match (left, right) {
                (Value::Map(part), Value::Map(whole)) => is_subtree(part, whole, meter)?,
                (Value::Map(_), other) | (other, _) => return Err(other.is_not("a map")),
            },
        };
        Ok(Value::Bool(holds))
    }
}

pub(super) fn string<'v>(value: &'v Value<'_>) -> Outcome<&'v str> {
    match value {
        Value::String(text) => Ok(text),
        _ => Err(value.is_not("a `string`")),
    }
}

pub(super) fn optional<'v, 'a>(value: &'v Value<'a>) -> Outcome<Option<&'v Value<'a>>> {
    match value {
        Value::Optional(contents) => Ok(contents.as_deref()),
        _ => Err(value.is_not("an optional")),
    }
}

pub(super) fn cidr(text: &str, mapped: MappedRanges) -> Outcome<Cidr> {
    Cidr::parse(text, mapped).ok_or_else(|| Fault::invalid("the range of `in_cidr` is malformed"))
}

pub(super) fn zone(text: &str) -> Outcome<Offset> {
    let message = "a time zone must be `UTC` or an offset such as `+01:00`, and cannot be named";
    Offset::parse(text).ok_or_else(|| Fault::invalid(message))
}

fn timestamp_part<'a>(value: &Value<'a>, part: Part, zone: Offset) -> Outcome<Value<'a>> {
    let Value::Timestamp(time) = value else { return Err(value.is_not("a `timestamp`")) };
    let number = time.part(part, zone);
    number.map(Value::Int).ok_or_else(|| Fault::invalid("the local time is past the year 9999"))
}

/// A string's size is in code points.
fn size<'a>(value: &Value<'a>, meter: &mut Meter) -> Outcome<Value<'a>> {
    let size = match value {
        Value::String(text) => {
            meter.scan(text.len())?;
            text.chars().count()
        }
        Value::Bytes(bytes) => bytes.len(),
        Value::List(items) => items.len(),
        Value::Map(entries) => entries.len(),
        _ => return Err(Fault::invalid(format!("`{}` has no size", value.kind().name()))),
    };
    Ok(Value::Int(size as i64))
}

fn is_zero(value: &Value<'_>) -> bool {
    match value {
        Value::Null | Value::Bool(false) => true,
        Value::String(_) | Value::Bytes(_) => value.text_bytes() == 0,
        Value::List(items) => items.is_empty(),
        Value::Map(entries) => entries.is_empty(),
        Value::Duration(duration) => duration.0 == 0,
        Value::Timestamp(time) => time.is_earliest(),
        _ => value.whole_number() == Some(0),
    }
}
