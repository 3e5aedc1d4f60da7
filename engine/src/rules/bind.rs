//! Decides what each union does with each shape of tuple.

use alloc::vec::Vec;

use hashbrown::HashSet;

use super::{Action, Body, Read, Rule, RuleId, Rules, Step};
use crate::graph::{Kind, Name, Shape, ShapeId, Vocabulary};
use crate::model::{Model, TupleType};
use crate::table::Id;

/// What one way of reading a relation does with the tuples of one shape.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Effect {
    /// The relation or permit checked on the related object, if the read is a traverse.
    pub(crate) traverse: Option<Name>,
    /// Whether a tuple grants to its own subject.
    pub(crate) matches: bool,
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
                if let Body::Any(union) = &mut rule.body {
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
            let enters = entered.and_then(|kind| self.named(kind));
            let effect = Effect { traverse: read.traverse, matches, enters };
            if !effects.contains(&effect) {
                effects.push(effect);
            }
        }
        effects
    }

    /// What `read` does with tuples of `shape`: whether it matches their subjects, and which
    /// relation or permit it enters on them.
    fn effect(
        &self,
        read: Read,
        shape: Shape,
        model: &Model,
        vocabulary: &Vocabulary,
    ) -> (bool, Option<Kind>) {
        let subject = shape.subject;
        if let Some(relation) = read.traverse {
            return (false, (subject != Kind::ID).then_some(Kind { relation, ..subject }));
        }
        let counts = counts(shape, model, vocabulary);
        let follows =
            self.has_members(subject) && (!model.is_strict() || subject.relation != Name::EMPTY);
        (counts, (counts && follows).then_some(subject))
    }

    /// Whether a subject of this kind can stand for others.
    pub(crate) fn has_members(&self, subject: Kind) -> bool {
        subject.relation != Name::EMPTY || self.containers.contains(&subject.namespace)
    }

    fn bind_shape(&mut self, id: ShapeId, model: &Model, vocabulary: &Vocabulary) {
        let shape = vocabulary.shapes[id];
        self.require(shape.set, model, vocabulary);
        let readers = self.readers.get(&shape.set).cloned().unwrap_or_default();
        for reads in readers.chunk_by(|a, b| a.0 == b.0) {
            let mut steps = Vec::new();
            for &(_, read) in reads {
                let (matches, entered) = self.effect(read, shape, model, vocabulary);
                let entered =
                    entered.map(|kind| Action::Enter(self.require(kind, model, vocabulary)));
                let actions =
                    matches.then_some(Action::Match(shape.subject)).into_iter().chain(entered);
                for action in actions {
                    let guard = shape.has_terms.then(|| self.guard(id, action, model, vocabulary));
                    steps.push(Step { shape: id, action, guard, within: read.within });
                }
            }
            self.drop_implied(&mut steps);
            if let Some(&(reader, _)) = reads.first()
                && let Body::Any(union) = &mut self.rules[reader].body
            {
                union.steps.append(&mut steps);
            }
        }
    }

    /// The rule that takes `action` on one tuple with terms, provided that the tuple is in force.
    fn guard(
        &mut self,
        shape: ShapeId,
        action: Action,
        model: &Model,
        vocabulary: &Vocabulary,
    ) -> RuleId {
        let kind = vocabulary.shapes[shape].set;
        let permit =
            model.delegation(vocabulary.text(kind.namespace), vocabulary.text(kind.relation));
        let permit =
            permit.and_then(|it| self.named(Kind { relation: vocabulary.name(it)?, ..kind }));
        let mut rule = |then, body| {
            *self
                .guards
                .entry((shape, then))
                .or_insert_with(|| self.rules.push(Rule { kind, body }))
        };
        let in_force = rule(None, Body::InForce { shape, permit });
        match action {
            Action::Match(_) => in_force,
            Action::Enter(then) => rule(Some(then), Body::Through { in_force, then }),
        }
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

/// [`Model::counts`] for an interned shape.
pub(crate) fn counts(shape: Shape, model: &Model, vocabulary: &Vocabulary) -> bool {
    let text = |kind: Kind| (vocabulary.text(kind.namespace), vocabulary.text(kind.relation));
    let (namespace, relation) = text(shape.set);
    let subject = (shape.subject != Kind::ID).then(|| text(shape.subject));
    model.counts(TupleType { namespace, relation, subject })
}
