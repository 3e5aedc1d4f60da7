//! Whether an account is enabled, and whether it is an administrator's.
//!
//! An administrator and the operator change both alike, but in transactions of different types. So
//! these functions take a connection, and return the changes that the calling code must make.

use sqlx::{PgConnection, PgExecutor};
use stile_engine::Engine;
use stile_wire::Change;

use super::{invitations, sessions};
use crate::access::administrator_tuple;
use crate::audit::AuditEvent;
use crate::error::{DriveError, Result};
use crate::types::{Entity, LinkId, UserId};
use crate::{jobs, sharing};

/// The half of disabling or enabling that is still to be done in the graph.
#[derive(Debug)]
#[must_use]
pub struct Switch {
    user: UserId,
    is_disabled: bool,
    ended_sessions: Vec<Change>,
    links: Vec<LinkId>,
}

impl Switch {
    pub fn changes(mut self, engine: &Engine) -> Vec<Change> {
        let suspension = sharing::set_suspended(engine, self.user, &self.links, self.is_disabled);
        self.ended_sessions.extend(suspension);
        self.ended_sessions
    }
}

/// Disabling ends the account's sessions, tokens, invitations and jobs, and suspends its links.
/// What the user owns, and has shared with other users, stays as it is.
pub async fn set_disabled(
    sql: &mut PgConnection,
    actor: Entity,
    user: UserId,
    is_disabled: bool,
) -> Result<Switch> {
    let update = sqlx::query(
        "UPDATE stile_users SET disabled_at = CASE WHEN $2 THEN now() END
        WHERE id = $1 AND (disabled_at IS NOT NULL) <> $2",
    );
    if update.bind(user.0).bind(is_disabled).execute(&mut *sql).await?.rows_affected() > 0 {
        let user = Entity::User(user);
        let event =
            if is_disabled { AuditEvent::Disabled { user } } else { AuditEvent::Enabled { user } };
        event.record(&mut *sql, actor).await?;
    }
    let mut ended_sessions = Vec::new();
    if is_disabled {
        ended_sessions = revoke_credentials(sql, user).await?;
        jobs::cancel_all(&mut *sql, user).await?;
    }
    Ok(Switch { user, is_disabled, ended_sessions, links: links_by(sql, user).await? })
}

/// Gives or takes the role. `administrators` are those who have it now.
pub async fn set_administrator(
    sql: &mut PgConnection,
    actor: Entity,
    administrators: &[UserId],
    user: UserId,
    is_administrator: bool,
) -> Result<Option<Change>> {
    if administrators.contains(&user) == is_administrator {
        return Ok(None);
    }
    let tuple = administrator_tuple(user);
    if is_administrator {
        AuditEvent::Promoted { user: Entity::User(user) }.record(sql, actor).await?;
        return Ok(Some(Change::insert(tuple)));
    }
    require_not_last(&mut *sql, administrators, user).await?;
    // It may be that only administrators can invite.
    invitations::withdraw_all(&mut *sql, user).await?;
    AuditEvent::Demoted { user: Entity::User(user) }.record(sql, actor).await?;
    Ok(Some(Change::delete(tuple)))
}

/// Refuses if `user` is one of `administrators`, and no other of them is enabled.
pub async fn require_not_last(
    sql: impl PgExecutor<'_>,
    administrators: &[UserId],
    user: UserId,
) -> Result<()> {
    let has_another = sqlx::query_scalar::<_, bool>(
        "SELECT EXISTS (SELECT FROM stile_users WHERE id = ANY ($1) AND id <> $2 AND disabled_at IS NULL)",
    );
    let has_another = has_another.bind(Vec::from_iter(administrators.iter().map(|it| it.0)));
    if administrators.contains(&user) && !has_another.bind(user.0).fetch_one(sql).await? {
        let fault = "this is the last administrator: promote another user first";
        return Err(DriveError::Conflict(fault.into()));
    }
    Ok(())
}

/// Whether the account is disabled. An unknown one is refused.
pub async fn is_disabled(sql: impl PgExecutor<'_>, user: UserId) -> Result<bool> {
    let row = sqlx::query_scalar("SELECT disabled_at IS NOT NULL FROM stile_users WHERE id = $1");
    row.bind(user.0).fetch_optional(sql).await?.ok_or(DriveError::NotFound("user"))
}

pub async fn links_by(sql: impl PgExecutor<'_>, user: UserId) -> Result<Vec<LinkId>> {
    let links = sqlx::query_scalar("SELECT id FROM stile_links WHERE issuer = $1").bind(user.0);
    Ok(links.fetch_all(sql).await?.into_iter().map(LinkId).collect())
}

/// Ends the account's sessions and API tokens, and withdraws its invitations.
pub(super) async fn revoke_credentials(
    sql: &mut PgConnection,
    user: UserId,
) -> Result<Vec<Change>> {
    invitations::withdraw_all(&mut *sql, user).await?;
    sessions::end_all(sql, user, None).await
}
