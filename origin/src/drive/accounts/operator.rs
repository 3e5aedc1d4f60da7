//! What an operator can do to an account. These need the database and no session, and running
//! origins hear of them as of any other write.

use sqlx::PgConnection;

use super::email::Email;
use super::passwords::PasswordHash;
use super::{attempts, invitations, sessions, users};
use crate::drive::entity::UserId;
use crate::drive::error::{DriveError, Result};
use crate::secret::Secret;
use crate::store::{Store, Transaction};

/// Returns the new password.
pub async fn reset_password(store: &Store, email: &Email) -> Result<Secret> {
    let password = Secret::random()?;
    let hash = PasswordHash::new("password", password.clone()).await?;
    let mut transaction = store.begin(None).await?;
    let user = find(transaction.sql()?, email).await?;
    users::set_password(transaction.sql()?, user, &hash).await?;
    attempts::forget(transaction.sql()?, email).await?;
    shut_out(&mut transaction, user).await?;
    transaction.commit().await?;
    Ok(password)
}

/// What the user owns and has shared stays as it is.
pub async fn set_disabled(store: &Store, email: &Email, is_disabled: bool) -> Result<()> {
    let mut transaction = store.begin(None).await?;
    let user = find(transaction.sql()?, email).await?;
    let update = "UPDATE stile_users SET disabled_at = CASE WHEN $2 THEN now() END WHERE id = $1";
    sqlx::query(update).bind(user.0).bind(is_disabled).execute(transaction.sql()?).await?;
    if is_disabled {
        shut_out(&mut transaction, user).await?;
    }
    transaction.commit().await?;
    Ok(())
}

/// Closes every way in that the account has opened.
async fn shut_out(transaction: &mut Transaction, user: UserId) -> Result<()> {
    let ended = sessions::end_all(transaction.sql()?, user, None).await?;
    transaction.change(ended);
    invitations::withdraw_all(transaction.sql()?, user).await
}

async fn find(sql: &mut PgConnection, email: &Email) -> Result<UserId> {
    let id = sqlx::query_scalar("SELECT id FROM stile_users WHERE email = $1").bind(email.as_str());
    id.fetch_optional(sql).await?.map(UserId).ok_or(DriveError::NotFound("user"))
}
