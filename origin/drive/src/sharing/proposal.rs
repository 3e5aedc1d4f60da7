//! Finds what a change would do to levels, by making it on a copy and asking the model.

use std::collections::{BTreeMap, BTreeSet};

use stile_base::work;
use stile_wire::Change;

use super::impact::Impact;
use super::lapse::{Lapse, lapses};
use super::levels::Levels;
use super::what_if::WhatIf;
use crate::access::{Admin, AdminEvenInTrash, Guard};
use crate::error::Result;
use crate::types::{Entity, ItemId, Level};

/// Changes that the caller may make, with a snapshot of the graph before them.
#[derive(Debug)]
pub struct Proposal {
    /// The items that the change is about. None lies beneath another.
    tops: BTreeSet<ItemId>,
    /// The tops, and the items beneath them that have shares or an owner of their own.
    items: Vec<ItemId>,
    /// Those of `items` that are in the trash. Only gains are reported for them, since a restore
    /// would bring those about.
    trashed: BTreeSet<ItemId>,
    /// Those of `items` at or beneath one that the caller administers. The caller may not learn who
    /// else has access to the rest.
    under_admin: BTreeSet<ItemId>,
    /// The entities that the change is about. Their levels are compared even where no share names
    /// them.
    subjects: Vec<Entity>,
    before: WhatIf,
    changes: Vec<Change>,
    caller: Entity,
    /// The caller may not learn who has access to where the item is going.
    is_outsider: bool,
}

/// An entity's level on an item without the change and with it, which may be the same.
#[derive(Clone, Copy, Debug)]
pub(super) struct LevelDiff {
    pub item: ItemId,
    pub entity: Entity,
    pub before: Level,
    pub after: Level,
}

#[derive(Debug, Default)]
pub(super) struct Outcome {
    pub diffs: Vec<LevelDiff>,
    pub others_gain: bool,
    pub lapsing: Vec<(ItemId, Lapse)>,
}

impl Proposal {
    /// A proposal of changes at or beneath `top`. They must have been authorised under this guard.
    pub fn new(guard: &mut Guard<'_, '_>, top: ItemId, changes: Vec<Change>) -> Result<Self> {
        Self::across(guard, &BTreeSet::from([top]), changes)
    }

    /// As [`Self::new`], for changes that reach several items and all beneath them.
    pub fn across(
        guard: &mut Guard<'_, '_>,
        reached: &BTreeSet<ItemId>,
        changes: Vec<Change>,
    ) -> Result<Self> {
        work::long(|| {
            let is_top = |item: &ItemId| !guard.path(*item).skip(1).any(|it| reached.contains(&it));
            let tops = BTreeSet::from_iter(reached.iter().copied().filter(is_top));

            let mut items = Vec::from_iter(tops.iter().flat_map(|&top| guard.beneath(top)));
            items.retain(|&item| tops.contains(&item) || !follows_its_folder(guard, item));
            let mut trashed = BTreeSet::new();
            for &item in &items {
                if guard.holds(&item.set("isAbsent"))? {
                    trashed.insert(item);
                }
            }
            let administered =
                guard.permitted::<AdminEvenInTrash, _>(items.clone(), |item| *item)?;
            let administered = BTreeSet::from_iter(administered);
            let is_under_admin =
                |item: &ItemId| guard.path(*item).any(|it| administered.contains(&it));
            Ok(Self {
                tops,
                trashed,
                under_admin: items.iter().copied().filter(is_under_admin).collect(),
                before: WhatIf::new(guard, &[]),
                items,
                subjects: Vec::new(),
                changes,
                caller: guard.entity(),
                is_outsider: false,
            })
        })
    }

    /// Names somebody whose share or membership is being changed.
    pub fn about(mut self, subject: Entity) -> Self {
        self.subjects.push(subject);
        self
    }

    /// Marks this as a move into `folder`. Only that folder's admins may learn who has access to
    /// it.
    pub fn moving_to(self, guard: &mut Guard<'_, '_>, folder: ItemId) -> Result<Self> {
        Ok(Self { is_outsider: guard.try_authorize::<Admin>(folder)?.is_none(), ..self })
    }

    pub(super) fn caller(&self) -> Entity {
        self.caller
    }

