//! Computes an expression's value. It recurses, to a depth that the parser has limited.
//!
//! An operand that decides `&&`, `||`, `all` or `exists` does so wherever it stands, even if others
//! fail or lack a parameter. So the order of operands never changes an answer.

use alloc::vec::Vec;

use super::collections;
use super::fault::{Deferred, Fault, Outcome};
use super::function::{optional, string};
use super::meter::Meter;
use super::node::{Item, Macro, MacroKind, Node};
use super::value::{Entry, Value};

pub(super) struct Evaluator<'e, 'a> {
    /// Each parameter's value, if a context has one.
    pub(super) arguments: &'e [Option<Value<'a>>],
    pub(super) meter: &'e mut Meter,
}

/// The variables of the enclosing macros, innermost first.
type Scope<'s, 'a> = Option<&'s Binding<'s, 'a>>;

pub(super) struct Binding<'s, 'a> {
    value: &'s Value<'a>,
    outer: Scope<'s, 'a>,
}

impl<'a> Evaluator<'_, 'a> {
    pub(super) fn truth(&mut self, node: &'a Node, scope: Scope<'_, 'a>) -> Outcome<bool> {
        match self.value(node, scope)? {
            Value::Bool(holds) => Ok(holds),
            other => Err(other.is_not("a `bool`")),
        }
    }

    fn value(&mut self, node: &'a Node, scope: Scope<'_, 'a>) -> Outcome<Value<'a>> {
        self.meter.charge(1)?;
        match node {
            Node::Constant(value) => Ok(value.borrowed()),
            Node::Parameter(position) => match self.arguments.get(*position) {
                Some(Some(value)) => Ok(value.clone()),
                _ => Err(Fault::Missing(1 << position)),
            },
            Node::Variable(distance) => variable(scope, *distance),
            Node::Unary(function, operand) => {
                let operand = self.value(operand, scope)?;
                function.apply(&operand, self.meter)
            }
            Node::Binary(function, operands) => {
                let [left, right] = &**operands;
                match (self.value(left, scope), self.value(right, scope)) {
                    (Ok(left), Ok(right)) => function.apply(&left, &right, self.meter),
                    (Err(left), Err(right)) => Err(left.merge(right)),
                    (Err(fault), _) | (_, Err(fault)) => Err(fault),
                }
            }
            Node::Matches(text, pattern) => {
                let text = self.value(text, scope)?;
                pattern.is_match(string(&text)?, self.meter).map(Value::Bool)
            }
            Node::Logic { decisive, operands } => {
                decide(*decisive, operands.iter().map(|operand| self.truth(operand, scope)))
            }
            Node::Conditional(operands) => {
                let [test, if_true, if_false] = &**operands;
                let chosen = if self.truth(test, scope)? { if_true } else { if_false };
                self.value(chosen, scope)
            }
            Node::Fallback { unwraps, operands } => self.fallback(*unwraps, operands, scope),
            Node::List(items) => self.list(items, scope),
            Node::Map(entries) => self.map(entries, scope),
            Node::Macro(it) => self.expand(it, scope),
        }
    }

    fn fallback(
        &mut self,
        unwraps: bool,
        [preferred, fallback]: &'a [Node; 2],
        scope: Scope<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        let preferred = self.value(preferred, scope)?;
        match optional(&preferred)? {
            Some(contents) if unwraps => Ok(contents.clone()),
            Some(_) => Ok(preferred),
            None => self.value(fallback, scope),
        }
    }

    fn list(&mut self, items: &'a [Item], scope: Scope<'_, 'a>) -> Outcome<Value<'a>> {
        self.meter.build::<Value<'_>>(items.len())?;
        let mut faults = Deferred::default();
        let mut values = Vec::with_capacity(items.len());
        for item in items {
            values.extend(faults.note(self.item(item, scope))?.flatten());
        }
        faults.finish()?;
        Ok(Value::list(values))
    }

    fn map(&mut self, entries: &'a [(Node, Item)], scope: Scope<'_, 'a>) -> Outcome<Value<'a>> {
        self.meter.build::<Entry<'_>>(entries.len())?;
        let mut faults = Deferred::default();
        let mut values = Vec::with_capacity(entries.len());
        for (key, item) in entries {
            let key = faults.note(self.value(key, scope))?;
            let value = faults.note(self.item(item, scope))?.flatten();
            values.extend(key.zip(value));
        }
        faults.finish()?;
        collections::map(values, self.meter)
    }

    /// The item's value, or `None` if it is to be left out.
    fn item(&mut self, item: &'a Item, scope: Scope<'_, 'a>) -> Outcome<Option<Value<'a>>> {
        let value = self.value(&item.node, scope)?;
        Ok(if item.is_optional { optional(&value)?.cloned() } else { Some(value) })
    }

    fn expand(&mut self, it: &'a Macro, outer: Scope<'_, 'a>) -> Outcome<Value<'a>> {
        let range = self.value(&it.range, outer)?;
        let mut test = |value| self.truth(&it.body, Some(&Binding { value, outer }));
        match it.kind {
            MacroKind::All => decide(false, elements(&range)?.map(test)),
            MacroKind::Exists => decide(true, elements(&range)?.map(test)),
            MacroKind::ExistsOne => {
                let mut faults = Deferred::default();
                let mut count = 0;
                for value in elements(&range)? {
                    count += usize::from(faults.note(test(value))? == Some(true));
                }
                faults.finish().map(|()| Value::Bool(count == 1))
            }
            MacroKind::Map => {
                self.meter.build::<Value<'_>>(elements(&range)?.count())?;
                let mut faults = Deferred::default();
                let mut values = Vec::new();
                for value in elements(&range)? {
                    let mapped = self.filter_and_map(it, Some(&Binding { value, outer }));
                    values.extend(faults.note(mapped)?.flatten());
                }
                faults.finish().map(|()| Value::list(values))
            }
            MacroKind::OptMap | MacroKind::OptFlatMap => {
                let Some(value) = optional(&range)? else { return Ok(range) };
                let mapped = self.value(&it.body, Some(&Binding { value, outer }))?;
                if it.kind == MacroKind::OptFlatMap {
                    return Ok(mapped);
                }
                self.meter.build::<Value<'_>>(1)?;
                Ok(Value::optional(Some(mapped)))
            }
        }
    }

    fn filter_and_map(
        &mut self,
        it: &'a Macro,
        scope: Scope<'_, 'a>,
    ) -> Outcome<Option<Value<'a>>> {
        match &it.filter {
            Some(filter) if !self.truth(filter, scope)? => Ok(None),
            _ => self.value(&it.body, scope).map(Some),
        }
    }
}

/// `decisive` if any operand is. Otherwise their faults, or if there are none the opposite.
fn decide<'a>(decisive: bool, operands: impl Iterator<Item = Outcome<bool>>) -> Outcome<Value<'a>> {
    let mut faults = Deferred::default();
    for operand in operands {
        if faults.note(operand)? == Some(decisive) {
            return Ok(Value::Bool(decisive));
        }
    }
    faults.finish().map(|()| Value::Bool(!decisive))
}

/// What a macro visits: a list's items, or a map's keys.
fn elements<'v, 'a>(range: &'v Value<'a>) -> Outcome<impl Iterator<Item = &'v Value<'a>>> {
    let (items, entries): (&[Value<'a>], &[Entry<'a>]) = match range {
        Value::List(items) => (items, &[]),
        Value::Map(entries) => (&[], entries),
        _ => return Err(range.is_not("a list or a map")),
    };
    Ok(items.iter().chain(entries.iter().map(|(key, _)| key)))
}

fn variable<'a>(scope: Scope<'_, 'a>, distance: usize) -> Outcome<Value<'a>> {
    let binding = core::iter::successors(scope, |binding| binding.outer).nth(distance);
    binding.map(|it| it.value.clone()).ok_or_else(|| Fault::invalid("a variable is not bound"))
}
