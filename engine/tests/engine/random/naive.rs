//! The meaning of a model, computed the slow and obvious way: every fact at once, by iterating to
//! a fixpoint over plain lists. It shares no code with the engine.

use std::collections::BTreeSet;

use stile_engine::{CheckError, Subject, SubjectSet, Tuple};

use super::world::{
    CLASSES, Expr, IDS, NAMES, OPEN, PERMITS, RELATIONS, Text, World, delegation, set, subjects,
};
use crate::support::NOW;

type Who = Subject<Text>;

/// Something that is true or false of a subject.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
enum Fact<'a> {
    In(SubjectSet<Text>),
    /// The operand of a `!`, on one object.
    Operand(Text, Text, &'a Expr),
}

type Facts<'a> = BTreeSet<(Who, Fact<'a>)>;

/// The well-founded model.
pub struct Naive<'a> {
    certain: Facts<'a>,
    possible: Facts<'a>,
}

/// One least fixpoint, in which `!` reads the `other` bound.
struct Pass<'a, 'b> {
    world: &'a World,
    is_hopeful: bool,
    other: &'b Facts<'a>,
    found: Facts<'a>,
}

impl<'a> Naive<'a> {
    pub fn new(world: &'a World) -> Self {
        let facts = all_facts(world);
        let pass = |is_hopeful, other: &Facts<'a>| {
            Pass { world, is_hopeful, other, found: Facts::new() }.run(&facts)
        };
        let mut certain = Facts::new();
        loop {
            let possible = pass(true, &certain);
            let next = pass(false, &possible);
            if next == certain {
                return Self { certain, possible };
            }
            certain = next;
        }
    }

    /// `None` where the answer is neither yes nor no.
    pub fn answer(&self, question: Tuple<Text>) -> Option<bool> {
        let fact = (
            question.subject,
            Fact::In(set(question.namespace, question.object, question.relation)),
        );
        let is_certain = self.certain.contains(&fact);
        (is_certain == self.possible.contains(&fact)).then_some(is_certain)
    }
}

/// The engine gives up on a permit that would hold for groups that no tuple names. The naive
/// evaluator simply tries every group there is.
pub fn gives_up<T>(outcome: &Result<T, CheckError>) -> bool {
    matches!(outcome, Err(CheckError::UnnamedGroups))
}

impl<'a> Pass<'a, '_> {
    fn run(mut self, facts: &Facts<'a>) -> Facts<'a> {
        loop {
            let before = self.found.len();
            for &(who, fact) in facts {
                if !self.found.contains(&(who, fact)) && self.follows(who, fact) {
                    self.found.insert((who, fact));
                }
            }
            if self.found.len() == before {
                return self.found;
            }
        }
    }

    fn follows(&self, who: Who, fact: Fact<'a>) -> bool {
        match fact {
            Fact::Operand(class, id, expr) => self.holds(who, class, id, expr),
            Fact::In(set) if set.namespace != OPEN && set.relation == "undeclared" => {
                self.is_hopeful
            }
            Fact::In(set) => {
                let permit = self.world.permits.get(&(set.namespace, set.relation));
                permit.is_some_and(|expr| self.holds(who, set.namespace, set.object, expr))
                    || self.in_force(set).any(|stored| self.grants(who, set, stored))
            }
        }
    }

    fn grants(&self, who: Who, set: SubjectSet<Text>, stored: Who) -> bool {
        let is_class = set.namespace != OPEN;
        let is_well_typed = match stored {
            Subject::Id(_) => !(is_class && PERMITS.contains(&set.relation)),
            Subject::Set(it) => RELATIONS.iter().any(|(name, types)| {
                is_class && *name == set.relation && types.contains(&(it.namespace, it.relation))
            }),
        };
        let is_member = match stored {
            Subject::Set(it) if !self.world.strict || !it.relation.is_empty() => {
                self.is_in(who, it)
            }
            _ => false,
        };
        (is_well_typed || !self.world.strict) && (stored == who || is_member)
    }

    fn holds(&self, who: Who, class: Text, id: Text, expr: &'a Expr) -> bool {
        match expr {
            Expr::Name(name) => self.is_in(who, set(class, id, name)),
            Expr::Traverse(relation) => self.in_force(set(class, id, "link")).any(|stored| {
                matches!(stored, Subject::Set(it) if self.is_in(who, SubjectSet { relation, ..it }))
            }),
            Expr::OrAnyGroup(name) => {
                let groups = IDS.into_iter().filter(|group| self.is_in(who, set("A", group, "member")));
                groups.map(as_group).chain([who]).any(|it| self.is_in(it, set(class, id, name)))
            }
            Expr::Or(a, b) => self.holds(who, class, id, a) || self.holds(who, class, id, b),
            Expr::And(a, b) => self.holds(who, class, id, a) && self.holds(who, class, id, b),
            Expr::Not(a) => !self.other.contains(&(who, Fact::Operand(class, id, a))),
        }
    }

    fn is_in(&self, who: Who, set: SubjectSet<Text>) -> bool {
        self.found.contains(&(who, Fact::In(set)))
    }

    fn in_force(&self, set: SubjectSet<Text>) -> impl Iterator<Item = Who> {
        let grants = self.world.grants.iter().filter(move |(tuple, terms)| {
            let is_backed = || match (&terms.issuer, delegation(set.namespace, set.relation)) {
                (Some(issuer), Some(relation)) => {
                    let issuer =
                        subjects().into_iter().find(|it| *it == issuer.borrowed()).unwrap();
                    self.is_in(issuer, SubjectSet { relation, ..set })
                }
                _ => true,
            };
            tuple.set() == set && terms.expires_at.is_none_or(|end| NOW < end) && is_backed()
        });
        grants.map(|(tuple, _)| tuple.subject)
    }
}

fn as_group(id: Text) -> Who {
    Subject::Set(set("A", id, ""))
}

fn all_facts(world: &World) -> Facts<'_> {
    let mut facts = Vec::new();
    for id in IDS {
        for namespace in CLASSES.into_iter().chain([OPEN]) {
            let names = NAMES.into_iter().chain(["", "undeclared"]);
            facts.extend(names.map(|name| Fact::In(set(namespace, id, name))));
        }
        for (&(class, _), permit) in &world.permits {
            let mut parts = vec![permit];
            while let Some(part) = parts.pop() {
                match part {
                    Expr::Name(_) | Expr::Traverse(_) | Expr::OrAnyGroup(_) => {}
                    Expr::Or(a, b) | Expr::And(a, b) => parts.extend([&**a, &**b]),
                    Expr::Not(a) => {
                        facts.push(Fact::Operand(class, id, a));
                        parts.push(a);
                    }
                }
            }
        }
    }
    let everyone = subjects().into_iter().chain(IDS.map(as_group));
    everyone.flat_map(|who| facts.iter().map(move |fact| (who, *fact))).collect()
}
