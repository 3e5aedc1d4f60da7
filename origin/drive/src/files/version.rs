//! A version: which blob a file holds. Its row keeps the blob from being collected, and the
//! `content` tuple lets the origin and the edge presign for it. The two are written together.

use std::collections::HashMap;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgExecutor, Row as _};
use stile_drive_wire::Content;
use stile_engine::{Subject, SubjectSet, Terms, Time, Tuple};
use stile_service::At;
use stile_wire::{Change, Grant};
use utoipa::ToSchema;
use uuid::Uuid;

use super::blob::Blob;
use crate::Drive;
use crate::access::{Authorized, Caller, DriveTransaction, Guard, Prechecked, Read, Write};
use crate::error::{DriveError, Result};
use crate::items::{self, ParentFolder};
use crate::metadata::{Name, Row};
use crate::quota::{self, usage};
use crate::types::ItemId;

#[derive(Clone, Debug)]
pub struct Version {
    pub id: Uuid,
    pub blob: Blob,
    pub media_type: String,
    pub kind: VersionKind,
}

/// How a version came about.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum VersionKind {
    Upload,
    Copy,
    /// By a user in the editor, or by the editor as it closed.
    Save,
    /// By the editor meanwhile. These are thinned.
    Autosave,
    Restore,
    /// Of an object that was found in the bucket.
    Backfill,
}

/// The current versions of some files.
#[derive(Debug)]
pub struct Versions(HashMap<ItemId, Version>);

impl Version {
    /// Claims a blob that has just been received, and returns a version for it.
    pub async fn claim(
        tx: &mut DriveTransaction,
        blob: Blob,
        media_type: String,
        kind: VersionKind,
    ) -> Result<Self> {
        blob.claim(tx.sql()?).await?;
        Ok(Self { id: Uuid::new_v4(), blob, media_type, kind })
    }

    /// Creates a file with this as its first version.
    pub async fn create(
        self,
        tx: &mut DriveTransaction,
        parent: &ParentFolder<'_>,
        name: &Name,
    ) -> Result<ItemId> {
        quota::require_room_for_version(tx, parent.keeper(), self.id, self.blob.size).await?;
        let file = parent.create_file(tx, name, self.blob.size, &self.media_type).await?;
        record(tx, vec![(file, name.clone(), self)]).await?;
        Ok(file)
    }

    /// Makes this the file's current version.
    pub async fn replace(
        self,
        tx: &mut DriveTransaction,
        file: &Authorized<'_, Write>,
    ) -> Result<ItemId> {
        let Row { id, name, .. } = Row::of(tx.sql()?, file).await?;
        let owner = tx.ask(|guard| guard.owner(id).ok_or(DriveError::NotFound("item")))?;
        quota::require_room_for_version(tx, owner, self.id, self.blob.size).await?;
        usage::add(tx, owner, self.blob.size.cast_signed()).await?;
        items::set_content(tx, file, self.blob.size, &self.media_type).await?;
        let retire = sqlx::query(
            "UPDATE stile_versions SET replaced_at = clock_timestamp()
            WHERE item = $1 AND replaced_at IS NULL",
        );
        retire.bind(id.0).execute(tx.sql()?).await?;
        for set in [id.set("content"), id.set("thumbnail")] {
            let former = tx.ask(|guard| Ok(guard.engine().stored(&set, guard.now())))?;
            let former = former.into_iter().map(|(blob, _)| Tuple::new(set.clone(), blob));
            tx.change(former.map(Change::delete));
        }
        record(tx, vec![(id, Name::sanitized(&name), self)]).await?;
        Ok(id)
    }

    /// A new version that refers to the same blob.
    pub fn copy(&self) -> Self {
        Self { id: Uuid::new_v4(), kind: VersionKind::Copy, ..self.clone() }
    }
}

impl FromRow<'_, PgRow> for Version {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            blob: Blob::from_row(row)?,
            media_type: row.try_get("media_type")?,
            kind: VersionKind::from_stored(row.try_get("kind")?),
        })
    }
}

