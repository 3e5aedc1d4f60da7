//! Invitations: links that each allow one registration while sign-up is closed. Only a hash of each
//! is stored.

use jiff::Timestamp;
use serde::Serialize;
use sqlx::PgExecutor;
use stile_base::clock;
use stile_base::secret::Secret;
use stile_engine::Time;
use stile_service::At;
use utoipa::ToSchema;
use uuid::Uuid;

use super::email::Email;
use super::{sessions, users};
use crate::Drive;
use crate::access::{Caller, DriveTransaction, Guard};
use crate::error::{DriveError, Result};
use crate::policies::Inviters;
use crate::types::UserId;

const MAX_OPEN_PER_USER: usize = 100;

#[derive(Debug, Serialize, ToSchema)]
pub struct Invitation {
    id: Uuid,
    /// The only address that may register with it.
    email: Option<String>,
    expires_at: Timestamp,
}

/// The only time that its secret is shown.
#[derive(Debug, Serialize, ToSchema)]
pub struct NewInvitation {
    #[serde(flatten)]
    listed: Invitation,
    /// What a registration gives as `invitation`.
    pub token: Secret,
    /// The sign-up page, with the token where no server's log sees it.
    pub url: Secret,
}

/// Who may register with an invitation, or without one.
#[derive(Debug)]
pub enum Admission {
    Nobody,
    /// Whoever gives this address.
    Only(String),
    Anybody,
}

impl Drive {
    /// Creates an invitation for the first account. Returns `None` if there is an account already.
    pub async fn invite_first_user(&self) -> Result<Option<NewInvitation>> {
        let mut tx = self.begin(&Caller::default()).await?;
        if users::exist(tx.sql()?).await? {
            return Ok(None);
        }
        let invitation = self.add_invitation(&mut tx, None, None).await?;
        tx.commit().await?;
        Ok(Some(invitation))
    }

    pub(super) async fn invite(
        &self,
        caller: &Caller,
        email: Option<Email>,
    ) -> Result<At<NewInvitation>> {
        let mut tx = self.begin(caller).await?;
        let inviter = sessions::require_sign_in(&mut tx, caller).await?;
        if !tx.ask(|guard| self.may_invite(guard))? {
            return Err(DriveError::Forbidden("an administrator"));
        }
        if open(tx.sql()?, inviter).await?.len() >= MAX_OPEN_PER_USER {
            let fault = format!("you are at the limit of {MAX_OPEN_PER_USER} open invitations");
            return Err(DriveError::Conflict(fault));
        }
        let value = self.add_invitation(&mut tx, Some(inviter), email).await?;
        Ok(At { revision: tx.commit().await?, value })
    }

    pub(super) fn may_invite(&self, guard: &mut Guard<'_, '_>) -> Result<bool> {
        match self.policies.invitations {
            Inviters::Everybody => Ok(true),
            Inviters::Administrators => guard.is_administrator(),
        }
    }

    pub(super) async fn invitations(&self, caller: &Caller) -> Result<At<Vec<Invitation>>> {
        self.read_rows(caller, |guard| guard.user(), |inviter| open(&self.pool, inviter)).await
    }

    pub(super) async fn withdraw_invitation(&self, caller: &Caller, id: Uuid) -> Result<At<()>> {
        let mut tx = self.begin(caller).await?;
        let inviter = tx.ask(|guard| guard.user())?;
        let delete = sqlx::query("DELETE FROM stile_invitations WHERE id = $1 AND inviter = $2");
        if delete.bind(id).bind(inviter.0).execute(tx.sql()?).await?.rows_affected() == 0 {
            return Err(DriveError::NotFound("invitation"));
        }
        Ok(At { revision: tx.commit().await?, value: () })
    }

    /// Refuses a registration unless sign-up is open, or the invitation is valid for that address.
    pub(super) async fn require_may_register(
        &self,
        sql: impl PgExecutor<'_>,
        invitation: Option<&Secret>,
        email: &Email,
    ) -> Result<()> {
        match self.admission(sql, invitation).await? {
            Admission::Nobody => Err(DriveError::Forbidden("an `invitation` that is still open")),
            Admission::Only(bound) if bound != email.as_str() => {
                Err(DriveError::Forbidden("the `email` that the invitation is for"))
            }
            Admission::Only(_) | Admission::Anybody => Ok(()),
        }
    }

    pub(super) async fn admission(
        &self,
        sql: impl PgExecutor<'_>,
        invitation: Option<&Secret>,
    ) -> Result<Admission> {
        let row = sqlx::query_scalar(
            "SELECT email FROM stile_invitations WHERE digest = $1 AND expires_at > $2",
        );
        let row = row.bind(invitation.map(Secret::digest)).bind(clock::now().0);
        Ok(match row.fetch_optional(sql).await? {
            Some(Some(email)) => Admission::Only(email),
            None if !self.open_signup => Admission::Nobody,
            _ => Admission::Anybody,
        })
    }

    pub(super) async fn collect_invitations(&self) -> Result<()> {
        let _countdown = self.countdown();
        let delete = sqlx::query("DELETE FROM stile_invitations WHERE expires_at <= $1");
        delete.bind(clock::now().0).execute(&self.pool).await?;
        Ok(())
    }

    async fn add_invitation(
        &self,
        tx: &mut DriveTransaction,
        inviter: Option<UserId>,
        email: Option<Email>,
    ) -> Result<NewInvitation> {
        let id = Uuid::new_v4();
        let token = Secret::random()?;
        let expires_at = clock::after(self.limits.invitation_lifetime);
        sqlx::query("INSERT INTO stile_invitations VALUES ($1, $2, $3, $4, $5)")
            .bind(id)
            .bind(token.digest())
            .bind(inviter.map(|inviter| inviter.0))
            .bind(expires_at.0)
            .bind(email.as_ref().map(Email::as_str))
            .execute(tx.sql()?)
            .await?;
        let url = format!("{}sign-up#invitation={}", self.public_url, token.expose()).into();
        let email = email.map(|email| email.0);
        let listed = Invitation { id, email, expires_at: clock::timestamp(expires_at) };
        Ok(NewInvitation { listed, token, url })
    }
}

/// Deletes the invitation that a registration used, and every invitation for the first account.
pub async fn use_up(sql: impl PgExecutor<'_>, invitation: Option<&Secret>) -> Result<()> {
    let delete = sqlx::query("DELETE FROM stile_invitations WHERE digest = $1 OR inviter IS NULL");
    delete.bind(invitation.map(Secret::digest)).execute(sql).await?;
    Ok(())
}

pub async fn withdraw_all(sql: impl PgExecutor<'_>, inviter: UserId) -> Result<()> {
    let delete = sqlx::query("DELETE FROM stile_invitations WHERE inviter = $1");
    delete.bind(inviter.0).execute(sql).await?;
    Ok(())
}

async fn open(sql: impl PgExecutor<'_>, inviter: UserId) -> Result<Vec<Invitation>> {
    let rows = sqlx::query_as(
        "SELECT id, email, expires_at FROM stile_invitations WHERE inviter = $1 AND expires_at > $2
        ORDER BY expires_at DESC, id",
    );
    let rows = rows.bind(inviter.0).bind(clock::now().0).fetch_all(sql).await?;
    let listed =
        |(id, email, end)| Invitation { id, email, expires_at: clock::timestamp(Time(end)) };
    Ok(rows.into_iter().map(listed).collect())
}
