//! Writes a context as JSON for people to read, as in an explanation.

use core::fmt::{self, Formatter, Write};

use super::json::{Field, Json};
use crate::diagnostics::printable;

pub(super) fn write_object(fields: &[Field], f: &mut Formatter<'_>) -> fmt::Result {
    f.write_char('{')?;
    for (index, (name, value)) in fields.iter().enumerate() {
        f.write_str(if index == 0 { "" } else { ", " })?;
        write_string(name, f)?;
        f.write_str(": ")?;
        write_value(value, f)?;
    }
    f.write_char('}')
}

fn write_value(value: &Json, f: &mut Formatter<'_>) -> fmt::Result {
    match value {
        Json::Null => f.write_str("null"),
        Json::Bool(value) => write!(f, "{value}"),
        Json::Int(number) => write!(f, "{number}"),
        Json::Uint(number) => write!(f, "{number}"),
        Json::Double(bits) => write!(f, "{:?}", f64::from_bits(*bits)),
        Json::String(text) => write_string(text, f),
        Json::Object(fields) => write_object(fields, f),
        Json::Array(items) => {
            f.write_char('[')?;
            for (index, item) in items.iter().enumerate() {
                f.write_str(if index == 0 { "" } else { ", " })?;
                write_value(item, f)?;
            }
            f.write_char(']')
        }
    }
}

/// Also escapes what JSON allows but a terminal would act on.
fn write_string(text: &str, f: &mut Formatter<'_>) -> fmt::Result {
    f.write_char('"')?;
    for character in text.chars() {
        if matches!(character, '"' | '\\') {
            write!(f, "\\{character}")?;
        } else if character == '\t' || printable(character) != character {
            write!(f, "\\u{:04x}", u32::from(character))?;
        } else {
            f.write_char(character)?;
        }
    }
    f.write_char('"')
}
