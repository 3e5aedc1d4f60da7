//! A checked expression, with its names resolved and its constants folded.

use alloc::boxed::Box;

use super::function::{Binary, Unary};
use super::pattern::Pattern;
use super::value::Value;

#[derive(Debug)]
pub(super) enum Node {
    Constant(Value<'static>),
    /// A position among the program's parameters.
    Parameter(usize),
    /// A macro's variable. The innermost macro's is 0.
    Variable(usize),
    Unary(Unary, Box<Node>),
    Binary(Binary, Box<[Node; 2]>),
    /// `matches` with a pattern that is compiled already.
    Matches(Box<Node>, Box<Pattern>),
    /// A run of `||`, which any `true` decides, or of `&&`, which any `false` does.
    Logic {
        decisive: bool,
        operands: Box<[Node]>,
    },
    Conditional(Box<[Node; 3]>),
    /// `a.or(b)`, or with `unwraps` `a.orValue(b)`. Only an empty `a` needs `b`.
    Fallback {
        unwraps: bool,
        operands: Box<[Node; 2]>,
    },
    List(Box<[Item]>),
    Map(Box<[(Node, Item)]>),
    Macro(Box<Macro>),
}

/// An item of a list, or a value of a map.
#[derive(Debug)]
pub(super) struct Item {
    pub(super) node: Node,
    /// It was written with `?`: it is an optional, and is left out if that is empty.
    pub(super) is_optional: bool,
}

/// `range.kind(variable, body)`, or `range.map(variable, filter, body)`.
#[derive(Debug)]
pub(super) struct Macro {
    pub(super) kind: MacroKind,
    pub(super) range: Node,
    pub(super) filter: Option<Node>,
    pub(super) body: Node,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum MacroKind {
    All,
    Exists,
    ExistsOne,
    /// `filter` too, as a `map` whose body is its variable.
    Map,
    OptMap,
    OptFlatMap,
}
