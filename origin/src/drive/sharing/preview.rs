//! Says who would gain and who would lose by a change, by making it on a copy and asking the model.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::Serialize;
use stile_wire::Change;
use utoipa::ToSchema;

use super::share::{GrantState, Share};
use super::standing::Standings;
use super::trial::Trial;
use crate::drive::Drive;
use crate::drive::caller::Caller;
use crate::drive::directory;
use crate::drive::entity::{Entity, ItemId};
use crate::drive::error::Result;
use crate::drive::guard::{Admin, Guard};
use crate::drive::items::Mention;
use crate::drive::level::Level;
use crate::service::At;
use crate::work;

/// Changes to one item that the caller may make, with a copy of what they could affect.
#[derive(Debug)]
pub struct Proposal {
    top: ItemId,
    /// The items beneath that do not simply follow their folders.
    inner: Vec<ItemId>,
    before: Trial,
    changes: Vec<Change>,
    /// The caller, if they may not learn who has access to where the item is going.
    outsider: Option<Entity>,
}

/// An item that the caller does not administer appears as a placeholder.
#[derive(Debug, Serialize, ToSchema)]
pub struct Preview {
    /// For the item, and for each one beneath it whose change is not its folder's.
    changes: BTreeSet<LevelChange>,
    /// Some gain who are not in `changes`, as the caller does not administer a move's destination.
    others_gain: bool,
    /// Grants that would stay, but no longer be in force.
    lapsing: BTreeSet<Lapse>,
    /// The name of each entity that the answer has.
    names: HashMap<Entity, String>,
}

/// A user's level counts their groups and links.
#[derive(Debug, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
struct LevelChange {
    item: Mention,
    entity: Entity,
    before: Level,
    after: Level,
}

#[derive(Debug, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
struct Lapse {
    item: Mention,
    entity: Entity,
    issuer: Entity,
    level: Level,
}

/// Findings whose `item` is still a placeholder, each with the item that it is about.
type Unnamed<T> = Vec<(ItemId, T)>;

struct Outcome {
    changes: Unnamed<LevelChange>,
    others_gain: bool,
    lapsing: Unnamed<Lapse>,
}

impl Drive {
    pub async fn preview(
        &self,
        caller: &Caller,
        propose: impl FnOnce(&mut Guard<'_>) -> Result<Proposal>,
    ) -> Result<At<Preview>> {
        let At { revision, value: proposal } = self.ask(caller, propose).await?;
        let Outcome { changes, others_gain, lapsing } = work::long(|| proposal.try_out())?;

        let items = changes.iter().map(|it| it.0).chain(lapsing.iter().map(|it| it.0));
        let mentions = self.mentions::<Admin>(caller, items.collect()).await?;
        // As sets, so that placeholders cannot be counted.
        let changes: BTreeSet<_> = changes
            .into_iter()
            .map(|(id, it)| LevelChange { item: mentions.of(id), ..it })
            .collect();
        let lapsing: BTreeSet<_> =
            lapsing.into_iter().map(|(id, it)| Lapse { item: mentions.of(id), ..it }).collect();

        let entities = lapsing.iter().flat_map(|it| [it.entity, it.issuer]);
        let entities: Vec<_> = entities.chain(changes.iter().map(|it| it.entity)).collect();
        let names = directory::names(&self.pool, &entities).await?;
        Ok(At { revision, value: Preview { changes, others_gain, lapsing, names } })
    }
}

impl Proposal {
    /// Only for changes that were planned under the guard.
    pub fn new(guard: &mut Guard<'_>, top: ItemId, changes: Vec<Change>) -> Result<Self> {
        work::long(|| {
            let mut inner = Vec::new();
            for item in guard.beneath(top).into_iter().skip(1) {
                let usual_owner = guard.parent(item).and_then(|folder| guard.keeper(folder));
                if (Standings::of(guard).has_shares(item) || guard.owner(item) != usual_owner)
                    && !guard.holds(&item.set("isInTrash"))?
                {
                    inner.push(item);
                }
            }
            let before = Trial::new(guard, &[&[top], inner.as_slice()].concat(), &changes);
            Ok(Self { top, inner, before, changes, outsider: None })
        })
    }

