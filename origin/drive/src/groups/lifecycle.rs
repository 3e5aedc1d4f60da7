//! Makes, renames and deletes groups.

use stile_base::work;
use stile_wire::Change;

use super::access::Managed;
use super::view::GroupView;
use crate::access::{DriveTransaction, Guard};
use crate::activity::Event;
use crate::error::{DriveError, Result};
use crate::names::fold;
use crate::quota::{self, usage};
use crate::sharing::{Proposal, ShareEdit};
use crate::types::{Entity, GroupId, ItemId, Label};
use crate::{activity, directory, items};

pub async fn create(tx: &mut DriveTransaction, name: &Label) -> Result<GroupView> {
    let owner = tx.ask(|guard| guard.user())?;
    let (id, home) = insert(tx, name, Entity::User(owner), None).await?;
    let name = name.as_str();
    Ok(GroupView {
        id,
        name: name.into(),
        owner: Entity::User(owner),
        owner_name: directory::names(tx.sql()?, &[Entity::User(owner)]).await?.into_values().next(),
        heir: None,
        heir_name: None,
        home: Some(home),
        managed: false,
    })
}

/// Makes a group and its home. `claim` is the value of the provider's groups claim that it follows.
pub(super) async fn insert(
    tx: &mut DriveTransaction,
    name: &Label,
    owner: Entity,
    claim: Option<&str>,
) -> Result<(GroupId, ItemId)> {
    let id = GroupId::random();
    let name = name.as_str();
    let home = items::create_home(tx, Entity::Group(id), name).await?;
    sqlx::query(
        "INSERT INTO stile_groups (id, name, search_name, home, claim) VALUES ($1, $2, $3, $4, $5)",
    )
    .bind(id.0)
    .bind(name)
    .bind(fold(name))
    .bind(home.0)
    .bind(claim)
    .execute(tx.sql()?)
    .await?;
    tx.change([Change::insert(id.owner_tuple(owner))]);
    Ok((id, home))
}

pub async fn rename(tx: &mut DriveTransaction, group: Managed<'_>, name: &Label) -> Result<()> {
    let id = group.id();
    let name = name.as_str();
    let update = sqlx::query("UPDATE stile_groups SET name = $2, search_name = $3 WHERE id = $1");
    update.bind(id.0).bind(name).bind(fold(name)).execute(tx.sql()?).await?;
    let home = tx.ask(|guard| guard.home(group))?;
    items::rename_home(tx, home, name).await
}

/// Deletes a group and purges its home, which must be empty unless `purge` is set. What the group
/// owns elsewhere goes to the group's owner, who already had the owner's rights there.
pub async fn delete(tx: &mut DriveTransaction, group: Managed<'_>, purge: bool) -> Result<()> {
    let id = group.id();
    let home = tx.ask(|guard| guard.home(group))?;
    let entity = Entity::Group(id);
    let (owner, kept) = tx.ask(|guard| {
        guard.require_no_job(id)?;
        // Counts only the group's own items. Those of other owners move to their homes, and may be
        // hidden from the caller.
        if !purge && guard.children(home).into_iter().any(|it| guard.owner(it) == Some(entity)) {
            let fault = "the group's folder or its trash is not empty: `purge=true` deletes it all";
            return Err(DriveError::Conflict(fault.into()));
        }
        Ok((Entity::User(guard.user()?), work::long(|| guard.kept_by(id))))
    })?;
    let shares = tx.ask(|guard| Ok(work::long(|| ShareEdit::remove_everywhere(guard, entity))))?;
    shares.apply(tx).await?;
    items::remove_home(tx, home).await?;

    let surviving = sqlx::query_scalar("SELECT id FROM stile_items WHERE id = ANY ($1)");
    let surviving = surviving.bind(Vec::from_iter(kept.iter().map(|item| item.0)));
    let surviving = Vec::from_iter(surviving.fetch_all(tx.sql()?).await?.into_iter().map(ItemId));
    tx.change(surviving.iter().map(|item| Change::insert(item.owner_tuple(owner))));
    let bytes = usage::of(tx.sql()?, entity).await?;
    quota::require_room(tx, owner, bytes).await?;
    usage::transfer(tx, entity, owner, bytes).await?;
    quota::set_limit(tx, entity, None);
    activity::record(tx, &surviving, &Event::Transferred { from: entity, to: owner }).await?;

    let leftovers = tx.ask(|guard| {
        let forms = [entity.subject(), entity.as_keeper(), entity.as_member()];
        let naming = forms.into_iter().flat_map(|form| guard.tuples_naming(form));
        Ok(work::long(|| Vec::from_iter(naming.chain(guard.tuples_of(id.set(""))))))
    })?;
    tx.change(leftovers.into_iter().map(Change::delete));
    sqlx::query("DELETE FROM stile_groups WHERE id = $1").bind(id.0).execute(tx.sql()?).await?;
    Ok(())
}

/// What the members would lose outside the group's home, for a preview of its deletion.
pub fn propose_deletion(guard: &mut Guard<'_, '_>, group: Managed<'_>) -> Result<Proposal> {
    let entity = Entity::Group(group.id());
    let home = guard.home(group)?;
    let mut reached = guard.reach_of(group.id())?;
    let changes = work::long(|| {
        reached.retain(|&item| guard.path(item).all(|above| above != home));
        let mut changes = ShareEdit::remove_everywhere(guard, entity).changes;
        changes.extend(guard.tuples_naming(entity.as_member()).into_iter().map(Change::delete));
        changes
    });
    Ok(Proposal::across(guard, &reached, changes)?.about(entity))
}
