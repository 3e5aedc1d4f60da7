//! The functions and macros that an expression can call by name.

use crate::cel::function::{Binary, Unary};
use crate::cel::network::MappedRanges;
use crate::cel::node::MacroKind;
use crate::cel::time::Part;
use crate::cel::value::Kind;

#[derive(Clone, Copy)]
pub(super) enum Callee {
    Unary(Unary),
    Binary(Binary),
    /// A timestamp's accessor, with or without a time zone.
    Part(Part),
    Has,
    Macro(MacroKind),
    Filter,
    Fallback {
        unwraps: bool,
    },
    OptionalNone,
}

/// Each way to call each function. It is shown as help, and it gives the name and whether the
/// function is a method.
const LIBRARY: &[(&str, Callee)] = &[
    ("size(value)", Callee::Unary(Unary::Size)),
    ("value.size()", Callee::Unary(Unary::Size)),
    ("string.contains(string)", Callee::Binary(Binary::Contains)),
    ("string.startsWith(string)", Callee::Binary(Binary::StartsWith)),
    ("string.endsWith(string)", Callee::Binary(Binary::EndsWith)),
    ("string.matches(pattern)", Callee::Binary(Binary::Matches)),
    ("matches(string, pattern)", Callee::Binary(Binary::Matches)),
    ("ipaddress.in_cidr(string)", Callee::Binary(Binary::InCidr(MappedRanges::Unmapped))),
    ("map.isSubtreeOf(map)", Callee::Binary(Binary::IsSubtreeOf)),
    ("bool(string)", Callee::Unary(Unary::Convert(Kind::Bool))),
    ("int(number)", Callee::Unary(Unary::Convert(Kind::Int))),
    ("uint(number)", Callee::Unary(Unary::Convert(Kind::Uint))),
    ("double(number)", Callee::Unary(Unary::Convert(Kind::Double))),
    ("string(number)", Callee::Unary(Unary::Convert(Kind::String))),
    ("bytes(string)", Callee::Unary(Unary::Convert(Kind::Bytes))),
    ("duration('1h30m')", Callee::Unary(Unary::Convert(Kind::Duration))),
    ("timestamp('2026-01-31T09:30:00Z')", Callee::Unary(Unary::Convert(Kind::Timestamp))),
    ("ipaddress('192.0.2.1')", Callee::Unary(Unary::Convert(Kind::IpAddress))),
    ("dyn(value)", Callee::Unary(Unary::Dyn)),
    ("type(value)", Callee::Unary(Unary::TypeOf)),
    ("timestamp.getFullYear()", Callee::Part(Part::FullYear)),
    ("timestamp.getMonth()", Callee::Part(Part::Month)),
    ("timestamp.getDate()", Callee::Part(Part::Date)),
    ("timestamp.getDayOfMonth()", Callee::Part(Part::DayOfMonth)),
    ("timestamp.getDayOfWeek()", Callee::Part(Part::DayOfWeek)),
    ("timestamp.getDayOfYear()", Callee::Part(Part::DayOfYear)),
    ("timestamp.getHours()", Callee::Part(Part::Hours)),
    ("timestamp.getMinutes()", Callee::Part(Part::Minutes)),
    ("timestamp.getSeconds()", Callee::Part(Part::Seconds)),
    ("timestamp.getMilliseconds()", Callee::Part(Part::Milliseconds)),
    ("has(map.key)", Callee::Has),
    ("list.all(x, test)", Callee::Macro(MacroKind::All)),
    ("list.exists(x, test)", Callee::Macro(MacroKind::Exists)),
    ("list.exists_one(x, test)", Callee::Macro(MacroKind::ExistsOne)),
    ("list.existsOne(x, test)", Callee::Macro(MacroKind::ExistsOne)),
    ("list.map(x, value)", Callee::Macro(MacroKind::Map)),
    ("list.filter(x, test)", Callee::Filter),
    ("maybe.hasValue()", Callee::Unary(Unary::HasValue)),
    ("maybe.value()", Callee::Unary(Unary::ValueOf)),
    ("maybe.or(maybe)", Callee::Fallback { unwraps: false }),
    ("maybe.orValue(value)", Callee::Fallback { unwraps: true }),
    ("maybe.optMap(x, value)", Callee::Macro(MacroKind::OptMap)),
    ("maybe.optFlatMap(x, maybe)", Callee::Macro(MacroKind::OptFlatMap)),
    ("optional.of(value)", Callee::Unary(Unary::OptionalOf)),
    ("optional.ofNonZeroValue(value)", Callee::Unary(Unary::OptionalOfNonZero)),
    ("optional.none()", Callee::OptionalNone),
];

/// How a call is written.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Style {
    Function,
    Method,
    /// `optional.name(…)`, where `optional` is a namespace and not a value.
    OfOptional,
}

#[derive(Clone, Copy)]
pub(super) struct Definition {
    pub(super) name: &'static str,
    pub(super) style: Style,
    pub(super) usage: &'static str,
    pub(super) callee: Callee,
}

pub(super) fn definitions() -> impl Iterator<Item = Definition> {
    LIBRARY.iter().map(|&(usage, callee)| {
        let path = usage.split('(').next().unwrap_or(usage);
        let (style, name) = match path.split_once('.') {
            Some(("optional", name)) => (Style::OfOptional, name),
            Some((_, name)) => (Style::Method, name),
            None => (Style::Function, path),
        };
        Definition { name, style, usage, callee }
    })
}
