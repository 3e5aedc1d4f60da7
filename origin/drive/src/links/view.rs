//! A link as it is listed. That shows neither its secrets nor its item.

use jiff::Timestamp;
use serde::Serialize;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgExecutor, Row as _};
use stile_base::clock;
use stile_engine::Time;
use utoipa::ToSchema;

use crate::access::Guard;
use crate::error::Result;
use crate::sharing::{GrantState, Levels, LinkAccess, LinkGrant};
use crate::types::{Entity, ItemId, LinkId, UserId};

/// A query for the [`LinkRow`]s that have `$1` in a column, newest first.
macro_rules! select_links {
    ($column:literal) => {
        sqlx::query_as(concat!(
            "SELECT link.id, issuer, name, access, link.password_hash IS NOT NULL AS has_password,
                link.created_at, expires_at, last_used_at
            FROM stile_links AS link JOIN stile_users ON stile_users.id = issuer
            WHERE ",
            $column,
            " = $1 ORDER BY link.created_at DESC, link.id"
        ))
    };
}

#[derive(Debug, Serialize, ToSchema)]
pub struct LinkRow {
    id: LinkId,
    access: LinkAccess,
    issuer: Entity,
    issuer_name: String,
    has_password: bool,
    created_at: Timestamp,
    expires_at: Option<Timestamp>,
    /// When it was last opened, to within a minute.
    last_used_at: Option<Timestamp>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct LinkView {
    #[serde(flatten)]
    row: LinkRow,
    /// `lapsed` while it gives nothing: its issuer is disabled or no admin, or its item is in the
    /// trash or hidden from `anonymous`.
    state: GrantState,
}

impl LinkRow {
    pub async fn on(sql: impl PgExecutor<'_>, item: ItemId) -> Result<Vec<Self>> {
        Ok(select_links!("item").bind(item.0).fetch_all(sql).await?)
    }

    pub async fn by(sql: impl PgExecutor<'_>, issuer: UserId) -> Result<Vec<Self>> {
        Ok(select_links!("issuer").bind(issuer.0).fetch_all(sql).await?)
    }

    pub fn view(self, guard: &Guard<'_, '_>) -> Result<LinkView> {
        let has_expired = self.expires_at.is_some_and(|end| end <= clock::timestamp(guard.now()));
        let is_open = match LinkGrant::of(guard.engine(), self.id) {
            Some(grant) => Levels::of(guard).is_open(grant)?,
            None => false,
        };
        Ok(LinkView { row: self, state: GrantState::new(has_expired, is_open) })
    }
}

impl FromRow<'_, PgRow> for LinkRow {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let timestamp = |millis| clock::timestamp(Time(millis));
        let access: &str = row.try_get("access")?;
        let access = LinkAccess::ALL.into_iter().find(|it| it.as_str() == access);
        Ok(Self {
            id: LinkId(row.try_get("id")?),
            access: access
                .ok_or_else(|| sqlx::Error::Decode("a link's access is damaged".into()))?,
            issuer: Entity::User(UserId(row.try_get("issuer")?)),
            issuer_name: row.try_get("name")?,
            has_password: row.try_get("has_password")?,
            created_at: timestamp(row.try_get("created_at")?),
            expires_at: row.try_get::<Option<_>, _>("expires_at")?.map(timestamp),
            last_used_at: row.try_get::<Option<_>, _>("last_used_at")?.map(timestamp),
        })
    }
}
