//! Grants and revokes permission strings, always with the caller as the issuer.

use stile_drive_wire::permission::{HOLDERS, Permission, fs};
use stile_engine::{Terms, Time, Tuple};
use stile_service::At;
use stile_wire::{Change, Grant, Revision};

use super::asker::Asker;
use super::strings::{item_of, level_of, set};
use crate::access::{Admin, Authorized, Guard};
use crate::error::{DriveError, Result};
use crate::sharing::{Preview, Proposal, ShareEdit};
use crate::types::{Entity, Level};
use crate::{Drive, directory};

impl Drive {
    /// Grants a string, replacing the caller's earlier grant of it to the same entity.
    pub(super) async fn grant(
        &self,
        asker: &Asker,
        entity: Entity,
        permission: &Permission,
        expires_at: Option<Time>,
        extra: Option<String>,
    ) -> Result<Revision> {
        if let Some(extra) = &extra {
            self.service.limits.admit_extra(extra)?;
        }
        let permission = self.rewrite(&asker.caller, permission).await?;
        self.rules.explode(&permission)?;

        let mut tx = self.begin(&asker.caller).await?;
        let edit = tx.ask(|guard| {
            let issuer = asker.signed_in(guard)?;
            if let Some((item, level)) = shared(guard, issuer, &permission)? {
                return ShareEdit::grant_own(guard, &item, entity, level, expires_at, extra);
            }
            let terms = Terms { issuer: Some(issuer.subject()), expires_at, extra };
            if terms.has_expired(guard.now()) {
                return Err(DriveError::invalid("expires_at", "is in the past"));
            }
            Ok(ShareEdit::from(Change::insert(Grant::unconditional(
                tuple(&permission, entity)?,
                terms,
            ))))
        })?;
        directory::require_existing(tx.sql()?, entity).await?;
        edit.apply(&mut tx).await?;
        tx.commit().await
    }

    /// Revokes the caller's own grant. Returns whether there was one.
    pub(super) async fn revoke(
        &self,
        asker: &Asker,
        entity: Entity,
        permission: &Permission,
    ) -> Result<At<bool>> {
        let permission = self.rewrite(&asker.caller, permission).await?;
        let mut tx = self.begin(&asker.caller).await?;
        let edit = tx.ask(|guard| {
            let issuer = asker.signed_in(guard)?;
            if let Some((item, level)) = shared(guard, issuer, &permission)? {
                return ShareEdit::revoke_own(guard, &item, entity, level);
            }
            let tuple = tuple(&permission, entity)?;
            let terms = guard.engine().terms_by(&tuple, Some(&issuer.subject()));
            Ok(terms.map(|terms| Change::delete(Grant { tuple, terms }).into()).unwrap_or_default())
        })?;
        let value = !edit.changes.is_empty();
        edit.apply(&mut tx).await?;
        Ok(At { revision: tx.commit().await?, value })
    }

    /// What `grant` would do, for a string under `fs`.
    pub(super) async fn preview_grant(
        &self,
        asker: &Asker,
        entity: Entity,
        permission: &Permission,
        expires_at: Option<Time>,
    ) -> Result<At<Preview>> {
        self.preview_own(asker, entity, permission, |guard, item, level| {
            ShareEdit::grant_own(guard, item, entity, level, expires_at, None)
        })
        .await
    }

    /// What `revoke` would do, for a string under `fs`.
    pub(super) async fn preview_revocation(
        &self,
        asker: &Asker,
        entity: Entity,
        permission: &Permission,
    ) -> Result<At<Preview>> {
        self.preview_own(asker, entity, permission, |guard, item, level| {
            ShareEdit::revoke_own(guard, item, entity, level)
        })
        .await
    }

    async fn preview_own(
        &self,
        asker: &Asker,
        entity: Entity,
        permission: &Permission,
        plan: impl FnOnce(&Guard<'_, '_>, &Authorized<'_, Admin>, Level) -> Result<ShareEdit>,
    ) -> Result<At<Preview>> {
        let permission = self.rewrite(&asker.caller, permission).await?;
        self.preview(&asker.caller, |guard| {
            let issuer = asker.signed_in(guard)?;
            let Some((item, level)) = shared(guard, issuer, &permission)? else {
                return Err(DriveError::invalid("preview", "is only for a permission under `fs`"));
            };
            let changes = plan(guard, &item, level)?.changes;
            Ok(Proposal::new(guard, item.id(), changes)?.about(entity))
        })
        .await
    }
}

/// For a string under `fs`, its item, on which the caller must be an admin, and its level.
/// Otherwise `None`.
fn shared<'state>(
    guard: &mut Guard<'_, 'state>,
    issuer: Entity,
    permission: &Permission,
) -> Result<Option<(Authorized<'state, Admin>, Level)>> {
    if !fs::contains(permission) {
        return Ok(None);
    }
    let level = level_of(permission).filter(|level| *level < Level::Owner).ok_or_else(|| {
        let fault = "must be `fs:ITEM:read`, `fs:ITEM:write` or `fs:ITEM:admin` to be under `fs`";
        DriveError::invalid("permission", fault)
    })?;
    if issuer == Entity::System {
        return Err(DriveError::Forbidden("a user, since System issues no shares"));
    }
    let item = item_of(permission).ok_or(DriveError::NotFound("item"))?;
    Ok(Some((guard.authorize(item)?, level)))
}

fn tuple(permission: &Permission, entity: Entity) -> Result<Tuple> {
    match entity {
        Entity::User(_) | Entity::Group(_) => {
            Ok(Tuple::new(set(permission, HOLDERS), entity.as_member()))
        }
        _ => Err(DriveError::invalid("entity", "must be a user or a group outside `fs`")),
    }
}
