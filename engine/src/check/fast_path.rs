//! A breadth-first fast path for the commonest check: a few steps through unions of tuples that
//! need no issuer's permit.
//!
//! Such a check is plain reachability, which needs none of the search's bookkeeping. On anything
//! else, a cycle included, the fast path gives up and the search starts from the beginning.
//! Being breadth first, it may find a short proof that the search would not reach within budget.

use arrayvec::ArrayVec;

use super::{ContextualTuples, Environment, Goal, Scratch};
use crate::engine::Engine;
use crate::graph::{Edge, Edges, NodeId, SubjectKey, TupleKey};
use crate::rules::{Action, Body, InForce, RuleId, Rules, Step, Union};
use crate::tuple::Tuple;

/// How many goals the fast path may queue, repeats included. It bounds the work lost by giving up.
const MAX_GOALS: usize = 128;
/// The same bound for the steps spent on grants with terms, and on their conditions.
const MAX_TERMS_STEPS: usize = 512;

/// The goals found so far, each with its object's edges, in the order in which they are tried.
type Queue<'a> = ArrayVec<(NodeId, RuleId, &'a Edges), MAX_GOALS>;

impl Engine {
    /// Whether `goal` holds for `subject` in the whole graph, or `None` if the search must decide.
    pub(crate) fn fast_path(
        &self,
        goal: Goal,
        subject: SubjectKey,
        environment: Environment<'_>,
        scratch: &mut Scratch,
    ) -> Option<bool> {
        self.breadth_first(&self.rules, goal, subject, environment, scratch, |_, _, _| Some(false))
    }

    /// As [`Self::fast_path`], with contextual tuples beside the graph. It gives up on an object
    /// that only they mention, which has no node to stand for it.
    pub(crate) fn contextual_fast_path<'a>(
        &'a self,
        question: Tuple<&str>,
        contextual: &ContextualTuples<'_>,
        environment: Environment<'_>,
        scratch: &mut Scratch,
    ) -> Option<bool> {
        let runs = contextual.plain_runs.as_ref()?;
        let (goal, subject) = self.resolve(question).ok()??;
        if goal.object == NodeId::ABSENT {
            return None;
        }
        let read_contextual = |object, union: &Union, queue: &mut Queue<'a>| {
            for &(shape, run) in runs {
                for step in union.steps_for(shape) {
                    // A step's shape has the union's namespace, so the id alone tells the object.
                    let id = self.graph.nodes.id(object);
                    for (tuple, _) in run.iter().filter(|(tuple, _)| tuple.object == id) {
                        let given = tuple.subject.borrowed();
                        match step.action {
                            Action::Match(_) if given == question.subject => return Some(true),
                            Action::Everyone(kind) if kind == subject.kind => return Some(true),
                            Action::Match(_) | Action::Everyone(_) => {}
                            Action::Enter(rule) => {
                                self.enqueue(self.graph.subject_key(given)?.node, rule, queue)?;
                            }
                        }
                    }
                }
            }
            Some(false)
        };
        self.breadth_first(contextual.rules, goal, subject, environment, scratch, read_contextual)
    }

    /// `read_contextual` does for tuples outside the graph what this does for those in it: it says
    /// whether one of them grants a union on an object, and queues the goals that they lead to.
    #[inline]
    fn breadth_first<'a>(
        &'a self,
        rules: &Rules,
        goal: Goal,
        subject: SubjectKey,
        environment: Environment<'_>,
        scratch: &mut Scratch,
        read_contextual: impl Fn(NodeId, &Union, &mut Queue<'a>) -> Option<bool>,
    ) -> Option<bool> {
        if self.budget < MAX_GOALS + MAX_TERMS_STEPS {
            return None;
        }
        let mut queue = Queue::new();
        self.enqueue(goal.object, goal.rule, &mut queue)?;
        let mut steps_left = MAX_TERMS_STEPS;
        let mut tried = 0;
        let mut holds = false;
        while let Some(&(object, rule, edges)) = queue.get(tried) {
            tried += 1;
            let Body::Any(union) = &rules[rule].body else { return None };
            if union.is_own_set(object, subject) || read_contextual(object, union, &mut queue)? {
                holds = true;
                break;
            }
            let mut follow = |step: &Step, node| {
                if let Some(guard) = step.guard {
                    let tuple_key = TupleKey { object, shape: step.shape, subject: node };
                    if !self.is_plainly_in_force(
                        rules,
                        guard,
                        tuple_key,
                        environment,
                        &mut steps_left,
                    )? {
                        return Some(false);
                    }
                }
                let Action::Enter(rule) = step.action else { return Some(true) };
                self.enqueue(node, rule, &mut queue)?;
                Some(false)
            };
            holds = match edges.as_few() {
                Some(edges) => follow_each(&union.steps, edges, subject, &mut follow)?,
                None => follow_runs(union, edges, subject, &mut follow)?,
            };
            if holds {
                break;
            }
            for &operand in &union.operands {
                queue.try_push((object, operand, edges)).ok()?;
            }
        }
        scratch.steps = scratch.steps.saturating_add(queue.len() + MAX_TERMS_STEPS - steps_left);
        Some(holds)
    }

    /// `None` if the queue is full.
    #[inline(always)]
    fn enqueue<'a>(&'a self, object: NodeId, rule: RuleId, queue: &mut Queue<'a>) -> Option<()> {
        queue.try_push((object, rule, self.graph.nodes.prefetch_outgoing(object))).ok()
    }

    /// Whether the tuple that `guard` is about is in force, or `None` if the search must decide.
    #[inline(never)]
    fn is_plainly_in_force(
        &self,
        rules: &Rules,
        guard: RuleId,
        tuple_key: TupleKey,
        environment: Environment<'_>,
        steps_left: &mut usize,
    ) -> Option<bool> {
        let rule = match rules[guard].body {
            Body::Through { in_force, .. } => in_force,
            _ => guard,
        };
        let Body::InForce(InForce { permit: None, condition, .. }) = &rules[rule].body else {
            return None;
        };
        for grant in self.graph.grants(tuple_key) {
            *steps_left = steps_left.checked_sub(1)?;
            if environment.now.has_reached(grant.expires_at) {
                continue;
            }
            let Some(condition) = condition else { return Some(true) };
            if environment.evaluate(condition.program.as_ref()?, &grant.context, steps_left).ok()? {
                return Some(true);
            }
        }
        Some(false)
    }
}

