//! Checks that every class and member that a model names is declared.
//!
//! Keto looks names up in the first class of a name, yet runs the last. Both views are checked, so
//! in a compiled model each permit finds the members of its own class that it names.
//!
//! A class that a file does not declare is the one that counts in its folder.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use hashbrown::HashSet;

use super::lexer::Token;
use super::syntax::{Class, File, Reference};
use crate::diagnostics::{Quoted, Report, Severity, nearest, quoted_list};
use crate::model::{Member, SubjectType};
use crate::sort::{collect_btree, sort_by};

/// How many subject sets in a row Keto follows to find what a traversal arrives at.
const MAX_DESCENTS: usize = 10;
/// How many types all traversals together may visit, which keeps compiling linear.
const TRAVERSAL_BUDGET: usize = 1_000_000;

pub(super) fn check(files: &[File<'_>], report: &mut Report) {
    let scopes: Vec<Vec<Scope<'_>>> =
        files.iter().map(|file| file.classes.iter().map(Scope::new).collect()).collect();
    let last_in_folder = collect_btree(scopes.iter().flatten().map(|scope| (scope.name(), scope)));
    let lost_a_class = files.iter().any(|file| file.lost_a_class || file.cut_short);
    for (file, scopes) in files.iter().zip(&scopes).filter(|(file, _)| !file.cut_short) {
        let first_in_file = collect_btree(scopes.iter().rev().map(|scope| (scope.name(), scope)));
        let mut resolver = Resolver {
            file,
            report,
            first_in_file: &first_in_file,
            last_in_folder: &last_in_folder,
            lost_a_class,
            sound_traversals: HashSet::new(),
            budget: TRAVERSAL_BUDGET,
        };
        for scope in scopes {
            resolver.duplicates(scope);
            for &reference in &scope.class.references {
                resolver.reference(scope, reference);
            }
        }
    }
}

/// A class with its members by name. Of two with one name, the first counts.
struct Scope<'a> {
    class: &'a Class<'a>,
    members: BTreeMap<&'a str, &'a Member>,
}

impl<'a> Scope<'a> {
    fn new(class: &'a Class<'a>) -> Self {
        let members = class.members.iter().rev().map(|(name, member)| (name.text, member));
        Self { class, members: collect_btree(members) }
    }

    fn name(&self) -> &'a str {
        self.class.name.text
    }

    fn lacks(&self, member: &str) -> bool {
        !self.members.contains_key(member) && !self.class.skipped.contains(member)
    }

    fn types(&self, member: &str) -> &'a [SubjectType] {
        self.members.get(member).map_or(&[], |member| member.types())
    }

    /// The message and the help for a `member` that the class lacks.
    fn describe_missing(&self, member: &str) -> (String, String) {
        let class = Quoted(self.name());
        let help = match nearest(member, self.members.keys().copied()) {
            Some(nearest) => format!("did you mean {}?", Quoted(nearest)),
            None if self.members.is_empty() => format!("declare it in {class}"),
            None => format!("declare it, or use one of {}", quoted_list(self.members.keys())),
        };
        (format!("{class} has no relation or permit {}", Quoted(member)), help)
    }
}

struct Resolver<'a> {
    file: &'a File<'a>,
    report: &'a mut Report,
    first_in_file: &'a BTreeMap<&'a str, &'a Scope<'a>>,
    last_in_folder: &'a BTreeMap<&'a str, &'a Scope<'a>>,
    /// A syntax error in some file may have hidden a class.
    lost_a_class: bool,
    /// The class, relation and target of each traversal that has passed.
    sound_traversals: HashSet<[&'a str; 3]>,
    budget: usize,
}

impl<'a> Resolver<'a> {
    fn duplicates(&mut self, scope: &'a Scope<'a>) {
        let class = Quoted(scope.name());
        if !core::ptr::eq(self.first_of_name(scope), scope) {
            self.warn(scope.class.name, || {
                let help = "only the last class of a name counts; merge them";
                (format!("class {class} is declared again"), help.into())
            });
        }
        let mut seen = BTreeSet::new();
        for &(name, _) in scope.class.members.iter().filter(|(name, _)| !seen.insert(name.text)) {
            self.warn(name, || {
                let help = "relations and permits share their names, and only the first counts";
                (format!("{class} already has {}", Quoted(name.text)), help.into())
            });
        }
    }

    fn reference(&mut self, scope: &'a Scope<'a>, reference: Reference<'a>) {
        match reference {
            Reference::Class(class) | Reference::Anyone(class) => {
                self.class(class);
            }
            Reference::Condition(_) => {}
            Reference::SubjectSet { class, member } => {
                if let Some(class) = self.class(class).filter(|it| it.lacks(member.text)) {
                    self.error(member, || class.describe_missing(member.text));
                }
            }
            Reference::Member(member) => self.own_member(scope, member),
            Reference::Traverse { relation, target } => {
                self.own_member(scope, relation);
                self.traversal(self.first_of_name(scope), relation, target);
            }
        }
    }

