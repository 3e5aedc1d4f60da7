//! Checks that the conditions which a model names are declared, each once. All the files of a folder
//! share one set of them, since a stored grant names its condition and no file.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;

use super::condition::FORM;
use super::lexer::Token;
use super::syntax::{Condition, File, Reference};
use crate::diagnostics::{Quoted, Report, Severity, nearest};
use crate::model::Conditions;

type Declared<'a> = BTreeMap<&'a str, (&'a File<'a>, &'a Condition<'a>)>;

/// Gives the conditions that compiled.
pub(super) fn check(files: &[File<'_>], report: &mut Report) -> Conditions {
    let declared = declarations(files, report);
    if files.iter().any(|file| file.cut_short) {
        return Conditions::new();
    }
    let mut used = BTreeSet::new();
    for file in files {
        for reference in file.classes.iter().flat_map(|class| &class.references) {
            if let &Reference::Condition(name) = reference {
                used.insert(name.text);
                if !declared.contains_key(name.text) || file.renames(name.text) {
                    let describe = || describe_missing(name, file, &declared);
                    report.add(Severity::Error, file.source, name.span, describe);
                }
            }
        }
    }

    let mut conditions = Conditions::new();
    for (name, (file, condition)) in declared {
        if !used.contains(name) {
            report.add(Severity::Warning, file.source, condition.name.span, || {
                let help = format!("use it in a type with `When`, or in a permit as `{name}(ctx)`");
                (format!("the condition {} is never used", Quoted(name)), help)
            });
        }
        if let Some(program) = &condition.program {
            conditions.insert(name.into(), Arc::clone(program));
        }
    }
    conditions
}

fn declarations<'a>(files: &'a [File<'a>], report: &mut Report) -> Declared<'a> {
    let mut declared = Declared::new();
    for file in files {
        for condition in &file.conditions {
            let name = condition.name;
            if declared.insert(name.text, (file, condition)).is_some() {
                report.add(Severity::Error, file.source, name.span, || {
                    let help = "the files of a folder share their conditions; rename one";
                    (format!("the condition {} is declared again", Quoted(name.text)), help.into())
                });
            }
        }
    }
    declared
}

fn describe_missing(name: Token<'_>, file: &File<'_>, declared: &Declared<'_>) -> (String, String) {
    if file.renames(name.text) {
        return File::describe_renamed(name.text);
    }
    let help = match nearest(name.text, declared.keys().copied()) {
        Some(nearest) => format!("did you mean {}?", Quoted(nearest)),
        None => FORM.into(),
    };
    (format!("there is no condition {}", Quoted(name.text)), help)
}
