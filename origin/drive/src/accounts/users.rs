//! The table of accounts.

use serde::Serialize;
use sqlx::PgExecutor;
use stile_base::clock;
use stile_drive_wire::ANONYMOUS;
use stile_engine::{SubjectSet, Tuple};
use stile_wire::Change;
use utoipa::ToSchema;

use super::email::Email;
use super::passwords::PasswordHash;
use crate::access::{DriveTransaction, administrator_tuple};
use crate::audit::{AuditEvent, SignInMethod};
use crate::error::{DriveError, Result};
use crate::items;
use crate::names::fold;
use crate::types::{Entity, ItemId, Label, UserId};

#[derive(Debug, Serialize, ToSchema)]
pub struct User {
    pub id: UserId,
    pub name: String,
    /// Null for a user from Kratos who has verified no address.
    #[schema(value_type = Option<String>, required)]
    pub email: Option<Email>,
    /// Their top folder.
    pub home: ItemId,
}

impl User {
    pub async fn load(sql: impl PgExecutor<'_>, id: UserId) -> Result<Self> {
        let row = sqlx::query_as("SELECT name, email, home FROM stile_users WHERE id = $1");
        let (name, email, home) = row.bind(id.0).fetch_one(sql).await?;
        Ok(Self { id, name, email: Option::map(email, Email), home: ItemId(home) })
    }
}

/// Creates a user and their home. The first is an administrator.
pub async fn create(
    tx: &mut DriveTransaction,
    id: UserId,
    name: &Label,
    email: Option<&Email>,
    password: Option<&PasswordHash>,
) -> Result<User> {
    if !exist(tx.sql()?).await? {
        tx.change([Change::insert(administrator_tuple(id))]);
    }
    let home = items::create_home(tx, Entity::User(id), name.as_str()).await?;
    let inserted = sqlx::query(
        "INSERT INTO stile_users (id, name, search_name, email, password_hash, home)
        VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING",
    )
    .bind(id.0)
    .bind(name.as_str())
    .bind(fold(name.as_str()))
    .bind(email.map(Email::as_str))
    .bind(password.map(|hash| &hash.0))
    .bind(home.0)
    .execute(tx.sql()?)
    .await?;
    if inserted.rows_affected() == 0 {
        return Err(DriveError::Conflict("that `email` already has an account".into()));
    }
    let everybody = SubjectSet { relation: "members", ..ANONYMOUS }.owned();
    tx.change([Change::insert(Tuple::new(everybody, Entity::User(id).subject()))]);
    Ok(User { id, name: name.as_str().into(), email: email.cloned(), home })
}

pub async fn set_password(
    sql: impl PgExecutor<'_>,
    user: UserId,
    password: &PasswordHash,
) -> Result<()> {
    let update = sqlx::query(
        "UPDATE stile_users SET password_hash = $2
        WHERE id = $1 AND (password_hash IS NOT NULL OR id IN (SELECT user_id FROM stile_identities))",
    );
    if update.bind(user.0).bind(&password.0).execute(sql).await?.rows_affected() == 0 {
        return Err(DriveError::Conflict("this user's password is kept by Kratos".into()));
    }
    Ok(())
}

pub async fn has_password(sql: impl PgExecutor<'_>, user: UserId) -> Result<bool> {
    let has = sqlx::query_scalar("SELECT password_hash IS NOT NULL FROM stile_users WHERE id = $1");
    Ok(has.bind(user.0).fetch_one(sql).await?)
}

/// Renames a user and their home.
pub async fn rename(
    tx: &mut DriveTransaction,
    user: UserId,
    home: ItemId,
    name: &Label,
) -> Result<()> {
    let name = name.as_str();
    let update = sqlx::query("UPDATE stile_users SET name = $2, search_name = $3 WHERE id = $1");
    update.bind(user.0).bind(name).bind(fold(name)).execute(tx.sql()?).await?;
    items::rename_home(tx, home, name).await
}

pub async fn record_sign_in(
    tx: &mut DriveTransaction,
    user: UserId,
    by: SignInMethod,
) -> Result<()> {
    let update = sqlx::query("UPDATE stile_users SET last_sign_in_at = $2 WHERE id = $1");
    update.bind(user.0).bind(clock::now().0).execute(tx.sql()?).await?;
    AuditEvent::SignedIn { by }.record(tx.sql()?, Entity::User(user)).await
}

pub async fn exist(sql: impl PgExecutor<'_>) -> Result<bool> {
    Ok(sqlx::query_scalar("SELECT EXISTS (SELECT FROM stile_users)").fetch_one(sql).await?)
}
