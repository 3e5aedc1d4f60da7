//! A schema's declarations by name. Of two with one name, the first counts.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::syntax::{MemberDef, Name, Schema, TypeRef};
use crate::model::Conditions;
use crate::sort::sort_long;

pub(crate) struct Scope<'a> {
    pub(crate) schema: &'a Schema<'a>,
    /// The members of every definition, in the order of the text.
    pub(crate) members: Vec<ScopedMember<'a>>,
    /// For each definition, the positions of its members in `members`.
    pub(super) definitions: BTreeMap<&'a str, BTreeMap<&'a str, usize>>,
    /// Those that compile.
    pub(super) conditions: Conditions,
}

#[derive(Clone, Copy)]
pub(crate) struct ScopedMember<'a> {
    /// Its position in [`Scope::members`].
    pub(crate) index: usize,
    /// The definition that it is in.
    pub(crate) class: &'a Name<'a>,
    pub(crate) def: &'a MemberDef<'a>,
}

impl<'a> Scope<'a> {
    pub(crate) fn declares(&self, class: &str) -> bool {
        self.definitions.contains_key(class)
    }

    pub(crate) fn has_compiled(&self, condition: &Name<'_>) -> bool {
        self.conditions.contains_key(&condition.text)
    }

    pub(crate) fn member(&self, class: &Name<'_>, name: &Name<'_>) -> Option<ScopedMember<'a>> {
        let index = self.definitions.get(class.text.as_str())?.get(name.text.as_str())?;
        self.members.get(*index).copied()
    }

    /// The names of a definition's members, sorted.
    pub(crate) fn names_in(&self, class: &Name<'_>) -> impl Iterator<Item = &'a str> {
        self.definitions.get(class.text.as_str()).into_iter().flat_map(|it| it.keys().copied())
    }

    /// The member that a type such as `group#member` names.
    pub(crate) fn set_of(&self, held: &TypeRef<'_>) -> Option<ScopedMember<'a>> {
        self.member(&held.class, held.relation.as_ref()?)
    }

    /// Where a traversal arrives: `target`, in each type of `relation` that has it.
    pub(crate) fn targets(
        &self,
        class: &Name<'_>,
        relation: &Name<'_>,
        target: &Name<'_>,
    ) -> impl Iterator<Item = ScopedMember<'a>> {
        let types = self.member(class, relation).map_or([].as_slice(), |it| &it.def.types);
        types.iter().filter_map(|held| self.member(&held.class, target))
    }

    /// Whether no type of `relation` has `target`, and no other error can be the reason.
    pub(crate) fn leads_nowhere(&self, relation: &MemberDef<'_>, target: &Name<'_>) -> bool {
        let lacks = |held: &TypeRef<'_>| {
            self.declares(&held.class.text) && self.member(&held.class, target).is_none()
        };
        relation.types.iter().all(lacks) && !self.schema.may_have_lost(&target.text)
    }

    /// The groups of members that lead back to themselves through the names of their own definition
    /// that `uses` gives. Each group is in the order of the text.
    pub(crate) fn cycles(
        &self,
        uses: impl Fn(&'a MemberDef<'a>) -> Vec<&'a Name<'a>>,
    ) -> Vec<Vec<&'a Name<'a>>> {
        let mut graph = DiGraph::<&Name<'_>, ()>::new();
        for member in &self.members {
            graph.add_node(&member.def.name);
        }
        for member in &self.members {
            for used in uses(member.def).into_iter().filter_map(|it| self.member(member.class, it))
            {
                graph.add_edge(NodeIndex::new(member.index), NodeIndex::new(used.index), ());
            }
        }
        let mut components = kosaraju_scc(&graph);
        components.retain(|it| !matches!(it[..], [only] if !graph.contains_edge(only, only)));
        let names = |mut component: Vec<NodeIndex>| {
            sort_long(&mut component);
            component.iter().filter_map(|&index| graph.node_weight(index).copied()).collect()
        };
        components.into_iter().map(names).collect()
    }
}
