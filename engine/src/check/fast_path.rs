//! A breadth-first fast path for the commonest check: a few steps through unions of plain tuples.
//!
//! Such a check is plain reachability, which needs none of the search's bookkeeping. On anything
//! else, a cycle included, the fast path gives up and the search starts from the beginning.
//! Being breadth first, it may find a short proof that the search would not reach within budget.

use arrayvec::ArrayVec;

use super::{Goal, Scratch};
use crate::engine::Engine;
use crate::graph::SubjectKey;
use crate::rules::{Action, Body};

/// How many goals the fast path may queue, repeats included. It bounds the work lost by giving up.
const MAX_GOALS: usize = 128;

impl Engine {
    /// Whether `goal` holds for `subject` in the whole graph, or `None` if the search must decide.
    pub(crate) fn fast_path(
        &self,
        goal: Goal,
        subject: SubjectKey,
        scratch: &mut Scratch,
    ) -> Option<bool> {
        if self.budget < MAX_GOALS {
            return None;
        }
        let mut queue = ArrayVec::<_, MAX_GOALS>::new();
        queue.push((goal.object, goal.rule));
        let mut tried = 0;
        let mut holds = false;
        'goals: while let Some(&(object, rule)) = queue.get(tried) {
            tried += 1;
            let Body::Any(union) = &self.rules[rule].body else { return None };
            for (step, run) in union.steps_over(&self.graph.nodes.outgoing[object]) {
                match step.action {
                    _ if step.guard.is_some() => return None,
                    Action::Match(kind) if subject.is_in(kind, &run) => {
                        holds = true;
                        break 'goals;
                    }
                    Action::Match(_) => {}
                    Action::Enter(rule) => {
                        for edge in run {
                            queue.try_push((edge.node, rule)).ok()?;
                            self.graph.nodes.prefetch_outgoing(edge.node);
                        }
                    }
                }
            }
            union.operands.iter().try_for_each(|&rule| queue.try_push((object, rule))).ok()?;
        }
        scratch.steps = scratch.steps.saturating_add(queue.len());
        Some(holds)
    }
}
