//! Managed groups: those whose members the sign-in provider names.
//!
//! A managed group is found by the claim's value and never by its name, which any user could give a
//! group of their own. System owns it, since an owner is a member whatever the provider says.

use std::collections::{BTreeSet, HashMap};

use sqlx::PgExecutor;
use stile_engine::Engine;
use stile_wire::Change;
use uuid::Uuid;

use super::lifecycle;
use crate::Drive;
use crate::access::DriveTransaction;
use crate::error::{DriveError, Result};
use crate::types::{Entity, GroupId, Label, UserId};

/// Makes `user` a direct member of exactly those managed groups that `claimed` names. A value that
/// is new gets a group.
pub async fn follow_claim(
    tx: &mut DriveTransaction,
    user: UserId,
    claimed: &BTreeSet<String>,
) -> Result<()> {
    let member = Entity::User(user);
    let joined = tx.ask(|guard| guard.groups_of(member, "members"))?;
    let known = sqlx::query_as(
        "SELECT claim, id FROM stile_groups
        WHERE claim = ANY ($1) OR (claim IS NOT NULL AND id = ANY ($2))",
    );
    let known = known.bind(Vec::from_iter(claimed));
    let known = known.bind(Vec::from_iter(joined.iter().map(|group| group.0)));
    let mut known: HashMap<String, Uuid> = known.fetch_all(tx.sql()?).await?.into_iter().collect();

    for claim in claimed {
        let group = match known.remove(claim) {
            Some(id) => GroupId(id),
            None => {
                let Some(name) = Label::sanitized(claim, tx.limits()) else { continue };
                lifecycle::insert(tx, &name, Entity::System, Some(claim)).await?.0
            }
        };
        tx.change([Change::insert(group.member_tuple(member))]);
    }
    let dropped = Vec::from_iter(known.into_values().map(GroupId));
    let changes = tx.ask(|guard| Ok(departure(guard.engine(), user, &dropped)))?;
    tx.change(changes);
    Ok(())
}

pub async fn all_managed(sql: impl PgExecutor<'_>) -> Result<Vec<GroupId>> {
    let ids = sqlx::query_scalar("SELECT id FROM stile_groups WHERE claim IS NOT NULL");
    Ok(ids.fetch_all(sql).await?.into_iter().map(GroupId).collect())
}

/// Takes `user` out of those managed `groups` that the provider had put them in. One that they own goes
/// back to System.
pub fn departure(engine: &Engine, user: UserId, groups: &[GroupId]) -> Vec<Change> {
    let (user, mut changes) = (Entity::User(user), Vec::new());
    for group in groups.iter().filter(|group| engine.contains(&group.member_tuple(user))) {
        changes.push(Change::delete(group.member_tuple(user)));
        if engine.contains(&group.owner_tuple(user)) {
            changes.push(Change::delete(group.owner_tuple(user)));
            changes.push(Change::insert(group.owner_tuple(Entity::System)));
        }
    }
    changes
}

/// Who decides a group's members. That never changes, so it may be read before a transaction.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Roster {
    Owner,
    Provider,
}

impl Roster {
    pub async fn of(drive: &Drive, group: GroupId) -> Result<Self> {
        let row = sqlx::query("SELECT FROM stile_groups WHERE id = $1 AND claim IS NOT NULL");
        let row = drive.with_deadline(row.bind(group.0).fetch_optional(&drive.pool)).await?;
        Ok(row.map_or(Self::Owner, |_| Self::Provider))
    }

    pub fn require_editable(self) -> Result<()> {
        match self {
            Self::Owner => Ok(()),
            Self::Provider => Err(DriveError::Conflict(
                "the sign-in provider decides who is in this group".into(),
            )),
        }
    }
}
