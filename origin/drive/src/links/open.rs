//! Opens a link: checks its token and its password, and gives its session.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use stile_base::clock;
use stile_base::secret::Secret;
use stile_drive_wire::SessionId;
use stile_service::At;
use utoipa::ToSchema;
use uuid::Uuid;

use super::session_token;
use crate::Drive;
use crate::access::{Caller, Guard};
use crate::accounts::PasswordHash;
use crate::audit::AuditEvent;
use crate::error::{DriveError, Result};
use crate::metadata::{Kind, Row};
use crate::sharing::{Levels, LinkAccess, LinkGrant};
use crate::types::{Entity, ItemId, LinkId};

/// For a link that is unknown, deleted, expired, suspended or out of force alike.
const NO_LINK: DriveError = DriveError::NotFound("link");

/// A link's use is recorded at most this often, so that its holders cannot flood the log.
const RECORDING_INTERVAL: Duration = Duration::from_mins(1);

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct LinkCredentials {
    token: Secret,
    password: Option<Secret>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(super) struct OpenedLink {
    /// For `Authorization: Bearer`. A browser gets it as a cookie too, which `?link=ID` selects.
    pub token: Secret,
    pub id: LinkId,
    access: LinkAccess,
    item: LinkedItem,
}

#[derive(Debug, Serialize, ToSchema)]
struct LinkedItem {
    id: ItemId,
    name: String,
    kind: Kind,
}

impl Drive {
    pub(super) async fn open_link(&self, shown: LinkCredentials) -> Result<At<OpenedLink>> {
        let _countdown = self.countdown();
        let row =
            sqlx::query_as("SELECT id, salt, password_hash FROM stile_links WHERE digest = $1");
        let row = row.bind(shown.token.digest()).fetch_optional(&self.pool).await?;
        let (id, salt, hash): (Uuid, String, Option<String>) = row.ok_or(NO_LINK)?;
        let link = LinkId(id);
        self.catch_up_with_rows().await?;

        let token = session_token(&shown.token, &salt);
        let caller = Caller { session: Some(SessionId::of(token.expose())), ..Caller::default() };
        let open = |grant: LinkGrant| async move {
            if let Some(hash) = hash {
                let guess = shown.password.ok_or(DriveError::WrongLinkPassword)?;
                self.attempt_link(link, PasswordHash(hash), guess).await?;
            }
            let Row { id, name, kind, .. } = Row::load(&self.pool, grant.item).await?;
            self.record_use(grant).await?;
            Ok(OpenedLink {
                token,
                id: link,
                access: grant.access,
                item: LinkedItem { id, name, kind },
            })
        };
        match self.read_rows(&caller, |guard| open_grant(guard, link), open).await {
            Err(DriveError::SignedOut) => Err(NO_LINK),
            opened => opened,
        }
    }

    async fn record_use(&self, LinkGrant { link, issuer, .. }: LinkGrant) -> Result<()> {
        let update = sqlx::query(
            "UPDATE stile_links SET last_used_at = $2
            WHERE id = $1 AND coalesce(last_used_at, 0) <= $2 - $3",
        );
        let update = update.bind(link.0).bind(clock::now().0);
        let update = update.bind(RECORDING_INTERVAL.as_millis() as i64);
        if update.execute(&self.pool).await?.rows_affected() > 0 {
            AuditEvent::LinkOpened { link, issuer }.record(&self.pool, Entity::Anonymous).await?;
        }
        Ok(())
    }
}

/// The link's grant, if the model gives the link its access.
fn open_grant(guard: &Guard<'_, '_>, link: LinkId) -> Result<LinkGrant> {
    let grant = LinkGrant::of(guard.engine(), link).ok_or(NO_LINK)?;
    if Levels::of(guard).is_open(grant)? { Ok(grant) } else { Err(NO_LINK) }
}
