//! Access tokens, which the editor sends in place of a session.
//!
//! A token grants nothing by itself. It names one file and the session that asked for it, and the
//! guard is asked about those on every call. So it ends with the session, the account or the share.
//!
//! An *editing session* is a token that the web app asked for, together with the tokens of the
//! files that Save As created from it. Its id is the first token's digest.

use std::time::Duration;

use sqlx::PgExecutor;
use stile_base::clock;
use stile_base::secret::Secret;
use stile_drive_wire::SessionId;
use stile_engine::Time;

use super::seal;
use crate::access::{Caller, Guard, Prechecked, Read};
use crate::error::{DriveError, Result};
use crate::types::ItemId;

/// The most tokens for one file and one session; all visitors count as one. Past it, the oldest is
/// deleted.
const MAX_PER_ASKER: i64 = 1000;

const UNSEALABLE: DriveError = DriveError::Internal("the token does not fit its credential");

#[derive(Clone, Debug)]
pub struct Token {
    pub secret: Secret,
    pub details: TokenDetails,
}

#[derive(Clone, Debug)]
pub struct TokenDetails {
    pub file: ItemId,
    pub caller: Caller,
    /// The origin of the page that shows the editor, which is where the editor's messages go.
    pub page: String,
    pub expires_at: Time,
}

impl Token {
    pub async fn issue(sql: impl PgExecutor<'_>, details: TokenDetails) -> Result<Self> {
        let token = Self { secret: Secret::random()?, details };
        let TokenDetails { file, caller, page, expires_at } = &token.details;
        let sealed =
            caller.credential.as_ref().map(|it| seal::seal(&token.secret, it).ok_or(UNSEALABLE));
        sqlx::query(
            "WITH surplus AS (
                DELETE FROM stile_wopi_tokens WHERE digest IN (
                    SELECT digest FROM stile_wopi_tokens WHERE item = $2 AND session = $3
                    ORDER BY expires_at DESC OFFSET $6 - 1
                )
            )
            INSERT INTO stile_wopi_tokens
                (digest, item, session, page, expires_at, credential, made_in)
            VALUES ($1, $2, $3, $4, to_timestamp($5 / 1000.0), $7, $8)",
        )
        .bind(token.digest())
        .bind(file.0)
        .bind(caller.session.as_ref().map_or("", SessionId::as_str))
        .bind(page)
        .bind(expires_at.0)
        .bind(MAX_PER_ASKER)
        .bind(sealed.transpose()?)
        .bind(&caller.editing)
        .execute(sql)
        .await?;
        Ok(token)
    }

    /// Looks a token up. Returns `None` if it is unknown, has expired or is for another file.
    pub async fn find(
        sql: impl PgExecutor<'_>,
        secret: Secret,
        file: ItemId,
    ) -> Result<Option<Self>> {
        let row = sqlx::query_as(
            "SELECT session, page, (extract(epoch FROM expires_at) * 1000)::bigint, credential,
                coalesce(made_in, digest)
            FROM stile_wopi_tokens WHERE digest = $1 AND item = $2 AND expires_at > now()",
        );
        let row = row.bind(secret.digest()).bind(file.0).fetch_optional(sql).await?;
        let Some((session, page, expires_at, sealed, editing)) = row else { return Ok(None) };
        let credential = Option::map(sealed, |it| seal::open(&secret, it).ok_or(UNSEALABLE));
        let caller = Caller {
            credential: credential.transpose()?,
            editing,
            ..Caller::from_session_digest(session)
        };
        Ok(Some(Self {
            secret,
            details: TokenDetails { file, caller, page, expires_at: Time(expires_at) },
        }))
    }

    /// Whether Save As created `file` in this token's editing session.
    pub async fn editing_made(&self, sql: impl PgExecutor<'_>, file: ItemId) -> Result<bool> {
        let made = sqlx::query("SELECT FROM stile_wopi_tokens WHERE item = $1 AND made_in = $2");
        let made = made.bind(file.0).bind(&self.details.caller.editing).fetch_optional(sql).await?;
        Ok(made.is_some())
    }

    /// Records whether the editor was refused the lock, since the editor does not tell the page
    /// around it.
    pub async fn set_locked_out(&self, sql: impl PgExecutor<'_>, is_so: bool) -> Result<()> {
        let update = sqlx::query(
            "UPDATE stile_wopi_tokens SET is_locked_out = $2
            WHERE digest = $1 AND is_locked_out <> $2",
        );
        update.bind(self.digest()).bind(is_so).execute(sql).await?;
        Ok(())
    }

    /// The token's hash, which is what the database holds.
    pub fn digest(&self) -> String {
        self.secret.digest()
    }
}

/// Whether the editor that has this token was refused the file's lock, and so is read-only.
pub async fn is_locked_out(
    sql: impl PgExecutor<'_>,
    secret: &Secret,
    file: Prechecked<Read>,
) -> Result<bool> {
    let flag = sqlx::query_scalar(
        "SELECT is_locked_out FROM stile_wopi_tokens WHERE digest = $1 AND item = $2",
    );
    Ok(flag.bind(secret.digest()).bind(file.id().0).fetch_optional(sql).await?.unwrap_or(false))
}

/// When a token issued now expires. That is no later than the session does, so that Collabora warns
/// its user in time.
pub fn expiry(guard: &Guard<'_, '_>, caller: &Caller, lifetime: Duration) -> Time {
    let grant = |session: &SessionId| guard.engine().stored(&session.user_set(), guard.now()).pop();
    let session_end = caller.session.as_ref().and_then(grant).and_then(|(_, it)| it.expires_at);
    let token_end = clock::after(lifetime);
    session_end.map_or(token_end, |end| end.min(token_end))
}
