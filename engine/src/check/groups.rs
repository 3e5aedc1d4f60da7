//! Finds the groups that could make `orAnyGroup` hold.
//!
//! Listing the subject's groups would need the reverse index, which a cache lacks, and a subject
//! may be in thousands. So this lists the groups that tuples beneath the permit name, which are
//! few. Any other group gets the same answer as a subject that no tuple mentions.

use alloc::vec::Vec;

use hashbrown::HashSet;

use super::{Goal, GraphView};
use crate::engine::Engine;
use crate::graph::{NodeId, SubjectKey};
use crate::rules::{Action, Body, RuleId};

/// The walks of one question. They share their visited set, so a chain of folders is walked once.
/// A group found for another object is only one more candidate, and changes no answer.
#[derive(Debug, Default)]
pub(super) struct GroupWalk {
    seen: HashSet<(NodeId, RuleId)>,
    stack: Vec<(NodeId, RuleId)>,
    known: HashSet<SubjectKey>,
    /// The groups found, in order.
    pub(super) groups: Vec<SubjectKey>,
    /// How many of `groups` have had their members walked, or `None` until a nested `orAnyGroup`
    /// is met. Under a nested one, a group also counts by being a member of a named group.
    entered: Option<usize>,
}

impl GroupWalk {
    pub(super) fn clear(&mut self) {
        if !self.seen.is_empty() {
            self.seen.clear();
            self.known.clear();
            self.groups.clear();
            self.entered = None;
        }
    }

    /// Adds the groups named beneath `root`. Returns false if the view lacks tuples that it needed.
    pub(super) fn extend(
        &mut self,
        engine: &Engine,
        view: &mut impl GraphView,
        root: Goal,
        steps: &mut usize,
    ) -> bool {
        let mut is_whole = true;
        self.stack.push((root.object, root.rule));
        while let Some((object, id)) = self.next(engine) {
            *steps += 1;
            if !self.seen.insert((object, id)) {
                continue;
            }
            let rule = &engine.rules[id];
            match &rule.body {
                Body::Any(union) | Body::Every(union) => {
                    is_whole &= view.has_every_tuple(Goal::new(object, id), union);
                }
                Body::AnyGroup { .. } => self.entered = self.entered.or(Some(0)),
                _ => {}
            }
            self.stack.extend(rule.operands().iter().map(|&operand| (object, operand)));
            for step in rule.steps() {
                let run = || engine.graph.nodes.outgoing[object].run(step.shape);
                match step.action {
                    Action::Enter(rule) => self.stack.extend(run().map(|edge| (edge.node, rule))),
                    Action::Match(kind) if engine.rules.is_group(kind) => {
                        let named = run().map(|edge| SubjectKey { kind, node: edge.node });
                        self.groups.extend(named.filter(|group| self.known.insert(*group)));
                    }
                    Action::Match(_) | Action::Everyone(_) => {}
                }
            }
        }
        is_whole
    }

    fn next(&mut self, engine: &Engine) -> Option<(NodeId, RuleId)> {
        if let Some(entered) = &mut self.entered {
            for group in self.groups.iter().skip(*entered) {
                self.stack
                    .extend(engine.rules.memberships_of(group.kind).map(|rule| (group.node, rule)));
            }
            *entered = self.groups.len();
        }
        self.stack.pop()
    }
}
