//! The types that each operator and function takes, and the type that it then gives.

use super::inferred::Inferred::{self, Dyn, List, Map, Optional, Plain};
use super::inferred::{BOOL, STRING};
use crate::cel::arithmetic::Arithmetic;
use crate::cel::convert::sources;
use crate::cel::function::{Binary, Unary};
use crate::cel::value::Kind::{self, Bool, Bytes, Double, Duration, Int, String, Timestamp, Uint};

/// The result's type, or `None` if the function does not take such an operand.
pub(super) fn unary(function: Unary, operand: &Inferred) -> Option<Inferred> {
    let (takes_it, result) = match function {
        Unary::Not => (operand.may_be(Bool), BOOL),
        Unary::Negate => (operand.may_be_any(&[Int, Double]), operand.clone()),
        Unary::Size => (operand.may_be_any(&[String, Bytes, Kind::List, Kind::Map]), Plain(Int)),
        Unary::Convert(target) => {
            (operand.may_be(target) || operand.may_be_any(sources(target)), Plain(target))
        }
        Unary::Dyn => (true, Dyn),
        Unary::TypeOf => (true, Plain(Kind::Type)),
        Unary::Part(part) => {
            let is_of_duration = part.unit().is_some() && operand.may_be(Duration);
            (is_of_duration || operand.may_be(Timestamp), Plain(Int))
        }
        Unary::OptionalOf | Unary::OptionalOfNonZero => (true, Inferred::optional(operand.clone())),
        Unary::HasValue => (operand.may_be(Kind::Optional), BOOL),
        Unary::ValueOf => return operand.contents().cloned(),
    };
    takes_it.then_some(result)
}

/// The result's type, or `None` if the function does not take such operands.
pub(super) fn binary(function: Binary, left: &Inferred, right: &Inferred) -> Option<Inferred> {
    let takes_them = match function {
        Binary::Arithmetic(operator) => return arithmetic(operator, left, right),
        Binary::Index if matches!(left, Optional(_)) => {
            return item(left, right).map(Inferred::optional);
        }
        Binary::Index => return item(left, right),
        Binary::OptionalIndex => return item(left, right).map(Inferred::optional),
        Binary::PartInZone(_) => {
            return (left.may_be(Timestamp) && right.may_be(String)).then_some(Plain(Int));
        }
        Binary::Equal | Binary::NotEqual => left.common(right).is_some(),
        Binary::Less | Binary::LessOrEqual | Binary::Greater | Binary::GreaterOrEqual => {
            let ordered = [Bool, Int, Uint, Double, String, Bytes, Duration, Timestamp];
            left.may_be_any(&ordered) && right.may_be_any(&ordered) && left.common(right).is_some()
        }
        Binary::In => right.element().is_some_and(|element| element.common(left).is_some()),
        Binary::Has => item(left, &STRING).is_some(),
        Binary::Contains | Binary::StartsWith | Binary::EndsWith | Binary::Matches => {
            left.may_be(String) && right.may_be(String)
        }
        Binary::InCidr(_) => left.may_be(Kind::IpAddress) && right.may_be(String),
        Binary::IsSubtreeOf => left.may_be(Kind::Map) && right.may_be(Kind::Map),
    };
    takes_them.then_some(BOOL)
}

/// What `container` holds under a `key`.
fn item(container: &Inferred, key: &Inferred) -> Option<Inferred> {
    match container {
        Dyn => Some(Dyn),
        List(item) if key.may_be_any(&[Int, Uint]) => Some((**item).clone()),
        Map { key: keys, value } if keys.common(key).is_some() => Some((**value).clone()),
        Optional(contents) => item(contents, key),
        _ => None,
    }
}

fn arithmetic(operator: Arithmetic, left: &Inferred, right: &Inferred) -> Option<Inferred> {
    if operator == Arithmetic::Add && (matches!(left, List(_)) || matches!(right, List(_))) {
        return left.common(right);
    }
    let mut results = overloads(operator)
        .iter()
        .filter(|&&[first, second, _]| left.may_be(first) && right.may_be(second))
        .map(|&[_, _, result]| result);
    let result = results.next()?;
    Some(if results.all(|other| other == result) { Plain(result) } else { Dyn })
}

/// The types of the left operand, the right operand and the result.
fn overloads(operator: Arithmetic) -> &'static [[Kind; 3]] {
    match operator {
        Arithmetic::Add => &[
            [Int; 3],
            [Uint; 3],
            [Double; 3],
            [String; 3],
            [Bytes; 3],
            [Duration; 3],
            [Timestamp, Duration, Timestamp],
            [Duration, Timestamp, Timestamp],
        ],
        Arithmetic::Subtract => &[
            [Int; 3],
            [Uint; 3],
            [Double; 3],
            [Duration; 3],
            [Timestamp, Duration, Timestamp],
            [Timestamp, Timestamp, Duration],
        ],
        Arithmetic::Multiply | Arithmetic::Divide => &[[Int; 3], [Uint; 3], [Double; 3]],
        Arithmetic::Remainder => &[[Int; 3], [Uint; 3]],
    }
}
