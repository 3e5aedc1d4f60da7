//! Tells the evaluator how much of each goal a cache has, so that what it lacks is never read as
//! absent.

use alloc::vec::Vec;

use super::holdings::Holdings;
use super::piece::Sent;
use crate::check::{Coverage, Goal, View};
use crate::graph::{Kind, NodeId};
use crate::rules::Union;
use crate::{Engine, SubjectSet, Tuple};

pub(super) struct CacheView<'a> {
    pub(super) engine: &'a Engine,
    pub(super) holdings: &'a mut Holdings,
    pub(super) question: Tuple<&'a str>,
    pub(super) missing: Vec<SubjectSet<&'a str>>,
}

impl CacheView<'_> {
    fn stored(&mut self, kind: Kind, object: NodeId, union: &Union) -> Coverage {
        let Holdings { objects, probes, recent, now, .. } = &mut *self.holdings;
        let Some(held) = objects.get_mut(&object) else { return Coverage::Part };
        held.used = *now;
        recent.touch(held.fingerprint);

        let mut coverage = Coverage::Whole;
        for read in &union.reads {
            let Some(sent) = held.wide.get(&read.relation) else { continue };
            let set = self.engine.graph.set(Kind { relation: read.relation, ..kind }, object);
            let probe = match read.traverse {
                None => probes.get(Tuple::new(set, self.question.subject), *now),
                Some(_) => None,
            };
            match (probe, sent) {
                (Some(true), _) => return Coverage::Settled(true),
                (Some(false), Sent::Sets) => {}
                _ => coverage = Coverage::Part,
            }
        }
        coverage
    }
}

impl View for CacheView<'_> {
    fn coverage(&mut self, goal: Goal, union: &Union) -> Coverage {
        let kind = self.engine.rules[goal.rule].kind;
        let coverage = self.stored(kind, goal.object, union);
        if coverage != Coverage::Part {
            return coverage;
        }
        let set = self.engine.graph.set_or(kind, goal.object, self.question.object);
        // An answer is settled for a whole relation or permit, not for a part of one.
        if self.engine.rules.is_named(goal.rule) {
            let question = Tuple::new(set, self.question.subject);
            if let Some(answer) = self.holdings.settled.get(question, self.holdings.now) {
                return Coverage::Settled(answer);
            }
        }
        self.missing.push(set);
        Coverage::Part
    }
}
