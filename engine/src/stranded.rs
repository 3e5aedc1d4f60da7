//! Finds *stranded* tuples: stored ones that do not count, because they name what the model lacks.
//!
//! A stranded grant only denies. A stranded ban lets its subject in, so bans are reported apart.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use hashbrown::HashSet;

use crate::engine::Engine;
use crate::graph::{Kind, Shape};
use crate::model::{Dependency, Expr, Member, Model, TupleType, exprs_with_polarity};
use crate::tuple::Tuple;
use crate::{GrantTerms, rules};

/// A class, and the name of one of its relations or permits.
type MemberName<'a> = (&'a str, &'a str);

/// The stranded tuples of one relation.
#[doc(hidden)]
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Stranded {
    /// Such as `Note#banned`.
    pub relation: String,
    /// Each grant counts as one.
    pub count: usize,
}

impl Engine {
    /// The tuples that the model in force strands. The cost does not depend on their number.
    #[doc(hidden)]
    pub fn stranded(&self) -> Vec<Stranded> {
        self.count_by_relation(|shape| self.is_stranded(shape, &self.model))
    }

    /// The tuples that count beneath a `!` of the model in force, or as a parent under `every`, and
    /// that `next` would strand.
    #[doc(hidden)]
    pub fn exclusions_stranded_by(&self, next: &Model) -> Vec<Stranded> {
        let negated = self.negated();
        self.count_by_relation(|shape| {
            negated.contains(&self.name_of(shape.set)) && self.loses_effect(shape, next)
        })
    }

    /// The tuples that count under the model in force, and that `next` would strand.
    #[doc(hidden)]
    pub fn stranded_by(&self, next: &Model) -> Vec<Stranded> {
        self.count_by_relation(|shape| self.loses_effect(shape, next))
    }

    /// The tuples that [`Self::stranded_by`] counts, or with `None` those of [`Self::stranded`]. It
    /// scans the graph for as far as it is read, unless there are none.
    #[doc(hidden)]
    pub fn stranded_tuples(&self, next: Option<&Model>) -> impl Iterator<Item = Tuple<&str>> {
        let shapes = self.graph.stored_shapes().map(|(shape, _)| shape);
        let shapes = HashSet::<Shape>::from_iter(shapes.filter(|shape| match next {
            Some(next) => self.loses_effect(*shape, next),
            None => self.is_stranded(*shape, &self.model),
        }));
        let most = if shapes.is_empty() { 0 } else { usize::MAX };
        self.graph.tuples_of_shapes(move |shape| shapes.contains(&shape)).take(most)
    }

    /// Whether a tuple can do less under `next`. What it can do is to count, to stand for everyone,
    /// and to lead to a parent.
    fn loses_effect(&self, shape: Shape, next: &Model) -> bool {
        let set = self.name_of(shape.set);
        let tuple = rules::tuple_type(shape, &self.graph.vocabulary);
        let effects = |model: &Model| {
            let counts = !self.is_stranded(shape, model);
            let leads = self.model.traverses(set) && model.may_traverse(tuple);
            [counts, counts && model.is_wildcard(tuple), leads]
        };
        let mut before_and_after = effects(&self.model).into_iter().zip(effects(next));
        before_and_after.any(|(before, after)| before && !after)
    }

    fn count_by_relation(&self, selects: impl Fn(Shape) -> bool) -> Vec<Stranded> {
        let mut counts = BTreeMap::<MemberName<'_>, usize>::new();
        for (shape, count) in self.graph.stored_shapes().filter(|(shape, _)| selects(*shape)) {
            *counts.entry(self.name_of(shape.set)).or_default() += count;
        }
        let stranded =
            |((class, name), count)| Stranded { relation: format!("{class}#{name}"), count };
        counts.into_iter().map(stranded).collect()
    }

    fn is_stranded(&self, shape: Shape, model: &Model) -> bool {
        let (set, subject) = (self.name_of(shape.set), self.name_of(shape.subject));
        let knows_subject = match subject {
            _ if shape.subject == Kind::ID => true,
            (class, "") => model.declares(class),
            // A traversal ignores the subject's relation, so only its class must exist.
            (class, _) => model.knows(subject) || (model.declares(class) && model.traverses(set)),
        };
        !(model.knows(set) && knows_subject && rules::counts(shape, model, &self.graph.vocabulary))
    }

