//! Checks calls of functions and macros.

use alloc::boxed::Box;
use alloc::format;

use super::inferred::{BOOL, Inferred};
use super::library::{Callee, Definition, Style, definitions};
use super::{Checker, Typed};
use crate::cel::function::{Binary, Unary};
use crate::cel::node::{Macro, MacroKind, Node};
use crate::cel::syntax::{Expr, Form, Word};
use crate::cel::value::Value;
use crate::diagnostics::{Quoted, nearest};

/// The parts of a macro's call.
struct MacroCall<'e, 'a> {
    kind: MacroKind,
    range: &'e Expr<'a>,
    variable: &'e Expr<'a>,
    filter: Option<&'e Expr<'a>>,
    body: &'e Expr<'a>,
}

impl<'a> Checker<'a> {
    /// A method's receiver is the first of its `arguments`.
    pub(super) fn call(
        &mut self,
        name: &Word<'a>,
        arguments: &[Expr<'a>],
        is_method: bool,
    ) -> Typed {
        let find = |style| definitions().find(|it| it.name == name.text && it.style == style);
        if let [Expr { form: Form::Name("optional"), .. }, arguments @ ..] = arguments
            && let Some(definition) = find(Style::OfOptional).filter(|_| is_method)
        {
            let typed = self.call_of(definition, name, arguments);
            return self.wrapper(typed, &name.range);
        }
        match find(if is_method { Style::Method } else { Style::Function }) {
            Some(definition) => self.call_of(definition, name, arguments),
            None => self.unknown_function(name),
        }
    }

    fn call_of(
        &mut self,
        definition: Definition,
        name: &Word<'a>,
        arguments: &[Expr<'a>],
    ) -> Typed {
        let usage = Some(definition.usage);
        match (definition.callee, arguments, arguments.as_array()) {
            (Callee::Unary(function), [operand], _) => self.unary(function, name, operand, usage),
            (Callee::Part(part), [time], _) => self.unary(Unary::Part(part), name, time, usage),
            (Callee::Part(part), _, Some(pair)) => {
                self.binary(Binary::PartInZone(part), name, pair, usage)
            }
            (Callee::Binary(Binary::InCidr(_)), _, Some(pair)) => {
                self.binary(Binary::InCidr(self.mapped_ranges), name, pair, usage)
            }
            (Callee::Binary(function), _, Some(pair)) => self.binary(function, name, pair, usage),
            (Callee::Fallback { unwraps }, _, Some(pair)) => self.fallback(unwraps, pair),
            (Callee::Has, [Expr { form: Form::Select { target, field, .. }, .. }], _) => {
                self.select(Binary::Has, target, field)
            }
            (Callee::OptionalNone, [], _) => {
                let node = Node::Constant(Value::Optional(None));
                Typed { node, inferred: Inferred::optional(Inferred::Dyn) }
            }
            (Callee::Macro(kind), [range, variable, body], _) => {
                self.expand(&MacroCall { kind, range, variable, filter: None, body })
            }
            (Callee::Macro(kind @ MacroKind::Map), [range, variable, filter, body], _) => {
                self.expand(&MacroCall { kind, range, variable, filter: Some(filter), body })
            }
            (Callee::Filter, [range, variable, filter], _) => {
                let (kind, filter) = (MacroKind::Map, Some(filter));
                self.expand(&MacroCall { kind, range, variable, filter, body: variable })
            }
            _ => {
                let message = format!("{} does not take these arguments", Quoted(name.text));
                self.mistake(&name.range, &message, &format!("write `{}`", definition.usage))
            }
        }
    }

    fn unknown_function(&mut self, name: &Word<'a>) -> Typed {
        let nearest = nearest(name.text, definitions().map(|it| it.name));
        let quoted = Quoted(name.text);
        let unknown = format!("there is no function {quoted}");
        let (message, help) = match definitions().find(|it| Some(it.name) == nearest) {
            Some(it) if it.name == name.text => {
                (format!("{quoted} is not called in this way"), format!("write `{}`", it.usage))
            }
            Some(it) => (unknown, format!("did you mean `{}`?", it.name)),
            None if name.text == "now" => (unknown, "pass the time as a parameter".into()),
            None => (unknown, "only CEL's standard functions are known, not its extensions".into()),
        };
        self.mistake(&name.range, &message, &help)
    }

    fn fallback(&mut self, unwraps: bool, [first, second]: &[Expr<'a>; 2]) -> Typed {
        let (preferred, fallback) = (self.expr(first), self.expr(second));
        let contents = self.contents(&preferred.inferred, &first.range);
        let wanted = if unwraps { contents } else { Inferred::optional(contents) };
        let Some(inferred) = wanted.common(&fallback.inferred) else {
            let message = format!("expected `{wanted}`, found `{}`", fallback.inferred);
            return self.mistake(&second.range, &message, "give the fallback the same type");
        };
        let operands = Box::new([preferred.node, fallback.node]);
        Typed { node: Node::Fallback { unwraps, operands }, inferred }
    }

    fn expand(&mut self, call: &MacroCall<'_, 'a>) -> Typed {
        let kind = call.kind;
        let range = self.expr(call.range);
        let Form::Name(variable) = call.variable.form else {
            let help = "name a variable first, as in `list.all(x, x > 0)`";
            return self.mistake(&call.variable.range, "expected a variable's name", help);
        };
        let element = match (kind, range.inferred.element()) {
            (MacroKind::OptMap | MacroKind::OptFlatMap, _) => {
                self.contents(&range.inferred, &call.range.range)
            }
            (_, Some(element)) => element.clone(),
            (_, None) => {
                let message = format!("expected a list or a map, found `{}`", range.inferred);
                self.mistake(&call.range.range, &message, "test a single value directly").inferred
            }
        };

        self.variables.push((variable, element));
        let filter = call.filter.map(|filter| self.test(filter));
        let body = match kind {
            MacroKind::All | MacroKind::Exists | MacroKind::ExistsOne => {
                Typed { node: self.test(call.body), inferred: BOOL }
            }
            _ => self.expr(call.body),
        };
        self.variables.pop();

        let node =
            Node::Macro(Box::new(Macro { kind, range: range.node, filter, body: body.node }));
        let inferred = match kind {
            MacroKind::Map => Inferred::list(body.inferred),
            MacroKind::OptMap => Inferred::optional(body.inferred),
            MacroKind::OptFlatMap => {
                Inferred::optional(self.contents(&body.inferred, &call.body.range))
            }
            _ => return Typed { node, inferred: BOOL },
        };
        self.wrapper(Typed { node, inferred }, &call.range.range)
    }
}
