//! The model as the evaluator runs it.
//!
//! [`compile`] turns each relation and permit into a rule, merging whatever is joined by `||` on
//! one object into a single union. [`bind`] then tells each union what to do with each shape of
//! tuple that the graph holds. Strict mode and types are settled there, and cost a check nothing.

mod bind;
mod compile;

use alloc::vec::Vec;
use core::ops::Index;

use hashbrown::{HashMap, HashSet};

pub(crate) use bind::counts;

use crate::graph::{Kind, Name, ShapeId};
use crate::table::{Table, id};

id! {
    /// A [`Rule`].
    RuleId
}

/// A condition on one object and one subject.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// The relation or permit that this rule is, or is a part of.
    pub(crate) kind: Kind,
    pub(crate) body: Body,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Any(Union),
    All(Vec<RuleId>),
    Not(RuleId),
    /// A name that its namespace lacks. Only an ill-typed tuple leads here.
    Undeclared,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Union {
    /// What the model says to read on the object.
    pub(crate) reads: Vec<Read>,
    /// Rules on the same object that could not be merged into this one.
    pub(crate) operands: Vec<RuleId>,
    /// What `reads` comes to for the shapes that exist, sorted by shape.
    pub(crate) steps: Vec<Step>,
    /// The relations and permits that were merged into this union, each of which implies it.
    merged: Vec<RuleId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Read {
    pub(crate) relation: Name,
    /// What to ask of each object stored there, if this is a traverse.
    pub(crate) traverse: Option<Name>,
    /// The relation or permit whose definition has this read.
    pub(crate) within: Name,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub(crate) shape: ShapeId,
    pub(crate) action: Action,
    /// The relation or permit whose definition calls for it.
    pub(crate) within: Name,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Action {
    /// A tuple grants if its subject, which is of this kind, is the one asked about.
    Match(Kind),
    /// A tuple grants if this rule holds on the object in its subject.
    Enter(RuleId),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    rules: Table<RuleId, Rule>,
    named: HashMap<Kind, RuleId>,
    /// The unions that read each relation.
    readers: HashMap<Kind, Vec<(RuleId, Read)>>,
    /// Namespaces with tuples under the empty relation. Only there can a plain subject such as
    /// `User:ines` have members, so only there is it entered.
    pub(crate) containers: HashSet<Name>,
    /// How many of the vocabulary's shapes have been bound.
    bound: usize,
}

impl Rules {
    /// A declared name always has a rule. Any other has one once a tuple mentions it.
    pub(crate) fn named(&self, kind: Kind) -> Option<RuleId> {
        self.named.get(&kind).copied()
    }

    /// Whether the rule is a whole relation or permit, not a part of one.
    pub(crate) fn is_named(&self, id: RuleId) -> bool {
        self.named(self[id].kind) == Some(id)
    }
}

impl Index<RuleId> for Rules {
    type Output = Rule;

    fn index(&self, id: RuleId) -> &Rule {
        &self.rules[id]
    }
}

impl Rule {
    /// The rules that this one uses on the same object.
    pub(crate) fn operands(&self) -> &[RuleId] {
        match &self.body {
            Body::Any(Union { operands, .. }) | Body::All(operands) => operands,
            Body::Not(operand) => core::slice::from_ref(operand),
            Body::Undeclared => &[],
        }
    }

    pub(crate) fn steps(&self) -> &[Step] {
        if let Body::Any(union) = &self.body { &union.steps } else { &[] }
    }

    pub(crate) fn is_declared(&self) -> bool {
        !matches!(self.body, Body::Undeclared)
    }
}
