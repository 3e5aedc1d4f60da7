//! A relation's rewrite and types, in JSON.

use alloc::boxed::Box;
use alloc::vec::Vec;
use alloc::{format, vec};

use super::value::{Unknown, Value};
use crate::diagnostics::quoted_list;
use crate::schema::{Findings, MAX_NESTING, Name, Rewrite, TypeRef};

const KINDS: [&str; 6] =
    ["this", "computedUserset", "tupleToUserset", "union", "intersection", "difference"];

pub(super) fn userset<'a>(
    value: Value<'a>,
    depth: usize,
    findings: &mut Findings<'_>,
) -> Option<Rewrite<'a>> {
    // The DSL counts parentheses, of which the outermost operator needs none.
    if depth > MAX_NESTING + 1 {
        let message = format!("this is nested more than {MAX_NESTING} deep");
        return value.error(&message, "give a part of it a relation of its own", findings);
    }
    match value.fields(KINDS, Unknown::Refuse, findings)? {
        [Some(this), None, None, None, None, None] => {
            this.fields([], Unknown::Refuse, findings).map(|[]| Rewrite::Direct)
        }
        [None, Some(computed), None, None, None, None] => {
            relation(computed, findings).map(Rewrite::Member)
        }
        [None, None, Some(traversal), None, None, None] => tuple_to_userset(traversal, findings),
        [None, None, None, Some(union), None, None] => {
            children(union, depth, findings).map(Rewrite::Union)
        }
        [None, None, None, None, Some(intersection), None] => {
            children(intersection, depth, findings).map(Rewrite::Intersection)
        }
        [None, None, None, None, None, Some(exclusion)] => difference(exclusion, depth, findings),
        _ => {
            let help = format!("give it one of {}", quoted_list(KINDS.iter()));
            value.error("a rewrite has exactly one field", &help, findings)
        }
    }
}

pub(super) fn type_ref<'a>(value: Value<'a>, findings: &mut Findings<'_>) -> Option<TypeRef<'a>> {
    let names = ["type", "relation", "wildcard", "condition"];
    let [class, relation, wildcard, condition] = value.fields(names, Unknown::Refuse, findings)?;
    let mut held = TypeRef::new(value.require("type", class, findings)?.name(findings)?);
    if let Some(relation) = relation.filter(|it| !it.is_empty_string()) {
        held.relation = Some(relation.name(findings)?);
    }
    if let Some(condition) = condition.filter(|it| !it.is_empty_string()) {
        held.condition = Some(condition.name(findings)?);
    }
    if let Some(wildcard) = wildcard {
        wildcard.fields([], Unknown::Refuse, findings)?;
        held.is_wildcard = true;
    }
    if held.is_wildcard && held.relation.is_some() {
        let help = "list the two as separate types";
        return value.error("a type cannot have both `relation` and `wildcard`", help, findings);
    }
    Some(held)
}

fn relation<'a>(value: Value<'a>, findings: &mut Findings<'_>) -> Option<Name<'a>> {
    let [object, relation] = value.fields(["object", "relation"], Unknown::Refuse, findings)?;
    if let Some(object) = object.filter(|it| !it.is_empty_string()) {
        let help = "leave `object` empty, and reach other objects with `tupleToUserset`";
        return object.error("a rewrite cannot name an object", help, findings);
    }
    value.require("relation", relation, findings)?.name(findings)
}

fn tuple_to_userset<'a>(value: Value<'a>, findings: &mut Findings<'_>) -> Option<Rewrite<'a>> {
    let [tupleset, computed] =
        value.fields(["tupleset", "computedUserset"], Unknown::Refuse, findings)?;
    Some(Rewrite::Traverse {
        relation: relation(value.require("tupleset", tupleset, findings)?, findings)?,
        target: relation(value.require("computedUserset", computed, findings)?, findings)?,
    })
}

fn children<'a>(
    value: Value<'a>,
    depth: usize,
    findings: &mut Findings<'_>,
) -> Option<Vec<Rewrite<'a>>> {
    let [list] = value.fields(["child"], Unknown::Refuse, findings)?;
    let list = value.require("child", list, findings)?;
    let items = list.items(findings)?;
    if items.len() < 2 {
        let help = "add another, or use a single rewrite without the operator";
        return list.error("an operator needs two children or more", help, findings);
    }
    let read: Vec<_> = items.into_iter().map(|it| userset(it, depth + 1, findings)).collect();
    read.into_iter().collect()
}

fn difference<'a>(
    value: Value<'a>,
    depth: usize,
    findings: &mut Findings<'_>,
) -> Option<Rewrite<'a>> {
    let [base, subtract] = value.fields(["base", "subtract"], Unknown::Refuse, findings)?;
    let base = userset(value.require("base", base, findings)?, depth + 1, findings);
    let subtract = userset(value.require("subtract", subtract, findings)?, depth + 1, findings);
    Some(Rewrite::Exclusion { base: Box::new(base?), excluded: vec![subtract?] })
}
