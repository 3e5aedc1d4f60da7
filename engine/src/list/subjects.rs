//! Lists subjects by walking forwards from the object.

use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;

use crate::check::{CheckError, Coverage, Goal, GraphView, Scratch, Search};
use crate::engine::Engine;
use crate::graph::{Kind, Name, SubjectKey};
use crate::rules::{Action, Body, Union};
use crate::sort::sort_long;
use crate::table::{Table, id};
use crate::tuple::{Subject, SubjectSet, Time};

/// What each candidate adds to the work budget of a list.
const STEPS_PER_CANDIDATE: usize = 256;

id! {
    /// A [`GoalNode`] goal.
    GoalNodeId
}

/// Every goal beneath one goal, and every subject that their tuples name.
#[derive(Default)]
struct GoalGraph {
    ids: HashMap<Goal, GoalNodeId>,
    goals: Table<GoalNodeId, GoalNode>,
    mentions: HashMap<SubjectKey, Vec<GoalNodeId>>,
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

impl Engine {
    /// The subject ids and plain objects, sorted, that are in `set`. With a `namespace`, only that
    /// namespace's objects. Subject sets are resolved to their members, and not listed.
    ///
    /// The cost follows what the object can reach. Where a bare `!` grants to anyone at all, the
    /// list has each subject that some tuple names and that is not excluded.
    pub fn subjects(
        &self,
        set: &SubjectSet<impl AsRef<str>>,
        namespace: Option<&str>,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Vec<Subject<&str>>, CheckError> {
        if let Some(namespace) = namespace {
            self.require_namespace(namespace)?;
        }
        let Some(root) = self.goal(set.borrowed())? else { return Ok(Vec::new()) };
        let namespace = namespace.map(|namespace| self.graph.vocabulary.name(namespace));
        let is_wanted = |kind: Kind| {
            kind.relation == Name::EMPTY && namespace.is_none_or(|it| it == Some(kind.namespace))
        };

        let mut goal_graph = GoalGraph::new(self, root, is_wanted);
        let mut keys: Vec<_> = goal_graph.mentions.keys().copied().collect();
        if !goal_graph.is_plain(root) {
            keys = self.confirmed(keys, root, &mut goal_graph, now, scratch)?;
            // All subjects that the walk did not find share one answer, which is a stranger's.
            let stranger =
                self.confirmed(vec![SubjectKey::STRANGER], root, &mut goal_graph, now, scratch)?;
            if !stranger.is_empty() {
                let known = self.known_subjects().filter(|key| is_wanted(key.kind));
                keys.extend(known.filter(|key| !goal_graph.mentions.contains_key(key)));
            }
        }
        let mut subjects: Vec<_> = keys.into_iter().map(|key| self.graph.subject(key)).collect();
        sort_long(&mut subjects);
        Ok(subjects)
    }

    /// The candidates for which `root` holds.
    fn confirmed(
        &self,
        candidates: Vec<SubjectKey>,
        root: Goal,
        goal_graph: &mut GoalGraph,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Vec<SubjectKey>, CheckError> {
        let budget =
            self.budget.saturating_add(candidates.len().saturating_mul(STEPS_PER_CANDIDATE));
        let mut steps = 0;
        let mut confirmed = Vec::new();
        for subject in candidates {
            steps += goal_graph.mark(subject);
            let mut search = Search::new(self, subject, now, &*goal_graph, scratch);
            if search.holds(root)? {
                confirmed.push(subject);
            }
            steps += search.steps;
            if steps > budget {
                return Err(CheckError::OverBudget { budget });
            }
        }
        Ok(confirmed)
    }

    /// Each subject id and plain object that is the subject of some tuple.
    fn known_subjects(&self) -> impl Iterator<Item = SubjectKey> {
        self.graph.nodes.all().filter_map(|node| {
            let mut kinds = self.graph.nodes.incoming[node]
                .runs()
                .map(|(shape, _)| self.graph.shape(shape).subject);
            kinds.find(|kind| kind.relation == Name::EMPTY).map(|kind| SubjectKey { kind, node })
        })
    }
}

impl GoalGraph {
    fn new(engine: &Engine, root: Goal, is_wanted: impl Fn(Kind) -> bool) -> Self {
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
            for step in rule.steps() {
                for edge in engine.graph.nodes.outgoing[goal.object].run(step.shape) {
                    if step.guard.is_some() {
                        gates.push(id);
                    }
                    match step.action {
                        Action::Enter(rule) => stack.push((Goal::new(edge.node, rule), Some(id))),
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

    fn is_plain(&self, goal: Goal) -> bool {
        self.ids.get(&goal).is_some_and(|&id| self.goals[id].is_plain)
    }

    /// Marks the plain goals that hold for `subject`, and returns the steps taken. It works from
    /// the bottom up, because a subject is in few groups while a group may have thousands beneath
    /// it.
    fn mark(&mut self, subject: SubjectKey) -> usize {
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
