//! Evaluates every condition beneath a goal, as OpenFGA does when it lists users.

use alloc::vec;

use hashbrown::HashSet;

use crate::check::{CheckError, Environment, Goal, Scratch, Search, WholeGraph};
use crate::engine::Engine;
use crate::graph::{SubjectKey, TupleKey};
use crate::rules::Action;

impl Engine {
    /// Fails on the first tuple whose condition is unknown, among those that tuples in force lead
    /// to from `root`.
    pub(super) fn evaluate_conditions_beneath(
        &self,
        root: Goal,
        environment: Environment<'_>,
        scratch: &mut Scratch,
    ) -> Result<(), CheckError> {
        if self.model.namespaces.values().all(|namespace| namespace.conditions.is_empty()) {
            return Ok(());
        }
        // One search, so that the conditions share one budget.
        let mut search = Search::new(self, SubjectKey::STRANGER, environment, WholeGraph, scratch);
        let (mut stack, mut seen) = (vec![root], HashSet::new());
        while let Some(goal) = stack.pop() {
            if !seen.insert(goal) {
                continue;
            }
            let rule = &self.rules[goal.rule];
            stack.extend(rule.operands().iter().map(|&rule| Goal { rule, ..goal }));
            for step in rule.steps() {
                for edge in self.graph.nodes.outgoing[goal.object].run(step.shape) {
                    let key =
                        TupleKey { object: goal.object, shape: step.shape, subject: edge.node };
                    let is_in_force = step.guard.is_none() || search.is_in_force(key)?;
                    if let (true, Action::Enter(rule)) = (is_in_force, step.action) {
                        stack.push(Goal::new(edge.node, rule));
                    }
                }
            }
        }
        Ok(())
    }
}
