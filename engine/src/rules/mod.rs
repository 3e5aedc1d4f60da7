//! The model as the evaluator runs it.
//!
//! [`compile`] turns each relation and permit into a rule, merging whatever is joined by `||` on
//! one object into a single union. [`bind`] then tells each union what to do with each shape of
//! tuple that the graph holds. Strict mode and types are resolved there, and cost a check nothing.

mod bind;
mod compile;
mod declared;
mod guard;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Index;

use hashbrown::{HashMap, HashSet};

pub(crate) use bind::{Effect, counts, is_wildcard, tuple_type};
pub(crate) use declared::DeclaredShapes;
use guard::Guard;

use crate::cel::Program;
use crate::graph::{Edges, Kind, Name, NodeId, Run, ShapeId, SubjectKey};
use crate::table::{Table, id};

id! {
    /// A [`Rule`].
    RuleId
}

/// A test of one object and one subject.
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
    /// Every step of the union holds, and not just one. It is true if there is none, so the compiler
    /// puts it beside a union that asks for one.
    Every(Union),
    Condition(Predicate),
    /// `inner` holds for some group that the subject is in. Each class of group has its `AsGroup`.
    AnyGroup {
        inner: RuleId,
        classes: Vec<(Name, RuleId)>,
    },
    /// The subject is in the group [`other`](crate::check::Goal::other) by `membership`, and
    /// `inner` holds for that group.
    AsGroup {
        membership: RuleId,
        inner: RuleId,
    },
    InForce(InForce),
    /// The goal's subject issued a grant of the tuple whose `condition` is unknown, and holds `permit`.
    Doubtful {
        shape: ShapeId,
        permit: RuleId,
        condition: Predicate,
    },
    /// The tuple that this rule is about is not in force.
    Lapsed(RuleId),
    /// The tuple has `lapsed`, or else `then` holds on its subject. `then` may be a `Through`.
    IfInForce {
        lapsed: RuleId,
        then: RuleId,
    },
    /// The tuple that `in_force` is about is in force, and `then` holds on its subject.
    Through {
        in_force: RuleId,
        then: RuleId,
    },
    /// A name that its namespace lacks. Only an ill-typed tuple leads here.
    Undeclared,
    /// The target of an `Every` on a subject id, or in a class that lacks it in a language that
    /// allows so.
    Never,
}

/// The tuple of this shape from the goal's object to its `other` node has a grant in force.
#[derive(Clone, Debug)]
pub(crate) struct InForce {
    pub(crate) shape: ShapeId,
    /// What the grant's issuer must hold.
    pub(crate) permit: Option<RuleId>,
    pub(crate) condition: Option<Predicate>,
    /// The [`Body::Doubtful`] for a shape that has both.
    pub(crate) doubtful: Option<RuleId>,
}

/// A condition, by its name and its expression.
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub(crate) name: Name,
    /// `None` if a stored grant names a condition that the model lacks.
    pub(crate) program: Option<Arc<Program>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Union {
    /// What the model says to read on the object.
    pub(crate) reads: Vec<Read>,
    /// Rules on the same object that could not be merged into this one.
    pub(crate) operands: Vec<RuleId>,
    /// `reads` bound to the shapes that exist, sorted by shape.
    pub(crate) steps: Vec<Step>,
    /// The relations and permits that were merged into this union, each of which implies it.
    merged: Vec<RuleId>,
    /// The kinds of subject that it holds for without a tuple, if they are on the object itself.
    pub(crate) own_sets: Vec<Kind>,
}

/// One relation that a union reads on its object.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Read {
    pub(crate) relation: Name,
    /// What to ask of each object stored there, if this is a traverse.
    pub(crate) traverse: Option<Name>,
    /// Whether the traverse must hold on every object, and not just one.
    pub(crate) is_universal: bool,
    /// The relation or permit whose definition has this read.
    pub(crate) within: Name,
}

/// What a union does with the tuples of one shape.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub(crate) shape: ShapeId,
    pub(crate) action: Action,
    /// For tuples with terms, the `InForce`, `Through` or `IfInForce` rule that replaces the action.
    pub(crate) guard: Option<RuleId>,
    /// The relation or permit whose definition has the read that this step comes from.
    pub(crate) within: Name,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Action {
    /// A tuple grants if its subject, which is of this kind, is the one asked about.
    Match(Kind),
    /// The tuple is a wildcard, and grants to every subject of this kind.
    Everyone(Kind),
    /// A tuple grants if this rule holds on the object in its subject.
    Enter(RuleId),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    rules: Table<RuleId, Rule>,
    named: HashMap<Kind, RuleId>,
    /// The namespaces that the model declares.
    pub(crate) namespaces: HashMap<Box<str>, Name>,
    /// The unions that read each relation.
    readers: HashMap<Kind, Vec<(RuleId, Read)>>,
    /// Namespaces with tuples under the empty relation. Only there can a plain subject such as
    /// `User:ines` have members, so only there is it entered.
    pub(crate) containers: HashSet<Name>,
    /// Each class that some `orAnyGroup` tries, with the rule for being in one of its groups.
    pub(crate) memberships: Vec<(Name, RuleId)>,
    /// Whether a wildcard can stand for the groups that some `orAnyGroup` tries. One compilation
    /// refuses that, but merging two can bring it about.
    pub(crate) has_wildcard_groups: bool,
    guards: HashMap<(ShapeId, Guard), RuleId>,
    /// The [`Body::Never`] for each name that needs one.
    nevers: HashMap<Kind, RuleId>,
    /// How many of the vocabulary's shapes have been bound.
    bound: usize,
}

