//! Stores Kratos's verdicts: a row and two tuples for each accepted credential.

use std::time::Duration;

use stile_base::clock;
use stile_drive_wire::SessionId;
use stile_engine::{Terms, Time};
use stile_wire::{Change, Grant};
use uuid::Uuid;

use super::{Verdict, users};
use crate::access::DriveTransaction;
use crate::accounts::sessions::{self, lasting};
use crate::accounts::users::record_sign_in;
use crate::audit::SignInMethod;
use crate::error::Result;
use crate::kratos::Session;
use crate::types::UserId;

/// A generous bound on the time from calling Kratos to committing its verdict.
pub const SLOWEST_ANSWER: Duration = Duration::from_mins(5);

/// Records that Kratos accepted the session. A renewal changes only the short tuple's expiry.
pub async fn admit(
    tx: &mut DriveTransaction,
    session: &SessionId,
    live: &Session,
    lease_end: Time,
) -> Result<Verdict> {
    let is_barred = sqlx::query_scalar(
        "SELECT EXISTS (SELECT FROM stile_sessions WHERE kratos_id = $1 AND is_barred)",
    );
    if is_barred.bind(live.id).fetch_one(tx.sql()?).await? {
        return Ok(Verdict::SignedOut);
    }
    let Some(user) = users::mirror(tx, &live.identity).await? else {
        return Ok(Verdict::Disabled);
    };
    let expires_at = Time(live.expires_at.as_millisecond());
    let renew =
        sqlx::query("UPDATE stile_sessions SET expires_at = $3 WHERE digest = $1 AND user_id = $2");
    let renew = renew.bind(session.as_str()).bind(user.0).bind(expires_at.0);
    if renew.execute(tx.sql()?).await?.rows_affected() == 0 {
        start(tx, session, user, live.id, expires_at).await?;
    }
    let grant = |session, end| {
        let terms = Terms { expires_at: Some(end), ..Terms::NONE };
        Change::insert(Grant::unconditional(sessions::tuple(session, user), terms))
    };
    let lasting = lasting(session);
    tx.change([grant(session, lease_end.min(expires_at)), grant(&lasting, expires_at)]);
    Ok(Verdict::SignedIn(None))
}

/// Records that Kratos refused the session. Kratos may accept it later, as after a second factor.
pub async fn end(tx: &mut DriveTransaction, session: &SessionId) -> Result<()> {
    let delete = sqlx::query_as(
        "DELETE FROM stile_sessions WHERE digest = $1 AND NOT is_barred RETURNING digest, user_id",
    );
    let ended = sessions::end(tx.sql()?, delete.bind(session.as_str())).await?;
    tx.change(ended);
    Ok(())
}

/// Ends a session under every cookie that Kratos has issued for it. Its rows stay, marked as
/// barred, until `until`, so that an acceptance which is still in flight cannot revive it.
pub async fn bar(tx: &mut DriveTransaction, session: &SessionId, until: Time) -> Result<()> {
    let bar = sqlx::query_as(
        "UPDATE stile_sessions SET is_barred = true, expires_at = $2
        WHERE kratos_id = (SELECT kratos_id FROM stile_sessions WHERE digest = $1)
        RETURNING digest, user_id",
    );
    let ended = sessions::end(tx.sql()?, bar.bind(session.as_str()).bind(until.0)).await?;
    tx.change(ended);
    Ok(())
}

async fn start(
    tx: &mut DriveTransaction,
    session: &SessionId,
    user: UserId,
    kratos_id: Uuid,
    expires_at: Time,
) -> Result<()> {
    // Ends any session with this credential first. If it was another user's, the tuples would
    // otherwise name both users.
    end(tx, session).await?;
    sessions::evict_oldest(tx, user).await?;
    record_sign_in(tx, user, SignInMethod::Kratos).await?;
    sqlx::query(
        "INSERT INTO stile_sessions (id, digest, user_id, kratos_id, created_at, expires_at)
        VALUES (gen_random_uuid(), $1, $2, $3, $4, $5)",
    )
    .bind(session.as_str())
    .bind(user.0)
    .bind(kratos_id)
    .bind(clock::now().0)
    .bind(expires_at.0)
    .execute(tx.sql()?)
    .await?;
    Ok(())
}
