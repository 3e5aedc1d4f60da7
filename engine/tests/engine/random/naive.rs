//! The meaning of a model, computed the slow and obvious way: every fact at once, by iterating to
//! a fixpoint over plain lists. It shares no code with the engine.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;
use stile_engine::{CheckError, Condition, Context, Subject, SubjectSet, Tuple};

use super::world::{
    CLASSES, CONDITIONS, Expr, Grant, IDS, Language, NAMES, OPEN, PERMITS, Text, World, set,
    subjects,
};
use crate::support::NOW;

type Who = Subject<Text>;

/// Something that is true or false of a subject.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
enum Fact<'a> {
    In(SubjectSet<Text>),
    /// The operand of a `!`, on one object.
    Operand(Text, Text, &'a Expr),
    InForce(&'a Grant),
}

/// The subject of a fact that does not depend on one.
const ANYONE: Who = Subject::Id("");

type Facts<'a> = BTreeSet<(Who, Fact<'a>)>;

/// The well-founded model.
pub struct Naive<'a> {
    certain: Facts<'a>,
    possible: Facts<'a>,
}

/// One least fixpoint, in which `!` reads the `other` bound.
struct Pass<'a, 'b> {
    world: &'a World,
    outcomes: &'b BTreeMap<Condition, Option<bool>>,
    is_hopeful: bool,
    other: &'b Facts<'a>,
    found: Facts<'a>,
}

impl<'a> Naive<'a> {
    pub fn new(world: &'a World) -> Self {
        let (facts, outcomes) = (all_facts(world), &outcomes(world));
        let pass = |is_hopeful, other: &Facts<'a>| {
            Pass { world, outcomes, is_hopeful, other, found: Facts::new() }.run(&facts)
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

/// Whether some condition in the world cannot be evaluated.
pub fn has_doubtful_condition(world: &World) -> bool {
    world.has_conditions() && outcomes(world).values().any(Option::is_none)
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
        let is_opl = self.world.language == Language::Opl;
        match fact {
            Fact::Operand(class, id, expr) => self.holds(who, class, id, expr),
            Fact::InForce(grant) => self.is_in_force(grant),
            Fact::In(set) if !self.declares(set) => self.is_hopeful,
            Fact::In(set) if !is_opl && who == Subject::Set(set) => true,
            Fact::In(set) => match self.world.permits.get(&(set.namespace, set.relation)) {
                Some(expr) if self.holds(who, set.namespace, set.object, expr) => true,
                Some(_) if !is_opl => false,
                _ => self.is_stored_in(who, set),
            },
        }
    }

    fn declares(&self, set: SubjectSet<Text>) -> bool {
        match self.world.language {
            Language::Opl => set.namespace == OPEN || set.relation != "undeclared",
            _ => set.namespace != OPEN && NAMES.contains(&set.relation),
        }
    }

    fn is_stored_in(&self, who: Who, set: SubjectSet<Text>) -> bool {
        let is_loose = !self.world.strict && self.world.language == Language::Opl;
        let mut grants = self.stored(set).filter(|it| self.counts(it) && self.is_in_force(it));
        grants.any(|&(tuple, _)| match (tuple.subject, who) {
            (Subject::Set(star), _) if self.world.is_wildcard(tuple) => {
                matches!(who, Subject::Set(it) if (it.namespace, it.relation) == (star.namespace, ""))
            }
            (stored, _) if stored == who => true,
            (Subject::Set(it), _) => (is_loose || !it.relation.is_empty()) && self.is_in(who, it),
            (Subject::Id(_), _) => false,
        })
    }

    /// Whether a relation's types hold outside strict mode too, and for traversals.
    fn is_always_typed(&self, tuple: Tuple<Text>) -> bool {
        let mut types = self.world.types_of(tuple.namespace, tuple.relation).iter();
        self.world.language != Language::Opl || types.any(|it| it.condition.is_some())
    }

    fn counts(&self, &(tuple, ref terms): &Grant) -> bool {
        let is_opl = self.world.language == Language::Opl;
        let types = self.world.types_of(tuple.namespace, tuple.relation);
        let condition = terms.condition().map(Condition::name);
        let mut types_alike = types.iter().filter(|it| it.condition == condition);
        let is_well_typed = match tuple.subject {
            Subject::Id(_) if types.is_empty() => {
                is_opl && !(tuple.namespace != OPEN && PERMITS.contains(&tuple.relation))
            }
            Subject::Id(_) => is_opl && types_alike.any(|it| !it.is_wildcard),
            Subject::Set(set) => types_alike.any(|it| {
                let is_wildcard =
                    if is_opl { self.world.is_wildcard(tuple) } else { set.object == "*" };
                (it.namespace, it.relation, it.is_wildcard)
                    == (set.namespace, set.relation, is_wildcard)
            }),
        };
        is_well_typed || !(self.world.strict || self.is_always_typed(tuple))
    }

    fn holds(&self, who: Who, class: Text, id: Text, expr: &'a Expr) -> bool {
        let has = |(tuple, _): &Grant, relation| match tuple.subject {
            Subject::Set(it) => {
                let target = SubjectSet { relation, ..it };
                (self.world.language == Language::Opl || self.declares(target))
                    && self.is_in(who, target)
            }
            Subject::Id(_) => false,
        };
        let some = |name| self.parents(class, id).any(|it| self.is_in_force(it) && has(it, name));
        match expr {
            Expr::Name(name) => self.is_in(who, set(class, id, name)),
            Expr::Traverse(name) => some(name),
            // For SpiceDB a parent whose condition is false is still a parent.
            Expr::Every(name) if self.world.language == Language::Zed => {
                let mut parents = self.parents(class, id).filter(|it| !it.1.has_expired(NOW));
                let name_of = |it: &Grant| it.1.condition().map(|it| it.name().to_owned());
                some(name)
                    && parents.all(|parent| {
                        let mut alike = self
                            .parents(class, id)
                            .filter(|it| (it.0, name_of(it)) == (parent.0, name_of(parent)));
                        alike.any(|it| self.is_in_force(it)) && has(parent, name)
                    })
            }
            Expr::Every(name) => {
                let has_lapsed = |it| !self.other.contains(&(ANYONE, Fact::InForce(it)));
                some(name) && self.parents(class, id).all(|it| has_lapsed(it) || has(it, name))
            }
            Expr::OrAnyGroup(name) => {
                let groups =
                    IDS.into_iter().filter(|group| self.is_in(who, set("team", group, "member")));
                groups.map(as_group).chain([who]).any(|it| self.is_in(it, set(class, id, name)))
            }
            Expr::Condition(name) => self.is_met(&Condition::new(*name, Context::EMPTY)),
            Expr::Direct => self.is_stored_in(who, set(class, id, "other")),
            Expr::Itself => who == Subject::Set(set(class, id, "")),
            Expr::Nil => false,
            Expr::Or(a, b) => self.holds(who, class, id, a) || self.holds(who, class, id, b),
            Expr::And(a, b) => self.holds(who, class, id, a) && self.holds(who, class, id, b),
            Expr::Not(a) => !self.other.contains(&(who, Fact::Operand(class, id, a))),
        }
    }

    fn is_in(&self, who: Who, set: SubjectSet<Text>) -> bool {
        self.found.contains(&(who, Fact::In(set)))
    }

    fn stored(&self, set: SubjectSet<Text>) -> impl Iterator<Item = &'a Grant> + use<'a> {
        self.world.all_grants().filter(move |(tuple, _)| tuple.set() == set)
    }

    /// The grants that a traversal follows.
    fn parents(&self, class: Text, id: Text) -> impl Iterator<Item = &'a Grant> {
        self.stored(set(class, id, "link"))
            .filter(|it| !self.is_always_typed(it.0) || self.counts(it))
    }

