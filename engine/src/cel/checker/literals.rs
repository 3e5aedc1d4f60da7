//! Checks the literals of lists and maps. One whose parts are all constant becomes a constant.

use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use super::inferred::Inferred;
use super::{Checker, Typed};
use crate::cel::collections;
use crate::cel::node::{Item, Node};
use crate::cel::syntax::{Element, Expr};
use crate::cel::value::Value;

/// A chain of macros can wrap a value once more in each link. This bounds how deep values and their
/// types get, and so the recursion that compares and drops them.
const MAX_WRAPPERS_IN_MACROS: usize = 128;

impl<'a> Checker<'a> {
    pub(super) fn list(&mut self, elements: &[Element<'a>], range: &Range<usize>) -> Typed {
        let mut items = Vec::new();
        let mut item_type = None;
        for element in elements {
            items.push(self.item(element, &mut item_type));
        }
        let inferred = Inferred::list(item_type.unwrap_or(Inferred::Dyn));
        match items.iter().map(constant_item).collect() {
            Some(values) => Typed { node: Node::Constant(Value::list(values)), inferred },
            None => self.wrapper(Typed { node: Node::List(items.into()), inferred }, range),
        }
    }

    pub(super) fn map(&mut self, pairs: &[(Expr<'a>, Element<'a>)], range: &Range<usize>) -> Typed {
        let mut entries = Vec::new();
        let (mut key_type, mut value_type) = (None, None);
        for (key, value) in pairs {
            let key = self.key(key);
            key_type = Some(key.inferred.widen(key_type));
            entries.push((key.node, self.item(value, &mut value_type)));
        }
        let inferred =
            Inferred::map(key_type.unwrap_or(Inferred::Dyn), value_type.unwrap_or(Inferred::Dyn));
        let constants = entries.iter().map(|(key, value)| constant(key).zip(constant_item(value)));
        match constants.collect::<Option<_>>().map(|it| collections::map(it, &mut self.meter)) {
            Some(Ok(map)) => Typed { node: Node::Constant(map), inferred },
            _ => self.wrapper(Typed { node: Node::Map(entries.into()), inferred }, range),
        }
    }

    /// Counts an expression that puts values inside another.
    pub(super) fn wrapper(&mut self, typed: Typed, range: &Range<usize>) -> Typed {
        if self.variables.is_empty() {
            return typed;
        }
        self.wrappers_in_macros += 1;
        if self.wrappers_in_macros <= MAX_WRAPPERS_IN_MACROS {
            return typed;
        }
        let message =
            format!("macros build more than {MAX_WRAPPERS_IN_MACROS} lists, maps and optionals");
        self.mistake(range, &message, "split the expression into several conditions")
    }

    fn key(&mut self, key: &Expr<'a>) -> Typed {
        let typed = self.expr(key);
        if typed.inferred.kind().is_none_or(|kind| kind.is_key()) {
            return typed;
        }
        let message = format!("a key cannot be of type `{}`", typed.inferred);
        self.mistake(&key.range, &message, "use a `string`, an `int`, a `uint` or a `bool`")
    }

    /// Checks an item, and widens `common_type` to take it in.
    fn item(&mut self, element: &Element<'a>, common_type: &mut Option<Inferred>) -> Item {
        let Typed { node, mut inferred } = self.expr(&element.expr);
        if element.is_optional {
            inferred = self.contents(&inferred, &element.expr.range);
        }
        *common_type = Some(inferred.widen(common_type.take()));
        Item { node, is_optional: element.is_optional }
    }

    /// The type inside what must be an optional.
    pub(super) fn contents(&mut self, optional: &Inferred, range: &Range<usize>) -> Inferred {
        optional.contents().cloned().unwrap_or_else(|| {
            let message = format!("expected an optional, found a value of type `{optional}`");
            self.mistake(range, &message, "an optional comes from `map.?key` or `list[?0]`")
                .inferred
        })
    }
}

fn constant(node: &Node) -> Option<Value<'static>> {
    if let Node::Constant(value) = node { Some(value.clone()) } else { None }
}

fn constant_item(item: &Item) -> Option<Value<'static>> {
    constant(&item.node).filter(|_| !item.is_optional)
}
