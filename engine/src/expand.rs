//! Shows who is in a set, and by which rules, as a tree in the shape of Keto's.

use alloc::vec;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::check::{CheckError, Environment, Goal, Scratch, Search, WholeGraph};
use crate::engine::Engine;
use crate::graph::{NodeId, SubjectKey, TupleKey};
use crate::model::{Expr, Language, Member, SubjectType};
use crate::rules::{counts, tuple_type};
use crate::sort::{sort_by, sorted};
use crate::tuple::{Subject, SubjectSet, Time};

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
    /// Decides which grants are in force, which does not depend on the search's own subject.
    search: Search<'a, WholeGraph>,
    /// The first error met. The whole expansion fails with it.
    failure: Option<CheckError>,
    /// How many more nodes the tree may have.
    room: usize,
    /// The sets from the root to the current node, to detect cycles.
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
    /// `max_size` nodes at most. Whatever is left out is marked with a [`Cut`], except grants that
    /// are not in force.
    pub fn expand(
        &self,
        set: &SubjectSet<impl AsRef<str>>,
        max_depth: usize,
        max_size: usize,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Tree, CheckError> {
        self.expand_in(now.into(), set.borrowed(), max_depth, max_size, scratch)
    }

    pub(crate) fn expand_in(
        &self,
        environment: Environment<'_>,
        set: SubjectSet<&str>,
        max_depth: usize,
        max_size: usize,
        scratch: &mut Scratch,
    ) -> Result<Tree, CheckError> {
        self.require_namespace(set.namespace)?;
        let search = Search::new(self, SubjectKey::STRANGER, environment, WholeGraph, scratch);
        let mut expander =
            Expander { engine: self, search, failure: None, room: max_size, path: Vec::new() };
        let tree =
            expander.set(set, Depth { sets: max_depth.saturating_sub(1), nodes: MAX_NESTING });
        expander.failure.map_or(Ok(tree), Err)
    }
}

