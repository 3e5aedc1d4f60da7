//! What each relation and permit of a model rests on, as a graph for lints and diagrams.
//!
//! It follows the declared types. Outside strict mode, tuples can make further connections.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use petgraph::Direction;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, EdgeReference, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef};
use serde::Serialize;

use super::{Expr, Member, Model, PermitBody, SubjectType};
use crate::sort::sort_by;

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) struct Node<'a> {
    pub(super) class: &'a str,
    pub(super) part: Part<'a>,
}

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Part<'a> {
    /// An object of the class, as a subject.
    Object,
    /// Every object of the class at once.
    Wildcard,
    Relation(&'a str),
    Permit(&'a str),
    /// One node for all permits that make this traversal, which keeps the number of edges linear.
    Traversal {
        relation: &'a str,
        target: &'a str,
        /// Whether every object must have the target, and not just one.
        is_every: bool,
    },
    /// A condition that a permit checks.
    Condition(&'a str),
}

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Dependency {
    /// From a relation to one of its types, or from a permit to the groups that it tries.
    Holds,
    /// From a delegated relation to the permit that its issuers need.
    Requires,
    /// From a permit to an operand.
    Checks,
    /// From a permit to an operand with a `!` anywhere above it.
    Negates,
    /// From a traversal to its relation, whose subject sets it does not follow.
    Walks,
    /// From a traversal to its target in one class.
    Reaches,
}

pub(super) struct Dependencies<'a> {
    pub(super) graph: DiGraph<Node<'a>, Dependency>,
    /// For each edge to a relation's type, the condition that such grants carry.
    conditions: Vec<Option<&'a str>>,
    model: &'a Model,
    indices: BTreeMap<Node<'a>, NodeIndex>,
}

impl<'a> Dependencies<'a> {
    pub(super) fn of(model: &'a Model) -> Self {
        // This map doubles as the set of nodes, because each B-tree type adds kilobytes to the
        // WASM.
        let mut indices = BTreeMap::new();
        let mut add = |node| indices.insert(node, NodeIndex::end()).is_none();
        let mut edges = Vec::new();
        for (class, namespace) in &model.namespaces {
            add(Node { class, part: Part::Object });
            for (name, member) in &namespace.members {
                let from = Node::of_member(class, name, member);
                add(from);
                for (dependency, to, condition) in model.dependencies_of_member(class, member) {
                    edges.push((from, dependency, to, condition));
                    if add(to)
                        && let Part::Traversal { relation, target, .. } = to.part
                    {
                        let onward = model.dependencies_of_traversal(class, relation, target);
                        edges.extend(onward.map(|(dependency, end)| (to, dependency, end, None)));
                    }
                }
            }
        }

        let mut graph = DiGraph::new();
        indices.iter_mut().for_each(|(node, index)| *index = graph.add_node(*node));
        sort_by(&mut edges, Ord::cmp);
        edges.dedup();
        let mut conditions = Vec::new();
        for (from, dependency, to, condition) in edges {
            if let (Some(&from), Some(&to)) = (indices.get(&from), indices.get(&to)) {
                graph.add_edge(from, to, dependency);
                conditions.push(condition);
            }
        }
        Self { graph, conditions, model, indices }
    }

    /// The condition of the grants that an edge stands for.
    pub(super) fn condition(&self, edge: EdgeIndex) -> Option<&'a str> {
        *self.conditions.get(edge.index())?
    }

    /// Every node, class by class.
    pub(super) fn nodes(&self) -> impl Iterator<Item = (Node<'a>, NodeIndex)> {
        self.indices.iter().map(|(&node, &index)| (node, index))
    }

    /// The node of a relation or a permit.
    pub(super) fn index_of(&self, class: &'a str, name: &'a str) -> Option<NodeIndex> {
        self.indices.get(&self.model.node(class, name)?).copied()
    }

    /// The declaration behind a relation's or a permit's node.
    pub(super) fn member(&self, node: Node<'_>) -> Option<&'a Member> {
        self.model.member(node.class, node.name()?)
    }

    /// The dependencies of other nodes on this one.
    pub(super) fn uses(&self, index: NodeIndex) -> impl Iterator<Item = Dependency> {
        let incoming = self.graph.edges_directed(index, Direction::Incoming);
        incoming.filter(move |edge| edge.source() != index).map(|edge| *edge.weight())
    }

    /// The strongly connected components over the edges that `follows` selects, dependencies first.
    /// It uses Kosaraju's algorithm, because petgraph's Tarjan recurses and could overflow the
    /// stack.
    pub(super) fn components(&self, follows: impl Fn(Dependency) -> bool) -> Vec<Vec<NodeIndex>> {
        let keep = |edge: EdgeReference<'_, Dependency>| follows(*edge.weight());
        kosaraju_scc(&EdgeFiltered::from_fn(&self.graph, keep))
    }
}

impl<'a> Node<'a> {
    fn of_member(class: &'a str, name: &'a str, member: &Member) -> Self {
        let part = match member {
            Member::Relation { .. } => Part::Relation(name),
            Member::Permit(_) => Part::Permit(name),
        };
        Self { class, part }
    }

    /// The name of a relation or a permit.
    pub(super) fn name(self) -> Option<&'a str> {
        match self.part {
            Part::Relation(name) | Part::Permit(name) => Some(name),
            Part::Object | Part::Wildcard | Part::Traversal { .. } | Part::Condition(_) => None,
        }
    }
}