    /// For a move. Who has access to the destination is for its admins to know.
    pub fn moving_to(self, guard: &mut Guard<'_>, folder: ItemId) -> Result<Self> {
        let is_outsider = guard.try_authorize::<Admin>(folder)?.is_none();
        Ok(Self { outsider: is_outsider.then(|| guard.entity()), ..self })
    }

    fn try_out(&self) -> Result<Outcome> {
        let mut after = self.before.clone();
        after.change(&self.changes);
        let (before, after) = (self.before.standings(), after.standings());

        let (mut concerns, mut lapsing) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for &item in std::iter::once(&self.top).chain(&self.inner) {
            for entity in &before.named_down_to(item)? | &after.named_down_to(item)? {
                concerns.entry(entity).or_default().push(item);
            }
            lapsing.extend(lapses(before, after, item)?.into_iter().map(|lapse| (item, lapse)));
        }
        let (mut changes, mut others_gain) = (Vec::new(), false);
        for (entity, items) in concerns {
            for (item, change) in self.level_changes(before, after, entity, &items)? {
                if self.may_tell(before, after, item, &change)? {
                    changes.push((item, change));
                } else {
                    others_gain |= change.after > change.before;
                }
            }
        }
        Ok(Outcome { changes, others_gain, lapsing })
    }

    fn may_tell(
        &self,
        before: Standings<'_>,
        after: Standings<'_>,
        item: ItemId,
        change: &LevelChange,
    ) -> Result<bool> {
        let entity = change.entity;
        // Access through a group or a link does not count, or a link would have everyone named.
        Ok(self.outsider.is_none_or(|caller| caller == entity)
            || after.keepers(self.top)?.contains(&entity)
            || (change.before > Level::Hidden && before.named_down_to(item)?.contains(&entity)))
    }

    fn level_changes(
        &self,
        before: Standings<'_>,
        after: Standings<'_>,
        entity: Entity,
        items: &[ItemId],
    ) -> Result<Unnamed<LevelChange>> {
        let levels = |items: &[ItemId]| -> Result<Vec<_>> {
            let on_each =
                |graph: Standings<'_>| graph.in_all_on_each(entity, items.iter().copied());
            Ok(on_each(before)?.into_iter().zip(on_each(after)?).collect())
        };
        let passed_down = |(was, is): (Level, Level)| (was.min(Level::Admin), is.min(Level::Admin));
        let folders: Vec<_> = items.iter().map(|&it| after.parent(it).unwrap_or(it)).collect();

        let mut changes = Vec::new();
        for ((&id, own), above) in items.iter().zip(levels(items)?).zip(levels(&folders)?) {
            let (before, after) = own;
            if before != after && (id == self.top || passed_down(own) != passed_down(above)) {
                changes
                    .push((id, LevelChange { item: Mention::PLACEHOLDER, entity, before, after }));
            }
        }
        Ok(changes)
    }
}

fn lapses(before: Standings<'_>, after: Standings<'_>, item: ItemId) -> Result<Vec<Lapse>> {
    let mut lapses = Vec::new();
    for Share { entity, grants, .. } in Share::all_on(after.engine, item) {
        for (issuer, grant) in grants {
            if grant.state(after.in_all(issuer, item)?, after.now) == GrantState::Lapsed
                && grant.state(before.in_all(issuer, item)?, before.now) == GrantState::InForce
            {
                lapses.push(Lapse {
                    item: Mention::PLACEHOLDER,
                    entity,
                    issuer,
                    level: grant.level,
                });
            }
        }
    }
    Ok(lapses)
}
