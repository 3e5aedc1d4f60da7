//! Reports who would gain and who would lose by a change, naming only what the caller may know of.

use std::collections::{BTreeSet, HashMap};

use serde::Serialize;
use stile_base::work;
use stile_service::At;
use utoipa::ToSchema;

use super::lapse::Lapse;
use super::proposal::{LevelDiff, Outcome, Proposal};
use crate::access::{Admin, Caller, Discover, Guard};
use crate::error::Result;
use crate::metadata::Mention;
use crate::types::{Entity, Level};
use crate::{Drive, directory};

/// An item that the caller does not administer appears as a placeholder, except where their own
/// level is concerned. The lists are sets, so that placeholders cannot be counted.
#[derive(Debug, Serialize, ToSchema)]
pub struct Preview {
    /// For each item that the change is about, and each beneath whose change is not its folder's.
    changes: BTreeSet<LevelChange>,
    /// Levels that stay: of whom the change is about, and beneath a folder on which a level falls.
    kept: BTreeSet<KeptLevel>,
    /// Some gain who are not in `changes`: whoever holds a link, or those at a move's destination that
    /// the caller does not administer.
    others_gain: bool,
    /// Grants that would stay, but no longer be in force.
    lapsing: BTreeSet<Lapse>,
    /// The name of each entity that the answer has.
    names: HashMap<Entity, String>,
    /// The address of each user among them, and of each group's owner.
    emails: HashMap<Entity, String>,
}

/// A level counts the entity's groups and the link.
#[derive(Debug, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
struct LevelChange {
    item: Mention,
    entity: Entity,
    before: Level,
    after: Level,
}

#[derive(Debug, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
struct KeptLevel {
    item: Mention,
    entity: Entity,
    level: Level,
}

impl Drive {
    pub async fn preview(
        &self,
        caller: &Caller,
        propose: impl FnOnce(&mut Guard<'_, '_>) -> Result<Proposal>,
    ) -> Result<At<Preview>> {
        let At { revision, value: proposal } = self.ask(caller, propose).await?;
        let Outcome { diffs, others_gain, lapsing } = work::long(|| proposal.evaluate())?;

        let items = diffs.iter().map(|it| it.item).chain(lapsing.iter().map(|it| it.0));
        let administered = self.mentions::<Admin>(caller, items.collect()).await?;
        let is_own = |diff: &LevelDiff| diff.entity == proposal.caller();
        let own_items = diffs.iter().filter(|it| is_own(it)).map(|it| it.item);
        let own = self.mentions::<Discover>(caller, own_items.collect()).await?;

        let mut entities = Vec::from_iter(diffs.iter().map(|it| it.entity));
        entities.extend(lapsing.iter().flat_map(|(_, it)| [it.entity, it.issuer]));
        entities.sort_unstable();
        entities.dedup();
        let names = directory::names(&self.pool, &entities).await?;
        let emails = self.emails(caller, &entities).await?.value;

        let mut changes = BTreeSet::new();
        let mut kept = BTreeSet::new();
        for diff in diffs {
            let LevelDiff { item, entity, before, after } = diff;
            let item = if is_own(&diff) { own.of(item) } else { administered.of(item) };
            if before == after {
                kept.insert(KeptLevel { item, entity, level: after });
            } else {
                changes.insert(LevelChange { item, entity, before, after });
            }
        }
        let lapsing =
            lapsing.into_iter().map(|(id, it)| Lapse { item: administered.of(id), ..it }).collect();
        Ok(At { revision, value: Preview { changes, kept, others_gain, lapsing, names, emails } })
    }
}
