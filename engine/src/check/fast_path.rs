//! A breadth-first fast path for the commonest check: a few steps through unions of tuples that
//! need no issuer's permit.
//!
//! Such a check is plain reachability, which needs none of the search's bookkeeping. On anything
//! else, a cycle included, the fast path gives up and the search starts from the beginning.
//! Being breadth first, it may find a short proof that the search would not reach within budget.

use arrayvec::ArrayVec;

use super::{Environment, Goal, Scratch};
use crate::contextual::ContextualTuples;
use crate::engine::Engine;
use crate::graph::{NodeId, SubjectKey, TupleKey};
use crate::rules::{Action, Body, InForce, RuleId, Rules, Union};
use crate::tuple::Tuple;

/// How many goals the fast path may queue, repeats included. It bounds the work lost by giving up.
const MAX_GOALS: usize = 128;
/// The same bound for the steps spent on grants with terms, and on their conditions.
const MAX_TERMS_STEPS: usize = 512;

/// The goals found so far, in the order in which they are tried.
type Queue = ArrayVec<(NodeId, RuleId), MAX_GOALS>;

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
    pub(crate) fn contextual_fast_path(
        &self,
        question: Tuple<&str>,
        contextual: &ContextualTuples<'_>,
        environment: Environment<'_>,
        scratch: &mut Scratch,
    ) -> Option<bool> {
        let runs = contextual.plain_runs()?;
        let (goal, subject) = self.resolve(question).ok()??;
        if goal.object == NodeId::ABSENT {
            return None;
        }
        let read_contextual = |object, union: &Union, queue: &mut Queue| {
            for &(shape, run) in &runs {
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
                                queue.try_push((self.graph.subject_key(given)?.node, rule)).ok()?;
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
    fn breadth_first(
        &self,
        rules: &Rules,
        goal: Goal,
        subject: SubjectKey,
        environment: Environment<'_>,
        scratch: &mut Scratch,
        read_contextual: impl Fn(NodeId, &Union, &mut Queue) -> Option<bool>,
    ) -> Option<bool> {
        if self.budget < MAX_GOALS + MAX_TERMS_STEPS {
            return None;
        }
        let mut queue = Queue::new();
        queue.push((goal.object, goal.rule));
        let mut steps_left = MAX_TERMS_STEPS;
        let mut tried = 0;
        let mut holds = false;
        'goals: while let Some(&(object, rule)) = queue.get(tried) {
            tried += 1;
            let Body::Any(union) = &rules[rule].body else { return None };
            if union.is_own_set(object, subject) || read_contextual(object, union, &mut queue)? {
                holds = true;
                break;
            }
            for (step, run) in union.steps_over(&self.graph.nodes.outgoing[object]) {
                let mut counts = |node| match step.guard {
                    None => Some(true),
                    Some(guard) => {
                        let tuple_key = TupleKey { object, shape: step.shape, subject: node };
                        self.is_plainly_in_force(
                            rules,
                            guard,
                            tuple_key,
                            environment,
                            &mut steps_left,
                        )
                    }
                };
                if let Action::Enter(rule) = step.action {
                    for edge in run {
                        if counts(edge.node)? {
                            queue.try_push((edge.node, rule)).ok()?;
                            self.graph.nodes.prefetch_outgoing(edge.node);
                        }
                    }
                } else if let Some(node) = step.action.matched(subject, &run)
                    && counts(node)?
                {
                    holds = true;
                    break 'goals;
                }
            }
            union.operands.iter().try_for_each(|&rule| queue.try_push((object, rule))).ok()?;
        }
        scratch.steps = scratch.steps.saturating_add(queue.len() + MAX_TERMS_STEPS - steps_left);
        Some(holds)
    }

    /// Whether the tuple that `guard` is about is in force, or `None` if the search must decide.
    #[inline(never)]
    fn is_plainly_in_force(
        &self,
        rules: &Rules,
        guard: RuleId,
        tuple_key: TupleKey,
        Environment { now, context }: Environment<'_>,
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
            if now.has_reached(grant.expires_at) {
                continue;
            }
            let Some(condition) = condition else { return Some(true) };
            if condition.program.as_ref()?.evaluate(&grant.context, context, steps_left).ok()? {
                return Some(true);
            }
        }
        Some(false)
    }
}
