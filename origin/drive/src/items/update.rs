//! One request to rename, move or transfer an item.

use serde::Deserialize;
use utoipa::ToSchema;

use super::create::ParentFolder;
use super::relocate::{Move, OwnerChange};
use super::rename::name_in_place;
use crate::access::{Authorized, DriveTransaction, Guard, RenameOrTrash};
use crate::directory;
use crate::error::{DriveError, Result};
use crate::metadata::{Name, Row};
use crate::sharing::Proposal;
use crate::types::{Entity, ItemId};

#[derive(Debug)]
pub(super) struct Update {
    name: Option<Name>,
    relocation: Option<Relocation<ItemId, Entity>>,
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
        owner: Option<Entity>,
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

    pub async fn apply(self, tx: &mut DriveTransaction, id: ItemId) -> Result<()> {
        let tx = &mut tx.scope();
        let (item, relocation) = tx.prove(|guard| self.plan(guard, id))?;
        if let Some(Relocation::Transfer(owner)) = self.relocation {
            directory::require_existing(tx.sql()?, owner).await?;
        }
        let row = Row::of(tx.sql()?, &item).await?;
        match relocation {
            Some(Relocation::Move(plan)) => {
                let wanted = self.name.unwrap_or(Name::sanitized(&row.name));
                let name = match self.on_clash {
                    OnMoveClash::Refuse => wanted,
                    OnMoveClash::KeepBoth => free_name(tx, &plan, &row, wanted).await?,
                };
                return plan.apply(tx, &name).await;
            }
            Some(Relocation::Transfer(plan)) => plan.apply(tx).await?,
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
            Some(Relocation::Transfer(owner)) => {
                let item = guard.authorize(id)?;
                Some(Relocation::Transfer(OwnerChange::plan(guard, &item, owner)?))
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
    if parent.named(tx, &wanted).await?.iter().all(|sibling| sibling.id == row.id) {
        return Ok(wanted);
    }
    parent.free_name(tx, &wanted, row.kind).await
}
