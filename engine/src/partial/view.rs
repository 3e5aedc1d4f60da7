//! Tells the evaluator how much of each goal a cache has, so that what it lacks is never read as
//! absent.

use alloc::vec::Vec;

use super::index::CacheIndex;
use super::wide::WideReads;
use crate::check::{Coverage, Goal, GraphView};
use crate::engine::Engine;
use crate::graph::{Kind, SubjectKey};
use crate::rules::Union;
use crate::tuple::{Subject, SubjectSet, Time, Tuple};

pub(super) struct CacheView<'a> {
    /// What is cached.
    pub(super) stored: &'a Engine,
    /// The same with the question's contextual tuples, if it has any.
    pub(super) engine: &'a Engine,
    pub(super) index: &'a mut CacheIndex,
    pub(super) question: Tuple<&'a str>,
    pub(super) now: Time,
    pub(super) missing: Vec<SubjectSet<&'a str>>,
}

impl<'a> CacheView<'a> {
    fn cached(&mut self, goal: Goal, subject: Subject<&str>, union: &Union) -> Coverage {
        let kind = self.engine.rules[goal.rule].kind;
        let Some(held) = self.index.touch(goal.object) else { return Coverage::Part };
        WideReads::of(union, &held.wide).coverage(|relation| {
            let set = self.engine.graph.set(Kind { relation, ..kind }, goal.object);
            let tuple = Tuple::new(set, subject);
            let probe = self.index.probes.get(tuple, self.now, self.index.tick);
            // If the tuple's grants are cached, the search reads them, and no other is stored.
            probe.or_else(|| self.stored.contains(&tuple).then_some(false))
        })
    }

    fn set(&self, goal: Goal) -> SubjectSet<&'a str> {
        let Engine { graph, rules, .. } = self.engine;
        graph.set_or(rules[goal.rule].kind, goal.object, self.question.object)
    }
}

impl GraphView for CacheView<'_> {
    fn coverage(&mut self, goal: Goal, subject: Option<SubjectKey>, union: &Union) -> Coverage {
        let subject = subject.map_or(self.question.subject, |it| self.engine.graph.subject(it));
        let coverage = self.cached(goal, subject, union);
        if coverage != Coverage::Part {
            return coverage;
        }
        // An answer is settled for a whole relation or permit, not for a part of one, and it knows
        // nothing of contextual tuples.
        if self.engine.rules.is_named(goal.rule) && core::ptr::eq(self.engine, self.stored) {
            let question = Tuple::new(self.set(goal), subject);
            if let Some(answer) = self.index.settled.get(question, self.now, self.index.tick) {
                return Coverage::Settled(answer);
            }
        }
        self.missing.push(self.set(goal));
        Coverage::Part
    }

    fn has_every_tuple(&mut self, goal: Goal, union: &Union) -> bool {
        let held = self.index.touch(goal.object);
        let has_all = held.is_some_and(|held| WideReads::of(union, &held.wide).is_empty());
        if !has_all {
            self.missing.push(self.set(goal));
        }
        has_all
    }
}