    pub(super) fn evaluate(&self) -> Result<Outcome> {
        let mut after = self.before.clone();
        after.change(&self.changes);
        let before = self.before.levels();
        let after = after.levels();

        let impact = Impact::new(before, after, &self.items)?;

        let mut outcome = Outcome::default();
        for &top in self.tops.intersection(&self.under_admin) {
            outcome.others_gain |= after.raises_a_link(before, top)?;
        }
        let mut concerns = BTreeMap::<Entity, Vec<ItemId>>::new();
        for &item in &self.items {
            let mut entities = BTreeSet::from_iter(self.subjects.iter().copied());
            if self.under_admin.contains(&item) {
                entities.extend(if self.tops.contains(&item) {
                    impact.affected_on(item)
                } else {
                    impact.affected_apart_from_folder(item)
                });
            }
            if self.under_admin.contains(&item) && !self.trashed.contains(&item) {
                let lapses = lapses(before, after, item)?;
                outcome.lapsing.extend(lapses.into_iter().map(|lapse| (item, lapse)));
            }
            for entity in entities {
                concerns.entry(entity).or_default().push(item);
            }
        }
        for (entity, items) in concerns {
            let folders = Vec::from_iter(items.iter().map(|&it| after.parent(it).unwrap_or(it)));
            let on_items = LevelDiff::on_each(before, after, entity, &items)?;
            let on_folders = LevelDiff::on_each(before, after, entity, &folders)?;
            for (diff, above) in on_items.into_iter().zip(on_folders) {
                if !self.is_worth_reporting(diff, above) {
                    continue;
                }
                if self.may_tell(&impact, after, diff)? {
                    outcome.diffs.push(diff);
                } else {
                    outcome.others_gain |= diff.after > diff.before;
                }
            }
        }
        Ok(outcome)
    }

    /// Whether `diff` tells the caller something that does not follow from `above`, the difference
    /// on the item's folder.
    fn is_worth_reporting(&self, diff: LevelDiff, above: LevelDiff) -> bool {
        if self.trashed.contains(&diff.item) && diff.after <= diff.before {
            return false;
        }
        match (self.tops.contains(&diff.item), diff.is_change()) {
            (true, true) => true,
            (true, false) => diff.after > Level::Hidden && self.subjects.contains(&diff.entity),
            (false, true) => !above.is_change() || diff.passed_down() != above.passed_down(),
            (false, false) => above.after < above.before && diff.after > above.after,
        }
    }

    fn may_tell(&self, impact: &Impact, after: Levels<'_>, diff: LevelDiff) -> Result<bool> {
        let LevelDiff { item, entity, .. } = diff;
        if entity == self.caller {
            return Ok(true);
        }
        if !self.under_admin.contains(&item) {
            return Ok(diff.is_change());
        }
        if !self.is_outsider {
            return Ok(true);
        }
        for &top in &self.tops {
            if after.keepers(top)?.contains(&entity) {
                return Ok(true);
            }
        }
        // Only an entity that a share names counts. If access through the link did, a linked item
        // would reveal everybody at the destination.
        Ok(diff.before > Level::Hidden && impact.was_named_down_to(entity, item))
    }
}

impl LevelDiff {
    fn on_each(
        before: Levels<'_>,
        after: Levels<'_>,
        entity: Entity,
        items: &[ItemId],
    ) -> Result<Vec<Self>> {
        let before = before.effective_for_members(entity, items)?;
        let after = after.effective_for_members(entity, items)?;
        let levels = items.iter().zip(before.into_iter().zip(after));
        Ok(levels.map(|(&item, (before, after))| Self { item, entity, before, after }).collect())
    }

    fn is_change(self) -> bool {
        self.before != self.after
    }

    /// Both levels as the items inside inherit them.
    fn passed_down(self) -> [Level; 2] {
        [self.before, self.after].map(|level| level.min(Level::Admin))
    }
}

/// Whether an item's access is simply its folder's: it has no share of its own, and belongs to the
/// folder's keeper.
fn follows_its_folder(guard: &Guard<'_, '_>, item: ItemId) -> bool {
    let usual_owner = guard.parent(item).and_then(|folder| guard.keeper(folder));
    !Levels::of(guard).has_shares(item) && guard.owner(item) == usual_owner
}
