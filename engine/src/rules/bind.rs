//! Decides what each union does with each shape of tuple.

use alloc::vec::Vec;

use hashbrown::HashSet;

use super::{Action, Body, Read, Rule, RuleId, Rules, Step};
use crate::graph::{Kind, Name, Shape, ShapeId, Vocabulary};
use crate::model::{Language, Model, TupleType};
use crate::table::Id;

/// What one way of reading a relation does with the tuples of one shape.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Effect {
    /// The relation or permit checked on the related object, if the read is a traverse.
    pub(crate) traverse: Option<Name>,
    /// Whether that traverse must hold on every object.
    pub(crate) is_universal: bool,
    /// Whether a tuple grants to its own subject.
    pub(crate) matches: bool,
    /// Whether it grants to every subject of its subject's kind.
    pub(crate) is_wildcard: bool,
    /// The rule to check on the tuple's subject, if the tuple also grants to that subject's
    /// members.
    pub(crate) enters: Option<RuleId>,
}

impl Rules {
    /// Binds the shapes that `vocabulary` has gained since the last call.
    pub(crate) fn bind(&mut self, model: &Model, vocabulary: &Vocabulary) {
        while !self.are_bound(vocabulary) {
            let id = ShapeId::new(self.bound as u32);
            let set = vocabulary.shapes[id].set;
            if set.relation == Name::EMPTY && self.add_container(set.namespace) {
                continue;
            }
            self.bind_shape(id, model, vocabulary);
            self.bound += 1;
        }
    }

    pub(crate) fn are_bound(&self, vocabulary: &Vocabulary) -> bool {
        self.bound == vocabulary.shapes.len()
    }

    /// Records that `namespace` has tuples under the empty relation, and says whether that is new.
    /// If so every shape must be bound again, because the namespace's objects can have members.
    pub(crate) fn add_container(&mut self, namespace: Name) -> bool {
        let is_new = self.containers.insert(namespace);
        if is_new {
            self.bound = 0;
            for rule in self.rules.rows_mut() {
                if let Some(union) = rule.body.union_mut() {
                    union.steps.clear();
                }
            }
        }
        is_new
    }

    /// Everything that the model does with the tuples of a bound shape.
    pub(crate) fn effects(
        &self,
        shape: Shape,
        model: &Model,
        vocabulary: &Vocabulary,
    ) -> Vec<Effect> {
        let mut effects = Vec::new();
        for &(_, read) in self.readers.get(&shape.set).into_iter().flatten() {
            let (matches, entered) = self.effect(read, shape, model, vocabulary);
            let enters = entered.and_then(|kind| match skips(kind, shape, model, vocabulary) {
                true => self.nevers.get(&kind).copied().filter(|_| read.is_universal),
                false => self.named(kind),
            });
            let effect = Effect {
                traverse: read.traverse,
                is_universal: read.is_universal,
                matches: matches.is_some(),
                is_wildcard: matches!(matches, Some(Action::Everyone(_))),
                enters,
            };
            if !effects.contains(&effect) {
                effects.push(effect);
            }
        }
        effects
    }

    /// What `read` does with tuples of `shape`: how it matches their subjects, and which relation or
    /// permit it enters on them.
    fn effect(
        &self,
        read: Read,
        shape: Shape,
        model: &Model,
        vocabulary: &Vocabulary,
    ) -> (Option<Action>, Option<Kind>) {
        let subject = shape.subject;
        let tuple = tuple_type(shape, vocabulary);
        if let Some(relation) = read.traverse {
            // A subject id leads nowhere, but skipping it would let `every` hold.
            let leads = (subject != Kind::ID || read.is_universal) && model.may_traverse(tuple);
            return (None, leads.then_some(Kind { relation, ..subject }));
        }
        if !model.counts(tuple) {
            return (None, None);
        }
        if model.is_wildcard(tuple) {
            return (Some(Action::Everyone(subject)), None);
        }
        let is_loose = !model.is_strict() && model.language(tuple.namespace) == Language::Opl;
        let follows = self.has_members(subject) && (is_loose || subject.relation != Name::EMPTY);
        (Some(Action::Match(subject)), follows.then_some(subject))
    }

