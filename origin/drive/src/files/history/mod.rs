//! A file's versions, past and present. Restoring an old one adds a new version, so none is lost.

mod retention;
mod routes;

use jiff::Timestamp;
use serde::Serialize;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgExecutor, Row as _};
use stile_drive_wire::Content;
use stile_service::At;
use utoipa::ToSchema;

pub use self::retention::expired;
pub use self::routes::routes;
use super::version::{Version, VersionKind};
use crate::access::{Caller, Prechecked, ReadVersions};
use crate::error::{DriveError, Result};
use crate::items::ItemView;
use crate::metadata::{Kind, Row};
use crate::types::{Entity, ItemId, UserId};
use crate::{Drive, directory, locks};

/// A query for the [`StoredVersion`] versions of the file `$1`.
macro_rules! select_versions {
    ($rest:literal) => {
        sqlx::query_as(concat!(
            "SELECT id, number, kind, media_type, author, key, size, is_multipart,
                replaced_at IS NULL AS is_current,
                (extract(epoch FROM created_at) * 1000000)::bigint AS created_at
            FROM stile_versions JOIN stile_blobs ON key = blob WHERE item = $1 AND ",
            $rest
        ))
    };
}

/// A version, with its place in its file's history.
#[derive(Debug)]
pub struct StoredVersion {
    pub version: Version,
    /// To the microsecond.
    pub created_at: Timestamp,
    number: i64,
    author: Entity,
    is_current: bool,
}

#[derive(Debug, Serialize, ToSchema)]
struct History {
    /// Newest first.
    versions: Vec<VersionView>,
    /// The `page_token` of the next page; null on the last.
    next: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
struct VersionView {
    /// Counted from 1 for each file. Versions that were dropped leave gaps.
    number: i64,
    kind: VersionKind,
    /// In bytes.
    size: u64,
    author: Entity,
    author_name: Option<String>,
    created_at: Timestamp,
    is_current: bool,
}

impl StoredVersion {
    pub async fn current<P>(sql: impl PgExecutor<'_>, file: &Prechecked<P>) -> Result<Self> {
        let current = select_versions!("replaced_at IS NULL").bind(file.id().0);
        current.fetch_optional(sql).await?.ok_or(DriveError::NotFound("item"))
    }

    async fn numbered(
        sql: impl PgExecutor<'_>,
        file: &Prechecked<ReadVersions>,
        number: i64,
    ) -> Result<Self> {
        let numbered = select_versions!("number = $2").bind(file.id().0).bind(number);
        numbered.fetch_optional(sql).await?.ok_or(DriveError::NotFound("version"))
    }
}

impl FromRow<'_, PgRow> for StoredVersion {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let created_at = Timestamp::from_microsecond(row.try_get("created_at")?);
        let author = row.try_get::<Option<_>, _>("author")?.map(UserId);
        let version = Version::from_row(row)?;
        let no_user = match version.kind {
            VersionKind::Backfill => Entity::System,
            _ => Entity::Anonymous,
        };
        Ok(Self {
            version,
            created_at: created_at.map_err(sqlx::Error::decode)?,
            number: row.try_get("number")?,
            author: author.map_or(no_user, Entity::User),
            is_current: row.try_get("is_current")?,
        })
    }
}

impl Drive {
    /// Lists at most `size` versions whose numbers are below `before`, newest first.
    async fn history(
        &self,
        file: &Prechecked<ReadVersions>,
        size: usize,
        before: i64,
    ) -> Result<History> {
        if Row::of(&self.pool, file).await?.kind != Kind::File {
            return Err(DriveError::invalid("id", "is a folder, which has no versions"));
        }
        let page = select_versions!("number < $2 ORDER BY number DESC LIMIT $3 + 1");
        let page = page.bind(file.id().0).bind(before).bind(size as i64);
        let mut page: Vec<StoredVersion> = page.fetch_all(&self.pool).await?;
        let has_more = page.len() > size;
        page.truncate(size);

        let authors = Vec::from_iter(page.iter().map(|it| it.author));
        let names = directory::names(&self.pool, &authors).await?;
        let view = |it: &StoredVersion| VersionView {
            number: it.number,
            kind: it.version.kind,
            size: it.version.blob.size,
            author: it.author,
            author_name: names.get(&it.author).cloned(),
            created_at: it.created_at,
            is_current: it.is_current,
        };
        let next = page.last().filter(|_| has_more).map(|last| last.number.to_string());
        Ok(History { versions: page.iter().map(view).collect(), next })
    }

    async fn version_content(
        &self,
        file: &Prechecked<ReadVersions>,
        number: i64,
    ) -> Result<Content> {
        let Version { blob, media_type, .. } =
            StoredVersion::numbered(&self.pool, file, number).await?.version;
        let name = Row::of(&self.pool, file).await?.name;
        Ok(Content { key: blob.key, name, media_type })
    }

    async fn restore_version(
        &self,
        caller: &Caller,
        id: ItemId,
        number: i64,
    ) -> Result<At<ItemView>> {
        let mut tx = self.begin(caller).await?;
        let mut scope = tx.scope();
        let history = scope.authorize::<ReadVersions>(id)?;
        let file = scope.authorize(id)?;
        let former = StoredVersion::numbered(scope.sql()?, &history, number).await?;
        if !former.is_current {
            locks::require_unlocked(&mut scope, id).await?;
            let restored = Version { kind: VersionKind::Restore, ..former.version.copy() };
            restored.replace(&mut scope, &file).await?;
        }
        self.item_after(caller, id, tx.commit().await?).await
    }
}
