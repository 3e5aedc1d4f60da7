//! `use typechecking`: a permission's annotation must list every type of subject that it can reach.

use alloc::collections::BTreeSet;
use alloc::{format, vec};

use crate::diagnostics::quoted_list;
use crate::schema::{Findings, MAX_STEPS, Scope, ScopedMember};

pub(super) fn check(scope: &Scope<'_>, findings: &mut Findings<'_>) {
    let mut steps = MAX_STEPS;
    for &member in scope.members.iter().filter(|it| !it.def.annotation.is_empty()) {
        let name = &member.def.name;
        let Some(mut unlisted) = reachable_types(scope, member, &mut steps) else {
            let message = format!("checking the annotations takes more than {MAX_STEPS} steps");
            return findings.error(name, || (message, "annotate fewer permissions"));
        };
        for listed in &member.def.annotation {
            unlisted.remove(listed.text.as_str());
        }
        if !unlisted.is_empty() {
            findings.error(name, || {
                let unlisted = quoted_list(unlisted.iter());
                let message = format!("the annotation of {} lacks {unlisted}", name.quoted());
                (message, "list every type of subject that it can reach, with `|` between")
            });
        }
    }
}

/// `None` once the `steps` are used up.
fn reachable_types<'a>(
    scope: &Scope<'a>,
    start: ScopedMember<'a>,
    steps: &mut usize,
) -> Option<BTreeSet<&'a str>> {
    let mut types = BTreeSet::new();
    let mut seen = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(ScopedMember { index, class, def }) = pending.pop() {
        if !seen.insert(index) {
            continue;
        }
        for held in &def.types {
            *steps = steps.checked_sub(1)?;
            if held.relation.is_some() {
                pending.extend(scope.set_of(held));
            } else if scope.declares(&held.class.text) {
                types.insert(held.class.text.as_str());
            }
        }
        for part in def.rewrite.parts() {
            *steps = steps.checked_sub(1)?;
            if let Some(name) = part.member() {
                pending.extend(scope.member(class, name));
            } else if let Some((relation, target)) = part.traversal() {
                let visited = scope.member(class, relation).map_or(0, |it| it.def.types.len());
                *steps = steps.checked_sub(visited)?;
                pending.extend(scope.targets(class, relation, target));
            }
        }
    }
    Some(types)
}
