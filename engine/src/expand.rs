//! Shows who is in a set, and by which rules, as a tree in the shape of Keto's.

use alloc::vec;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::model::{Member, Term};
use crate::rules::counts;
use crate::{CheckError, Engine, Subject, SubjectSet};

/// Trees are built, printed and parsed by recursion, so none is nested deeper than this.
const MAX_NESTING: usize = 200;

/// A set, a subject, or a part of a permit.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Tree {
    /// How the children combine.
    pub kind: TreeKind,
    /// What the node stands for. A negation and a group in parentheses have no name.
    pub subject: Option<Subject>,
    /// Subjects in sorted order; operands as Keto sorts them.
    pub children: Vec<Tree>,
    /// Set if the node has more beneath it than the tree shows.
    pub cut: Option<Cut>,
}

/// How a node's children combine.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum TreeKind {
    /// Whoever is in any child.
    Union,
    /// Whoever is in every child.
    Intersection,
    /// Whoever is not in the one child.
    Exclusion,
    /// A node without children.
    Leaf,
}

/// Why a node is not shown in full.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cut {
    /// It is at the greatest depth asked for.
    Depth,
    /// The tree has as many nodes as it may.
    Size,
    /// It is one of its own ancestors.
    Cycle,
}

struct Expander<'a> {
    engine: &'a Engine,
    /// How many more nodes the tree may have.
    room: usize,
    path: Vec<SubjectSet<&'a str>>,
}

/// How many more levels may follow: of sets, and of nodes of any kind.
#[derive(Clone, Copy)]
struct Depth {
    sets: usize,
    nodes: usize,
}

impl Engine {
    /// The tree of `set`, down to `max_depth` levels of sets, counting the root, and with about
    /// `max_size` nodes at most. Whatever is left out is marked with a [`Cut`].
    pub fn expand(
        &self,
        set: &SubjectSet<impl AsRef<str>>,
        max_depth: usize,
        max_size: usize,
    ) -> Result<Tree, CheckError> {
        let set = set.borrowed();
        self.require_namespace(set.namespace)?;
        let mut expander = Expander { engine: self, room: max_size, path: Vec::new() };
        Ok(expander.set(set, Depth { sets: max_depth.saturating_sub(1), nodes: MAX_NESTING }))
    }
}

impl<'a> Expander<'a> {
    fn set(&mut self, set: SubjectSet<&'a str>, depth: Depth) -> Tree {
        let namespace = self.engine.model.namespaces.get(set.namespace);
        let terms = match namespace.and_then(|it| it.members.get(set.relation)) {
            Some(Member::Permit(expression)) => expression.terms.as_slice(),
            _ => &[],
        };
        if terms.is_empty() && self.members(set).next().is_none() {
            return Tree::leaf(Some(set), None);
        }
        let cut = self.path.contains(&set).then_some(Cut::Cycle).or(self.limit(depth));
        if cut.is_some() {
            return Tree::leaf(Some(set), cut);
        }

        self.path.push(set);
        let mut tree = self.union_of_members(set, depth);
        if let Some(whole) = terms.last() {
            let mut rule = self.term(set, terms, whole, depth);
            match whole {
                Term::Any(_) => tree.adopt(rule),
                Term::All(_) if tree.children.is_empty() => {
                    rule.subject = tree.subject;
                    tree = rule;
                }
                _ => tree.children.push(rule),
            }
        }
        self.path.pop();
        tree.finished()
    }

    fn union_of_members(&mut self, set: SubjectSet<&'a str>, depth: Depth) -> Tree {
        let model = &self.engine.model;
        self.node(TreeKind::Union, Some(set), sorted(self.members(set)), |this, subject| {
            match subject {
                Subject::Set(set) if !(model.is_strict() && set.relation.is_empty()) => {
                    this.set(set, depth.next_set())
                }
                _ => Tree { subject: Some(subject.owned()), ..Tree::leaf(None, None) },
            }
        })
    }

