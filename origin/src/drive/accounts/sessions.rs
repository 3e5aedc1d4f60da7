//! Sign-ins and API tokens. Each is a tuple that expires, which is all that the guard and the edge
//! look at, and a row by which its user can list and end it.

use stile_engine::{Terms, Time, Tuple};
use stile_wire::drive::SessionId;
use stile_wire::{Change, Grant};
use uuid::Uuid;

use crate::clock;
use crate::drive::Drive;
use crate::drive::caller::Caller;
use crate::drive::entity::{Entity, UserId};
use crate::drive::error::Result;
use crate::drive::guard::Writing;
use crate::drive::label::Label;
use crate::secret::Secret;

/// So that other writes do not wait long for a sweep.
const COLLECTED_AT_ONCE: i64 = 1000;

/// Returns the session's public id, and its token, which is not kept.
pub async fn start(
    writing: &mut Writing,
    user: UserId,
    name: Option<&Label>,
    expires_at: Time,
) -> Result<(Uuid, Secret)> {
    let (id, token) = (Uuid::new_v4(), Secret::random()?);
    let session = SessionId::of(token.expose());
    sqlx::query(
        "INSERT INTO stile_sessions (id, digest, user_id, name, created_at, expires_at)
        VALUES ($1, $2, $3, $4, $5, $6)",
    )
    .bind(id)
    .bind(session.as_str())
    .bind(user.0)
    .bind(name.map(Label::as_str))
    .bind(clock::now().0)
    .bind(expires_at.0)
    .execute(writing.sql()?)
    .await?;
    let terms = Terms { expires_at: Some(expires_at), ..Terms::NONE };
    writing.change([Change::insert(Grant { tuple: tuple(session.as_str().into(), user), terms })]);
    Ok((id, token))
}

pub async fn collect_expired(drive: &Drive) -> Result<()> {
    let is_due = "SELECT EXISTS (SELECT FROM stile_sessions WHERE expires_at <= $1)";
    let now = clock::now();
    while sqlx::query_scalar(is_due).bind(now.0).fetch_one(&drive.pool).await? {
        let mut writing = drive.begin(&Caller::default()).await?;
        let ended = sqlx::query_as(
            "DELETE FROM stile_sessions
            WHERE id IN (SELECT id FROM stile_sessions WHERE expires_at <= $1 LIMIT $2)
            RETURNING digest, user_id",
        );
        let ended = ended.bind(now.0).bind(COLLECTED_AT_ONCE).fetch_all(writing.sql()?).await?;
        remove_tuples(&mut writing, ended);
        writing.commit().await?;
    }
    Ok(())
}

/// Takes the `digest` and `user_id` of rows that were deleted.
fn remove_tuples(writing: &mut Writing, rows: Vec<(String, Uuid)>) {
    writing.change(rows.into_iter().map(|(digest, id)| Change::delete(tuple(digest, UserId(id)))));
}

fn tuple(digest: String, user: UserId) -> Tuple {
    Tuple::new(SessionId::from_digest(digest).user_set().owned(), Entity::User(user).subject())
}
