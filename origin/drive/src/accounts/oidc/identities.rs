//! Finds, makes or links the account of somebody whom the provider has named.
//!
//! An identity is an issuer and a `sub`. An address finds an account only if the operator allows that,
//! and only once: from then on the account has its identity.

use sqlx::PgExecutor;
use stile_base::secret::Secret;
use stile_service::At;

use super::attempt::Attempt;
use super::claims::Claims;
use super::{Failure, OidcSettings, Provider};
use crate::access::{Caller, DriveTransaction};
use crate::accounts::users::{self, User};
use crate::accounts::{invitations, sessions, standing};
use crate::audit::{AuditEvent, SignInMethod};
use crate::error::{DriveError, Result};
use crate::types::{Entity, Label, UserId};
use crate::{Drive, groups};

impl Drive {
    /// Finishes a sign-in, and gives the new session's token.
    pub(in crate::accounts) async fn sign_in_by_provider(
        &self,
        provider: &Provider,
        attempt: &Attempt,
        code: &Secret,
        user_agent: Option<&str>,
    ) -> Result<At<Secret>, Failure> {
        let claims = provider.redeem(attempt, code).await?;
        let settings = provider.settings();
        let mut tx = self.begin(&Caller::default()).await?;
        let user = match find(&mut tx, settings, &claims).await? {
            Some(user) => refresh(&mut tx, user, &claims).await.map(|()| user)?,
            None => admit(&mut tx, settings, &claims).await?,
        };
        if standing::is_disabled(tx.sql()?, user).await? {
            return Err(Failure::Disabled);
        }
        follow_groups(&mut tx, settings, user, &claims).await?;
        let token = self.start_sign_in(&mut tx, user, SignInMethod::Provider, user_agent).await?;
        Ok(At { revision: tx.commit().await?, value: token })
    }

    /// Finishes linking the caller's account.
    pub(in crate::accounts) async fn link_provider(
        &self,
        provider: &Provider,
        attempt: &Attempt,
        code: &Secret,
        caller: &Caller,
    ) -> Result<At<()>, Failure> {
        let claims = provider.redeem(attempt, code).await?;
        let settings = provider.settings();
        let mut tx = self.begin(caller).await?;
        let user = sessions::require_sign_in(&mut tx, caller).await?;
        if find(&mut tx, settings, &claims).await? != Some(user) {
            link(&mut tx, settings, user, &claims).await?;
        }
        follow_groups(&mut tx, settings, user, &claims).await?;
        Ok(At { revision: tx.commit().await?, value: () })
    }

    /// Unlinks the caller's account, which also leaves the groups that the provider had put it in.
    pub(in crate::accounts) async fn unlink_provider(&self, caller: &Caller) -> Result<At<()>> {
        let mut tx = self.begin(caller).await?;
        let user = sessions::require_sign_in(&mut tx, caller).await?;
        if !self.takes_passwords() || !users::has_password(tx.sql()?, user).await? {
            return Err(DriveError::Conflict("the provider is your only way to sign in".into()));
        }
        if forget_identities(tx.sql()?, user).await? {
            groups::follow_claim(&mut tx, user, &Default::default()).await?;
            AuditEvent::ProviderUnlinked.record(tx.sql()?, Entity::User(user)).await?;
        }
        Ok(At { revision: tx.commit().await?, value: () })
    }

    /// `None` if the drive has no provider.
    pub(in crate::accounts) async fn is_linked(&self, user: UserId) -> Result<Option<bool>> {
        let Some(provider) = &self.provider else { return Ok(None) };
        let row = sqlx::query("SELECT FROM stile_identities WHERE user_id = $1 AND issuer = $2");
        let row = row.bind(user.0).bind(&provider.settings().issuer);
        Ok(Some(row.fetch_optional(&self.pool).await?.is_some()))
    }
}

/// Returns whether the user had any.
pub async fn forget_identities(sql: impl PgExecutor<'_>, user: UserId) -> Result<bool> {
    let delete = sqlx::query("DELETE FROM stile_identities WHERE user_id = $1").bind(user.0);
    Ok(delete.execute(sql).await?.rows_affected() > 0)
}

async fn find(
    tx: &mut DriveTransaction,
    settings: &OidcSettings,
    claims: &Claims,
) -> Result<Option<UserId>> {
    let user = sqlx::query_scalar(
        "SELECT user_id FROM stile_identities WHERE issuer = $1 AND subject = $2",
    );
    let user = user.bind(&settings.issuer).bind(&claims.subject);
    Ok(user.fetch_optional(tx.sql()?).await?.map(UserId))
}

/// Gives an identity that is new here its account.
async fn admit(
    tx: &mut DriveTransaction,
    settings: &OidcSettings,
    claims: &Claims,
) -> Result<UserId, Failure> {
    let email = claims.verified_email().ok_or(Failure::Unverified)?;
    let holder = sqlx::query_scalar("SELECT id FROM stile_users WHERE email = $1");
    let user = match holder.bind(email.as_str()).fetch_optional(tx.sql()?).await? {
        // Somebody else may have registered under this address, and left a token behind.
        Some(id) if settings.links_by_email => {
            let ended = standing::revoke_credentials(tx.sql()?, UserId(id)).await?;
            tx.change(ended);
            UserId(id)
        }
        Some(_) => return Err(Failure::AddressTaken),
        None => {
            invitations::use_up(tx.sql()?, None).await?;
            let id = UserId::random();
            let name = name(tx, claims).unwrap_or_else(|| Label::of_id(id.0));
            users::create(tx, id, &name, Some(&email), None).await?.id
        }
    };
    link(tx, settings, user, claims).await?;
    Ok(user)
}

async fn link(
    tx: &mut DriveTransaction,
    settings: &OidcSettings,
    user: UserId,
    claims: &Claims,
) -> Result<(), Failure> {
    let insert =
        sqlx::query("INSERT INTO stile_identities VALUES ($1, $2, $3) ON CONFLICT DO NOTHING");
    let insert = insert.bind(&settings.issuer).bind(&claims.subject).bind(user.0);
    if insert.execute(tx.sql()?).await?.rows_affected() == 0 {
        return Err(Failure::AlreadyLinked);
    }
    Ok(AuditEvent::ProviderLinked.record(tx.sql()?, Entity::User(user)).await?)
}

/// Updates the name and the address of an account that has no password, and so is the provider's
/// alone. An address that another account has is not taken.
async fn refresh(tx: &mut DriveTransaction, id: UserId, claims: &Claims) -> Result<()> {
    if users::has_password(tx.sql()?, id).await? {
        return Ok(());
    }
    let user = User::load(tx.sql()?, id).await?;
    if let Some(name) = name(tx, claims).filter(|name| name.as_str() != user.name) {
        users::rename(tx, id, user.home, &name).await?;
    }
    if let Some(email) = claims.verified_email() {
        let update = sqlx::query(
            "UPDATE stile_users SET email = $2
            WHERE id = $1 AND NOT EXISTS (SELECT FROM stile_users WHERE email = $2)",
        );
        update.bind(id.0).bind(email.as_str()).execute(tx.sql()?).await?;
    }
    Ok(())
}

async fn follow_groups(
    tx: &mut DriveTransaction,
    settings: &OidcSettings,
    user: UserId,
    claims: &Claims,
) -> Result<(), Failure> {
    let Some(claim) = &settings.groups_claim else { return Ok(()) };
    Ok(groups::follow_claim(tx, user, &claims.groups(claim)?).await?)
}

fn name(tx: &DriveTransaction, claims: &Claims) -> Option<Label> {
    claims.names().find_map(|name| Label::sanitized(name, tx.limits()))
}
