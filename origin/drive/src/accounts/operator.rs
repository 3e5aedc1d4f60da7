//! What an operator can do to an account. These functions need the database and no session. Running
//! origins see their changes in the log, like any other write.

use std::str::FromStr;

use sqlx::PgConnection;
use stile_base::clock;
use stile_base::secret::Secret;
use stile_store::Store;

use super::email::Email;
use super::passwords::PasswordHash;
use super::{attempts, oidc, standing, users};
use crate::access::administrators;
use crate::audit::AuditEvent;
use crate::error::{DriveError, Result};
use crate::groups;
use crate::types::{Entity, UserId};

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

/// Sets a random password and returns it. Also ends the account's sessions, tokens and invitations,
/// and unlinks it from the sign-in provider, unless that was its only way in.
pub async fn reset_password(store: &Store, account: &Named) -> Result<Secret> {
    let password = Secret::random()?;
    let hash = PasswordHash::new("password", password.clone()).await?;
    let mut transaction = store.begin(None).await?;
    let (user, email) = find(transaction.sql()?, account).await?;
    if users::has_password(transaction.sql()?, user).await?
        && oidc::forget_identities(transaction.sql()?, user).await?
    {
        let managed = groups::all_managed(transaction.sql()?).await?;
        let departure = groups::departure(transaction.view().engine(), user, &managed);
        transaction.change(departure);
    }
    users::set_password(transaction.sql()?, user, &hash).await?;
    if let Some(email) = email {
        attempts::forget(transaction.sql()?, &email).await?;
    }
    let ended = standing::revoke_credentials(transaction.sql()?, user).await?;
    transaction.change(ended);
    let event = AuditEvent::PasswordReset { user: Entity::User(user) };
    event.record(transaction.sql()?, Entity::System).await?;
    transaction.commit().await?;
    Ok(password)
}

/// Disables or enables an account, even that of the last administrator: the operator can always
/// promote another.
pub async fn set_disabled(store: &Store, account: &Named, is_disabled: bool) -> Result<()> {
    let mut transaction = store.begin(None).await?;
    let (user, _) = find(transaction.sql()?, account).await?;
    let switch =
        standing::set_disabled(transaction.sql()?, Entity::System, user, is_disabled).await?;
    let changes = switch.changes(transaction.view().engine());
    transaction.change(changes);
    transaction.commit().await?;
    Ok(())
}

pub async fn set_administrator(store: &Store, account: &Named, is_so: bool) -> Result<()> {
    let mut transaction = store.begin(None).await?;
    let present = administrators(transaction.view().engine(), clock::now());
    let sql = transaction.sql()?;
    let (user, _) = find(sql, account).await?;
    let change = standing::set_administrator(sql, Entity::System, &present, user, is_so).await?;
    transaction.change(change);
    transaction.commit().await?;
    Ok(())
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