    fn term(
        &mut self,
        set: SubjectSet<&'a str>,
        terms: &'a [Term],
        term: &'a Term,
        depth: Depth,
    ) -> Tree {
        let (kind, operands) = match term {
            Term::Member(relation) => {
                return self.set(SubjectSet { relation, ..set }, depth.next_set());
            }
            Term::Traverse { relation, target } => {
                return self.traverse(SubjectSet { relation, ..set }, target, depth);
            }
            Term::Any(operands) => (TreeKind::Union, operands.as_slice()),
            Term::All(operands) => (TreeKind::Intersection, operands.as_slice()),
            Term::Not(operand) => (TreeKind::Exclusion, core::slice::from_ref(operand)),
        };
        if let Some(cut) = self.limit(depth) {
            return Tree::leaf(None, Some(cut));
        }
        let mut operands: Vec<_> = operands.iter().filter_map(|&index| terms.get(index)).collect();
        operands.sort_by_key(|term| match term {
            Term::Member(_) => 0,
            Term::Traverse { .. } => 1,
            Term::Any(_) | Term::All(_) => 2,
            Term::Not(_) => 3,
        });
        self.node(kind, None, operands, |this, term| this.term(set, terms, term, depth.next_node()))
            .finished()
    }

    fn traverse(&mut self, set: SubjectSet<&'a str>, target: &'a str, depth: Depth) -> Tree {
        let graph = &self.engine.graph;
        let targets = graph.links_in(set).filter_map(|link| match graph.tuple(link).subject {
            Subject::Set(it) => Some(SubjectSet { relation: target, ..it }),
            Subject::Id(_) => None,
        });
        let below = depth.next_node().next_set();
        self.node(TreeKind::Union, Some(set), sorted(targets), |this, it| this.set(it, below))
            .finished()
    }

    /// A node with a child for each item that there is room for.
    fn node<T>(
        &mut self,
        kind: TreeKind,
        set: Option<SubjectSet<&str>>,
        mut items: Vec<T>,
        mut child: impl FnMut(&mut Self, T) -> Tree,
    ) -> Tree {
        // Siblings take their room first, so that one deep child cannot crowd out the rest.
        let cut = (items.len() > self.room).then_some(Cut::Size);
        items.truncate(self.room);
        self.room -= items.len();
        let children = items.into_iter().map(|item| child(self, item)).collect();
        Tree { kind, children, ..Tree::leaf(set, cut) }
    }

    fn limit(&self, depth: Depth) -> Option<Cut> {
        let too_deep = depth.sets == 0 || depth.nodes == 0;
        too_deep.then_some(Cut::Depth).or((self.room == 0).then_some(Cut::Size))
    }

    /// The subjects stored in `set`, less those that strict mode ignores.
    fn members(&self, set: SubjectSet<&str>) -> impl Iterator<Item = Subject<&'a str>> + use<'a> {
        let Engine { graph, model, .. } = self.engine;
        let links = graph
            .links_in(set)
            .filter(|it| counts(graph.shape(it.shape), model, &graph.vocabulary));
        links.map(|link| graph.tuple(link).subject)
    }
}

impl Depth {
    fn next_node(self) -> Self {
        Self { nodes: self.nodes.saturating_sub(1), ..self }
    }

    fn next_set(self) -> Self {
        Self { sets: self.sets.saturating_sub(1), ..self.next_node() }
    }
}

impl Tree {
    fn leaf(set: Option<SubjectSet<&str>>, cut: Option<Cut>) -> Self {
        let subject = set.map(|set| Subject::Set(set.owned()));
        Self { kind: TreeKind::Leaf, subject, children: vec![], cut }
    }

    fn adopt(&mut self, union: Self) {
        self.children.extend(union.children);
        self.cut = self.cut.or(union.cut);
    }

    fn finished(self) -> Self {
        if self.children.is_empty() { Self { kind: TreeKind::Leaf, ..self } } else { self }
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}
