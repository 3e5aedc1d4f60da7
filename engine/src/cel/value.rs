//! The values that an expression computes with. They borrow from the program and the contexts where
//! they can, so a simple condition allocates nothing.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::net::IpAddr;
use core::ops::Deref;

use super::fault::Fault;
use super::time::{Duration, Timestamp};

#[derive(Clone, Debug)]
pub(super) enum Value<'a> {
    Null,
    Bool(bool),
    Int(i64),
    Uint(u64),
    Double(f64),
    String(Shared<'a, str>),
    Bytes(Shared<'a, [u8]>),
    Duration(Duration),
    Timestamp(Timestamp),
    IpAddress(IpAddr),
    List(Shared<'a, [Value<'a>]>),
    /// Sorted by [`Key`], with no key twice.
    Map(Shared<'a, [Entry<'a>]>),
    Optional(Option<Arc<Value<'a>>>),
    Type(Kind),
}

pub(super) type Entry<'a> = (Value<'a>, Value<'a>);

/// A value's type at run time, which says nothing of what a list or a map holds.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Kind {
    Null,
    Bool,
    Int,
    Uint,
    Double,
    String,
    Bytes,
    Duration,
    Timestamp,
    IpAddress,
    List,
    Map,
    Optional,
    Type,
}

/// A value as a map looks it up: `1`, `1u` and `1.0` are one key.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Key<'a> {
    Bool(bool),
    Number(i128),
    String(&'a str),
}

/// Like `Cow`, but cheap to clone when it owns its contents.
#[derive(Debug)]
pub(super) enum Shared<'a, T: ?Sized> {
    Borrowed(&'a T),
    Owned(Arc<T>),
}

impl<'a> Value<'a> {
    pub(super) fn string(text: String) -> Self {
        Self::String(Shared::Owned(text.into()))
    }

    pub(super) fn bytes(bytes: Vec<u8>) -> Self {
        Self::Bytes(Shared::Owned(bytes.into()))
    }

    pub(super) fn list(items: Vec<Self>) -> Self {
        Self::List(Shared::Owned(items.into()))
    }

    pub(super) fn optional(value: Option<Self>) -> Self {
        Self::Optional(value.map(Arc::new))
    }

    /// A copy that leaves reference counts alone, so threads do not contend for a program's
    /// constants.
    pub(super) fn borrowed(&'a self) -> Self {
        match self {
            Self::String(text) => Self::String(Shared::Borrowed(text)),
            Self::Bytes(bytes) => Self::Bytes(Shared::Borrowed(bytes)),
            Self::List(items) => Self::List(Shared::Borrowed(items)),
            Self::Map(entries) => Self::Map(Shared::Borrowed(entries)),
            other => other.clone(),
        }
    }

    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Null => Kind::Null,
            Self::Bool(_) => Kind::Bool,
            Self::Int(_) => Kind::Int,
            Self::Uint(_) => Kind::Uint,
            Self::Double(_) => Kind::Double,
            Self::String(_) => Kind::String,
            Self::Bytes(_) => Kind::Bytes,
            Self::Duration(_) => Kind::Duration,
            Self::Timestamp(_) => Kind::Timestamp,
            Self::IpAddress(_) => Kind::IpAddress,
            Self::List(_) => Kind::List,
            Self::Map(_) => Kind::Map,
            Self::Optional(_) => Kind::Optional,
            Self::Type(_) => Kind::Type,
        }
    }

    pub(super) fn key(&self) -> Option<Key<'_>> {
        match *self {
            Self::Bool(value) => Some(Key::Bool(value)),
            Self::String(ref text) => Some(Key::String(text)),
            _ => self.whole_number().map(Key::Number),
        }
    }

    /// A number of any type, if it has no fraction and an `int` or a `uint` could hold it.
    pub(super) fn whole_number(&self) -> Option<i128> {
        match *self {
            Self::Int(number) => Some(number.into()),
            Self::Uint(number) => Some(number.into()),
            Self::Double(number) => truncate(number).filter(|&whole| whole as f64 == number),
            _ => None,
        }
    }

    /// The length of a string or of bytes, by which work on it is charged.
    pub(super) fn text_bytes(&self) -> usize {
        match self {
            Self::String(text) => text.len(),
            Self::Bytes(bytes) => bytes.len(),
            _ => 0,
        }
    }

    /// The fault of finding this value where only `wanted` will do. The checker leaves that
    /// possible only for values of type `dyn`.
    #[cold]
    pub(super) fn is_not(&self, wanted: &str) -> Fault {
        Fault::invalid(format!("expected {wanted}, found a value of type `{}`", self.kind().name()))
    }
}

/// The whole part of a double that lies strictly between the ends of `int` and `uint`. The ends are
/// left out because numbers beyond them round to them.
pub(super) fn truncate(number: f64) -> Option<i128> {
    (number > i64::MIN as f64 && number < u64::MAX as f64).then_some(number as i128)
}

impl Kind {
    /// The type that a name in an expression stands for.
    pub(super) fn named(name: &str) -> Option<Self> {
        use Kind::{Bool, Bytes, Double, Int, List, Map, Null, Optional, String, Type, Uint};
        let kinds = [Null, Bool, Int, Uint, Double, String, Bytes, List, Map, Optional, Type];
        match name {
            "google.protobuf.Duration" => Some(Self::Duration),
            "google.protobuf.Timestamp" => Some(Self::Timestamp),
            _ => kinds.into_iter().find(|kind| kind.name() == name),
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Null => "null_type",
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Uint => "uint",
            Self::Double => "double",
            Self::String => "string",
            Self::Bytes => "bytes",
            Self::Duration => "duration",
            Self::Timestamp => "timestamp",
            Self::IpAddress => "ipaddress",
            Self::List => "list",
            Self::Map => "map",
            Self::Optional => "optional_type",
            Self::Type => "type",
        }
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Uint | Self::Double)
    }

    /// Whether a map can be built with keys of this type.
    pub(super) fn is_key(self) -> bool {
        matches!(self, Self::Bool | Self::Int | Self::Uint | Self::String)
    }
}

impl<T: ?Sized> Clone for Shared<'_, T> {
    fn clone(&self) -> Self {
        match self {
            Self::Borrowed(contents) => Self::Borrowed(contents),
            Self::Owned(contents) => Self::Owned(Arc::clone(contents)),
        }
    }
}

impl<T: ?Sized> Deref for Shared<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        match self {
            Self::Borrowed(contents) => contents,
            Self::Owned(contents) => contents,
        }
    }
}
