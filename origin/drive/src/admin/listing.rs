//! What the lists of users and of groups share: a search by name, pages, and each one's storage.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine as _};
use serde::{Deserialize, Serialize};
use sqlx::Row as _;
use sqlx::postgres::PgRow;
use stile_store::Pool;
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::DriveLimits;
use crate::access::{Administrator, DriveTransaction, Guard};
use crate::audit::AuditEvent;
use crate::error::{DriveError, Result};
use crate::http::{Setting, page_size};
use crate::names::fold;
use crate::quota;
use crate::types::Entity;

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct ListQuery {
    /// Part of a name or of an address.
    q: Option<String>,
    /// From 1 to 1,000; 100 unless given.
    page_size: Option<usize>,
    /// The `next` of the page before.
    page_token: Option<String>,
}

/// All in bytes.
#[derive(Debug, Serialize, ToSchema)]
pub struct Storage {
    /// Every version of the files that it owns, trashed or not.
    used: u64,
    /// Its own quota. Null if the default applies.
    quota: Option<u64>,
    /// Its own quota, or else the default. Null if there is no limit.
    effective_quota: Option<u64>,
}

impl ListQuery {
    /// Reads a page, and gives the token of the next. The statement takes the folded search as `$1`,
    /// the `search_name` and `id` to start after as `$2` and `$3`, and a limit as `$4`.
    pub async fn page(
        &self,
        pool: &Pool,
        statement: &'static str,
    ) -> Result<(Vec<PgRow>, Option<String>)> {
        let size = page_size(self.page_size)?;
        let search = self.q.as_deref().unwrap_or_default().trim();
        if search.contains(char::is_control) {
            return Err(DriveError::invalid("q", "must be one line"));
        }
        let (name, id) = match self.page_token.as_deref() {
            None | Some("") => Default::default(),
            Some(token) => {
                position(token).ok_or(DriveError::invalid("page_token", "is not one"))?
            }
        };
        let rows = sqlx::query(statement).bind(fold(search)).bind(name).bind(id);
        let mut rows = rows.bind(size as i64 + 1).fetch_all(pool).await?;
        let has_more = rows.len() > size;
        rows.truncate(size);
        let next = rows.last().filter(|_| has_more).map(token).transpose()?;
        Ok((rows, next))
    }
}

impl Storage {
    /// `row` has the column `used`.
    pub fn of(
        guard: &Guard<'_, '_>,
        limits: &DriveLimits,
        owner: Entity,
        row: &PgRow,
    ) -> Result<Self> {
        Ok(Self {
            used: row.try_get::<Option<i64>, _>("used")?.unwrap_or(0).max(0).unsigned_abs(),
            quota: guard.own_quota(owner),
            effective_quota: guard.quota(owner, limits),
        })
    }
}

pub async fn set_quota(
    tx: &mut DriveTransaction,
    by: Administrator<'_>,
    owner: Entity,
    setting: Setting<u64>,
) -> Result<()> {
    let Setting::To(quota) = setting else { return Ok(()) };
    if tx.ask(|guard| Ok(guard.own_quota(owner)))? != quota {
        quota::set_limit(tx, owner, quota);
        AuditEvent::QuotaSet { owner, quota }.record(tx.sql()?, by.entity()).await?;
    }
    Ok(())
}

fn token(last: &PgRow) -> Result<String> {
    let position: (String, Uuid) = (last.try_get("search_name")?, last.try_get("id")?);
    Ok(BASE64.encode(serde_json::json!(position).to_string()))
}

fn position(token: &str) -> Option<(String, Uuid)> {
    let position: (String, Uuid) = serde_json::from_slice(&BASE64.decode(token).ok()?).ok()?;
    Some(position).filter(|(name, _)| !name.contains('\0'))
}
