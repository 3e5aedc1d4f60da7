//! Checks the use of an operator or a function, and works out its value if that is constant.
//!
//! A malformed literal, such as `duration('soon')`, is a mistake. Any other constant that fails is
//! left to fail when it runs, since `||` or `&&` may never need it.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;

use super::inferred::Inferred;
use super::{Checker, Typed, signatures};
use crate::cel::fault::{Fault, Outcome};
use crate::cel::function::{Binary, Unary, cidr, zone};
use crate::cel::node::Node;
use crate::cel::pattern::Pattern;
use crate::cel::syntax::{Expr, Word};
use crate::cel::value::{Kind, Value};
use crate::diagnostics::Quoted;

impl<'a> Checker<'a> {
    /// A function has a `usage` to offer as help, while an operator has none.
    pub(super) fn unary(
        &mut self,
        function: Unary,
        name: &Word<'a>,
        operand: &Expr<'a>,
        usage: Option<&str>,
    ) -> Typed {
        let Typed { node, inferred: given } = self.expr(operand);
        let help = || match usage {
            Some(usage) => format!("write `{usage}`"),
            None => String::from("`!` takes a `bool`, and `-` an `int` or a `double`"),
        };
        let Some(inferred) = signatures::unary(function, &given) else {
            let message = format!("{} does not take `{given}`", Quoted(name.text));
            return self.mistake(&name.range, &message, &help());
        };
        if let Node::Constant(value) = &node {
            match (function.apply(value, &mut self.meter), function) {
                (Ok(folded), _) => return Typed { node: Node::Constant(folded), inferred },
                (
                    Err(Fault::Invalid(message)),
                    Unary::Convert(Kind::Duration | Kind::Timestamp | Kind::IpAddress),
                ) => return self.mistake(&operand.range, &message, &help()),
                (Err(_), _) => {}
            }
        }
        Typed { node: Node::Unary(function, Box::new(node)), inferred }
    }

    pub(super) fn binary(
        &mut self,
        function: Binary,
        name: &Word<'a>,
        [first, second]: &[Expr<'a>; 2],
        usage: Option<&str>,
    ) -> Typed {
        let (left, right) = (self.expr(first), self.expr(second));
        let Some(inferred) = signatures::binary(function, &left.inferred, &right.inferred) else {
            let (left, right) = (&left.inferred, &right.inferred);
            let message = format!("{} does not take `{left}` and `{right}`", Quoted(name.text));
            return self.mistake(&name.range, &message, &help(function, left, right, usage));
        };
        if let Node::Constant(Value::String(literal)) = &right.node {
            let (outcome, help) = self.read_literal(function, literal);
            match outcome {
                Ok(Some(pattern)) => {
                    let node = Node::Matches(Box::new(left.node), Box::new(pattern));
                    return Typed { node, inferred };
                }
                Err(Fault::Invalid(message)) => return self.mistake(&second.range, &message, help),
                Ok(None) | Err(_) => {}
            }
        }
        Typed { node: self.fold_binary(function, left.node, right.node), inferred }
    }

    /// Reads a string that `function` gives a meaning to. With the outcome comes help for its failure.
    fn read_literal(
        &mut self,
        function: Binary,
        literal: &str,
    ) -> (Outcome<Option<Pattern>>, &'static str) {
        match function {
            Binary::Matches => {
                (self.pattern(literal), "write it in RE2's syntax, in a raw string: `r'^\\d+$'`")
            }
            Binary::InCidr(mapped) => (
                cidr(literal, mapped).map(|_| None),
                "write an address and the length of its prefix: `'10.0.0.0/8'`",
            ),
            Binary::PartInZone(_) => (
                zone(literal).map(|_| None),
                "to follow summer time, pass the offset as a parameter",
            ),
            _ => (Ok(None), ""),
        }
    }

    /// `None` if the pattern is too costly to keep, so that each evaluation must compile it.
    fn pattern(&mut self, literal: &str) -> Outcome<Option<Pattern>> {
        match Pattern::compile(literal, &mut self.pattern_meter) {
            Err(Fault::OverBudget) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub(super) fn fold_binary(&mut self, function: Binary, left: Node, right: Node) -> Node {
        if let (Node::Constant(left), Node::Constant(right)) = (&left, &right)
            && let Ok(folded) = function.apply(left, right, &mut self.meter)
        {
            return Node::Constant(folded);
        }
        Node::Binary(function, Box::new([left, right]))
    }
}

fn help(function: Binary, left: &Inferred, right: &Inferred, usage: Option<&str>) -> String {
    let converter = |from: &Inferred, to: &Inferred| {
        let is_written_as_text = [Kind::Duration, Kind::Timestamp, Kind::IpAddress];
        let (from, to) = (from.kind()?, to.kind()?);
        let helps = (from == Kind::String && is_written_as_text.contains(&to))
            || matches!(
                (from, to),
                (Kind::Int | Kind::Uint, Kind::Double) | (Kind::Int, Kind::Uint)
            );
        helps.then(|| format!("convert the `{}` with `{}(…)`", from.name(), to.name()))
    };
    match (function, usage) {
        (Binary::Contains, _) if left.element().is_some() => "write `item in list`".into(),
        (_, Some(usage)) => format!("write `{usage}`"),
        (Binary::In, _) => "write `item in list` or `key in map`, with items of that type".into(),
        (Binary::Index | Binary::OptionalIndex, _) => {
            "a list is indexed by an `int`, and a map by one of its keys".into()
        }
        _ => converter(right, left)
            .or_else(|| converter(left, right))
            .unwrap_or_else(|| "use two values of one type that has this operator".into()),
    }
}
