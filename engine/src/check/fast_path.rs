//! A short cut for the commonest question: a few steps through unions of plain tuples.
//!
//! Such a question is only whether the subject can be reached, which needs none of the search's
//! records. Anything else, a cycle included, makes it give up, and the search then starts afresh.
//! It goes breadth first, so it may find a near yes that the search would run out of budget before.

use arrayvec::ArrayVec;

use super::{Goal, Scratch};
use crate::Engine;
use crate::graph::SubjectKey;
use crate::rules::{Action, Body};

/// How many goals it may meet, repeats included. This bounds the work that giving up wastes.
const MAX_GOALS: usize = 128;

impl Engine {
    /// Whether `goal` holds for `subject` in the whole graph, if that is plain to see.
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
        let (mut tried, mut holds) = (0, false);
        'goals: while let Some(&(object, rule)) = queue.get(tried) {
            tried += 1;
            let Body::Any(union) = &self.rules[rule].body else { return None };
            for (step, run) in union.steps_over(&self.graph.nodes.outgoing[object]) {
                match step.action {
                    _ if step.guard.is_some() => return None,
                    Action::Match(kind) if subject.is_in(kind, run) => {
                        holds = true;
                        break 'goals;
                    }
                    Action::Match(_) => {}
                    Action::Enter(rule) => {
                        run.iter().try_for_each(|edge| queue.try_push((edge.node, rule))).ok()?;
                    }
                }
            }
            union.operands.iter().try_for_each(|&rule| queue.try_push((object, rule))).ok()?;
        }
        scratch.steps = scratch.steps.saturating_add(queue.len());
        Some(holds)
    }
}
