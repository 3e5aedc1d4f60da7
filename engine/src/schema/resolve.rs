//! Checks that every name is declared once and that every name used is declared, and compiles the
//! conditions.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::findings::{Findings, suggest};
use super::scope::{Scope, ScopedMember};
use super::syntax::{ConditionDef, Definition, Name, Rewrite, Schema, TypeRef};
use crate::cel::{MappedRanges, Program};
use crate::diagnostics::quoted_list;

/// How many steps a pass over the model may take where the size of the text does not bound them.
pub(crate) const MAX_STEPS: usize = 1_000_000;

/// A language's own words for messages, and its own reading of CEL.
pub(crate) struct Dialect {
    pub(crate) definition: &'static str,
    pub(crate) member: &'static str,
    pub(crate) condition: &'static str,
    /// Help for particular names that are not declared.
    pub(crate) hints: &'static [(&'static str, &'static str)],
    pub(crate) mapped_ranges: MappedRanges,
}

/// `None` if the model is too large for further checks, which is reported.
pub(crate) fn resolve<'a>(
    schema: &'a Schema<'a>,
    dialect: &Dialect,
    findings: &mut Findings<'_>,
) -> Option<Scope<'a>> {
    let (definitions, conditions) = (BTreeMap::new(), BTreeMap::new());
    let scope = Scope { schema, members: Vec::new(), definitions, conditions };
    let mut resolver =
        Resolver { scope, dialect, findings, conditions: BTreeSet::new(), steps: MAX_STEPS };
    for definition in &schema.definitions {
        resolver.declare(definition);
    }
    for condition in &schema.conditions {
        resolver.declare_condition(condition);
    }
    for member in resolver.scope.members.clone() {
        for held in &member.def.types {
            resolver.type_ref(held);
        }
        resolver.rewrite(member)?;
    }
    Some(resolver.scope)
}

struct Resolver<'a, 'p, 'r> {
    scope: Scope<'a>,
    dialect: &'p Dialect,
    findings: &'p mut Findings<'r>,
    /// All that are declared, whether they compile or not.
    conditions: BTreeSet<&'a str>,
    /// How many more types the traversals may visit.
    steps: usize,
}

impl<'a> Resolver<'a, '_, '_> {
    fn declare(&mut self, definition: &'a Definition<'a>) {
        let class = &definition.name;
        let is_new = !self.scope.declares(&class.text);
        if !is_new {
            self.duplicate(self.dialect.definition, class);
        }
        // A second definition's members join the first's, so that their uses are not reported too.
        let names = self.scope.definitions.entry(&class.text).or_default();
        for def in &definition.members {
            if !names.contains_key(def.name.text.as_str()) {
                let index = self.scope.members.len();
                names.insert(&def.name.text, index);
                self.scope.members.push(ScopedMember { index, class, def });
            } else if is_new {
                self.findings.error(&def.name, || {
                    let message = format!("{} already has {}", class.quoted(), def.name.quoted());
                    (message, "merge the two, or rename one")
                });
            }
        }
    }

    fn declare_condition(&mut self, condition: &'a ConditionDef<'a>) {
        let ConditionDef { name, parameters, expression } = condition;
        if !self.conditions.insert(&name.text) {
            self.duplicate(self.dialect.condition, name);
        }
        let mut seen = BTreeSet::new();
        let mut distinct = Vec::new();
        for (parameter, declared) in parameters {
            if seen.insert(parameter.text.as_str()) {
                distinct.push((parameter.text.clone(), declared.clone()));
            } else {
                self.duplicate("parameter", parameter);
            }
        }
        match Program::compile_with(expression.text(), distinct, self.dialect.mapped_ranges) {
            Ok(program) => {
                self.scope.conditions.insert(name.text.clone(), Arc::new(program));
            }
            Err(mistakes) => {
                for mistake in mistakes {
                    let span = expression.span(&mistake.range);
                    self.findings.error_in(name.source, span, || (mistake.message, mistake.help));
                }
            }
        }
    }

    fn duplicate(&mut self, kind: &str, name: &Name<'_>) {
        self.findings.error(name, || {
            (format!("there is already a {kind} {}", name.quoted()), "remove or rename one of them")
        });
    }

    fn type_ref(&mut self, held: &TypeRef<'_>) {
        let TypeRef { class, relation, condition, .. } = held;
        let Self { scope, dialect, findings, conditions, .. } = self;
        if let Some(name) = condition
            && !conditions.contains(name.text.as_str())
            && !scope.schema.may_have_lost(&name.text)
        {
            findings.error(name, || dialect.unknown(dialect.condition, name, conditions.iter()));
        }
        if !scope.declares(&class.text) {
            if !scope.schema.may_have_lost(&class.text) {
                let known = scope.definitions.keys();
                findings.error(class, || dialect.unknown(dialect.definition, class, known));
            }
        } else if let Some(relation) = relation {
            self.member(class, relation);
        }
    }

    fn rewrite(&mut self, member: ScopedMember<'a>) -> Option<()> {
        for part in member.def.rewrite.parts() {
            if let Rewrite::Member(name) = part {
                self.member(member.class, name);
            } else if let Some((relation, _)) = part.traversal() {
                let types = self.member(member.class, relation).map_or(0, |it| it.def.types.len());
                if types > self.steps {
                    self.findings.error(relation, || {
                        let message = format!("the traversals reach more than {MAX_STEPS} types");
                        (message, "traverse relations that have fewer types")
                    });
                    return None;
                }
                self.steps -= types;
            }
        }
        Some(())
    }

    fn member(&mut self, class: &Name<'_>, name: &Name<'_>) -> Option<ScopedMember<'a>> {
        let Self { scope, dialect, findings, .. } = self;
        let found = scope.member(class, name);
        if found.is_none() && !scope.schema.may_have_lost(&name.text) {
            findings.error(name, || {
                let help =
                    dialect.help(name, scope.names_in(class)).unwrap_or_else(|| match quoted_list(
                        scope.names_in(class),
                    ) {
                        known if known.is_empty() => format!("declare it in {}", class.quoted()),
                        known => format!("declare it, or use one of {known}"),
                    });
                (format!("{} has no {} {}", class.quoted(), dialect.member, name.quoted()), help)
            });
        }
        found
    }
}

impl Dialect {
    /// The message and the help for a name of this `kind` that is not among the `known`.
    fn unknown<'a>(
        &self,
        kind: &str,
        name: &Name<'_>,
        known: impl Iterator<Item = &'a &'a str>,
    ) -> (String, String) {
        let help = self.help(name, known.copied());
        let help = help.unwrap_or_else(|| format!("declare it with `{kind}`"));
        (format!("there is no {kind} {}", name.quoted()), help)
    }

    fn help<'a>(&self, name: &Name<'_>, known: impl Iterator<Item = &'a str>) -> Option<String> {
        let hint = self.hints.iter().find(|(hinted, _)| *hinted == name.text);
        hint.map(|&(_, help)| help.into()).or_else(|| suggest(&name.text, known))
    }
}
