//! Finds the groups that could make `orAnyGroup` hold.
//!
//! Listing the groups that a subject is in would take the reverse index, which a cache does not
//! have, and a subject may be in thousands. So this lists the groups that tuples beneath the permit
//! name, which are few. For any other group the permit is what it is for a stranger.

use alloc::vec::Vec;

use hashbrown::HashSet;

use super::{Goal, GraphView};
use crate::Engine;
use crate::graph::{NodeId, SubjectKey};
use crate::rules::{Action, Body, RuleId};

/// One question's walks, which share what they have seen. A group found for another object does no
/// harm, and a chain of folders is walked once and not once for each of them.
#[derive(Debug, Default)]
pub(super) struct GroupWalk {
    seen: HashSet<(NodeId, RuleId)>,
    stack: Vec<(NodeId, RuleId)>,
    known: HashSet<SubjectKey>,
    /// In the order found.
    pub(super) groups: Vec<SubjectKey>,
    /// Under a second `orAnyGroup` a group also counts by being in a named one, so from then on
    /// their members are walked too. This is how many groups have been entered so.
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

    /// Adds the groups named beneath `root`, and says whether the graph had every tuple to look at.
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
                Body::Any(union) => is_whole &= view.has_every_tuple(Goal::new(object, id), union),
                Body::AnyGroup { .. } => self.entered = self.entered.or(Some(0)),
                _ => {}
            }
            self.stack.extend(rule.operands().iter().map(|&operand| (object, operand)));
            for step in rule.steps() {
                let run = || engine.graph.nodes.outgoing[object].run(step.shape).iter();
                match step.action {
                    Action::Enter(rule) => self.stack.extend(run().map(|edge| (edge.node, rule))),
                    Action::Match(kind) if engine.rules.is_group(kind) => {
                        let named = run().map(|edge| SubjectKey { kind, node: edge.node });
                        self.groups.extend(named.filter(|group| self.known.insert(*group)));
                    }
                    Action::Match(_) => {}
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
