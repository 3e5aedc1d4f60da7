//! Finds what a change would do to levels, by making it on a copy and asking the model.

use std::collections::{BTreeMap, BTreeSet};

use stile_base::work;
use stile_wire::Change;

use super::lapse::{Lapse, lapses};
use super::standing::Standings;
use super::trial::Trial;
use crate::access::{Admin, AdminEvenInTrash, Guard};
use crate::error::Result;
use crate::types::{Entity, ItemId, Level};

/// Changes that the caller may make, with a copy of what they could affect.
#[derive(Debug)]
pub struct Proposal {
    /// The items that the change is about. None lies beneath another.
    tops: BTreeSet<ItemId>,
    /// Those, and the items beneath that do not simply follow their folders.
    items: Vec<ItemId>,
    /// Those of `items` that are in the trash. Only gains are told of them, which a restore would bring.
    trashed: BTreeSet<ItemId>,
    /// Those of `items` at or beneath one that the caller administers. Who else has access to the
    /// rest is not for the caller to know.
    overseen: BTreeSet<ItemId>,
    /// Whom the change is about. They are looked at even where no share names them.
    subjects: Vec<Entity>,
    before: Trial,
    changes: Vec<Change>,
    caller: Entity,
    /// The caller may not learn who has access to where the item is going.
    is_outsider: bool,
}

/// An entity's level on an item without the change and with it, which may be the same.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shift {
    pub item: ItemId,
    pub entity: Entity,
    pub before: Level,
    pub after: Level,
}

#[derive(Debug, Default)]
pub(super) struct Outcome {
    pub shifts: Vec<Shift>,
    pub others_gain: bool,
    pub lapsing: Vec<(ItemId, Lapse)>,
}

impl Proposal {
    /// Only for changes that were planned under the guard.
    pub fn new(guard: &mut Guard<'_>, top: ItemId, changes: Vec<Change>) -> Result<Self> {
        Self::across(guard, &BTreeSet::from([top]), changes)
    }

    /// The same for changes that reach several items, and all beneath them.
    pub fn across(
        guard: &mut Guard<'_>,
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
                if guard.holds(&item.set("isInTrash"))? {
                    trashed.insert(item);
                }
            }
            let administered =
                guard.permitted::<AdminEvenInTrash, _>(items.clone(), |item| *item)?;
            let administered = BTreeSet::from_iter(administered);
            let is_overseen =
                |item: &ItemId| guard.path(*item).any(|it| administered.contains(&it));
            Ok(Self {
                tops,
                trashed,
                overseen: items.iter().copied().filter(is_overseen).collect(),
                before: Trial::new(guard, &items, &changes),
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

    /// For a move. Who has access to the destination is for its admins to know.
    pub fn moving_to(self, guard: &mut Guard<'_>, folder: ItemId) -> Result<Self> {
        Ok(Self { is_outsider: guard.try_authorize::<Admin>(folder)?.is_none(), ..self })
    }

    pub(super) fn caller(&self) -> Entity {
        self.caller
    }

    pub(super) fn try_out(&self) -> Result<Outcome> {
        let mut after = self.before.clone();
        after.change(&self.changes);
        let (before, after) = (self.before.standings(), after.standings());

        let mut outcome = Outcome::default();
        let mut concerns = BTreeMap::<Entity, Vec<ItemId>>::new();
        for &item in &self.items {
            let mut entities = BTreeSet::from_iter(self.subjects.iter().copied());
            if self.overseen.contains(&item) {
                entities.extend(before.named_down_to(item)?);
                entities.extend(after.named_down_to(item)?);
            }
            if self.overseen.contains(&item) && !self.trashed.contains(&item) {
                let lapses = lapses(before, after, item)?;
                outcome.lapsing.extend(lapses.into_iter().map(|lapse| (item, lapse)));
            }
            for entity in entities {
                concerns.entry(entity).or_default().push(item);
            }
        }
        for (entity, items) in concerns {
            let folders = Vec::from_iter(items.iter().map(|&it| after.parent(it).unwrap_or(it)));
            let on_items = Shift::on_each(before, after, entity, &items)?;
            let on_folders = Shift::on_each(before, after, entity, &folders)?;
            for (shift, above) in on_items.into_iter().zip(on_folders) {
                if !self.is_news(shift, above) {
                    continue;
                }
                if self.may_tell(before, after, shift)? {
                    outcome.shifts.push(shift);
                } else {
                    outcome.others_gain |= shift.after > shift.before;
                }
            }
        }
        Ok(outcome)
    }

    /// Whether a shift says more than `above`, the one on the item's folder, leads one to expect.
    fn is_news(&self, shift: Shift, above: Shift) -> bool {
        if self.trashed.contains(&shift.item) && shift.after <= shift.before {
            return false;
        }
        match (self.tops.contains(&shift.item), shift.is_change()) {
            (true, true) => true,
            (true, false) => shift.after > Level::Hidden && self.subjects.contains(&shift.entity),
            (false, true) => !above.is_change() || shift.passed_down() != above.passed_down(),
            (false, false) => above.after < above.before && shift.after > above.after,
        }
    }

    fn may_tell(&self, before: Standings<'_>, after: Standings<'_>, shift: Shift) -> Result<bool> {
        let Shift { item, entity, .. } = shift;
        if entity == self.caller {
            return Ok(true);
        }
        if !self.overseen.contains(&item) {
            return Ok(shift.is_change());
        }
        if !self.is_outsider {
            return Ok(true);
        }
        for &top in &self.tops {
            if after.keepers(top)?.contains(&entity) {
                return Ok(true);
            }
        }
        // Access through a group or a link does not count, or a link would have everyone named.
        Ok(shift.before > Level::Hidden && before.named_down_to(item)?.contains(&entity))
    }
}

impl Shift {
    fn on_each(
        before: Standings<'_>,
        after: Standings<'_>,
        entity: Entity,
        items: &[ItemId],
    ) -> Result<Vec<Self>> {
        let before = before.effective_levels(entity, items)?;
        let after = after.effective_levels(entity, items)?;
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

/// It has no share of its own, and belongs to its folder's keeper.
fn follows_its_folder(guard: &Guard<'_>, item: ItemId) -> bool {
    let usual_owner = guard.parent(item).and_then(|folder| guard.keeper(folder));
    !Standings::of(guard).has_shares(item) && guard.owner(item) == usual_owner
}
