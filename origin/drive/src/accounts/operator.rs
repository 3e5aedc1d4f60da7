//! What an operator can do to an account. These functions need the database and no session. Running
//! origins see their changes in the log, like any other write.

use std::str::FromStr;

use sqlx::PgConnection;
use stile_base::secret::Secret;
use stile_store::{Store, Transaction};

use super::email::Email;
use super::passwords::PasswordHash;
use super::{attempts, invitations, sessions, users};
use crate::error::{DriveError, Result};
use crate::types::UserId;

/// How an operator names an account. A user from Kratos may have no address, or change theirs.
#[derive(Clone, Debug)]
pub enum Named {
    Address(Email),
    Id(UserId),
}

impl FromStr for Named {
    type Err = <Email as TryFrom<String>>::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.strip_prefix("user:").unwrap_or(text).parse() {
            Ok(id) => Ok(Self::Id(UserId(id))),
            Err(_) => text.to_owned().try_into().map(Self::Address),
        }
    }
}

/// Sets a random password and returns it. Also ends the account's sessions, tokens and invitations.
pub async fn reset_password(store: &Store, account: &Named) -> Result<Secret> {
    let password = Secret::random()?;
    let hash = PasswordHash::new("password", password.clone()).await?;
    let mut transaction = store.begin(None).await?;
    let (user, email) = find(transaction.sql()?, account).await?;
    users::set_password(transaction.sql()?, user, &hash).await?;
    if let Some(email) = email {
        attempts::forget(transaction.sql()?, &email).await?;
    }
    revoke_credentials(&mut transaction, user).await?;
    transaction.commit().await?;
    Ok(password)
}

/// Disables or enables an account. What the user owns and has shared stays as it is.
pub async fn set_disabled(store: &Store, account: &Named, is_disabled: bool) -> Result<()> {
    let mut transaction = store.begin(None).await?;
    let (user, _) = find(transaction.sql()?, account).await?;
    let update = "UPDATE stile_users SET disabled_at = CASE WHEN $2 THEN now() END WHERE id = $1";
    sqlx::query(update).bind(user.0).bind(is_disabled).execute(transaction.sql()?).await?;
    if is_disabled {
        revoke_credentials(&mut transaction, user).await?;
    }
    transaction.commit().await?;
    Ok(())
}

/// Ends the account's sessions and API tokens, and withdraws its invitations.
async fn revoke_credentials(transaction: &mut Transaction, user: UserId) -> Result<()> {
    let ended = sessions::end_all(transaction.sql()?, user, None).await?;
    transaction.change(ended);
    invitations::withdraw_all(transaction.sql()?, user).await
}

async fn find(sql: &mut PgConnection, account: &Named) -> Result<(UserId, Option<Email>)> {
    let (email, id) = match account {
        Named::Address(email) => (Some(email.as_str()), None),
        Named::Id(user) => (None, Some(user.0)),
    };
    let found = sqlx::query_as("SELECT id, email FROM stile_users WHERE email = $1 OR id = $2");
    let found: Option<(_, Option<String>)> = found.bind(email).bind(id).fetch_optional(sql).await?;
    let (id, email) = found.ok_or(DriveError::NotFound("user"))?;
    Ok((UserId(id), email.and_then(|it| it.try_into().ok())))
}