impl VersionKind {
    fn stored(self) -> &'static str {
        match self {
            Self::Upload => "upload",
            Self::Copy => "copy",
            Self::Save => "save",
            Self::Autosave => "autosave",
            Self::Restore => "restore",
            Self::Backfill => "backfill",
        }
    }

    fn from_stored(text: &str) -> Self {
        let others = [Self::Copy, Self::Save, Self::Autosave, Self::Restore, Self::Backfill];
        others.into_iter().find(|kind| kind.stored() == text).unwrap_or(Self::Upload)
    }
}

/// Stores each version as the current one of its file, which must have no current version. The name
/// is the file's, for its downloads.
pub async fn record(tx: &mut DriveTransaction, files: Vec<(ItemId, Name, Version)>) -> Result<()> {
    let author = tx.ask(|guard| Ok(guard.user().ok()))?;
    let visitor = tx.caller().editing.clone().filter(|_| author.is_none());
    let insert = "INSERT INTO stile_versions (item, id, blob, media_type, kind, author, visitor, number)
        SELECT *, (SELECT coalesce(max(number), 0) + 1 FROM stile_versions WHERE item = file)
        FROM json_to_recordset($1::json)
            AS new (file uuid, id uuid, blob text, media_type text, kind text, author uuid, visitor text)";
    let rows = files.iter().map(|(file, _, version)| {
        json!({
            "file": file.0,
            "id": version.id,
            "blob": version.blob.key.as_str(),
            "media_type": version.media_type,
            "kind": version.kind.stored(),
            "author": author.map(|user| user.0),
            "visitor": visitor,
        })
    });
    tx.run_by_commit(insert, Vec::from_iter(rows)).await?;
    tx.change(files.into_iter().map(|(file, name, Version { blob, media_type, .. })| {
        let object = SubjectSet { namespace: "Blob", object: blob.key.as_str(), relation: "" };
        let tuple = Tuple::new(file.set("content"), Subject::Set(object.owned()));
        let content = Content { key: blob.key, name: name.as_str().to_owned(), media_type };
        Change::insert(grant(tuple, Some(&content), None))
    }));
    Ok(())
}

impl Versions {
    pub async fn of(sql: impl PgExecutor<'_>, files: &[Prechecked<Read>]) -> Result<Self> {
        let current = sqlx::query(
            "SELECT item, id, media_type, kind, key, size, is_multipart
            FROM stile_versions JOIN stile_blobs ON key = blob
            WHERE item = ANY($1) AND replaced_at IS NULL",
        );
        let ids: Vec<_> = files.iter().map(|file| file.id().0).collect();
        let current = current
            .bind(ids)
            .try_map(|row: PgRow| Ok((ItemId(row.try_get("item")?), Version::from_row(&row)?)));
        Ok(Self(current.fetch_all(sql).await?.into_iter().collect()))
    }

    pub fn get(&self, file: ItemId) -> Result<&Version> {
        let purged = || DriveError::Conflict("a file was purged meanwhile; try again".into());
        self.0.get(&file).ok_or_else(purged)
    }
}

impl Drive {
    /// What a download of the file needs. Like the edge, it reads nothing but tuples.
    pub(super) async fn content(&self, caller: &Caller, id: ItemId) -> Result<At<Content>> {
        self.ask(caller, |guard| {
            let file = guard.authorize::<Read>(id)?;
            let content = extra(guard, &file.id().set("content"));
            content.ok_or(DriveError::invalid("id", "is a folder: ask for its zip"))
        })
        .await
    }
}

/// A grant that carries `extra` as JSON.
pub fn grant(tuple: Tuple, extra: Option<&impl Serialize>, expires_at: Option<Time>) -> Grant {
    let extra = extra.map(|extra| json!(extra).to_string());
    Grant::unconditional(tuple, Terms { issuer: None, expires_at, extra })
}

/// The `extra` of the one grant in `set`.
pub fn extra<T: DeserializeOwned>(guard: &Guard<'_, '_>, set: &SubjectSet) -> Option<T> {
    let (_, terms) = guard.engine().stored(set, guard.now()).pop()?;
    serde_json::from_str(&terms.extra?).ok()
}