    fn is_in_force(&self, (tuple, terms): &Grant) -> bool {
        let is_backed =
            match (terms.issuer(), self.world.delegation(tuple.namespace, tuple.relation)) {
                (Some(issuer), Some(relation)) => {
                    let issuer =
                        subjects().into_iter().find(|it| *it == issuer.borrowed()).unwrap();
                    self.is_in(issuer, set(tuple.namespace, tuple.object, relation))
                }
                _ => true,
            };
        is_backed && !terms.has_expired(NOW) && terms.condition().is_none_or(|it| self.is_met(it))
    }

    /// A condition that cannot be evaluated may hold, and need not.
    fn is_met(&self, condition: &Condition) -> bool {
        self.outcomes[condition].unwrap_or(self.is_hopeful)
    }
}

/// The result of every condition in the world, on its own context and then the question's.
fn outcomes(world: &World) -> BTreeMap<Condition, Option<bool>> {
    let evaluate = |condition: &Condition| {
        let contexts = [condition.context(), &world.context].map(|it| json!(it));
        let value = |name| contexts.iter().find_map(|it| it[name].as_i64());
        let (x, y) = (value("x")?, value("y")?);
        match world.conditions().find(|(name, _)| *name == condition.name())?.0 {
            "less" => Some(x < y),
            _ => Some(2i64.checked_div(y)? > x),
        }
    };
    let in_permits = CONDITIONS.map(|(name, _)| Condition::new(name, Context::EMPTY));
    let conditions =
        world.all_grants().filter_map(|(_, terms)| terms.condition()).chain(&in_permits);
    conditions.map(|it| (it.clone(), evaluate(it))).collect()
}

fn as_group(id: Text) -> Who {
    Subject::Set(set("team", id, ""))
}

fn all_facts(world: &World) -> Facts<'_> {
    let mut facts = Vec::new();
    for id in IDS.into_iter().chain(["*"]) {
        for namespace in CLASSES.into_iter().chain([OPEN]) {
            let names = NAMES.into_iter().chain(["", "undeclared"]);
            facts.extend(names.map(|name| Fact::In(set(namespace, id, name))));
        }
        facts.extend(world.exprs().into_iter().filter_map(|(class, expr)| match expr {
            Expr::Not(operand) => Some(Fact::Operand(class, id, operand)),
            _ => None,
        }));
    }
    facts.retain(|fact| match fact {
        Fact::In(set) => set.object != "*" || set.namespace == OPEN,
        Fact::Operand(_, id, _) => *id != "*",
        Fact::InForce(_) => true,
    });
    let everyone = subjects().into_iter().chain(IDS.map(as_group));
    let in_force = world.all_grants().map(|grant| (ANYONE, Fact::InForce(grant)));
    everyone.flat_map(|who| facts.iter().map(move |fact| (who, *fact))).chain(in_force).collect()
}