impl<'a> Expander<'a> {
    fn set(&mut self, set: SubjectSet<&'a str>, depth: Depth) -> Tree {
        let model = &self.engine.model;
        let exprs = model.member(set.namespace, set.relation).map_or(&[][..], Member::exprs);
        if exprs.is_empty() && self.members(set).next().is_none() {
            return Tree::leaf(Some(set), None);
        }
        let cut = if self.path.contains(&set) { Some(Cut::Cycle) } else { self.limit(depth) };
        if cut.is_some() {
            return Tree::leaf(Some(set), cut);
        }

        self.path.push(set);
        // A relation with a rewrite has its own tuples only where that says so.
        let mut tree = match exprs.is_empty() || model.language(set.namespace) == Language::Opl {
            true => self.union_of_members(set, depth),
            false => Tree { kind: TreeKind::Union, ..Tree::leaf(Some(set), None) },
        };
        if let Some(whole) = exprs.last() {
            let mut rule = self.expr(set, exprs, whole, depth);
            match whole {
                Expr::Any(_) => tree.adopt(rule),
                Expr::All(_) if tree.children.is_empty() => {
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
        let members = sorted(self.members(set));
        self.node(TreeKind::Union, Some(set), members, |this, subject| match subject {
            Subject::Set(set) if !(model.is_strict() && set.relation.is_empty()) => {
                this.set(set, depth.next_set())
            }
            _ => Tree { subject: Some(subject.owned()), ..Tree::leaf(None, None) },
        })
    }

    fn expr(
        &mut self,
        set: SubjectSet<&'a str>,
        exprs: &'a [Expr],
        expr: &'a Expr,
        depth: Depth,
    ) -> Tree {
        let (kind, operands) = match expr {
            Expr::Member(relation) => {
                return self.set(SubjectSet { relation, ..set }, depth.next_set());
            }
            Expr::Traverse { relation, target } => {
                return self.traverse(
                    TreeKind::Union,
                    SubjectSet { relation, ..set },
                    target,
                    depth,
                );
            }
            Expr::Every { relation, target } => {
                let along = SubjectSet { relation: relation.as_str(), ..set };
                return self.traverse(TreeKind::Intersection, along, target, depth);
            }
            Expr::Direct => {
                let members = self.union_of_members(set, depth.next_node());
                return Tree { subject: None, ..members }.finished();
            }
            Expr::Itself => return Tree::leaf(Some(SubjectSet { relation: "", ..set }), None),
            Expr::Condition(name) => return self.condition(set.namespace, name),
            Expr::OrAnyGroup { groups, member } => {
                let inner = SubjectSet { relation: member.as_str(), ..set };
                let groups = self.groups_in(inner, groups);
                let sets =
                    [inner].into_iter().chain(sorted(self.or_fail(groups).into_iter())).collect();
                let below = depth.next_node().next_set();
                return self
                    .node(TreeKind::Union, None, sets, |this, it| this.set(it, below))
                    .finished();
            }
            Expr::Any(operands) => (TreeKind::Union, operands.as_slice()),
            Expr::All(operands) => (TreeKind::Intersection, operands.as_slice()),
            Expr::Not(operand) => (TreeKind::Exclusion, core::slice::from_ref(operand)),
        };
        if let Some(cut) = self.limit(depth) {
            return Tree::leaf(None, Some(cut));
        }
        let mut operands: Vec<_> = operands.iter().filter_map(|&index| exprs.get(index)).collect();
        let rank = |expr: &Expr| match expr {
            Expr::Member(_) | Expr::Direct | Expr::Itself => 0,
            Expr::Traverse { .. } | Expr::Every { .. } => 1,
            Expr::Any(_) | Expr::All(_) | Expr::OrAnyGroup { .. } => 2,
            Expr::Not(_) | Expr::Condition(_) => 3,
        };
        sort_by(&mut operands, |a, b| rank(a).cmp(&rank(b)));
        self.node(kind, None, operands, |this, expr| this.expr(set, exprs, expr, depth.next_node()))
            .finished()
    }

    fn traverse(
        &mut self,
        kind: TreeKind,
        set: SubjectSet<&'a str>,
        target: &'a str,
        depth: Depth,
    ) -> Tree {
        let Engine { graph, model, .. } = self.engine;
        let language = model.language(set.namespace);
        let mut targets = Vec::new();
        for tuple_key in graph.tuples_in_set(set) {
            let shape = graph.shape(tuple_key.shape);
            if !model.may_traverse(tuple_type(shape, &graph.vocabulary)) {
                continue;
            }
            let Subject::Set(parent) = graph.tuple(tuple_key).subject else {
                // A subject id leads nowhere, and so fails an `every`.
                if kind == TreeKind::Intersection {
                    let is_in_force = self.search.is_in_force(tuple_key);
                    if self.or_fail(is_in_force) {
                        return Tree::nobody();
                    }
                }
                continue;
            };
            let has_target =
                language == Language::Opl || model.member(parent.namespace, target).is_some();
            let counts = if has_target { self.search.is_in_force(tuple_key) } else { Ok(false) };
            if self.or_fail(counts) {
                targets.push(SubjectSet { relation: target, ..parent });
            } else if kind == TreeKind::Intersection && self.search.blocks_every(tuple_key) {
                return Tree::nobody();
            }
        }
        let below = depth.next_node().next_set();
        self.node(kind, Some(set), sorted(targets.into_iter()), |this, it| this.set(it, below))
            .finished()
    }

    /// Nobody if the condition is false, and if it is true everybody: whoever is not nobody.
    fn condition(&mut self, class: &str, name: &str) -> Tree {
        let Engine { graph, rules, .. } = self.engine;
        let text = |name| graph.vocabulary.text(name);
        let mut conditions = rules.conditions();
        let rule = conditions
            .find(|(id, it)| text(rules[*id].kind.namespace) == class && text(it.name) == name);
        let holds =
            rule.map_or(Ok(false), |(id, _)| self.search.holds(Goal::new(NodeId::ABSENT, id)));
        match self.or_fail(holds) {
            true => {
                Tree { kind: TreeKind::Exclusion, children: vec![Tree::nobody()], ..Tree::nobody() }
            }
            false => Tree::nobody(),
        }
    }

    /// Builds a node with one child for each item, as far as the size limit allows.
    fn node<T>(
        &mut self,
        kind: TreeKind,
        set: Option<SubjectSet<&str>>,
        mut items: Vec<T>,
        mut child: impl FnMut(&mut Self, T) -> Tree,
    ) -> Tree {
        // Siblings are counted before any is expanded, so that one deep child cannot crowd out the
        // rest.
        let cut = (items.len() > self.room).then_some(Cut::Size);
        items.truncate(self.room);
        self.room -= items.len();
        let children = items.into_iter().map(|item| child(self, item)).collect();
        Tree { kind, children, ..Tree::leaf(set, cut) }
    }

    fn limit(&self, depth: Depth) -> Option<Cut> {
        if depth.sets == 0 || depth.nodes == 0 {
            Some(Cut::Depth)
        } else if self.room == 0 {
            Some(Cut::Size)
        } else {
            None
        }
    }

    /// The subjects in force in `set`, less those that strict mode ignores.
    fn members(&mut self, set: SubjectSet<&str>) -> impl Iterator<Item = Subject<&'a str>> {
        let Engine { graph, model, .. } = self.engine;
        self.in_force(
            graph
                .tuples_in_set(set)
                .filter(|it| counts(graph.shape(it.shape), model, &graph.vocabulary)),
        )
    }

    fn in_force(
        &mut self,
        tuple_keys: impl Iterator<Item = TupleKey>,
    ) -> impl Iterator<Item = Subject<&'a str>> {
        tuple_keys.filter_map(|tuple_key| {
            let is_in_force = self.search.is_in_force(tuple_key);
            self.or_fail(is_in_force).then(|| self.engine.graph.tuple(tuple_key).subject)
        })
    }

    /// The member sets of the groups that are themselves in `set`.
    fn groups_in(
        &mut self,
        set: SubjectSet<&str>,
        types: &'a [SubjectType],
    ) -> Result<Vec<SubjectSet<&'a str>>, CheckError> {
        let Some(goal) = self.engine.goal(set)? else { return Ok(Vec::new()) };
        if self.search.holds(goal)? {
            return Err(CheckError::UnnamedGroups);
        }
        let mut sets = Vec::new();
        for group in self.search.named_groups([goal]) {
            let as_group = self.search.for_subject(group, goal);
            let group = self.engine.graph.set(group.kind, group.node);
            if self.search.holds(as_group)? {
                let types = types.iter().filter(|it| it.namespace == group.namespace);
                sets.extend(types.map(|it| SubjectSet { relation: it.relation.as_str(), ..group }));
            }
        }
        Ok(sets)
    }

    fn or_fail<T: Default>(&mut self, outcome: Result<T, CheckError>) -> T {
        outcome.unwrap_or_else(|error| {
            self.failure.get_or_insert(error);
            T::default()
        })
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

    fn nobody() -> Self {
        Self::leaf(None, None)
    }

    fn adopt(&mut self, union: Self) {
        self.children.extend(union.children);
        self.cut = self.cut.or(union.cut);
    }

    fn finished(self) -> Self {
        if self.children.is_empty() { Self { kind: TreeKind::Leaf, ..self } } else { self }
    }
}
