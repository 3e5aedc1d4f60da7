//! One request to rename, move or transfer an item.

use serde::Deserialize;
use stile_base::work;
use utoipa::ToSchema;

use super::create::ParentFolder;
use super::owner_change::OwnerChange;
use super::relocate::Move;
use super::rename::name_in_place;
use super::siblings;
use super::transfer::{self, Transfer};
use crate::access::{Authorized, DriveTransaction, Guard, Own, Read, RenameOrTrash, TakesName};
use crate::error::{DriveError, Result};
use crate::jobs::{self, MoveTask, Started, Task};
use crate::metadata::{Name, Row};
use crate::policies::Transfers;
use crate::sharing::Proposal;
use crate::types::{ItemId, JobId};
use crate::{directory, locks};

#[derive(Debug)]
pub(super) struct Update {
    name: Option<Name>,
    relocation: Option<Relocation<ItemId, Transfer>>,
    on_clash: OnMoveClash,
}

/// What to do if the caller can see an item of the same name in the new folder.
#[derive(Clone, Copy, Debug, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum OnMoveClash {
    #[default]
    Refuse,
    /// Number the item that is moved, as in `plan (2).txt`.
    KeepBoth,
}

/// A move or a transfer. The parameters are ids in a request, and plans once it is authorised.
#[derive(Clone, Copy, Debug)]
enum Relocation<M, T> {
    Move(M),
    Transfer(T),
}

type PlannedRelocation<'state> = Relocation<Move<'state>, OwnerChange>;

impl Update {
    pub fn new(
        name: Option<&str>,
        parent: Option<ItemId>,
        owner: Option<Transfer>,
        on_clash: Option<OnMoveClash>,
    ) -> Result<Self> {
        if on_clash.is_some() && parent.is_none() {
            return Err(DriveError::invalid("on_clash", "needs `parent`"));
        }
        let relocation = match (parent, owner) {
            // A move and a transfer cannot go together, since each would be authorised without the
            // other's effect.
            (Some(_), Some(_)) => {
                return Err(DriveError::invalid("owner", "cannot go with `parent`"));
            }
            (None, None) if name.is_none() => {
                return Err(DriveError::invalid("body", "needs `name`, `parent` or `owner`"));
            }
            _ => parent.map(Relocation::Move).or(owner.map(Relocation::Transfer)),
        };
        let name = name.map(Name::new).transpose()?;
        Ok(Self { name, relocation, on_clash: on_clash.unwrap_or_default() })
    }

    pub fn of_job(task: &MoveTask) -> Result<Self> {
        let on_clash = if task.keep_both { OnMoveClash::KeepBoth } else { OnMoveClash::Refuse };
        Self::new(task.name.as_deref(), Some(task.parent), None, Some(on_clash))
    }

    /// Makes an offer in place of a transfer that needs the new owner's consent. Returns whether it
    /// did.
    pub async fn offer_if_needed(
        &self,
        tx: &mut DriveTransaction,
        id: ItemId,
        policy: Transfers,
    ) -> Result<bool> {
        let Some(Relocation::Transfer(transfer)) = self.relocation else { return Ok(false) };
        let is_offered = transfer.offer_if_needed(tx, id, policy).await?;
        if is_offered && self.name.is_some() {
            let renaming = Self { name: self.name.clone(), relocation: None, ..*self };
            renaming.apply(tx, id, None).await?;
        }
        Ok(is_offered)
    }

    pub fn propose(&self, guard: &mut Guard<'_, '_>, id: ItemId) -> Result<Proposal> {
        let changes = match self.plan(guard, id)?.1 {
            Some(Relocation::Move(plan)) => plan.changes(),
            Some(Relocation::Transfer(plan)) => plan.changes(),
            None => Vec::new(),
        };
        let proposal = Proposal::new(guard, id, changes)?;
        match self.relocation {
            Some(Relocation::Move(folder)) => proposal.moving_to(guard, folder),
            _ => Ok(proposal),
        }
    }

