//! The administrators' log: what they did, sign-ins, and the use of links.
//!
//! No event names an item, since an administrator may know of none.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sqlx::PgExecutor;
use utoipa::ToSchema;

use crate::SharedDrive;
use crate::error::Result;
use crate::types::{Entity, LinkId};

/// It is stored as JSON.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(tag = "action", rename_all = "snake_case")]
pub enum AuditEvent {
    SignedIn { by: SignInMethod },
    ProviderLinked,
    ProviderUnlinked,
    PasswordReset { user: Entity },
    Disabled { user: Entity },
    Enabled { user: Entity },
    Promoted { user: Entity },
    Demoted { user: Entity },
    Offboarded { user: Entity, heir: Entity },
    QuotaSet { owner: Entity, quota: Option<u64> },
    GroupGiven { group: Entity, owner: Entity },
    LinkOpened { link: LinkId, issuer: Entity },
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum SignInMethod {
    Password,
    Provider,
    Kratos,
}

impl AuditEvent {
    /// Logs the event. The operator's commands have System as their actor.
    pub async fn record(&self, sql: impl PgExecutor<'_>, actor: Entity) -> Result<()> {
        sqlx::query("INSERT INTO stile_audit VALUES ($1, gen_random_uuid(), $2, $3)")
            .bind(Timestamp::now().as_microsecond())
            .bind(actor.to_string())
            .bind(serde_json::json!(self).to_string())
            .execute(sql)
            .await?;
        Ok(())
    }

    pub fn entities(&self) -> Vec<Entity> {
        match *self {
            Self::SignedIn { .. } | Self::ProviderLinked | Self::ProviderUnlinked => Vec::new(),
            Self::PasswordReset { user }
            | Self::Disabled { user }
            | Self::Enabled { user }
            | Self::Promoted { user }
            | Self::Demoted { user } => vec![user],
            Self::Offboarded { user, heir } => vec![user, heir],
            Self::QuotaSet { owner, .. } => vec![owner],
            Self::GroupGiven { group, owner } => vec![group, owner],
            Self::LinkOpened { issuer, .. } => vec![issuer],
        }
    }
}

pub async fn collect_expired(drive: SharedDrive) -> Result<()> {
    let kept_for = i64::try_from(drive.limits.audit_retention.as_micros()).unwrap_or(i64::MAX);
    let delete = sqlx::query("DELETE FROM stile_audit WHERE at < $1");
    let delete = delete.bind(Timestamp::now().as_microsecond().saturating_sub(kept_for));
    drive.with_deadline(delete.execute(&drive.pool)).await?;
    Ok(())
}
