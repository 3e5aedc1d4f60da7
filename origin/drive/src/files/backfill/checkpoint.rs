//! A backfill's position. It is sent as the page token, and also stored so that an interrupted run
//! can resume.

use serde::{Deserialize, Serialize};
use sqlx::PgExecutor;
use stile_service::{Paging, page_token};
use stile_storage::client::Cursor;

use super::{BackfillTotals, Job};
use crate::error::Result;

#[derive(Debug, Default, Deserialize, Serialize)]
pub struct Checkpoint {
    /// The position in the bucket's listing. `None` at the start.
    pub cursor: Option<Cursor>,
    /// The totals of the pages before this one.
    pub totals: BackfillTotals,
    /// The last key that those pages registered, or in a dry run would have.
    pub last_key: String,
}

impl Checkpoint {
    /// Parses a page token. Returns `None` for an empty one.
    pub fn parse(token: &str) -> Result<Option<Self>> {
        Ok(Paging { size: 0, token }.cursor()?)
    }

    /// Loads the job's stored position. One that this version cannot parse is ignored, since
    /// starting over is always safe.
    pub async fn load(sql: impl PgExecutor<'_>, job: &Job) -> Result<Option<Self>> {
        let token = sqlx::query_scalar::<_, String>(
            "SELECT page_token FROM stile_backfills WHERE (parent, prefix, again) = ($1, $2, $3)",
        );
        let token = token.bind(job.parent.0).bind(&job.prefix).bind(job.again);
        Ok(token.fetch_optional(sql).await?.and_then(|token| Self::parse(&token).ok()?))
    }

    pub async fn save(&self, sql: impl PgExecutor<'_>, job: &Job) -> Result<()> {
        let save = sqlx::query(
            "INSERT INTO stile_backfills (parent, prefix, again, page_token) VALUES ($1, $2, $3, $4)
            ON CONFLICT (parent, prefix, again) DO UPDATE SET page_token = $4",
        );
        let save = save.bind(job.parent.0).bind(&job.prefix).bind(job.again);
        save.bind(page_token(self)).execute(sql).await?;
        Ok(())
    }

    pub async fn clear(sql: impl PgExecutor<'_>, job: &Job) -> Result<()> {
        let clear =
            sqlx::query("DELETE FROM stile_backfills WHERE (parent, prefix, again) = ($1, $2, $3)");
        clear.bind(job.parent.0).bind(&job.prefix).bind(job.again).execute(sql).await?;
        Ok(())
    }
}
