//! Limits guesses at a password.
//!
//! Guesses are counted by link, or by email address whether or not it has an account, so a refusal does not
//! reveal which addresses have one. Each guess is counted before it is checked, so sending many at
//! once does not evade the limit.

use sha2::{Digest, Sha256};
use sqlx::PgExecutor;
use stile_base::secret::Secret;

use super::email::Email;
use super::passwords::PasswordHash;
use crate::Drive;
use crate::access::DriveTransaction;
use crate::error::{DriveError, Result};
use crate::types::{LinkId, UserId};

/// Proof that a password was right when it was checked. That happens outside any transaction, so
/// [`Verified::confirm`] checks again inside one.
pub struct Verified(Account);

struct Account {
    user: UserId,
    hash: PasswordHash,
}

impl Drive {
    /// Counts an attempt and checks the password. Returns `None` alike for a wrong password, an
    /// unknown address and a disabled account.
    pub(super) async fn attempt(&self, email: &Email, guess: Secret) -> Result<Option<Verified>> {
        let _countdown = self.countdown();
        self.count_attempt(email.as_str()).await?;
        let account = self.account(email).await?;
        if !PasswordHash::verify(account.as_ref().map(|it| it.hash.clone()), guess).await? {
            return Ok(None);
        }
        self.refund_attempt(email.as_str()).await?;
        Ok(account.map(Verified))
    }

    /// Counts an attempt, and refuses a wrong password.
    pub(crate) async fn attempt_link(
        &self,
        link: LinkId,
        hash: PasswordHash,
        guess: Secret,
    ) -> Result<()> {
        // No address is like it, since it has no `@`.
        let target = link.to_string();
        self.count_attempt(&target).await?;
        if !PasswordHash::verify(Some(hash), guess).await? {
            return Err(DriveError::WrongLinkPassword);
        }
        self.refund_attempt(&target).await
    }

    /// Checks a password for the server's own use. Never call it for a request: it counts no
    /// attempt, and its timing reveals whether the account exists.
    pub async fn has_password(&self, email: &Email, password: Secret) -> Result<bool> {
        let Some(account) = self.account(email).await? else { return Ok(false) };
        PasswordHash::verify(Some(account.hash), password).await
    }

    pub(super) async fn collect_attempts(&self) -> Result<()> {
        let _countdown = self.countdown();
        sqlx::query("DELETE FROM stile_attempts WHERE resets_at <= now()")
            .execute(&self.pool)
            .await?;
        Ok(())
    }

    async fn account(&self, email: &Email) -> Result<Option<Account>> {
        let account = sqlx::query_as(
            "SELECT id, password_hash FROM stile_users
            WHERE email = $1 AND disabled_at IS NULL AND password_hash IS NOT NULL",
        );
        let account = account.bind(email.as_str()).fetch_optional(&self.pool).await?;
        Ok(account.map(|(id, hash)| Account { user: UserId(id), hash: PasswordHash(hash) }))
    }

    /// Refunds only this attempt. Resetting the count would show a guesser that someone had got in.
    async fn refund_attempt(&self, target: &str) -> Result<()> {
        let refund = "UPDATE stile_attempts SET attempts = attempts - 1 WHERE digest = $1";
        sqlx::query(refund).bind(digest(target)).execute(&self.pool).await?;
        Ok(())
    }

    async fn count_attempt(&self, target: &str) -> Result<()> {
        let count = sqlx::query_as(
            "INSERT INTO stile_attempts AS earlier VALUES ($1, 1, now() + make_interval(secs => $2))
            ON CONFLICT (digest) DO UPDATE SET
                attempts = CASE WHEN earlier.attempts > 0 AND earlier.resets_at > now()
                    THEN earlier.attempts + 1 ELSE 1 END,
                resets_at = CASE WHEN earlier.attempts > 0 AND earlier.resets_at > now()
                    THEN earlier.resets_at ELSE excluded.resets_at END
            RETURNING attempts, ceil(extract(epoch FROM resets_at - now()))::bigint",
        );
        let count = count.bind(digest(target)).bind(self.limits.sign_in_window.as_secs_f64());
        let (attempts, seconds): (i64, i64) = count.fetch_one(&self.pool).await?;
        if attempts > self.limits.sign_in_attempts.into() {
            // It is never checked. If it stayed counted, a crowd with the right password would lock itself out.
            self.refund_attempt(target).await?;
            return Err(DriveError::TooManyAttempts { seconds: seconds.unsigned_abs() });
        }
        Ok(())
    }
}

impl Verified {
    /// The user, unless the password has been changed or the account disabled in the meantime.
    pub async fn confirm(&self, tx: &mut DriveTransaction) -> Result<Option<UserId>> {
        let Self(Account { user, hash }) = self;
        let holds = sqlx::query_scalar(
            "SELECT password_hash = $2 AND disabled_at IS NULL FROM stile_users WHERE id = $1",
        );
        let holds = holds.bind(user.0).bind(&hash.0).fetch_optional(tx.sql()?);
        Ok((holds.await? == Some(true)).then_some(*user))
    }
}

/// Clears an address's failed attempts, which ends a lock-out.
pub async fn forget(sql: impl PgExecutor<'_>, email: &Email) -> Result<()> {
    let delete = sqlx::query("DELETE FROM stile_attempts WHERE digest = $1");
    delete.bind(digest(email.as_str())).execute(sql).await?;
    Ok(())
}

/// Hashes the address for storage, because people sometimes type their password into that field.
fn digest(target: &str) -> Vec<u8> {
    Sha256::digest(target).to_vec()
}
