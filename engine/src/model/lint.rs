//! Finds traps: models that compile, yet likely allow or deny what their author did not mean.

use alloc::collections::BTreeSet;
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::dependencies::{Dependencies, Dependency, Node, Part};
use super::{Expr, Language, Member, Model, PermitBody, SubjectType};
use crate::diagnostics::{Diagnostic, Quoted, Report, Severity};
use crate::sort::{collect_btree, sort_by};

/// How a language's authors speak of their models.
struct Idiom {
    /// The relation by which a class is taken to be a group.
    members: &'static str,
    negation: &'static str,
    /// `None` where every relation is meant to be checked directly.
    permit: Option<&'static str>,
}

impl Idiom {
    fn of(language: Language) -> Self {
        match language {
            Language::Opl => Self { members: "members", negation: "!", permit: Some("permit") },
            Language::Fga => Self { members: "member", negation: "but not", permit: None },
            Language::Zed => Self { members: "member", negation: "-", permit: Some("permission") },
        }
    }
}

impl Model {
    /// The [`warnings`](Self::warnings), and these traps, in the order of the text:
    ///
    /// - a relation that nothing uses, in a class that has permits, unless it is OpenFGA's;
    /// - a group as a plain type, as in `members: (User | Group)[]`, which does not nest;
    /// - a permit that depends on itself through `!`;
    /// - a permit that a `!` grants to subjects whom no tuple names.
    ///
    /// A comment with `stile-lint-ignore` in it, on a line or above it, silences that line's
    /// findings.
    pub fn lint(&self) -> Vec<Diagnostic> {
        let dependencies = Dependencies::of(self);
        let mut linter =
            Linter { model: self, dependencies: &dependencies, report: Report::default() };
        // The most serious come first, because the report has a limit.
        linter.grants_to_everyone();
        linter.cycles_through_negation();
        linter.groups_that_do_not_nest();
        linter.unused_relations();

        let mut findings = self.warnings.clone();
        findings.extend(linter.report.into_warnings());
        sort_by(&mut findings, Diagnostic::cmp_by_place);
        findings
    }
}

struct Linter<'a> {
    model: &'a Model,
    dependencies: &'a Dependencies<'a>,
    report: Report,
}

impl<'a> Linter<'a> {
    fn grants_to_everyone(&mut self) {
        let dependencies = self.dependencies;
        let operands_first = dependencies.components(|dependency| {
            matches!(dependency, Dependency::Checks | Dependency::Negates)
        });
        let mut known = vec![None; dependencies.graph.node_count()];
        for index in operands_first.into_iter().flatten() {
            let Some(&node) = dependencies.graph.node_weight(index) else { continue };
            let holds = match dependencies.member(node) {
                Some(Member::Permit(body)) => holds_without_tuples(body, |name| {
                    *known.get(dependencies.index_of(node.class, name)?.index())?
                }),
                _ => Some(false),
            };
            if let Some(known) = known.get_mut(index.index()) {
                *known = holds;
            }
            if holds == Some(true) {
                self.warn(node, |name| {
                    let help = "unless it is meant to be public, require a relation too: `a && !b`";
                    (
                        format!("{name} grants to everyone whom its `!` does not exclude"),
                        help.into(),
                    )
                });
            }
        }
    }

    fn cycles_through_negation(&mut self) {
        let graph = &self.dependencies.graph;
        for mut component in
            self.dependencies.components(|dependency| dependency != Dependency::Walks)
        {
            sort_by(&mut component, Ord::cmp);
            for &index in &component {
                let mut negated =
                    graph.edges(index).filter(|edge| *edge.weight() == Dependency::Negates);
                if negated.any(|edge| component.binary_search(&edge.target()).is_ok())
                    && let Some(&node) = graph.node_weight(index)
                {
                    let negation = self.idiom(node.class).negation;
                    self.warn(node, |name| {
                        let help = "a check that hangs on such a cycle is an error; \
                            negate something that does not lead back here";
                        (format!("{name} depends on itself through `{negation}`"), help.into())
                    });
                }
            }
        }
    }

    fn groups_that_do_not_nest(&mut self) {
        // `orAnyGroup` is the other way for a plain group to stand for its members.
        let members = self.model.namespaces.values().flat_map(|it| it.members.values());
        let stand_ins: BTreeSet<&str> =
            collect_btree(members.flat_map(Member::groups).map(|it| it.namespace.as_str()));
        let dependencies = self.dependencies;
        for (node, index) in dependencies.nodes() {
            if let Some(Member::Relation { types, .. }) = dependencies.member(node)
                && !dependencies.uses(index).any(|dependency| dependency == Dependency::Walks)
                && let Some(meant) = self.subject_set_meant(node, index, types)
                && !stand_ins.contains(meant.namespace.as_str())
            {
                let language = self.model.language(node.class);
                self.warn(node, |name| {
                    let (group, inner) = (Quoted(&meant.namespace), Quoted(&meant.relation));
                    let message = format!("a {group} in {name} does not bring its {inner} along");
                    let help = format!(
                        "to nest, declare {} and write subjects such as {}",
                        Quoted(&meant.spelt_in(language)),
                        Quoted(&format!("{}:id#{}", meant.namespace, meant.relation)),
                    );
                    (message, help)
                });
            }
        }
    }