impl Model {
    fn node<'a>(&self, class: &'a str, name: &'a str) -> Option<Node<'a>> {
        match name {
            "" => Some(Node { class, part: Part::Object }),
            _ => Some(Node::of_member(class, name, self.member(class, name)?)),
        }
    }

    /// Each dependency, with the condition that it has if it is on a type.
    fn dependencies_of_member<'a>(
        &self,
        class: &'a str,
        member: &'a Member,
    ) -> Vec<(Dependency, Node<'a>, Option<&'a str>)> {
        let held = |it: &'a SubjectType| {
            let node = match it.is_wildcard {
                true => Node { class: &it.namespace, part: Part::Wildcard },
                false => self.node(&it.namespace, &it.relation)?,
            };
            Some((Dependency::Holds, node, it.condition.as_deref()))
        };
        let operand = |(dependency, expr): (Dependency, &'a Expr)| {
            let part = match expr {
                Expr::Member(name) | Expr::OrAnyGroup { member: name, .. } => {
                    self.node(class, name)?.part
                }
                Expr::Traverse { relation, target } | Expr::Every { relation, target } => {
                    Part::Traversal {
                        relation,
                        target,
                        is_every: matches!(expr, Expr::Every { .. }),
                    }
                }
                Expr::Itself => Part::Object,
                Expr::Condition(name) => Part::Condition(name),
                Expr::Direct | Expr::Any(_) | Expr::All(_) | Expr::Not(_) => return None,
            };
            Some((dependency, Node { class, part }, None))
        };
        let permit = match member {
            Member::Relation { delegated_by: Some(permit), .. } => self.node(class, permit),
            _ => None,
        };
        let exprs = member.body().map(exprs_with_polarity).unwrap_or_default();
        let held = member.types().iter().chain(member.groups()).filter_map(held);
        let operands = exprs.into_iter().filter_map(operand);
        held.chain(permit.map(|it| (Dependency::Requires, it, None))).chain(operands).collect()
    }

    fn dependencies_of_traversal<'a>(
        &'a self,
        class: &'a str,
        relation: &'a str,
        target: &'a str,
    ) -> impl Iterator<Item = (Dependency, Node<'a>)> {
        let types = self.member(class, relation).map_or(&[][..], Member::types);
        let targets = types.iter().filter_map(move |held| self.node(&held.namespace, target));
        let walked = self.node(class, relation).map(|node| (Dependency::Walks, node));
        walked.into_iter().chain(targets.map(|node| (Dependency::Reaches, node)))
    }
}

/// Every subexpression of a permit, and whether it is checked or lies under a `!`.
pub(crate) fn exprs_with_polarity(expression: &PermitBody) -> Vec<(Dependency, &Expr)> {
    let mut found = Vec::new();
    let mut pending = vec![(Dependency::Checks, expression.exprs.len().saturating_sub(1))];
    while let Some((dependency, index)) = pending.pop() {
        let Some(expr) = expression.exprs.get(index) else { continue };
        match expr {
            Expr::Any(operands) | Expr::All(operands) => {
                pending.extend(operands.iter().map(|&operand| (dependency, operand)));
            }
            &Expr::Not(operand) => pending.push((Dependency::Negates, operand)),
            _ => {}
        }
        found.push((dependency, expr));
    }
    found
}
