//! What each kind of rule means: which goals it rests on, and how they combine.

use alloc::vec::Vec;

use arrayvec::ArrayVec;

use super::groups::GroupWalk;
use super::scratch::Gate;
use super::search::{InitialState, Search};
use super::{Coverage, Goal, GraphView, SubjectId, Unknown};
use crate::graph::{Kind, Name, NodeId, SubjectKey};
use crate::rules::{Action, Body, RuleId, Step, Union};

impl InitialState {
    pub(super) fn of(gate: Gate) -> Self {
        Self { gate, answer: None, unknown: None }
    }

    pub(super) fn granted_if(is_granted: bool) -> Self {
        Self { answer: is_granted.then_some(true), ..Self::of(Gate::Any) }
    }
}

impl<V: GraphView> Search<'_, V> {
    /// Pushes the goal's operands on the agenda in reverse, so that the first is tried first.
    pub(super) fn open(&mut self, goal: Goal) -> InitialState {
        let here = |&rule| goal.then(goal.object, rule);
        match &self.engine.rules[goal.rule].body {
            Body::Any(union) => self.open_union(goal, union, Gate::Any),
            Body::Every(union) => self.open_union(goal, union, Gate::All),
            Body::Condition(condition) => self.open_condition(goal, condition),
            Body::All(operands) => {
                self.scratch.agenda.extend(operands.iter().rev().map(here));
                InitialState::of(Gate::All)
            }
            Body::Not(operand) => {
                self.scratch.agenda.push(here(operand));
                InitialState::of(Gate::Not)
            }
            Body::AnyGroup { inner, classes } => match self.view.memberships() {
                None => self.open_groups(goal, *inner, classes),
                Some(known) => self.open_known_groups(goal, classes, &known),
            },
            // Stands for all groups that no tuple names. The subject's membership in them is
            // unknown.
            Body::AsGroup { inner, .. } if goal.other == NodeId::ABSENT => {
                // A stranger has no wildcard's grants, so where a group may, nothing is known.
                if !self.engine.rules.has_wildcard_groups {
                    let as_stranger = self.for_subject(SubjectKey::STRANGER, here(inner));
                    self.scratch.agenda.push(as_stranger);
                }
                InitialState {
                    unknown: Some(Unknown::UnnamedGroups),
                    ..InitialState::of(Gate::All)
                }
            }
            Body::AsGroup { .. } | Body::Through { .. } => self.open_indirect(goal, Gate::All),
            Body::IfInForce { .. } => self.open_indirect(goal, Gate::Any),
            Body::Lapsed(_) => self.open_indirect(goal, Gate::Not),
            Body::InForce(rule) => self.open_grants(goal, rule),
            Body::Doubtful { shape, permit, condition } => {
                self.open_doubtful(goal, *shape, *permit, condition)
            }
            Body::Never => InitialState::granted_if(false),
            Body::Undeclared => InitialState {
                unknown: Some(Unknown::Undeclared(goal.rule)),
                ..InitialState::of(Gate::Any)
            },
        }
    }

    /// The operands of a goal about one tuple or one group, which are not on its own object or not
    /// for its own subject. Other goals have none of these.
    pub(crate) fn indirect_operands(&mut self, goal: Goal) -> ArrayVec<Goal, 2> {
        let rules = &self.engine.rules;
        // Whether a tuple is in force does not depend on who asks.
        let about_tuple = |rule| Goal { other: goal.other, ..Goal::new(goal.object, rule) };
        match rules[goal.rule].body {
            Body::AsGroup { membership, inner } => {
                let kind = Kind { relation: Name::EMPTY, ..rules[membership].kind };
                let group = SubjectKey { kind, node: goal.other };
                let as_group = self.for_subject(group, Goal::new(goal.object, inner));
                [goal.then(goal.other, membership), as_group].into()
            }
            Body::Through { in_force, then } => {
                [goal.then(goal.other, then), about_tuple(in_force)].into()
            }
            Body::IfInForce { lapsed, then } => match rules[then].body {
                Body::Through { .. } => [Goal { rule: then, ..goal }, about_tuple(lapsed)].into(),
                _ => [goal.then(goal.other, then), about_tuple(lapsed)].into(),
            },
            Body::Lapsed(in_force) => [about_tuple(in_force)].into_iter().collect(),
            _ => ArrayVec::new(),
        }
    }

    /// The groups that tuples beneath `goals` name, and no others.
    pub(crate) fn named_groups(
        &mut self,
        goals: impl IntoIterator<Item = Goal>,
    ) -> Vec<SubjectKey> {
        let mut walk = GroupWalk::default();
        for goal in goals {
            walk.extend(self.engine, &mut self.view, goal, &mut 0);
        }
        walk.groups
    }

    fn open_indirect(&mut self, goal: Goal, gate: Gate) -> InitialState {
        let operands = self.indirect_operands(goal);
        self.scratch.agenda.extend(operands.into_iter().rev());
        InitialState::of(gate)
    }

    fn open_union(&mut self, goal: Goal, union: &Union, gate: Gate) -> InitialState {
        let subject = self.subject(goal.subject);
        let other = (goal.subject != SubjectId::ASKED).then_some(subject);
        let unknown = match self.view.coverage(goal, other, union) {
            Coverage::Settled(answer) => {
                return InitialState { answer: Some(answer), ..InitialState::of(gate) };
            }
            Coverage::Part => Some(Unknown::Missing),
            Coverage::Whole => None,
        };
        let operands = union.operands.iter().rev().map(|&rule| goal.then(goal.object, rule));
        self.scratch.agenda.extend(operands);
        let is_granted = union.is_own_set(goal.object, subject) || self.read(goal, subject, union);
        InitialState { gate, answer: is_granted.then_some(true), unknown }
    }

    /// Whether a plain tuple of the object names the subject. Tuples that lead to other goals put
    /// those on the agenda.
    fn read(&mut self, goal: Goal, subject: SubjectKey, union: &Union) -> bool {
        let agenda = &mut self.scratch.agenda;
        for (step, run) in union.steps_over(&self.engine.graph.nodes.outgoing[goal.object]) {
            if let Action::Enter(_) = step.action {
                agenda.extend(run.filter_map(|edge| goal.across(step, edge.node)));
            } else if let Some(node) = step.action.matched(subject, &run) {
                let Some(operand) = goal.across(step, node) else { return true };
                agenda.push(operand);
            }
        }
        false
    }

    fn open_groups(
        &mut self,
        goal: Goal,
        inner: RuleId,
        classes: &[(Name, RuleId)],
    ) -> InitialState {
        let walk = &mut self.scratch.group_walk;
        let root = Goal::new(goal.object, inner);
        let mut extend =
            |walk: &mut GroupWalk| walk.extend(self.engine, &mut self.view, root, &mut self.steps);
        // The walk is shared, so the missing data may belong to an earlier root. Retry from empty.
        let mut is_whole = extend(walk);
        if !is_whole {
            walk.clear();
            is_whole = extend(walk);
        }
        let unnamed = classes.first().map(|&(_, rule)| goal.then(goal.object, rule));
        self.scratch
            .agenda
            .extend(unnamed.into_iter().chain(goal.as_groups(classes, &walk.groups)));
        if !is_whole {
            // Otherwise the next walk would treat this incomplete visited set as complete.
            walk.clear();
        }
        InitialState {
            unknown: (!is_whole).then_some(Unknown::Missing),
            ..InitialState::of(Gate::Any)
        }
    }

    fn open_known_groups(
        &mut self,
        goal: Goal,
        classes: &[(Name, RuleId)],
        known: &[(SubjectKey, RuleId)],
    ) -> InitialState {
        if goal.subject != SubjectId::ASKED {
            return InitialState { unknown: Some(Unknown::Missing), ..InitialState::of(Gate::Any) };
        }
        self.scratch.agenda.extend(classes.first().map(|&(_, rule)| goal.then(goal.object, rule)));
        for &(_, class) in classes {
            let Body::AsGroup { membership, inner } = self.engine.rules[class].body else {
                continue;
            };
            for &(group, _) in known.iter().filter(|(_, rule)| *rule == membership) {
                let as_group = self.for_subject(group, Goal::new(goal.object, inner));
                self.scratch.agenda.push(as_group);
            }
        }
        InitialState::of(Gate::Any)
    }
}

impl Goal {
    /// The goal that must hold for `step` to grant through the tuple to `node`. `None` if the tuple
    /// grants outright.
    pub(crate) fn across(self, step: &Step, node: NodeId) -> Option<Self> {
        match (step.action, step.guard) {
            (Action::Match(_) | Action::Everyone(_), None) => None,
            (Action::Enter(rule), None) => Some(self.then(node, rule)),
            // Whether a tuple is in force does not depend on who asks.
            (Action::Match(_) | Action::Everyone(_), Some(guard)) => {
                Some(Self { other: node, ..Self::new(self.object, guard) })
            }
            (Action::Enter(_), Some(guard)) => {
                Some(Self { other: node, ..self.then(self.object, guard) })
            }
        }
    }

    /// The operands of an `AnyGroup` goal for these groups.
    pub(crate) fn as_groups(
        self,
        classes: &[(Name, RuleId)],
        groups: &[SubjectKey],
    ) -> impl Iterator<Item = Self> {
        classes.iter().flat_map(move |&(class, rule)| {
            let groups = groups.iter().filter(move |group| group.kind.namespace == class);
            groups.map(move |group| Self { other: group.node, ..self.then(self.object, rule) })
        })
    }
}
