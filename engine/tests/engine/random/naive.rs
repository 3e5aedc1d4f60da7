//! The meaning of a model, computed the slow and obvious way: every fact at once, by iterating to
//! a fixpoint over plain lists. It shares no code with the engine.

use std::collections::BTreeSet;

use stile_engine::{Subject, SubjectSet};

use super::world::{CLASSES, Expr, IDS, NAMES, OPEN, PERMITS, RELATIONS, Text, World, set};

/// Something that is true or false of the subject.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
enum Fact<'a> {
    In(SubjectSet<Text>),
    /// The operand of a `!`, on one object.
    Operand(Text, Text, &'a Expr),
}

type Facts<'a> = BTreeSet<Fact<'a>>;

/// The well-founded model for one subject.
pub struct Naive<'a> {
    certain: Facts<'a>,
    possible: Facts<'a>,
}

/// One least fixpoint, in which `!` reads the `other` bound.
struct Pass<'a, 'b> {
    world: &'a World,
    subject: Subject<Text>,
    is_hopeful: bool,
    other: &'b Facts<'a>,
    found: Facts<'a>,
}

impl<'a> Naive<'a> {
    pub fn new(world: &'a World, subject: Subject<Text>) -> Self {
        let facts = all_facts(world);
        let pass = |is_hopeful, other: &Facts<'a>| {
            Pass { world, subject, is_hopeful, other, found: Facts::new() }.run(&facts)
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
    pub fn answer(&self, set: SubjectSet<Text>) -> Option<bool> {
        let is_certain = self.certain.contains(&Fact::In(set));
        (is_certain == self.possible.contains(&Fact::In(set))).then_some(is_certain)
    }
}

impl<'a> Pass<'a, '_> {
    fn run(mut self, facts: &[Fact<'a>]) -> Facts<'a> {
        loop {
            let before = self.found.len();
            for &fact in facts {
                if !self.found.contains(&fact) && self.follows(fact) {
                    self.found.insert(fact);
                }
            }
            if self.found.len() == before {
                return self.found;
            }
        }
    }

    fn follows(&self, fact: Fact<'a>) -> bool {
        match fact {
            Fact::Operand(class, id, expr) => self.holds(class, id, expr),
            Fact::In(set) if set.namespace != OPEN && set.relation == "undeclared" => {
                self.is_hopeful
            }
            Fact::In(set) => {
                let permit = self.world.permits.get(&(set.namespace, set.relation));
                permit.is_some_and(|expr| self.holds(set.namespace, set.object, expr))
                    || self.stored(set).any(|subject| self.grants(set, subject))
            }
        }
    }

    fn grants(&self, set: SubjectSet<Text>, stored: Subject<Text>) -> bool {
        let is_class = set.namespace != OPEN;
        let is_well_typed = match stored {
            Subject::Id(_) => !(is_class && PERMITS.contains(&set.relation)),
            Subject::Set(it) => RELATIONS.iter().any(|(name, types)| {
                is_class && *name == set.relation && types.contains(&(it.namespace, it.relation))
            }),
        };
        let is_member = match stored {
            Subject::Set(it) if !self.world.strict || !it.relation.is_empty() => self.is_in(it),
            _ => false,
        };
        (is_well_typed || !self.world.strict) && (stored == self.subject || is_member)
    }

    fn holds(&self, class: Text, id: Text, expr: &'a Expr) -> bool {
        match expr {
            Expr::Name(name) => self.is_in(set(class, id, name)),
            Expr::Traverse(relation) => self.stored(set(class, id, "link")).any(|subject| {
                matches!(subject, Subject::Set(it) if self.is_in(SubjectSet { relation, ..it }))
            }),
            Expr::Or(a, b) => self.holds(class, id, a) || self.holds(class, id, b),
            Expr::And(a, b) => self.holds(class, id, a) && self.holds(class, id, b),
            Expr::Not(a) => !self.other.contains(&Fact::Operand(class, id, a)),
        }
    }

    fn is_in(&self, set: SubjectSet<Text>) -> bool {
        self.found.contains(&Fact::In(set))
    }

    fn stored(&self, set: SubjectSet<Text>) -> impl Iterator<Item = Subject<Text>> {
        self.world.tuples.iter().filter(move |tuple| tuple.set() == set).map(|tuple| tuple.subject)
    }
}

fn all_facts(world: &World) -> Vec<Fact<'_>> {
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
                    Expr::Name(_) | Expr::Traverse(_) => {}
                    Expr::Or(a, b) | Expr::And(a, b) => parts.extend([&**a, &**b]),
                    Expr::Not(a) => {
                        facts.push(Fact::Operand(class, id, a));
                        parts.push(a);
                    }
                }
            }
        }
    }
    facts
}
