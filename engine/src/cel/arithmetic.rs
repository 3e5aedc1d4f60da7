//! `+`, `-`, `*`, `/` and `%`. A result that its type cannot hold is an error, except for doubles.

use alloc::format;

use super::fault::{Fault, Outcome};
use super::meter::Meter;
use super::time::Duration;
use super::value::Value;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

use Arithmetic::{Add, Divide, Multiply, Remainder, Subtract};

impl Arithmetic {
    pub(super) fn apply<'a>(
        self,
        left: &Value<'a>,
        right: &Value<'a>,
        meter: &mut Meter,
    ) -> Outcome<Value<'a>> {
        let result = match (self, left, right) {
            (Divide | Remainder, _, Value::Int(0) | Value::Uint(0)) => {
                return Err(Fault::invalid("division by zero"));
            }
            (_, &Value::Int(left), &Value::Int(right)) => self.on_ints(left, right).map(Value::Int),
            (_, &Value::Uint(left), &Value::Uint(right)) => {
                self.on_uints(left, right).map(Value::Uint)
            }
            (Add, Value::Double(left), Value::Double(right)) => Some(Value::Double(left + right)),
            (Subtract, Value::Double(left), Value::Double(right)) => {
                Some(Value::Double(left - right))
            }
            (Multiply, Value::Double(left), Value::Double(right)) => {
                Some(Value::Double(left * right))
            }
            (Divide, Value::Double(left), Value::Double(right)) => {
                Some(Value::Double(left / right))
            }
            (Add | Subtract, Value::Duration(left), Value::Duration(right)) => {
                self.on_ints(left.0, right.0).map(Duration).map(Value::Duration)
            }
            (Add, &Value::Timestamp(time), &Value::Duration(duration))
            | (Add, &Value::Duration(duration), &Value::Timestamp(time)) => {
                time.checked_add(duration).map(Value::Timestamp)
            }
            (Subtract, &Value::Timestamp(time), &Value::Duration(duration)) => {
                time.checked_sub(duration).map(Value::Timestamp)
            }
            (Subtract, &Value::Timestamp(later), &Value::Timestamp(earlier)) => {
                later.since(earlier).map(Value::Duration)
            }
            (Add, Value::String(left), Value::String(right)) => {
                meter.build::<u8>(left.len() + right.len())?;
                Some(Value::string([&**left, &**right].concat()))
            }
            (Add, Value::Bytes(left), Value::Bytes(right)) => {
                meter.build::<u8>(left.len() + right.len())?;
                Some(Value::bytes([&**left, &**right].concat()))
            }
            (Add, Value::List(left), Value::List(right)) => {
                meter.build::<Value<'_>>(left.len() + right.len())?;
                Some(Value::list([&**left, &**right].concat()))
            }
            _ => {
                let (symbol, left, right) =
                    (self.symbol(), left.kind().name(), right.kind().name());
                let message = format!("`{symbol}` does not take `{left}` and `{right}`");
                return Err(Fault::invalid(message));
            }
        };
        result.ok_or_else(|| Fault::invalid(format!("`{}` overflows", self.symbol())))
    }

    fn on_ints(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Add => left.checked_add(right),
            Subtract => left.checked_sub(right),
            Multiply => left.checked_mul(right),
            Divide => left.checked_div(right),
            Remainder => left.checked_rem(right),
        }
    }

    fn on_uints(self, left: u64, right: u64) -> Option<u64> {
        match self {
            Add => left.checked_add(right),
            Subtract => left.checked_sub(right),
            Multiply => left.checked_mul(right),
            Divide => left.checked_div(right),
            Remainder => left.checked_rem(right),
        }
    }

    fn symbol(self) -> char {
        match self {
            Add => '+',
            Subtract => '-',
            Multiply => '*',
            Divide => '/',
            Remainder => '%',
        }
    }
}

pub(super) fn negate<'a>(value: &Value<'a>) -> Outcome<Value<'a>> {
    match *value {
        Value::Int(number) => {
            number.checked_neg().map(Value::Int).ok_or_else(|| Fault::invalid("`-` overflows"))
        }
        Value::Double(number) => Ok(Value::Double(-number)),
        _ => Err(value.is_not("an `int` or a `double`")),
    }
}