    /// Every relation and permit that a check can reach beneath a `!`. It goes by the stored tuples
    /// and not by the declared types, since outside strict mode a tuple can lead anywhere.
    fn negated(&self) -> BTreeSet<MemberName<'_>> {
        let mut subjects = BTreeMap::<MemberName<'_>, Vec<MemberName<'_>>>::new();
        for (shape, _) in self.graph.stored_shapes().filter(|(it, _)| it.subject != Kind::ID) {
            subjects.entry(self.name_of(shape.set)).or_default().push(self.name_of(shape.subject));
        }
        let mut walk = Walk { subjects, pending: Vec::new() };
        for (class, namespace) in &self.model.namespaces {
            for (name, member) in &namespace.members {
                let Some(body) = member.body() else { continue };
                let negated = exprs_with_polarity(body)
                    .into_iter()
                    .filter(|(dependency, _)| *dependency == Dependency::Negates);
                negated.for_each(|(_, expr)| walk.enter_expr((class, name), expr));
                // Each parent of an `every` is one more thing to satisfy, as a ban is.
                walk.pending.extend(body.exprs.iter().filter_map(|expr| match expr {
                    Expr::Every { relation, .. } => Some((class.as_str(), relation.as_str())),
                    _ => None,
                }));
            }
        }
        let mut reached = BTreeSet::new();
        while let Some(name) = walk.pending.pop() {
            if reached.insert(name) {
                walk.enter_member(name, &self.model);
            }
        }
        reached
    }

    fn name_of(&self, kind: Kind) -> MemberName<'_> {
        let vocabulary = &self.graph.vocabulary;
        (vocabulary.text(kind.namespace), vocabulary.text(kind.relation))
    }
}

struct Walk<'a> {
    /// The kinds of subject that are stored under each relation.
    subjects: BTreeMap<MemberName<'a>, Vec<MemberName<'a>>>,
    pending: Vec<MemberName<'a>>,
}

impl<'a> Walk<'a> {
    fn enter_member(&mut self, (class, name): MemberName<'a>, model: &'a Model) {
        self.pending.extend(self.subjects.get(&(class, name)).into_iter().flatten());
        let exprs = model.member(class, name).map_or(&[][..], Member::exprs);
        exprs.iter().for_each(|it| self.enter_expr((class, name), it));
        self.pending.extend(model.delegation(class, name).map(|permit| (class, permit)));
    }

    fn enter_expr(&mut self, (class, within): MemberName<'a>, expr: &'a Expr) {
        match expr {
            Expr::Member(name) => self.pending.push((class, name)),
            Expr::OrAnyGroup { groups, member } => {
                self.pending.push((class, member));
                self.pending.extend(groups.iter().map(|it| (&*it.namespace, &*it.relation)));
            }
            Expr::Direct => self.pending.push((class, within)),
            Expr::Traverse { relation, target } | Expr::Every { relation, target } => {
                self.pending.push((class, relation));
                let parents = self.subjects.get(&(class, relation)).into_iter().flatten();
                self.pending.extend(parents.map(|&(parent, _)| (parent, target.as_str())));
            }
            Expr::Itself | Expr::Condition(_) | Expr::Any(_) | Expr::All(_) | Expr::Not(_) => {}
        }
    }
}

impl Model {
    /// Whether the class exists and accepts the name. One that declares nothing accepts any.
    #[doc(hidden)]
    pub fn knows(&self, (class, name): MemberName<'_>) -> bool {
        let namespace = self.namespaces.get(class);
        namespace.is_some_and(|it| it.takes_any_relation() || it.members.contains_key(name))
    }

    /// Whether a grant that is renamed, and still counts under `next`, there no longer stands for
    /// everyone or leads to a parent.
    #[doc(hidden)]
    pub fn narrows(&self, [old, new]: [Tuple<&str>; 2], terms: &GrantTerms, next: &Self) -> bool {
        let is_link = self.traverses((old.namespace, old.relation));
        let [old, new] = [old, new].map(|tuple| TupleType::of(tuple, terms.borrowed()));
        let loses_everyone = self.counts(old) && self.is_wildcard(old) && !next.is_wildcard(new);
        let loses_parent = is_link && self.may_traverse(old) && !next.may_traverse(new);
        next.counts(new) && (loses_everyone || loses_parent)
    }

    fn traverses(&self, (class, name): MemberName<'_>) -> bool {
        let members = self.namespaces.get(class).into_iter().flat_map(|it| it.members.values());
        let mut exprs = members.flat_map(Member::exprs);
        exprs.any(|expr| matches!(expr, Expr::Traverse { relation, .. } | Expr::Every { relation, .. } if relation == name))
    }
}
