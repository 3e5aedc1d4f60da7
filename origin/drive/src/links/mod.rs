//! Links with a secret of their own, and perhaps a password.
//!
//! A link is a subject of the model, with one grant and one session. Opening it shows the session's
//! token, so from then on the guard and the edge treat it as they treat a user. That token is made
//! from the link's own and a salt, and neither token is stored.

mod open;
mod routes;
mod view;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stile_base::clock;
use stile_base::secret::Secret;
use stile_drive_wire::SessionId;
use stile_drive_wire::credential::LINK_SESSION_PREFIX;
use stile_engine::{Terms, Tuple};
use stile_service::At;
use stile_wire::{Change, Grant, terms};
use utoipa::ToSchema;

pub use self::routes::routes;
pub use self::view::{LinkRow, LinkView};
use crate::access::{Admin, Authorized, Caller, DriveTransaction};
use crate::accounts::PasswordHash;
use crate::activity::{self, Event};
use crate::error::{DriveError, Result};
use crate::jobs::SLICE;
use crate::metadata::{Kind, Row};
use crate::sharing::{LinkAccess, LinkGrant};
use crate::types::{Entity, ItemId, LinkId};
use crate::{Drive, SharedDrive, files};

const MAX_PER_ITEM: i64 = 100;
/// Bounds the write that disables a user.
const MAX_PER_USER: i64 = 10_000;

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct LinkRequest {
    access: LinkAccess,
    password: Option<Secret>,
    expires_at: Option<Timestamp>,
}

/// The only time that its secret is shown.
#[derive(Debug, Serialize, ToSchema)]
struct NewLink {
    id: LinkId,
    /// The link's page, with the token where no server's log sees it.
    url: Secret,
    /// What `links/open` takes.
    token: Secret,
}

impl Drive {
    async fn create_link(
        &self,
        caller: &Caller,
        item: ItemId,
        request: LinkRequest,
    ) -> Result<At<NewLink>> {
        // Authorises before hashing, so that a stranger cannot make the server hash.
        self.ask(caller, |guard| guard.precheck::<Admin>(item)).await?;
        let expires_at = request.expires_at.map(terms::expiry_at).transpose()?;
        if expires_at.is_some_and(|end| end <= clock::now()) {
            return Err(DriveError::invalid("expires_at", "is in the past"));
        }
        let password = match request.password {
            Some(password) => Some(PasswordHash::for_link(password).await?),
            None => None,
        };
        let token = Secret::random()?;
        let salt = Secret::random()?;

        let mut tx = self.begin(caller).await?;
        let mut scope = tx.scope();
        let authorized = scope.authorize(item)?;
        require_linkable(&mut scope, &authorized, request.access).await?;
        let issuer = tx.ask(|guard| guard.user())?;
        let link = LinkId::random();
        sqlx::query("INSERT INTO stile_links VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)")
            .bind(link.0)
            .bind(item.0)
            .bind(issuer.0)
            .bind(request.access.as_str())
            .bind(token.digest())
            .bind(salt.expose())
            .bind(password.map(|hash| hash.0))
            .bind(clock::now().0)
            .bind(expires_at.map(|end| end.0))
            .execute(tx.sql()?)
            .await?;

        let issuer = Entity::User(issuer);
        let grant = LinkGrant { link, item, access: request.access, issuer, expires_at };
        let session = SessionId::of(session_token(&token, salt.expose()).expose());
        let session = Tuple::new(session.user_set().owned(), link.subject());
        let session = Grant::unconditional(session, Terms { expires_at, ..Terms::NONE });
        tx.change([grant.stored(), session].map(Change::insert));
        activity::record(&mut tx, &[item], &Event::LinkMade).await?;

        let url = format!("{}link#{}", self.public_url, token.expose()).into();
        Ok(At { revision: tx.commit().await?, value: NewLink { id: link, url, token } })
    }

    async fn delete_link(&self, caller: &Caller, item: ItemId, link: LinkId) -> Result<At<()>> {
        let mut tx = self.begin(caller).await?;
        tx.ask(|guard| guard.precheck::<Admin>(item))?;
        let is_there = sqlx::query("SELECT FROM stile_links WHERE id = $1 AND item = $2");
        let is_there = is_there.bind(link.0).bind(item.0).fetch_optional(tx.sql()?).await?;
        is_there.ok_or(DriveError::NotFound("link"))?;
        delete(&mut tx, &[link]).await?;
        activity::record(&mut tx, &[item], &Event::LinkDeleted).await?;
        Ok(At { revision: tx.commit().await?, value: () })
    }
}

/// Deletes links, with their sessions and the uploads that they have begun.
pub async fn delete(tx: &mut DriveTransaction, links: &[LinkId]) -> Result<()> {
    for link in links {
        files::abandon_uploads(tx, link.subject()).await?;
        let tuples = tx.ask(|guard| Ok(guard.tuples_naming(link.subject())))?;
        tx.change(tuples.into_iter().map(Change::delete));
    }
    let delete = sqlx::query("DELETE FROM stile_links WHERE id = ANY ($1)");
    delete.bind(Vec::from_iter(links.iter().map(|link| link.0))).execute(tx.sql()?).await?;
    Ok(())
}

/// Deletes the links that have expired, which would otherwise use up the limits on their number.
pub async fn collect_expired(drive: SharedDrive) -> Result<()> {
    loop {
        let expired =
            sqlx::query_scalar("SELECT id FROM stile_links WHERE expires_at <= $1 LIMIT $2");
        let expired = expired.bind(clock::now().0).bind(SLICE as i64).fetch_all(&drive.pool);
        let expired = Vec::from_iter(drive.with_deadline(expired).await?.into_iter().map(LinkId));
        if expired.is_empty() {
            return Ok(());
        }
        let mut tx = drive.begin(&Caller::default()).await?;
        delete(&mut tx, &expired).await?;
        tx.commit().await?;
    }
}

async fn require_linkable(
    tx: &mut DriveTransaction,
    item: &Authorized<'_, Admin>,
    access: LinkAccess,
) -> Result<()> {
    if access == LinkAccess::Upload && Row::of(tx.sql()?, item).await?.kind != Kind::Folder {
        return Err(DriveError::invalid("access", "can be `upload` only for a folder"));
    }
    let (issuer, is_hidden, awaits_items) = tx.ask(|guard| {
        let is_hidden = guard.hides_anonymous(item.id())?;
        Ok((guard.user()?, is_hidden, guard.awaits_items(item.id())))
    })?;
    let counts = sqlx::query_as(
        "SELECT (SELECT count(*) FROM stile_links WHERE item = $1),
            (SELECT count(*) FROM stile_links WHERE issuer = $2)",
    );
    let (on_item, by_user): (i64, i64) =
        counts.bind(item.id().0).bind(issuer.0).fetch_one(tx.sql()?).await?;

    let fault = if is_hidden {
        "the item is hidden from `anonymous`, which stops every link: remove that share first"
            .into()
    } else if awaits_items {
        // Their restrictions were made for the links that the home has now.
        "items are arriving in this folder from a purge: try again shortly".into()
    } else if on_item >= MAX_PER_ITEM {
        format!("the item is at the limit of {MAX_PER_ITEM} links")
    } else if by_user >= MAX_PER_USER {
        format!("you are at the limit of {MAX_PER_USER} links")
    } else {
        return Ok(());
    };
    Err(DriveError::Conflict(fault))
}

fn session_token(link_token: &Secret, salt: &str) -> Secret {
    let digest = Secret::from(format!("{salt}.{}", link_token.expose())).digest();
    format!("{LINK_SESSION_PREFIX}{digest}").into()
}
