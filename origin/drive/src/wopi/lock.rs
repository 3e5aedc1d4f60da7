//! Takes, renews and releases the editor's locks.
//!
//! Taking or releasing a lock is a drive transaction, so it is ordered with every other write and
//! open pages see it. Renewing is a single statement, which waits for no transaction and makes no
//! revision.

use std::time::Duration;

use sqlx::PgExecutor;

use super::token::Token;
use crate::access::{Authorized, DriveTransaction, Prechecked, Write};
use crate::error::Result;

/// A lock's lifetime, which the protocol fixes. Collabora renews after half of it.
const LIFETIME: Duration = Duration::from_mins(30);

/// Takes the lock, replacing any other. This transaction must already have locked the row and
/// checked its state.
pub(super) async fn take(
    tx: &mut DriveTransaction,
    file: &Authorized<'_, Write>,
    value: &str,
    token: &Token,
) -> Result<()> {
    let take = sqlx::query(
        "INSERT INTO stile_locks (item, value, holder, expires_at)
        VALUES ($1, $2, $3, clock_timestamp() + $4) ON CONFLICT (item)
        DO UPDATE SET value = $2, holder = $3, expires_at = excluded.expires_at",
    );
    let take = take.bind(file.id().0).bind(value).bind(token.digest()).bind(LIFETIME);
    take.execute(tx.sql()?).await?;
    tx.touch(file.id());
    Ok(())
}

/// Renews the lock whose value is `old`, and sets its value to `new`. Returns false if there is no
/// such lock.
pub(super) async fn renew(
    sql: impl PgExecutor<'_>,
    file: &Prechecked<Write>,
    [old, new]: [&str; 2],
    token: &Token,
) -> Result<bool> {
    let renew = sqlx::query(
        "UPDATE stile_locks SET value = $3, holder = $4, expires_at = now() + $5
        WHERE item = $1 AND value = $2 AND expires_at > now()",
    );
    let renew = renew.bind(file.id().0).bind(old).bind(new).bind(token.digest()).bind(LIFETIME);
    Ok(renew.execute(sql).await?.rows_affected() > 0)
}

/// Releases the lock with this value. Returns false if there is no such lock.
pub(super) async fn release(
    tx: &mut DriveTransaction,
    file: &Authorized<'_, Write>,
    value: &str,
) -> Result<bool> {
    let release = sqlx::query(
        "DELETE FROM stile_locks WHERE item = $1 AND value = $2 AND expires_at > now()",
    );
    let released = release.bind(file.id().0).bind(value).execute(tx.sql()?).await?;
    if released.rows_affected() == 0 {
        return Ok(false);
    }
    tx.touch(file.id());
    Ok(true)
}

/// Sets the holder of the file's lock, if it has one. The lock is enforced only while `token` can
/// write the file. With `None`, it yields to any other write.
pub(super) async fn set_holder(
    sql: impl PgExecutor<'_>,
    file: &Authorized<'_, Write>,
    token: Option<&Token>,
) -> Result<()> {
    let set_holder = sqlx::query("UPDATE stile_locks SET holder = $2 WHERE item = $1");
    set_holder.bind(file.id().0).bind(token.map(Token::digest)).execute(sql).await?;
    Ok(())
}
