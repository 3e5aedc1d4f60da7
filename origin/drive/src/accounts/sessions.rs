//! Sign-ins and API tokens. Each is a tuple that expires, which is all that the guard and the edge
//! look at, and a row by which its user can list and end it.

use std::time::Duration;

use jiff::Timestamp;
use serde::Serialize;
use sqlx::postgres::PgArguments;
use sqlx::query::QueryAs;
use sqlx::{PgConnection, PgExecutor, Postgres};
use stile_base::clock;
use stile_base::secret::Secret;
use stile_drive_wire::SessionId;
use stile_engine::{Terms, Time, Tuple};
use stile_service::At;
use stile_wire::{Change, Grant};
use utoipa::ToSchema;
use uuid::Uuid;

use super::users;
use crate::Drive;
use crate::access::{Caller, DriveTransaction};
use crate::audit::SignInMethod;
use crate::error::{DriveError, Result};
use crate::types::{Entity, Label, UserId};

/// The most sign-ins that a user can have, and separately the most API tokens.
const MAX_PER_USER: usize = 100;
const TOKEN_LIFETIME: Duration = Duration::from_hours(365 * 24);
/// How many expired sessions one transaction deletes, so that other writes do not wait long.
const COLLECTED_AT_ONCE: i64 = 1000;

/// A statement that deletes the sessions that meet a condition, for [`end`].
macro_rules! ending {
    ($condition:literal) => {
        sqlx::query_as(concat!(
            "DELETE FROM stile_sessions WHERE ",
            $condition,
            " RETURNING digest, user_id"
        ))
    };
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Session {
    id: Uuid,
    /// An API token's name. A sign-in has none.
    name: Option<String>,
    /// The `User-Agent` that a sign-in was made with.
    user_agent: Option<String>,
    created_at: Timestamp,
    expires_at: Timestamp,
    /// Whether it is the one that this request came with.
    is_current: bool,
}

/// The only time that its secret is shown.
#[derive(Debug, Serialize, ToSchema)]
pub struct NewToken {
    id: Uuid,
    token: Secret,
    expires_at: Timestamp,
}

impl Drive {
    pub(super) async fn start_sign_in(
        &self,
        tx: &mut DriveTransaction,
        user: UserId,
        by: SignInMethod,
        user_agent: Option<&str>,
    ) -> Result<Secret> {
        users::record_sign_in(tx, user, by).await?;
        evict_oldest(tx, user).await?;
        let expires_at = clock::after(self.limits.session_lifetime);
        Ok(start(tx, user, None, user_agent, expires_at).await?.token)
    }

    pub(super) async fn create_token(
        &self,
        caller: &Caller,
        name: &Label,
        expires_at: Option<Time>,
    ) -> Result<At<NewToken>> {
        let mut tx = self.begin(caller).await?;
        let user = require_sign_in(&mut tx, caller).await?;
        let expires_at = expires_at.unwrap_or_else(|| clock::after(TOKEN_LIFETIME));
        if expires_at <= clock::now() {
            return Err(DriveError::invalid("expires_at", "is in the past"));
        }
        let mut tokens = live(tx.sql()?, user, caller).await?;
        tokens.retain(|session| session.name.is_some());
        if tokens.len() >= MAX_PER_USER {
            let fault = format!("you are at the limit of {MAX_PER_USER} API tokens");
            return Err(DriveError::Conflict(fault));
        }
        let value = start(&mut tx, user, Some(name), None, expires_at).await?;
        Ok(At { revision: tx.commit().await?, value })
    }

    pub(super) async fn sessions(&self, caller: &Caller) -> Result<At<Vec<Session>>> {
        self.read_rows(caller, |guard| guard.user(), |user| live(&self.pool, user, caller)).await
    }

    pub(super) async fn end_session(&self, caller: &Caller, id: Uuid) -> Result<At<()>> {
        let mut tx = self.begin(caller).await?;
        let user = tx.ask(|guard| guard.user())?;
        let session = ending!("id = $1 AND user_id = $2").bind(id).bind(user.0);
        let ended = end(tx.sql()?, session).await?;
        if ended.is_empty() {
            return Err(DriveError::NotFound("session"));
        }
        tx.change(ended);
        Ok(At { revision: tx.commit().await?, value: () })
    }

    /// Ends the caller's session. It succeeds even if that has ended already, so that a browser can
    /// always clear its cookie.
    pub(super) async fn sign_out(&self, caller: &Caller) -> Result<At<()>> {
        let Some(session) = &caller.session else { return self.ask(caller, |_| Ok(())).await };
        let mut tx = self.begin(caller).await?;
        let ended = end(tx.sql()?, ending!("digest = $1").bind(session.as_str())).await?;
        tx.change(ended);
        Ok(At { revision: tx.commit().await?, value: () })
    }

    pub(super) async fn collect_sessions(&self) -> Result<()> {
        loop {
            let mut tx = self.begin(&Caller::default()).await?;
            let due =
                ending!("id IN (SELECT id FROM stile_sessions WHERE expires_at <= $1 LIMIT $2)");
            let ended = end(tx.sql()?, due.bind(clock::now().0).bind(COLLECTED_AT_ONCE)).await?;
            if ended.is_empty() {
                return Ok(());
            }
            tx.change(ended);
            tx.commit().await?;
        }
    }
}

/// Refuses a caller who uses an API token. A token cannot create tokens or invitations, so revoking
/// a stolen one leaves the thief nothing.
pub async fn require_sign_in(tx: &mut DriveTransaction, caller: &Caller) -> Result<UserId> {
    let user = tx.ask(|guard| guard.user())?;
    let sessions = live(tx.sql()?, user, caller).await?;
    let is_sign_in = sessions.iter().any(|session| session.is_current && session.name.is_none());
    if !is_sign_in {
        return Err(DriveError::Forbidden("a sign-in, and not an API token"));
    }
    Ok(user)
}

/// Deletes the rows of a user's sign-ins and tokens. The caller must apply the returned tuple
/// changes in the same transaction.
pub async fn end_all(
    sql: &mut PgConnection,
    user: UserId,
    except: Option<&SessionId>,
) -> Result<Vec<Change>> {
    let others = ending!("user_id = $1 AND digest IS DISTINCT FROM $2");
    end(sql, others.bind(user.0).bind(except.map(SessionId::as_str))).await
}

/// Ends the user's oldest sign-ins, so that a new one stays within the limit.
pub async fn evict_oldest(tx: &mut DriveTransaction, user: UserId) -> Result<()> {
    let oldest = ending!(
        "id IN (SELECT id FROM stile_sessions WHERE user_id = $1 AND name IS NULL
                ORDER BY created_at DESC OFFSET $2 - 1)"
    );
    let ended = end(tx.sql()?, oldest.bind(user.0).bind(MAX_PER_USER as i64)).await?;
    tx.change(ended);
    Ok(())
}

