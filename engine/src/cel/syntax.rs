//! An expression as it was written, before any name is looked up.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use super::function::{Binary, Unary};
use super::value::Value;

pub(super) struct Expr<'a> {
    pub(super) form: Form<'a>,
    pub(super) range: Range<usize>,
    /// How many levels of expressions it has, counting itself.
    pub(super) height: usize,
}

pub(super) enum Form<'a> {
    Literal(Value<'static>),
    Name(&'a str),
    List(Vec<Element<'a>>),
    Map(Vec<(Expr<'a>, Element<'a>)>),
    /// `target.field` or `target.?field`
    Select {
        target: Box<Expr<'a>>,
        field: Word<'a>,
        is_optional: bool,
    },
    /// `name(arguments)`, or as a method `first.name(others)`.
    Call {
        name: Word<'a>,
        arguments: Vec<Expr<'a>>,
        is_method: bool,
    },
    Unary {
        function: Unary,
        symbol: Word<'a>,
        operand: Box<Expr<'a>>,
    },
    Binary {
        function: Binary,
        symbol: Word<'a>,
        operands: Box<[Expr<'a>; 2]>,
    },
    /// A run of `||`, which any `true` decides, or of `&&`, which any `false` does.
    Logic {
        decisive: bool,
        operands: Vec<Expr<'a>>,
    },
    Conditional(Box<[Expr<'a>; 3]>),
}

/// An item of a list, or a value of a map.
pub(super) struct Element<'a> {
    pub(super) expr: Expr<'a>,
    /// It was written with `?`.
    pub(super) is_optional: bool,
}

/// A name or an operator, and where it stands.
pub(super) struct Word<'a> {
    pub(super) text: &'a str,
    pub(super) range: Range<usize>,
}

impl Form<'_> {
    /// The height of its highest operand.
    pub(super) fn inner_height(&self) -> usize {
        let highest = |exprs: &[Expr<'_>]| exprs.iter().map(|expr| expr.height).max();
        let height = match self {
            Self::Literal(_) | Self::Name(_) => None,
            Self::List(items) => items.iter().map(|item| item.expr.height).max(),
            Self::Map(entries) => {
                entries.iter().map(|(key, value)| key.height.max(value.expr.height)).max()
            }
            Self::Select { target: only, .. } | Self::Unary { operand: only, .. } => {
                Some(only.height)
            }
            Self::Call { arguments: all, .. } | Self::Logic { operands: all, .. } => highest(all),
            Self::Binary { operands, .. } => highest(&**operands),
            Self::Conditional(operands) => highest(&**operands),
        };
        height.unwrap_or_default()
    }
}