    /// The subject set that the author probably meant by one of a relation's plain `types`. A group
    /// that is only referred to, as by `org: Org[]`, is meant as it is written.
    fn subject_set_meant(
        &self,
        relation: Node<'a>,
        index: NodeIndex,
        types: &[SubjectType],
    ) -> Option<SubjectType> {
        let sets = types.iter().filter(|held| !held.relation.is_empty());
        let nesting: BTreeSet<&str> = collect_btree(sets.map(|held| held.namespace.as_str()));
        let classes: BTreeSet<&str> =
            collect_btree(types.iter().map(|held| held.namespace.as_str()));
        let member_list = self.idiom(relation.class).members;
        let lists_subjects =
            relation.name() == Some(member_list) || self.dependencies.uses(index).next().is_some();
        types.iter().filter(|held| !nesting.contains(held.namespace.as_str())).find_map(|held| {
            let inner = match self.members_of(held) {
                Some(members) => {
                    let is_beside_a_member = members.iter().any(|member| {
                        member.namespace != held.namespace
                            && classes.contains(member.namespace.as_str())
                    });
                    (lists_subjects || is_beside_a_member).then_some(member_list)?
                }
                // A relation that lists its own class beside others is taken for a member list,
                // whatever its name. With its own class alone it is a reference, such as `parent`.
                None => relation
                    .name()
                    .filter(|_| held.namespace == relation.class && types.len() > 1)?,
            };
            Some(SubjectType::new(&held.namespace, inner))
        })
    }

    /// Warns of relations that nothing uses. A class without permits is skipped, because its
    /// relations are meant to be checked directly.
    fn unused_relations(&mut self) {
        let dependencies = self.dependencies;
        let permits = dependencies.nodes().filter(|(node, _)| matches!(node.part, Part::Permit(_)));
        let has_permits: BTreeSet<&str> = collect_btree(permits.map(|(node, _)| node.class));
        for (node, index) in dependencies.nodes() {
            if matches!(node.part, Part::Relation(_))
                && has_permits.contains(node.class)
                && let Some(permit) = self.idiom(node.class).permit
                && !self.points_back(node)
                && dependencies.uses(index).next().is_none()
            {
                self.warn(node, |name| {
                    let help =
                        format!("unless it is checked directly, use it in a {permit} or remove it");
                    (format!("no {permit} or subject set uses {name}"), help)
                });
            }
        }
    }

    /// Whether a relation only says which group an object belongs to, as `org: Org[]` does.
    fn points_back(&self, relation: Node<'_>) -> bool {
        let is_group = |held: &SubjectType| {
            held.relation.is_empty()
                && held.namespace != relation.class
                && self.members_of(held).is_some()
        };
        matches!(self.dependencies.member(relation), Some(Member::Relation { types, .. }) if types.iter().all(is_group))
    }

    /// The types of a group's members, or `None` if the class is no group.
    fn members_of(&self, group: &SubjectType) -> Option<&'a [SubjectType]> {
        let members = self.idiom(&group.namespace).members;
        self.model.member(&group.namespace, members).map(Member::types)
    }

    fn idiom(&self, class: &str) -> Idiom {
        Idiom::of(self.model.language(class))
    }

    /// Reports at the declaration of a member. `describe` is given its name.
    fn warn(&mut self, node: Node<'_>, describe: impl FnOnce(Quoted<'_>) -> (String, String)) {
        if let Some(name) = node.name()
            && let Some(namespace) = self.model.namespaces.get(node.class)
            && let mut declarations = namespace.declaration.iter().chain(&namespace.extensions)
            && let Some((source, &span)) =
                declarations.find_map(|it| Some((&it.source, it.spans.get(name)?)))
        {
            self.report.add(Severity::Warning, source, span, || describe(Quoted(name)));
        }
    }
}

/// A permit's answer when there are no tuples at all, or `None` if that hangs on a cycle or
/// a condition.
fn holds_without_tuples<'a>(
    expression: &'a PermitBody,
    member: impl Fn(&'a str) -> Option<bool>,
) -> Option<bool> {
    let mut values: Vec<Option<bool>> = Vec::new();
    for expr in &expression.exprs {
        let value = |index: &usize| values.get(*index).copied().flatten();
        let combine = |operands: &[usize], decisive: bool| {
            if operands.iter().any(|operand| value(operand) == Some(decisive)) {
                return Some(decisive);
            }
            operands.iter().all(|operand| value(operand).is_some()).then_some(!decisive)
        };
        values.push(match expr {
            Expr::Member(name) | Expr::OrAnyGroup { member: name, .. } => member(name),
            Expr::Traverse { .. } | Expr::Every { .. } | Expr::Direct | Expr::Itself => Some(false),
            Expr::Condition(_) => None,
            Expr::Any(operands) => combine(operands, true),
            Expr::All(operands) => combine(operands, false),
            Expr::Not(operand) => value(operand).map(|holds| !holds),
        });
    }
    values.pop().flatten()
}
