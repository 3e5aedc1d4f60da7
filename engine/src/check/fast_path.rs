//! A breadth-first fast path for the commonest check: a few steps through unions of tuples that
//! need no issuer's permit.
//!
//! Such a check is plain reachability, which needs none of the search's bookkeeping. On anything
//! else, a cycle included, the fast path gives up and the search starts from the beginning.
//! Being breadth first, it may find a short proof that the search would not reach within budget.

use arrayvec::ArrayVec;

use super::{Environment, Goal, Scratch};
use crate::engine::Engine;
use crate::graph::{NodeId, SubjectKey, TupleKey};
use crate::rules::{Action, Body, InForce, RuleId};

/// How many goals the fast path may queue, repeats included. It bounds the work lost by giving up.
const MAX_GOALS: usize = 128;
/// The same bound for the steps spent on grants with terms, and on their conditions.
const MAX_TERMS_STEPS: usize = 512;

impl Engine {
    /// Whether `goal` holds for `subject` in the whole graph, or `None` if the search must decide.
    pub(crate) fn fast_path(
        &self,
        goal: Goal,
        subject: SubjectKey,
        environment: Environment<'_>,
        scratch: &mut Scratch,
    ) -> Option<bool> {
        if self.budget < MAX_GOALS + MAX_TERMS_STEPS {
            return None;
        }
        let mut queue = ArrayVec::<_, MAX_GOALS>::new();
        queue.push((goal.object, goal.rule));
        let mut steps_left = MAX_TERMS_STEPS;
        let mut tried = 0;
        let mut holds = false;
        'goals: while let Some(&(object, rule)) = queue.get(tried) {
            tried += 1;
            let Body::Any(union) = &self.rules[rule].body else { return None };
            if union.is_own_set(object, subject) {
                holds = true;
                break;
            }
            for (step, run) in union.steps_over(&self.graph.nodes.outgoing[object]) {
                let mut counts = |node| match step.guard {
                    None => Some(true),
                    Some(guard) => {
                        self.is_plainly_in_force(guard, object, node, environment, &mut steps_left)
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
        guard: RuleId,
        object: NodeId,
        subject: NodeId,
        Environment { now, context }: Environment<'_>,
        steps_left: &mut usize,
    ) -> Option<bool> {
        let rule = match self.rules[guard].body {
            Body::Through { in_force, .. } => in_force,
            _ => guard,
        };
        let Body::InForce(InForce { shape, permit: None, condition, .. }) = &self.rules[rule].body
        else {
            return None;
        };
        for grant in self.graph.grants(TupleKey { object, shape: *shape, subject }) {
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
