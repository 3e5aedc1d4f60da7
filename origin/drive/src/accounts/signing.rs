//! The operations that take a password: registering, signing in and changing it.
//!
//! Each hashes before it opens its transaction, and so checks again inside it whatever could have
//! changed in between.

use serde::{Deserialize, Serialize};
use stile_base::secret::Secret;
use stile_service::At;
use utoipa::ToSchema;

use super::email::Email;
use super::passwords::PasswordHash;
use super::users::User;
use super::{invitations, sessions, users};
use crate::Drive;
use crate::access::Caller;
use crate::audit::SignInMethod;
use crate::error::{DriveError, Result};
use crate::types::{Label, UserId};

const NOT_CURRENT: DriveError = DriveError::Forbidden("the right `current_password`");

#[derive(Debug, Deserialize, ToSchema)]
pub struct Registration {
    pub name: String,
    #[schema(value_type = String)]
    pub email: Email,
    pub password: Secret,
    /// Needed unless sign-up is open.
    pub invitation: Option<Secret>,
}

#[derive(Debug, Deserialize, ToSchema)]
pub struct Credentials {
    #[schema(value_type = String)]
    email: Email,
    password: Secret,
}

#[derive(Debug, Deserialize, ToSchema)]
pub struct PasswordChange {
    current_password: Secret,
    new_password: Secret,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct SignedIn {
    /// For `Authorization: Bearer`. A browser gets it as a cookie too.
    pub token: Secret,
    pub user: User,
}

impl Drive {
    pub(super) async fn register(
        &self,
        form: Registration,
        user_agent: Option<&str>,
    ) -> Result<At<SignedIn>> {
        let invitation = form.invitation.as_ref();
        let countdown = self.countdown();
        // Checks the invitation before hashing, so that someone without one cannot make the server
        // hash.
        self.require_may_register(&self.pool, invitation, &form.email).await?;
        drop(countdown);
        let name = Label::new(&form.name, &self.limits)?;
        let password = PasswordHash::new("password", form.password).await?;

        let mut tx = self.begin(&Caller::default()).await?;
        self.require_may_register(tx.sql()?, invitation, &form.email).await?;
        invitations::use_up(tx.sql()?, invitation).await?;
        let id = UserId::random();
        let user = users::create(&mut tx, id, &name, Some(&form.email), Some(&password)).await?;
        let token =
            self.start_sign_in(&mut tx, user.id, SignInMethod::Password, user_agent).await?;
        Ok(At { revision: tx.commit().await?, value: SignedIn { token, user } })
    }

    pub(super) async fn sign_in(
        &self,
        form: Credentials,
        user_agent: Option<&str>,
    ) -> Result<At<SignedIn>> {
        let verified = self.attempt(&form.email, form.password).await?;
        let verified = verified.ok_or(DriveError::WrongPassword)?;

        let mut tx = self.begin(&Caller::default()).await?;
        let id = verified.confirm(&mut tx).await?.ok_or(DriveError::WrongPassword)?;
        let user = User::load(tx.sql()?, id).await?;
        let token = self.start_sign_in(&mut tx, id, SignInMethod::Password, user_agent).await?;
        Ok(At { revision: tx.commit().await?, value: SignedIn { token, user } })
    }

    /// Changes the password, and ends the user's other sessions, tokens and invitations, which
    /// someone who knew the old password may have made.
    pub(super) async fn change_password(
        &self,
        caller: &Caller,
        form: PasswordChange,
    ) -> Result<At<()>> {
        let id = self.ask(caller, |guard| guard.user()).await?.value;
        let countdown = self.countdown();
        let email = User::load(&self.pool, id).await?.email.ok_or(NOT_CURRENT)?;
        drop(countdown);
        let verified = self.attempt(&email, form.current_password).await?.ok_or(NOT_CURRENT)?;
        let password = PasswordHash::new("new_password", form.new_password).await?;

        let mut tx = self.begin(caller).await?;
        let user = tx.ask(|guard| guard.user())?;
        if verified.confirm(&mut tx).await? != Some(user) {
            return Err(NOT_CURRENT);
        }
        users::set_password(tx.sql()?, user, &password).await?;
        let ended = sessions::end_all(tx.sql()?, user, caller.session.as_ref()).await?;
        tx.change(ended);
        invitations::withdraw_all(tx.sql()?, user).await?;
        Ok(At { revision: tx.commit().await?, value: () })
    }
}
