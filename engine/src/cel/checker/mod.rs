//! Checks an expression's names and types, and turns it into the form that is evaluated.
//!
//! A part that has a mistake gets the type `dyn`, which fits anywhere, so one mistake gives one
//! message.

mod calls;
mod inferred;
mod library;
mod literals;
mod operators;
mod signatures;

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use super::function::Binary;
use super::meter::Meter;
use super::mistake::Mistake;
use super::network::MappedRanges;
use super::node::Node;
use super::parameter::Parameter;
use super::syntax::{Expr, Form, Word};
use super::value::{Kind, Value};
use crate::diagnostics::{Quoted, nearest, quoted_list};
use inferred::{BOOL, Inferred, STRING};

const MAX_MISTAKES: usize = 20;
/// The budget for folding constants, and that for compiling patterns, for each byte of the
/// expression. What they do not cover is left to each evaluation, so a model's memory stays in
/// proportion to its text.
const FOLDING_STEPS_PER_BYTE: usize = 128;

pub(super) fn check(
    expr: &Expr<'_>,
    parameters: &[Parameter],
    mapped_ranges: MappedRanges,
) -> Result<Node, Vec<Mistake>> {
    let mut checker = Checker {
        parameters,
        mapped_ranges,
        variables: Vec::new(),
        wrappers_in_macros: 0,
        meter: Meter::new(expr.range.len() * FOLDING_STEPS_PER_BYTE),
        pattern_meter: Meter::new(expr.range.len() * FOLDING_STEPS_PER_BYTE),
        mistakes: Vec::new(),
    };
    let Typed { node, inferred } = checker.expr(expr);
    if checker.mistakes.is_empty() && inferred != BOOL {
        let message = format!("a condition must be a `bool`, but this is of type `{inferred}`");
        checker.mistake(&expr.range, &message, "compare it with something, as in `… == true`");
    }
    if checker.mistakes.is_empty() { Ok(node) } else { Err(checker.mistakes) }
}

struct Checker<'a> {
    parameters: &'a [Parameter],
    mapped_ranges: MappedRanges,
    /// Those of the enclosing macros, innermost last.
    variables: Vec<(&'a str, Inferred)>,
    /// How many lists, maps and optionals are built inside macros.
    wrappers_in_macros: usize,
    meter: Meter,
    /// Apart, so that one large pattern does not leave the other literals unchecked.
    pattern_meter: Meter,
    mistakes: Vec<Mistake>,
}

struct Typed {
    node: Node,
    inferred: Inferred,
}

impl Typed {
    /// Stands in for a part that has a mistake. It is never evaluated.
    const BROKEN: Self = Self { node: Node::Variable(usize::MAX), inferred: Inferred::Dyn };

    fn constant(value: Value<'static>) -> Self {
        Self { inferred: Inferred::Plain(value.kind()), node: Node::Constant(value) }
    }
}

impl<'a> Checker<'a> {
    fn expr(&mut self, expr: &Expr<'a>) -> Typed {
        match &expr.form {
            Form::Literal(value) => Typed::constant(value.clone()),
            Form::Name(name) => self.name(name, &expr.range),
            Form::List(items) => self.list(items, &expr.range),
            Form::Map(entries) => self.map(entries, &expr.range),
            Form::Select { target, field, is_optional } => {
                if let Some(kind) = self.qualified_type(target, field) {
                    return Typed::constant(Value::Type(kind));
                }
                let function = if *is_optional { Binary::OptionalIndex } else { Binary::Index };
                self.select(function, target, field)
            }
            Form::Call { name, arguments, is_method } => self.call(name, arguments, *is_method),
            Form::Unary { function, symbol, operand } => {
                self.unary(*function, symbol, operand, None)
            }
            Form::Binary { function, symbol, operands } => {
                self.binary(*function, symbol, operands, None)
            }
            Form::Logic { decisive, operands } => {
                let operands = operands.iter().map(|operand| self.test(operand)).collect();
                Typed { node: Node::Logic { decisive: *decisive, operands }, inferred: BOOL }
            }
            Form::Conditional(operands) => self.conditional(operands),
        }
    }

    /// Checks an expression that must be true or false.
    fn test(&mut self, expr: &Expr<'a>) -> Node {
        let Typed { node, inferred } = self.expr(expr);
        if !inferred.may_be(Kind::Bool) {
            let message = format!("expected a `bool`, found a value of type `{inferred}`");
            self.mistake(&expr.range, &message, "compare it with something");
        }
        node
    }

    fn name(&mut self, name: &str, range: &Range<usize>) -> Typed {
        if let Some(declared) = self.declared(name) {
            return declared;
        }
        if let Some(kind) = Kind::named(name) {
            return Typed::constant(Value::Type(kind));
        }
        let parameters = self.parameters.iter().map(|parameter| parameter.name.as_str());
        let known = self.variables.iter().map(|(name, _)| *name).chain(parameters);
        let help = match nearest(name, known.clone().chain(["true", "false", "null"])) {
            Some(nearest) => format!("did you mean {}?", Quoted(nearest)),
            None if self.parameters.is_empty() => String::from("declare it"),
            None => format!("declare it, or use one of {}", quoted_list(known)),
        };
        self.mistake(range, &format!("there is no parameter {}", Quoted(name)), &help)
    }

    /// The variable or the parameter called `name`.
    fn declared(&self, name: &str) -> Option<Typed> {
        let mut variables = self.variables.iter().rev().enumerate();
        if let Some((distance, (_, inferred))) = variables.find(|(_, it)| it.0 == name) {
            return Some(Typed { node: Node::Variable(distance), inferred: inferred.clone() });
        }
        let (position, parameter) =
            self.parameters.iter().enumerate().find(|(_, it)| it.name == name)?;
        Some(Typed { node: Node::Parameter(position), inferred: Inferred::of(&parameter.declared) })
    }

    /// The type that a name such as `google.protobuf.Duration` stands for.
    fn qualified_type(&self, target: &Expr<'a>, field: &Word<'a>) -> Option<Kind> {
        let Form::Select { target: root, field: package, .. } = &target.form else { return None };
        let Form::Name(root) = root.form else { return None };
        if self.declared(root).is_some() {
            return None;
        }
        Kind::named(&[root, package.text, field.text].join("."))
    }

    /// Applies `function` to a map and the name of one of its fields.
    fn select(&mut self, function: Binary, target: &Expr<'a>, field: &Word<'a>) -> Typed {
        let target = self.expr(target);
        let Some(inferred) = signatures::binary(function, &target.inferred, &STRING) else {
            let message = format!("a value of type `{}` has no fields", target.inferred);
            return self.mistake(&field.range, &message, "to call a function, add `()`");
        };
        let key = Node::Constant(Value::string(field.text.into()));
        Typed { node: self.fold_binary(function, target.node, key), inferred }
    }

    fn conditional(&mut self, [test, if_true, if_false]: &[Expr<'a>; 3]) -> Typed {
        let (test, first, second) = (self.test(test), self.expr(if_true), self.expr(if_false));
        let Some(inferred) = first.inferred.common(&second.inferred) else {
            let (first, second) = (first.inferred, second.inferred);
            let message = format!("one choice is of type `{first}`, and this is of `{second}`");
            return self.mistake(&if_false.range, &message, "give both choices the same type");
        };
        Typed { node: Node::Conditional(Box::new([test, first.node, second.node])), inferred }
    }

    fn mistake(&mut self, range: &Range<usize>, message: &str, help: &str) -> Typed {
        if self.mistakes.len() < MAX_MISTAKES {
            self.mistakes.push(Mistake::new(range, message, help));
        }
        Typed::BROKEN
    }
}