    /// Whether a subject of this kind can stand for others.
    pub(crate) fn has_members(&self, subject: Kind) -> bool {
        subject.relation != Name::EMPTY || self.containers.contains(&subject.namespace)
    }

    fn bind_shape(&mut self, id: ShapeId, model: &Model, vocabulary: &Vocabulary) {
        let shape = vocabulary.shapes[id];
        self.require(shape.set, model, vocabulary);
        if shape.has_terms {
            self.require_in_force(id, model, vocabulary);
        }
        let readers = self.readers.get(&shape.set).cloned().unwrap_or_default();
        for reads in readers.chunk_by(|a, b| a.0 == b.0) {
            let mut steps = Vec::new();
            for &(_, read) in reads {
                let (matches, entered) = self.effect(read, shape, model, vocabulary);
                let entered =
                    entered.and_then(|it| self.entered(it, read, shape, model, vocabulary));
                for action in matches.into_iter().chain(entered.map(Action::Enter)) {
                    let guard =
                        shape.has_terms.then(|| self.guard(id, read, action, model, vocabulary));
                    steps.push(Step { shape: id, action, guard, within: read.within });
                }
            }
            self.drop_implied(&mut steps);
            if let Some(&(reader, _)) = reads.first()
                && let Some(union) = self.rules[reader].body.union_mut()
            {
                union.steps.append(&mut steps);
            }
        }
    }

    /// The rule that a tuple leads to. Outside OPL a class may lack the target of a traversal: its
    /// objects are then skipped, or fail an `Every`.
    fn entered(
        &mut self,
        kind: Kind,
        read: Read,
        shape: Shape,
        model: &Model,
        vocabulary: &Vocabulary,
    ) -> Option<RuleId> {
        if !skips(kind, shape, model, vocabulary) {
            return Some(self.require(kind, model, vocabulary));
        }
        let never = || self.rules.push(Rule { kind, body: Body::Never });
        read.is_universal.then(|| *self.nevers.entry(kind).or_insert_with(never))
    }

    /// Drops steps that another step implies. For example, entering a parent's `write` is redundant
    /// when its `read`, which includes `write`, is entered too.
    fn drop_implied(&self, steps: &mut Vec<Step>) {
        let mut implied = HashSet::<RuleId>::new();
        for step in steps.iter() {
            if let Action::Enter(rule) = step.action
                && !implied.contains(&rule)
                && let Body::Any(union) = &self[rule].body
            {
                implied.extend(union.merged.iter().filter(|merged| **merged != rule));
            }
        }
        steps.retain(|step| !matches!(step.action, Action::Enter(rule) if implied.contains(&rule)));
    }
}

/// Whether tuples of `shape` lead to a subject id, which has no members, or to a name that its class
/// lacks, in a language that allows so.
fn skips(target: Kind, shape: Shape, model: &Model, vocabulary: &Vocabulary) -> bool {
    if target.namespace == Name::UNTYPED {
        return true;
    }
    let (class, name) = (vocabulary.text(target.namespace), vocabulary.text(target.relation));
    model.language(vocabulary.text(shape.set.namespace)) != Language::Opl
        && model.member(class, name).is_none()
}

/// [`Model::counts`] for an interned shape.
pub(crate) fn counts(shape: Shape, model: &Model, vocabulary: &Vocabulary) -> bool {
    model.counts(tuple_type(shape, vocabulary))
}

/// [`Model::is_wildcard`] for an interned shape.
pub(crate) fn is_wildcard(shape: Shape, model: &Model, vocabulary: &Vocabulary) -> bool {
    shape.is_star && model.is_wildcard(tuple_type(shape, vocabulary))
}

pub(crate) fn tuple_type(shape: Shape, vocabulary: &Vocabulary) -> TupleType<'_> {
    let text = |kind: Kind| (vocabulary.text(kind.namespace), vocabulary.text(kind.relation));
    let (namespace, relation) = text(shape.set);
    TupleType {
        namespace,
        relation,
        subject: (shape.subject != Kind::ID).then(|| text(shape.subject)),
        is_star: shape.is_star,
        condition: shape.condition.map(|name| vocabulary.text(name)),
        expires: (!shape.has_terms).then_some(false),
    }
}