async fn start(
    tx: &mut DriveTransaction,
    user: UserId,
    name: Option<&Label>,
    user_agent: Option<&str>,
    expires_at: Time,
) -> Result<NewToken> {
    let id = Uuid::new_v4();
    let token = Secret::random()?;
    let session = SessionId::of(token.expose());
    sqlx::query(
        "INSERT INTO stile_sessions (id, digest, user_id, name, created_at, expires_at, user_agent)
        VALUES ($1, $2, $3, $4, $5, $6, $7)",
    )
    .bind(id)
    .bind(session.as_str())
    .bind(user.0)
    .bind(name.map(Label::as_str))
    .bind(clock::now().0)
    .bind(expires_at.0)
    .bind(user_agent)
    .execute(tx.sql()?)
    .await?;
    let terms = Terms { expires_at: Some(expires_at), ..Terms::NONE };
    tx.change([Change::insert(Grant::unconditional(tuple(&session, user), terms))]);
    Ok(NewToken { id, token, expires_at: clock::timestamp(expires_at) })
}

/// Runs a statement that ends sessions' rows, and returns the changes that delete their tuples.
pub async fn end(
    sql: &mut PgConnection,
    statement: QueryAs<'_, Postgres, (String, Uuid), PgArguments>,
) -> Result<Vec<Change>> {
    let delete = |(digest, id)| {
        let session = SessionId::from_digest(digest);
        // Only a Kratos session has a lasting tuple, but deleting an absent tuple is harmless.
        [lasting(&session), session].map(|it| Change::delete(tuple(&it, UserId(id))))
    };
    Ok(statement.fetch_all(sql).await?.into_iter().flat_map(delete).collect())
}

async fn live(sql: impl PgExecutor<'_>, user: UserId, caller: &Caller) -> Result<Vec<Session>> {
    let rows = sqlx::query_as(
        "SELECT id, name, user_agent, created_at, expires_at, digest IS NOT DISTINCT FROM $3
        FROM stile_sessions WHERE user_id = $1 AND expires_at > $2 ORDER BY created_at DESC, id",
    );
    let current = caller.session.as_ref().map(SessionId::as_str);
    let rows = rows.bind(user.0).bind(clock::now().0).bind(current).fetch_all(sql).await?;
    let session = |(id, name, user_agent, created_at, expires_at, is_current)| {
        let [created_at, expires_at] = [created_at, expires_at].map(Time).map(clock::timestamp);
        Session { id, name, user_agent, created_at, expires_at, is_current }
    };
    Ok(rows.into_iter().map(session).collect())
}

pub fn tuple(session: &SessionId, user: UserId) -> Tuple {
    Tuple::new(session.user_set().owned(), Entity::User(user).subject())
}

/// The id of a Kratos session's lasting tuple. No digest has this suffix, so no credential can name
/// it.
pub fn lasting(session: &SessionId) -> SessionId {
    SessionId::from_digest(format!("{}-lasting", session.as_str()))
}