impl Rules {
    /// The rule of a relation or permit. An undeclared name has one only once a tuple mentions it.
    pub(crate) fn named(&self, kind: Kind) -> Option<RuleId> {
        self.named.get(&kind).copied()
    }

    /// The rule that says whether a tuple of this shape is in force. `None` for a shape without
    /// terms.
    pub(crate) fn in_force(&self, shape: ShapeId) -> Option<RuleId> {
        self.guards.get(&(shape, Guard::InForce)).copied()
    }

    /// Whether some `orAnyGroup` tries subjects of this kind as groups.
    pub(crate) fn is_group(&self, kind: Kind) -> bool {
        self.memberships_of(kind).next().is_some()
    }

    pub(crate) fn memberships_of(&self, kind: Kind) -> impl Iterator<Item = RuleId> {
        let fits = move |class: Name| kind == Kind { namespace: class, relation: Name::EMPTY };
        self.memberships.iter().filter(move |(class, _)| fits(*class)).map(|(_, rule)| *rule)
    }

    /// The rules that some `orAnyGroup` tries for each group.
    pub(crate) fn tried_for_groups(&self) -> impl Iterator<Item = RuleId> {
        self.rules.iter().filter_map(|(_, rule)| match rule.body {
            Body::AnyGroup { inner, .. } => Some(inner),
            _ => None,
        })
    }

    /// The rules that are a condition in a permit.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = (RuleId, &Predicate)> {
        self.rules.iter().filter_map(|(id, rule)| match &rule.body {
            Body::Condition(condition) => Some((id, condition)),
            _ => None,
        })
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

impl Action {
    /// The subject of the tuple in `run` that grants to `subject` without entering anything.
    #[inline]
    pub(crate) fn matched(self, subject: SubjectKey, run: &Run<'_>) -> Option<NodeId> {
        match self {
            Self::Match(kind) if kind == subject.kind => {
                run.has_node(subject.node).then_some(subject.node)
            }
            Self::Everyone(kind) if kind == subject.kind => Some(run.clone().next()?.node),
            _ => None,
        }
    }
}

impl Union {
    /// Whether `subject` is one of the sets of `object` that the union holds for by definition.
    #[inline]
    pub(crate) fn is_own_set(&self, object: NodeId, subject: SubjectKey) -> bool {
        subject.node == object && self.own_sets.contains(&subject.kind)
    }

    /// What it does with the tuples of one shape.
    pub(crate) fn steps_for(&self, shape: ShapeId) -> impl Iterator<Item = &Step> {
        let (_, steps) = self.steps.split_at(self.steps.partition_point(|it| it.shape < shape));
        steps.iter().take_while(move |step| step.shape == shape)
    }

    /// Each step that has tuples among `edges`, with those tuples.
    pub(crate) fn steps_over<'a>(
        &'a self,
        edges: &'a Edges,
    ) -> impl Iterator<Item = (&'a Step, Run<'a>)> {
        let mut steps = self.steps.iter();
        let mut cursor = edges.iter();
        core::iter::from_fn(move || {
            loop {
                let step = steps.next()?;
                if step.shape < cursor.peek()?.shape {
                    continue;
                }
                let run = Run::seek(&mut cursor, step.shape);
                if !run.is_empty() {
                    return Some((step, run));
                }
            }
        })
    }
}

impl Body {
    /// What it reads on its object, if anything.
    pub(crate) fn union(&self) -> Option<&Union> {
        if let Self::Any(union) | Self::Every(union) = self { Some(union) } else { None }
    }

    fn union_mut(&mut self) -> Option<&mut Union> {
        if let Self::Any(union) | Self::Every(union) = self { Some(union) } else { None }
    }
}

impl Rule {
    /// The rules that this one uses on the same object.
    pub(crate) fn operands(&self) -> &[RuleId] {
        match &self.body {
            Body::Any(Union { operands, .. }) | Body::All(operands) => operands,
            Body::Not(operand) | Body::AnyGroup { inner: operand, .. } => {
                core::slice::from_ref(operand)
            }
            _ => &[],
        }
    }

    pub(crate) fn steps(&self) -> &[Step] {
        self.body.union().map_or(&[], |union| &union.steps)
    }

    pub(crate) fn is_declared(&self) -> bool {
        !matches!(self.body, Body::Undeclared)
    }
}
