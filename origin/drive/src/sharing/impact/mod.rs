//! Finds whose levels a preview needs to compare, so that it need not compare everybody's on every
//! item. It decides no level: an entity too many only costs a comparison.
//!
//! It rests on two rules of the model. An entity inherits its individual level on an item that does
//! not name it. And an effective level is the highest individual level among the entity's
//! *identities*: itself, its groups and the link.

#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, HashMap};

use super::levels::Levels;
use crate::error::Result;
use crate::types::{Entity, ItemId};

/// Whom a change affects on some items.
pub(super) struct Impact {
    before: Outline,
    after: Outline,
    /// The entities whose effective level may change on any of the items.
    affected: BTreeSet<Entity>,
    /// For each identity, the affected entities that have it.
    affected_by_identity: HashMap<Entity, BTreeSet<Entity>>,
}

/// The items and the folders above them, in one graph.
#[derive(Default)]
struct Outline(HashMap<ItemId, Node>);

struct Node {
    parent: Option<ItemId>,
    /// Whoever keeps the item or has a share on it.
    named: BTreeSet<Entity>,
}

impl Impact {
    pub fn new(before: Levels<'_>, after: Levels<'_>, items: &[ItemId]) -> Result<Self> {
        let mut impact = Self {
            before: Outline::default(),
            after: Outline::default(),
            affected: BTreeSet::new(),
            affected_by_identity: HashMap::new(),
        };
        let mut stack = items.to_vec();
        while let Some(item) = stack.pop() {
            if !impact.before.0.contains_key(&item) {
                stack.extend(impact.before.add(before, item)?);
                stack.extend(impact.after.add(after, item)?);
            }
        }

        let changed = impact.individually_changed(before, after)?;
        let everybody = impact.before.0.keys().flat_map(|&item| impact.named_on(item));
        for entity in BTreeSet::from_iter(everybody) {
            let former = before.identities(entity)?;
            let identities = after.identities(entity)?;
            if former != identities || !identities.is_disjoint(&changed) {
                impact.affected.insert(entity);
                for &identity in former.union(&identities) {
                    impact.affected_by_identity.entry(identity).or_default().insert(entity);
                }
            }
        }
        Ok(impact)
    }

    /// The entities named on `item` or above it whose level may change there or on its folder.
    pub fn affected_on(&self, item: ItemId) -> BTreeSet<Entity> {
        self.among(&self.affected, item).collect()
    }

    /// Those of [`Self::affected_on`] who may have another level on `item` than they inherit.
    pub fn affected_apart_from_folder(&self, item: ItemId) -> BTreeSet<Entity> {
        if self.is_moved(item) {
            return self.affected_on(item);
        }
        let reached = self.named_on(item).filter_map(|it| self.affected_by_identity.get(&it));
        reached.flat_map(|entities| self.among(entities, item)).collect()
    }

    /// Whether `entity` is named on `item` or above it before the change.
    pub fn was_named_down_to(&self, entity: Entity, item: ItemId) -> bool {
        self.before.path(item).any(|node| node.named.contains(&entity))
    }

    /// The entities whose individual level changes on any item. A change first shows on an item
    /// that names the entity, or on one that is moved.
    fn individually_changed(
        &self,
        before: Levels<'_>,
        after: Levels<'_>,
    ) -> Result<BTreeSet<Entity>> {
        let mut pairs = BTreeSet::new();
        for &item in self.before.0.keys() {
            if self.is_moved(item) {
                let named = self.paths(item).flat_map(|node| &node.named);
                pairs.extend(named.map(|&entity| (entity, item)));
            } else {
                pairs.extend(self.named_on(item).map(|entity| (entity, item)));
            }
        }
        let levels_before = before.individual_of_each(pairs.iter().copied())?;
        let levels_after = after.individual_of_each(pairs.iter().copied())?;
        let levels = pairs.into_iter().zip(levels_before.into_iter().zip(levels_after));
        Ok(levels.filter(|(_, (old, new))| old != new).map(|((entity, _), _)| entity).collect())
    }

    /// Those of `entities` that are named on `item` or above it, in either graph.
    fn among<'a>(
        &'a self,
        entities: &'a BTreeSet<Entity>,
        item: ItemId,
    ) -> impl Iterator<Item = Entity> {
        self.paths(item).flat_map(|node| node.named.intersection(entities)).copied()
    }

    fn named_on(&self, item: ItemId) -> impl Iterator<Item = Entity> {
        let nodes = [&self.before, &self.after].map(|outline| outline.0.get(&item));
        nodes.into_iter().flatten().flat_map(|node| &node.named).copied()
    }

    fn paths(&self, item: ItemId) -> impl Iterator<Item = &Node> {
        self.before.path(item).chain(self.after.path(item))
    }

    fn is_moved(&self, item: ItemId) -> bool {
        self.before.parent(item) != self.after.parent(item)
    }
}

impl Outline {
    /// Reads `item` from the graph, and returns its folder.
    fn add(&mut self, graph: Levels<'_>, item: ItemId) -> Result<Option<ItemId>> {
        let parent = graph.parent(item);
        self.0.insert(item, Node { parent, named: graph.named_on(item)? });
        Ok(parent)
    }

    fn parent(&self, item: ItemId) -> Option<ItemId> {
        self.0.get(&item)?.parent
    }

    fn path(&self, item: ItemId) -> impl Iterator<Item = &Node> {
        std::iter::successors(self.0.get(&item), |node| self.0.get(&node.parent?))
    }
}