/// Calls `follow` on each edge that a step enters or that matches `subject`, until one grants. It
/// merges the two sorted lists, which for a few edges is faster than seeking each step's run.
#[inline(always)]
fn follow_each(
    mut steps: &[Step],
    edges: &[Edge],
    subject: SubjectKey,
    follow: &mut impl FnMut(&Step, NodeId) -> Option<bool>,
) -> Option<bool> {
    for edge in edges {
        while let [step, later @ ..] = steps
            && step.shape < edge.shape
        {
            steps = later;
        }
        let mut of_shape = steps;
        while let [step, later @ ..] = of_shape
            && step.shape == edge.shape
        {
            let applies = match step.action {
                Action::Match(kind) => edge.node == subject.node && kind == subject.kind,
                Action::Everyone(kind) => kind == subject.kind,
                Action::Enter(_) => true,
            };
            if applies && follow(step, edge.node)? {
                return Some(true);
            }
            of_shape = later;
        }
    }
    Some(false)
}

/// As [`follow_each`], but it finds the subject among any number of edges in logarithmic time.
#[inline(always)]
fn follow_runs(
    union: &Union,
    edges: &Edges,
    subject: SubjectKey,
    follow: &mut impl FnMut(&Step, NodeId) -> Option<bool>,
) -> Option<bool> {
    for (step, run) in union.steps_over(edges) {
        if let Action::Enter(_) = step.action {
            for edge in run {
                follow(step, edge.node)?;
            }
        } else if let Some(node) = step.action.matched(subject, &run)
            && follow(step, node)?
        {
            return Some(true);
        }
    }
    Some(false)
}
