//! Every goal beneath one goal, found once so that many subjects can be tried against it.

use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;

use crate::check::{Coverage, Goal, GraphView};
use crate::engine::Engine;
use crate::graph::{Kind, SubjectKey};
use crate::rules::{Action, Body, Union};
use crate::table::{Table, id};

id! {
    /// A [`GoalNode`].
    GoalNodeId
}

/// Every goal beneath one goal, and every subject that their tuples name.
#[derive(Default)]
pub(super) struct GoalGraph {
    ids: HashMap<Goal, GoalNodeId>,
    goals: Table<GoalNodeId, GoalNode>,
    pub(super) mentions: HashMap<SubjectKey, Vec<GoalNodeId>>,
    /// The kinds of subject that a wildcard beneath it stands for.
    pub(super) wildcards: Vec<Kind>,
    /// The subject that [`Self::mark`] was last called for.
    subject: Option<SubjectKey>,
}

struct GoalNode {
    /// The goals that depend on this one.
    users: Vec<GoalNodeId>,
    /// Only `||` and plain tuples lie beneath it, so it holds exactly for the subjects named
    /// beneath it.
    is_plain: bool,
    /// The last subject that this goal was marked as holding for, if it is plain.
    holds_for: Option<SubjectKey>,
}

impl GoalGraph {
    pub(super) fn new(engine: &Engine, root: Goal, is_wanted: impl Fn(Kind) -> bool) -> Self {
        let mut goal_graph = Self::default();
        let mut gates = Vec::new();
        let mut stack = vec![(root, None)];
        // Who is in the groups that tuples name matters only once an `orAnyGroup` is met.
        let mut memberships = Vec::new();
        let mut tries_groups = false;
        while let Some((goal, user)) = stack.pop().or_else(|| memberships.pop_if(|_| tries_groups))
        {
            let Some(id) = goal_graph.add(goal, user) else { continue };
            let rule = &engine.rules[goal.rule];
            tries_groups |= matches!(rule.body, Body::AnyGroup { .. });
            if !matches!(rule.body, Body::Any(_)) {
                gates.push(id);
            }
            stack.extend(rule.operands().iter().map(|&rule| (Goal { rule, ..goal }, Some(id))));
            let own_sets = rule.body.union().into_iter().flat_map(|union| &union.own_sets);
            for &kind in own_sets.filter(|kind| is_wanted(**kind)) {
                let subject = SubjectKey { kind, node: goal.object };
                goal_graph.mentions.entry(subject).or_default().push(id);
            }
            for step in rule.steps() {
                for edge in engine.graph.nodes.outgoing[goal.object].run(step.shape) {
                    if step.guard.is_some() {
                        gates.push(id);
                    }
                    match step.action {
                        Action::Enter(rule) => stack.push((Goal::new(edge.node, rule), Some(id))),
                        Action::Everyone(kind) => {
                            gates.push(id);
                            if is_wanted(kind) && !goal_graph.wildcards.contains(&kind) {
                                goal_graph.wildcards.push(kind);
                            }
                        }
                        Action::Match(kind) => {
                            let rules = engine.rules.memberships_of(kind);
                            memberships
                                .extend(rules.map(|rule| (Goal::new(edge.node, rule), None)));
                            if is_wanted(kind) {
                                let subject = SubjectKey { kind, node: edge.node };
                                goal_graph.mentions.entry(subject).or_default().push(id);
                            }
                        }
                    }
                }
            }
        }
        while let Some(id) = gates.pop() {
            if core::mem::replace(&mut goal_graph.goals[id].is_plain, false) {
                gates.extend(&goal_graph.goals[id].users);
            }
        }
        goal_graph
    }

    /// Records that `user` depends on `goal`. Returns the goal's id if the goal is new.
    fn add(&mut self, goal: Goal, user: Option<GoalNodeId>) -> Option<GoalNodeId> {
        let new = self.goals.next_id();
        let blank = GoalNode { users: Vec::new(), is_plain: true, holds_for: None };
        let id = *self.ids.entry(goal).or_insert_with(|| self.goals.push(blank));
        self.goals[id].users.extend(user);
        (id == new).then_some(id)
    }

    pub(super) fn is_plain(&self, goal: Goal) -> bool {
        self.ids.get(&goal).is_some_and(|&id| self.goals[id].is_plain)
    }

    /// Marks the plain goals that hold for `subject`, and returns the steps taken. It works from
    /// the bottom up, because a subject is in few groups while a group may have thousands beneath
    /// it.
    pub(super) fn mark(&mut self, subject: SubjectKey) -> usize {
        self.subject = Some(subject);
        let mut stack = self.mentions.get(&subject).cloned().unwrap_or_default();
        let mut steps = 0;
        while let Some(id) = stack.pop() {
            let goal = &mut self.goals[id];
            if goal.is_plain && goal.holds_for.replace(subject) != Some(subject) {
                stack.extend(&goal.users);
            }
            steps += 1;
        }
        steps
    }
}

impl GraphView for &GoalGraph {
    fn coverage(&mut self, goal: Goal, _: Option<SubjectKey>, _: &Union) -> Coverage {
        match self.ids.get(&goal).map(|&id| &self.goals[id]) {
            Some(goal) if goal.is_plain => Coverage::Settled(goal.holds_for == self.subject),
            _ => Coverage::Whole,
        }
    }
}
