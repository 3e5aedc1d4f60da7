//! What is known of an expression's type before it runs.

use alloc::boxed::Box;
use core::fmt;

use crate::cel::parameter::Type;
use crate::cel::value::Kind;

#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) enum Inferred {
    /// Anything. What is done with it is checked when the expression runs.
    Dyn,
    /// A type that holds no others.
    Plain(Kind),
    List(Box<Inferred>),
    Map {
        key: Box<Inferred>,
        value: Box<Inferred>,
    },
    Optional(Box<Inferred>),
}

use Inferred::{Dyn, List, Map, Optional, Plain};

pub(super) const BOOL: Inferred = Plain(Kind::Bool);
pub(super) const STRING: Inferred = Plain(Kind::String);

impl Inferred {
    pub(super) fn of(declared: &Type) -> Self {
        match declared {
            Type::Any => Dyn,
            Type::Bool => BOOL,
            Type::Int => Plain(Kind::Int),
            Type::Uint => Plain(Kind::Uint),
            Type::Double => Plain(Kind::Double),
            Type::String => STRING,
            Type::Bytes => Plain(Kind::Bytes),
            Type::Duration => Plain(Kind::Duration),
            Type::Timestamp => Plain(Kind::Timestamp),
            Type::IpAddress => Plain(Kind::IpAddress),
            Type::List(item) => Self::list(Self::of(item)),
            Type::Map(value) => Self::map(STRING, Self::of(value)),
        }
    }

    pub(super) fn list(item: Self) -> Self {
        List(Box::new(item))
    }

    pub(super) fn map(key: Self, value: Self) -> Self {
        Map { key: Box::new(key), value: Box::new(value) }
    }

    pub(super) fn optional(contents: Self) -> Self {
        Optional(Box::new(contents))
    }

    /// `None` if it is not known.
    pub(super) fn kind(&self) -> Option<Kind> {
        match self {
            Dyn => None,
            Plain(kind) => Some(*kind),
            List(_) => Some(Kind::List),
            Map { .. } => Some(Kind::Map),
            Optional(_) => Some(Kind::Optional),
        }
    }

    pub(super) fn may_be(&self, kind: Kind) -> bool {
        self.may_be_any(&[kind])
    }

    pub(super) fn may_be_any(&self, kinds: &[Kind]) -> bool {
        self.kind().is_none_or(|kind| kinds.contains(&kind))
    }

    /// What a macro or `in` visits: a list's items, or a map's keys.
    pub(super) fn element(&self) -> Option<&Self> {
        match self {
            Dyn => Some(self),
            List(element) | Map { key: element, .. } => Some(element),
            _ => None,
        }
    }

    /// What it holds, if it may be an optional.
    pub(super) fn contents(&self) -> Option<&Self> {
        match self {
            Dyn => Some(self),
            Optional(contents) => Some(contents),
            _ => None,
        }
    }

    /// A type for the values of both, if it makes sense to compare them.
    pub(super) fn common(&self, other: &Self) -> Option<Self> {
        let nullable = [Kind::Duration, Kind::Timestamp, Kind::IpAddress, Kind::Optional];
        match (self, other) {
            (Dyn, _) | (_, Dyn) => Some(Dyn),
            (Plain(left), Plain(right)) if left == right => Some(Plain(*left)),
            (Plain(left), Plain(right)) if left.is_number() && right.is_number() => Some(Dyn),
            (Plain(Kind::Null), it) | (it, Plain(Kind::Null)) if it.may_be_any(&nullable) => {
                Some(it.clone())
            }
            (List(left), List(right)) => left.common(right).map(Self::list),
            (Optional(left), Optional(right)) => left.common(right).map(Self::optional),
            (Map { key, value }, Map { key: other_key, value: other_value }) => {
                Some(Self::map(key.common(other_key)?, value.common(other_value)?))
            }
            _ => None,
        }
    }

    /// The type of a literal's items, given that of the earlier ones if there are any.
    pub(super) fn widen(self, earlier: Option<Self>) -> Self {
        match earlier {
            Some(earlier) => earlier.common(&self).unwrap_or(Dyn),
            None => self,
        }
    }
}

impl fmt::Display for Inferred {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Dyn => f.write_str("dyn"),
            Plain(kind) => f.write_str(kind.name()),
            List(item) => write!(f, "list<{item}>"),
            Map { key, value } => write!(f, "map<{key}, {value}>"),
            Optional(contents) => write!(f, "optional<{contents}>"),
        }
    }
}
