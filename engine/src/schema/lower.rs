//! Turns a checked schema into the namespaces that the evaluator reads.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::scope::Scope;
use super::syntax::{MemberDef, Name, Rewrite, TypeRef};
use crate::model::{Declaration, Expr, Language, Member, Namespace, PermitBody};

pub(crate) fn lower(scope: Scope<'_>, language: Language) -> BTreeMap<String, Namespace> {
    let mut namespaces = BTreeMap::new();
    let conditions = Arc::new(scope.conditions);
    for definition in &scope.schema.definitions {
        let class = &definition.name;
        let conditions = Arc::clone(&conditions);
        let mut namespace = Namespace { language, conditions, ..Namespace::default() };
        namespace.declaration = Some(declaration(class));
        for def in &definition.members {
            namespace.members.insert(def.name.text.clone(), member(def));
            record(&def.name, &mut namespace);
        }
        namespaces.insert(class.text.clone(), namespace);
    }
    namespaces
}

fn declaration(name: &Name<'_>) -> Declaration {
    Declaration { source: Arc::clone(name.source), spans: BTreeMap::new() }
}

/// Records where a member is declared, which may not be the file of its definition.
fn record(name: &Name<'_>, namespace: &mut Namespace) {
    let latest = namespace.extensions.last().or(namespace.declaration.as_ref());
    if !latest.is_some_and(|it| Arc::ptr_eq(&it.source, name.source)) {
        namespace.extensions.push(declaration(name));
    }
    if let Some(latest) = namespace.extensions.last_mut().or(namespace.declaration.as_mut()) {
        latest.spans.insert(name.text.clone(), name.span);
    }
}

fn member(def: &MemberDef<'_>) -> Member {
    let body = || {
        let mut body = PermitBody { exprs: Vec::new() };
        push(&def.rewrite, &mut body.exprs);
        body
    };
    if def.types.is_empty() {
        return Member::Permit(body());
    }
    let types = def.types.iter().map(TypeRef::subject_type).collect();
    Member::Relation { types, delegated_by: None, rewrite: (!def.is_direct()).then(body) }
}

/// Appends a rewrite after its operands, and returns its position.
fn push(rewrite: &Rewrite<'_>, exprs: &mut Vec<Expr>) -> usize {
    let mut operands = Vec::new();
    let expr = match rewrite {
        Rewrite::Direct => Expr::Direct,
        Rewrite::Itself => Expr::Itself,
        Rewrite::Member(name) => Expr::Member(name.text.clone()),
        Rewrite::Traverse { relation, target } => {
            Expr::Traverse { relation: relation.text.clone(), target: target.text.clone() }
        }
        Rewrite::Every { relation, target } => {
            Expr::Every { relation: relation.text.clone(), target: target.text.clone() }
        }
        Rewrite::Union(_) => {
            push_alternatives(rewrite, &mut operands, exprs);
            Expr::Any(operands)
        }
        Rewrite::Intersection(_) | Rewrite::Exclusion { .. } => {
            push_requirements(rewrite, &mut operands, exprs);
            Expr::All(operands)
        }
    };
    exprs.push(expr);
    exprs.len() - 1
}

/// Appends the operands of a union, and of the unions in it.
fn push_alternatives(rewrite: &Rewrite<'_>, operands: &mut Vec<usize>, exprs: &mut Vec<Expr>) {
    match rewrite {
        Rewrite::Union(parts) => parts.iter().for_each(|it| push_alternatives(it, operands, exprs)),
        _ => operands.push(push(rewrite, exprs)),
    }
}

/// Appends all that must hold for an intersection or an exclusion, and for those in it.
fn push_requirements(rewrite: &Rewrite<'_>, operands: &mut Vec<usize>, exprs: &mut Vec<Expr>) {
    match rewrite {
        Rewrite::Intersection(parts) => {
            parts.iter().for_each(|it| push_requirements(it, operands, exprs));
        }
        Rewrite::Exclusion { base, excluded } => {
            push_requirements(base, operands, exprs);
            for part in excluded {
                let negated = push(part, exprs);
                operands.push(exprs.len());
                exprs.push(Expr::Not(negated));
            }
        }
        _ => operands.push(push(rewrite, exprs)),
    }
}
