//! The Common Expression Language, in which conditions are written.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use crate::context::Context;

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

/// A type-checked expression whose value is a boolean.
#[derive(Debug)]
pub(crate) struct Program {
    text: String,
}

/// What is wrong with an expression, at a range of bytes in its text.
#[derive(Debug)]
pub(crate) struct Mistake {
    pub(crate) range: Range<usize>,
    pub(crate) message: String,
    pub(crate) help: String,
}

/// Why an evaluation gave neither true nor false.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) enum Failure {
    /// The result depends on these parameters, which neither context has. They are sorted.
    Missing(Vec<String>),
    /// A value is not of its parameter's type, or an operation failed. The text says which.
    Invalid(String),
    OverBudget,
}

impl Program {
    pub(crate) fn compile(text: &str, _: Vec<(String, Type)>) -> Result<Self, Vec<Mistake>> {
        Ok(Self { text: text.into() })
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// A parameter is read from `stored` if it is there, and otherwise from `asked`. Each operation
    /// is taken from `budget`.
    pub(crate) fn evaluate(
        &self,
        _stored: &Context,
        _asked: &Context,
        _budget: &mut usize,
    ) -> Result<bool, Failure> {
        Err(Failure::Invalid("conditions cannot be evaluated".into()))
    }

    /// The value that an evaluation sees for each parameter that has one.
    pub(crate) fn values(&self, stored: &Context, _asked: &Context) -> Context {
        stored.clone()
    }

    /// Checks a grant's own context: each value must be for a parameter, and of its type.
    pub(crate) fn admit(&self, _stored: &Context) -> Result<(), String> {
        Err("conditions cannot be evaluated".into())
    }
}
