//! Refuses `Anyone` where the evaluator would have to visit every object of a class.

use alloc::collections::BTreeSet;
use alloc::format;

use super::syntax::{Class, File, Reference};
use crate::diagnostics::{Quoted, Report, Severity};
use crate::model::Expr;
use crate::sort::collect_btree;

pub(super) fn check(files: &[File<'_>], report: &mut Report) {
    let classes = files.iter().flat_map(|file| &file.classes);
    let groups: BTreeSet<&str> = collect_btree(classes.flat_map(group_classes));
    for file in files {
        for class in &file.classes {
            check_class(file, class, &groups, report);
        }
    }
}

fn check_class(file: &File<'_>, class: &Class<'_>, groups: &BTreeSet<&str>, report: &mut Report) {
    let with_wildcard =
        class.members.iter().filter(|(_, member)| member.types().iter().any(|it| it.is_wildcard));
    let with_wildcard: BTreeSet<&str> = collect_btree(with_wildcard.map(|(name, _)| name.text));
    for reference in &class.references {
        match reference {
            Reference::Traverse { relation, .. } if with_wildcard.contains(relation.text) => {
                report.add(Severity::Error, file.source, relation.span, || {
                    let name = Quoted(relation.text);
                    let help = "a traversal visits single objects; give `Anyone` its own relation";
                    (format!("{name} can hold `Anyone`, so it cannot be traversed"), help.into())
                });
            }
            Reference::Anyone(name) if groups.contains(name.text) => {
                report.add(Severity::Error, file.source, name.span, || {
                    let class = Quoted(name.text);
                    let message =
                        format!("`orAnyGroup` tries each {class}, so `Anyone` cannot be one");
                    (message, "use `Anyone` with the class of the groups' members".into())
                });
            }
            _ => {}
        }
    }
}

/// The classes whose objects the class's `orAnyGroup` expressions try.
fn group_classes<'a>(class: &'a Class<'_>) -> impl Iterator<Item = &'a str> {
    let exprs = class.members.iter().flat_map(|(_, member)| member.exprs());
    let groups = exprs.flat_map(|expr| match expr {
        Expr::OrAnyGroup { groups, .. } => groups.as_slice(),
        _ => &[],
    });
    groups.map(|group| group.namespace.as_str())
}
