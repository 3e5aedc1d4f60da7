//! SpiceDB's rules for a schema whose names have been looked up.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use alloc::{format, vec};

use super::lexer::is_in_word;
use crate::diagnostics::quoted_list;
use crate::schema::{ConditionDef, Findings, Name, Rewrite, Scope, ScopedMember, suggest};
use crate::sort::collect_btree;

const NAME_LENGTH: core::ops::RangeInclusive<usize> = 3..=64;
const MAX_PATH: usize = 128;
const NAME: &str = "a name has 3 to 64 lower-case letters, digits and `_`, starts with a letter, \
    and does not end in `_`";

pub(super) fn check(scope: &Scope<'_>, findings: &mut Findings<'_>) {
    for name in scope.schema.definitions.iter().map(|definition| &definition.name) {
        if name.text.len() > MAX_PATH {
            let message = format!("{} is longer than {MAX_PATH} bytes", name.quoted());
            findings.error(name, || (message, "shorten it, or its prefix"));
        }
        check_name(name, name.text.split('/').all(is_name), findings);
    }
    for caveat in &scope.schema.conditions {
        check_caveat(scope, caveat, findings);
    }
    let rules = Rules { scope, holds_wildcard: holders_of_wildcards(scope) };
    for &member in &scope.members {
        check_name(&member.def.name, is_name(&member.def.name.text), findings);
        rules.check_types(member, findings);
        for (relation, target) in member.def.rewrite.parts().filter_map(Rewrite::traversal) {
            rules.check_arrow(member, relation, target, findings);
        }
    }
    for cycle in scope.cycles(|def| def.rewrite.member().into_iter().collect()) {
        findings.cycle(&cycle, "let one of them name a relation");
    }
}

fn is_name(text: &str) -> bool {
    NAME_LENGTH.contains(&text.len())
        && text.bytes().all(|it| matches!(it, b'a'..=b'z' | b'0'..=b'9' | b'_'))
        && text.starts_with(|first: char| first.is_ascii_lowercase())
        && !text.ends_with('_')
}

fn check_name(name: &Name<'_>, is_valid: bool, findings: &mut Findings<'_>) {
    if !is_valid {
        findings.error(name, || (format!("{} is not a valid name", name.quoted()), NAME));
    }
}

fn check_caveat(scope: &Scope<'_>, caveat: &ConditionDef<'_>, findings: &mut Findings<'_>) {
    let name = &caveat.name;
    if scope.declares(&name.text) {
        let help = "definitions and caveats share their names; rename one";
        findings.error(name, || (format!("the name {} is taken", name.quoted()), help));
    }
    // In an expression that does not compile, the parameter may only be misspelt.
    if !scope.has_compiled(name) {
        return;
    }
    let words: BTreeSet<&str> = collect_btree(caveat.expression.text().split(|it| !is_in_word(it)));
    for (parameter, _) in &caveat.parameters {
        if !words.contains(parameter.text.as_str()) {
            findings.error(parameter, || {
                let message = format!("{} does not use {}", name.quoted(), parameter.quoted());
                (message, "use the parameter, or remove it")
            });
        }
    }
}

/// For each member, whether it takes a wildcard, itself or through the subject sets that it takes.
fn holders_of_wildcards(scope: &Scope<'_>) -> Vec<bool> {
    let mut takers = vec![Vec::new(); scope.members.len()];
    let mut pending = Vec::new();
    for member in &scope.members {
        for held in &member.def.types {
            if held.is_wildcard {
                pending.push(member.index);
            } else if let Some(takers) = scope.set_of(held).and_then(|it| takers.get_mut(it.index))
            {
                takers.push(member.index);
            }
        }
    }
    let mut holds = vec![false; scope.members.len()];
    while let Some(index) = pending.pop() {
        if let Some((holds, takers)) = holds.get_mut(index).zip(takers.get_mut(index)) {
            *holds = true;
            pending.append(takers);
        }
    }
    holds
}

struct Rules<'a, 's> {
    scope: &'s Scope<'a>,
    holds_wildcard: Vec<bool>,
}

impl Rules<'_, '_> {
    fn holds_wildcard(&self, member: ScopedMember<'_>) -> bool {
        self.holds_wildcard.get(member.index) == Some(&true)
    }

    fn check_types(&self, member: ScopedMember<'_>, findings: &mut Findings<'_>) {
        let name = member.def.name.quoted();
        for held in member.def.repeated_types() {
            findings.error(&held.class, || (format!("{name} has this type twice"), "remove one"));
        }
        for held in member.def.types.iter().filter(|it| it.class.text != member.class.text) {
            if let Some(set) = self.scope.set_of(held).filter(|&it| self.holds_wildcard(it)) {
                findings.error(&held.class, || {
                    let (class, inner) = (set.class.quoted(), set.def.name.quoted());
                    let message =
                        format!("{name} cannot take {inner} of {class}, which takes a wildcard");
                    (message, "take a permission in its place, or put the wildcard here")
                });
            }
        }
    }

    fn check_arrow(
        &self,
        member: ScopedMember<'_>,
        relation: &Name<'_>,
        target: &Name<'_>,
        findings: &mut Findings<'_>,
    ) {
        let scope = self.scope;
        let Some(walked) = scope.member(member.class, relation) else { return };
        let name = relation.quoted();
        if !walked.def.is_direct() {
            let help = "the left of an arrow is a relation";
            findings.error(relation, || {
                (format!("an arrow cannot follow the permission {name}"), help)
            });
        } else if self.holds_wildcard(walked) {
            findings.error(relation, || {
                let help = "move the wildcard to a relation of its own";
                (format!("an arrow cannot follow {name}, which takes a wildcard"), help)
            });
        } else if scope.leads_nowhere(walked.def, target) {
            findings.warn(target, || {
                let classes = walked.def.types.iter().map(|held| &held.class);
                let help = suggest(&target.text, classes.clone().flat_map(|it| scope.names_in(it)));
                let help = help.unwrap_or_else(|| {
                    format!("declare it in {}", quoted_list(classes.map(|it| &it.text)))
                });
                (format!("no type in {name} has {}, so this is nobody", target.quoted()), help)
            });
        }
    }
}