    /// Starts a job, if this hands over a large tree.
    pub async fn start_job_if_large(
        &self,
        tx: &mut DriveTransaction,
        item: ItemId,
    ) -> Result<Option<Started>> {
        let name = self.name.as_ref().map(|name| name.as_str().to_owned());
        let parent = match self.relocation {
            Some(Relocation::Move(parent)) => parent,
            Some(Relocation::Transfer(transfer)) => {
                tx.ask(|guard| guard.precheck::<Own>(item))?;
                return transfer.start_job_if_large(tx, item, name).await;
            }
            None => return Ok(None),
        };
        let tx = &mut tx.scope();
        let Some(destination) =
            tx.prove(|guard| Move::destination_if_large(guard, item, parent))?
        else {
            return Ok(None);
        };
        // The job checks these again. Checking here spares it a preparation that would be undone.
        locks::require_unlocked(tx, item).await?;
        ParentFolder::open(tx, &destination).await?;
        let keep_both = matches!(self.on_clash, OnMoveClash::KeepBoth);
        if !keep_both {
            let row = Row::load(tx.sql()?, item).await?;
            let name = self.name.clone().unwrap_or_else(|| Name::sanitized(&row.name));
            siblings::require_free(tx, parent, &name, Some(item)).await?;
        }
        let task = tx.ask(|guard| {
            let from = guard.parent(item);
            let keeper = guard.keeper(parent);
            let is_secret = !work::long(|| jobs::looks_large::<Read>(guard, item))?;
            Ok(MoveTask { item, parent, name, keep_both, from, keeper, is_secret })
        })?;
        jobs::start(tx, &Task::Move(task)).await.map(Some)
    }

    /// Makes the update in this transaction. `job` is the one that has prepared it, if any.
    pub async fn apply(
        self,
        tx: &mut DriveTransaction,
        id: ItemId,
        job: Option<JobId>,
    ) -> Result<()> {
        let tx = &mut tx.scope();
        let (item, relocation) = tx.prove(|guard| self.plan(guard, id))?;
        if let Some(Relocation::Transfer(transfer)) = self.relocation {
            directory::require_existing(tx.sql()?, transfer.to).await?;
        }
        let row = Row::of(tx.sql()?, &item).await?;
        match relocation {
            Some(Relocation::Move(plan)) => {
                let wanted = self.name.unwrap_or(Name::sanitized(&row.name));
                let name = match self.on_clash {
                    OnMoveClash::Refuse => wanted,
                    OnMoveClash::KeepBoth => free_name(tx, &plan, &row, wanted).await?,
                };
                return plan.apply(tx, &name, job).await;
            }
            Some(Relocation::Transfer(plan)) => {
                transfer::delete_offer(tx, id)?;
                plan.apply(tx, job).await?;
            }
            None => {}
        }
        match self.name {
            Some(name) => name_in_place(tx, &row, &name).await,
            None => Ok(()),
        }
    }

    /// Authorises the request and plans it. The proof is for renaming, which whoever may move or
    /// transfer the item may do too.
    fn plan<'state>(
        &self,
        guard: &mut Guard<'_, 'state>,
        id: ItemId,
    ) -> Result<(Authorized<'state, RenameOrTrash>, Option<PlannedRelocation<'state>>)> {
        let relocation = match self.relocation {
            Some(Relocation::Move(folder)) => {
                Some(Relocation::Move(Move::plan(guard, id, folder)?))
            }
            Some(Relocation::Transfer(transfer)) => {
                Some(Relocation::Transfer(transfer.plan(guard, id)?))
            }
            None => None,
        };
        Ok((guard.authorize_unless_home(id, "a home bears its holder's name")?, relocation))
    }
}

/// `wanted`, or its first numbered form that is free where the item goes.
async fn free_name(
    tx: &mut DriveTransaction,
    plan: &Move<'_>,
    row: &Row,
    wanted: Name,
) -> Result<Name> {
    let parent = ParentFolder::open(tx, plan.destination()).await?;
    // An item that is there already does not clash with itself.
    let namesakes = siblings::permitted::<TakesName>(tx, parent.id(), &wanted).await?;
    if namesakes.iter().all(|sibling| sibling.id == row.id) {
        return Ok(wanted);
    }
    parent.free_name(tx, &wanted, row.kind).await
}
