//! OpenFGA's rules for a model whose names have been looked up.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;

use super::entry::without_entry_point;
use crate::diagnostics::quoted_list;
use crate::schema::{Findings, MemberDef, Name, Rewrite, Scope, ScopedMember, suggest};
use crate::sort::collect_btree;

const MAX_TYPE_NAME: usize = 254;
/// For relations and conditions.
const MAX_NAME: usize = 50;

pub(super) fn check(scope: &Scope<'_>, findings: &mut Findings<'_>) {
    for definition in &scope.schema.definitions {
        check_name("type", &definition.name, MAX_TYPE_NAME, findings);
    }
    for &member in &scope.members {
        check_name("relation", &member.def.name, MAX_NAME, findings);
        for (relation, target) in member.def.rewrite.parts().filter_map(Rewrite::traversal) {
            check_traversal(scope, member, relation, target, findings);
        }
        warn_of_repeats(member.def, findings);
    }
    check_conditions(scope, findings);
    check_cycles(scope, findings);
    // Any other error may be the cause of these.
    if !findings.has_errors() {
        for member in without_entry_point(scope) {
            let name = &member.def.name;
            findings.error(name, || {
                let help = "it, and each side of an `and` or a `but not`, must lead to a type \
                    such as `[user]`";
                (format!("nobody can be in {} of {}", name.quoted(), member.class.quoted()), help)
            });
        }
    }
}

pub(super) fn check_version(version: &Name<'_>, findings: &mut Findings<'_>) {
    if !matches!(version.text.as_str(), "1.1" | "1.2") {
        findings.error(version, || {
            (format!("schema {} is not supported", version.quoted()), "use `1.1` or `1.2`")
        });
    }
}

fn check_name(kind: &str, name: &Name<'_>, longest: usize, findings: &mut Findings<'_>) {
    let text = name.text.as_str();
    let is_odd = |it: char| it.is_whitespace() || it.is_control() || ":#@*".contains(it);
    let help: String = if kind != "condition" && matches!(text, "self" | "this") {
        "`self` and `this` are reserved".into()
    } else if text.contains(is_odd) {
        "a name has no white space, `:`, `#`, `@` or `*`".into()
    } else if !(1..=longest).contains(&text.chars().count()) {
        format!("the name of a {kind} has 1 to {longest} characters")
    } else {
        return;
    };
    findings.error(name, || (format!("a {kind} cannot be named {}", name.quoted()), help));
}

fn check_traversal(
    scope: &Scope<'_>,
    member: ScopedMember<'_>,
    relation: &Name<'_>,
    target: &Name<'_>,
    findings: &mut Findings<'_>,
) {
    let Some(ScopedMember { def: walked, .. }) = scope.member(member.class, relation) else {
        return;
    };
    let name = relation.quoted();
    if !walked.is_direct() {
        findings.error(relation, || {
            let help =
                "after `from` comes a relation that is only a `[…]`, as `parent: [folder]` is";
            (format!("{name} is computed, so `from` cannot follow it"), help)
        });
    } else if walked.types.iter().any(|held| held.is_wildcard || held.relation.is_some()) {
        findings.error(relation, || {
            let help = "after `from` comes a relation of plain types, with no `#` or `:*`";
            (format!("{name} holds more than single objects, so `from` cannot follow it"), help)
        });
    } else if scope.leads_nowhere(walked, target) {
        findings.error(target, || {
            let classes = walked.types.iter().map(|held| &held.class);
            let help = suggest(&target.text, classes.clone().flat_map(|it| scope.names_in(it)));
            let help = help.unwrap_or_else(|| {
                format!("define it in {}", quoted_list(classes.map(|it| &it.text)))
            });
            (format!("no type in {name} has a relation {}", target.quoted()), help)
        });
    }
}

fn warn_of_repeats(def: &MemberDef<'_>, findings: &mut Findings<'_>) {
    let mut warn = |name: &Name<'_>, what: &str| {
        findings
            .warn(name, || (format!("{} has this {what} twice", def.name.quoted()), "remove one"));
    };
    for held in def.repeated_types() {
        warn(&held.class, "type");
    }
    for part in def.rewrite.parts() {
        let mut seen = BTreeSet::new();
        for operand in part.operands() {
            let (name, relation) = match operand {
                Rewrite::Member(name) => (name, None),
                Rewrite::Traverse { relation, target } => (target, Some(&relation.text)),
                _ => continue,
            };
            if !seen.insert((&name.text, relation)) {
                warn(name, "operand");
            }
        }
    }
}

fn check_conditions(scope: &Scope<'_>, findings: &mut Findings<'_>) {
    let types = scope.members.iter().flat_map(|member| &member.def.types);
    let used: BTreeSet<&str> =
        collect_btree(types.filter_map(|held| Some(held.condition.as_ref()?.text.as_str())));
    for name in scope.schema.conditions.iter().map(|condition| &condition.name) {
        check_name("condition", name, MAX_NAME, findings);
        if !used.contains(name.text.as_str()) {
            findings.warn(name, || {
                let help = "name it in a relation's types, after `with`, or remove it";
                (format!("no relation uses the condition {}", name.quoted()), help)
            });
        }
    }
}

fn check_cycles(scope: &Scope<'_>, findings: &mut Findings<'_>) {
    let cycles = scope.cycles(|def| def.rewrite.parts().filter_map(Rewrite::member).collect());
    for cycle in cycles {
        let help = "a relation can lead back to itself only by `from` or a `[type#relation]`";
        findings.cycle(&cycle, help);
    }
}
