//! What depends on what in a world, worked out without the engine, to tell the known differences by.

use std::collections::BTreeSet;

use stile_engine::SubjectSet;

use super::world::{Expr, Grant, Member, Name, Operator, Schema};

type Set = SubjectSet<Name>;

impl Schema {
    /// Whether `set` depends on some set that depends on itself.
    pub fn reaches_cycle(&self, set: Set, grants: &[Grant]) -> bool {
        self.reach(set, grants).into_iter().any(|set| {
            let beneath = self.beneath(set, grants, Expr::leaves);
            beneath.into_iter().any(|it| self.reach(it, grants).contains(&set))
        })
    }

    /// Whether `set` depends on the right side of an exclusion that reaches a cycle.
    pub fn excludes_cycle(&self, set: Set, grants: &[Grant]) -> bool {
        let sets = self.reach(set, grants).into_iter();
        let mut excluded = sets.flat_map(|set| self.beneath(set, grants, Expr::excluded_leaves));
        excluded.any(|set| self.reaches_cycle(set, grants))
    }

    /// Whether each member, and each side of its intersections and exclusions, leads to a plain type.
    pub fn can_fill_every_member(&self) -> bool {
        let mut filled = BTreeSet::new();
        while let Some((owner, member)) = self.members().find(|(owner, it)| {
            !filled.contains(&(*owner, it.name)) && self.can_fill(owner, it, &it.expr, &filled)
        }) {
            filled.insert((owner, member.name));
        }
        filled.len() == self.members().count()
    }

    fn can_fill(
        &self,
        owner: Name,
        member: &Member,
        expr: &Expr,
        filled: &BTreeSet<(Name, Name)>,
    ) -> bool {
        let can_fill = |operand| self.can_fill(owner, member, operand, filled);
        match expr {
            Expr::Direct => member
                .allowed
                .iter()
                .any(|it| it.relation.is_empty() || filled.contains(&(it.namespace, it.relation))),
            Expr::Nil => false,
            Expr::Member(name) => filled.contains(&(owner, *name)),
            Expr::Traverse { along, target, .. } => {
                let mut parents = self.member(owner, along).into_iter().flat_map(|it| &it.allowed);
                parents.any(|it| filled.contains(&(it.namespace, *target)))
            }
            Expr::Group { operator: Operator::Union, operands, .. } => {
                operands.iter().any(can_fill)
            }
            Expr::Group { operands, .. } => operands.iter().all(can_fill),
        }
    }

    /// `set`, and every set that it depends on.
    fn reach(&self, set: Set, grants: &[Grant]) -> BTreeSet<Set> {
        let (mut reached, mut stack) = (BTreeSet::new(), vec![set]);
        while let Some(set) = stack.pop() {
            if reached.insert(set) {
                stack.extend(self.beneath(set, grants, Expr::leaves));
            }
        }
        reached
    }

    /// The sets that some `leaves` of `set` lead to, whatever the terms of the tuples on the way.
    fn beneath(&self, set: Set, grants: &[Grant], leaves: fn(&Expr) -> Vec<&Expr>) -> Vec<Set> {
        let stored = |relation| {
            let grants = grants.iter().filter(move |it| it.set == Set { relation, ..set });
            grants.map(|it| it.subject)
        };
        let mut sets = Vec::new();
        for leaf in self.member(set.namespace, set.relation).iter().flat_map(|it| leaves(&it.expr))
        {
            match *leaf {
                Expr::Direct => sets.extend(stored(set.relation)),
                Expr::Member(relation) => sets.push(Set { relation, ..set }),
                Expr::Traverse { along, target, .. } => {
                    sets.extend(stored(along).map(|it| Set { relation: target, ..it }));
                }
                Expr::Nil | Expr::Group { .. } => {}
            }
        }
        sets.retain(|it| self.member(it.namespace, it.relation).is_some());
        sets
    }
}

impl Expr {
    fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::Group { operands, .. } => operands.iter().flat_map(Self::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    /// The leaves on the right of an exclusion, as it is written with parentheses.
    fn excluded_leaves(&self) -> Vec<&Self> {
        match self {
            Self::Group { operator: Operator::Exclusion, operands, .. } => {
                [operands[0].excluded_leaves(), operands[1].leaves()].concat()
            }
            Self::Group { operands, .. } => {
                operands.iter().flat_map(Self::excluded_leaves).collect()
            }
            _ => Vec::new(),
        }
    }
}