    fn class(&mut self, name: Token<'_>) -> Option<&'a Scope<'a>> {
        if self.file.renames(name.text) && !self.first_in_file.contains_key(name.text) {
            self.error(name, || File::describe_renamed(name.text));
            return None;
        }
        let classes = self.last_in_folder;
        let found = self.find(name.text);
        if found.is_none() && !self.lost_a_class {
            self.error(name, || {
                let help = match nearest(name.text, classes.keys().copied()) {
                    Some(nearest) => format!("did you mean {}?", Quoted(nearest)),
                    None => "declare it: `class Name implements Namespace {}`".into(),
                };
                (format!("there is no class {}", Quoted(name.text)), help)
            });
        }
        found
    }

    fn find(&self, class: &str) -> Option<&'a Scope<'a>> {
        self.first_in_file.get(class).or_else(|| self.last_in_folder.get(class)).copied()
    }

    fn own_member(&mut self, scope: &'a Scope<'a>, member: Token<'_>) {
        if scope.lacks(member.text) {
            self.error(member, || scope.describe_missing(member.text));
        } else if self.first_of_name(scope).lacks(member.text) {
            self.error(member, || {
                let (class, member) = (Quoted(scope.name()), Quoted(member.text));
                let message = format!("the first class named {class} has no {member}");
                (message, "merge the classes of this name, or rename one".into())
            });
        }
    }

    /// Every class that `relation` holds, directly or through subject sets, must have `target`.
    fn traversal(&mut self, scope: &'a Scope<'a>, relation: Token<'a>, target: Token<'a>) {
        let key = [scope.name(), relation.text, target.text];
        if self.sound_traversals.contains(&key) {
            return;
        }
        let name = Quoted(relation.text);
        match self.class_lacking(scope, relation.text, target.text) {
            Ok(None) => {
                self.sound_traversals.insert(key);
                self.warn_of_subject_sets(scope, relation, target);
            }
            Ok(Some(class)) => self.error(target, || {
                let (message, help) = class.describe_missing(target.text);
                (format!("{name} leads to {}, but {message}", Quoted(class.name())), help)
            }),
            Err(Unchecked::TooDeep) => self.error(relation, || {
                let message =
                    format!("the subject sets in {name} loop, or nest over {MAX_DESCENTS} deep");
                (message, "use `includes`, or traverse a relation of plain classes".into())
            }),
            Err(Unchecked::OverBudget) => self.error(relation, || {
                let message = format!("the traversals up to {name} reach too many types to check");
                (message, "traverse relations of plain classes, not of subject sets".into())
            }),
        }
    }

    fn class_lacking(
        &mut self,
        scope: &'a Scope<'a>,
        relation: &'a str,
        target: &str,
    ) -> Result<Option<&'a Scope<'a>>, Unchecked> {
        let mut level = Vec::from([((scope.name(), relation), scope.types(relation))]);
        for _ in 0..=MAX_DESCENTS {
            sort_by(&mut level, |a, b| a.0.cmp(&b.0));
            level.dedup_by_key(|(set, _)| *set);
            for held in core::mem::take(&mut level).into_iter().flat_map(|(_, types)| types) {
                self.budget = self.budget.checked_sub(1).ok_or(Unchecked::OverBudget)?;
                // An unknown class is reported where the type is written.
                let Some(class) = self.find(&held.namespace) else { continue };
                if !held.relation.is_empty() {
                    level.push(((class.name(), &held.relation), class.types(&held.relation)));
                } else if class.lacks(target) {
                    return Ok(Some(class));
                }
            }
        }
        if level.is_empty() { Ok(None) } else { Err(Unchecked::TooDeep) }
    }

    /// Keto's type check looks inside a subject set, but evaluation stops at its object.
    fn warn_of_subject_sets(&mut self, scope: &Scope<'a>, relation: Token<'_>, target: Token<'_>) {
        let held = scope.types(relation.text).iter();
        let mut classes = held.filter_map(|held| self.find(&held.namespace));
        if let Some(class) = classes.find(|class| class.lacks(target.text)) {
            self.warn(target, || {
                let help = "a traversal visits a subject set's object, not its members";
                (class.describe_missing(target.text).0, help.into())
            });
        }
    }

    fn first_of_name(&self, scope: &'a Scope<'a>) -> &'a Scope<'a> {
        self.first_in_file.get(scope.name()).copied().unwrap_or(scope)
    }

    fn error(&mut self, at: Token<'_>, describe: impl FnOnce() -> (String, String)) {
        self.report.add(Severity::Error, self.file.source, at.span, describe);
    }

    fn warn(&mut self, at: Token<'_>, describe: impl FnOnce() -> (String, String)) {
        self.report.add(Severity::Warning, self.file.source, at.span, describe);
    }
}

/// Why a traversal could not be followed to its end.
enum Unchecked {
    TooDeep,
    OverBudget,
}
