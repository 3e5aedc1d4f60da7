//! CheckFileInfo and GetFile.

use axum::Json;
use axum::body::Body;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use futures_util::TryStreamExt;
use serde_json::json;

use super::call::Call;
use super::refusal::{Refusal, Result};
use super::save_as;
use crate::access::{Read, RenameOrTrash, Write};
use crate::directory;
use crate::error::DriveError;
use crate::files::StoredVersion;
use crate::metadata::Row;
use crate::types::Entity;

/// Enough of a token's digest to tell one visitor from another.
const VISITOR_DIGITS: usize = 12;

impl Call {
    pub async fn check_file_info(&self) -> Result<Response> {
        let id = self.file();
        let pool = &self.drive.pool;
        let asked = self.ask(|guard| {
            let file = guard.precheck::<Read>(id)?;
            let owner = guard.owner(id).ok_or(DriveError::NotFound("item"))?;
            let can_write = guard.try_authorize::<Write>(id)?.is_some();
            let can_rename = guard.try_authorize::<RenameOrTrash>(id)?.is_some();
            let can_save_as = save_as::folder(guard, id)?.is_some();
            Ok((file, owner, guard.entity(), [can_write, can_rename, can_save_as]))
        });
        let (file, owner, user, [can_write, can_rename, can_save_as]) = asked.await?;
        let row = Row::of(pool, &file).await?;
        let current = self.current_version(&file).await?;
        let (user_id, user_name) = match user {
            Entity::User(_) => {
                (user.to_string(), directory::names(pool, &[user]).await?.remove(&user))
            }
            _ => (format!("{user}:{:.VISITOR_DIGITS$}", self.token.digest()), None),
        };
        let info = json!({
            "BaseFileName": row.name,
            "OwnerId": owner,
            "Size": current.version.blob.size,
            "Version": current.version.id,
            "LastModifiedTime": current.last_modified_time(),
            "PostMessageOrigin": self.token.details.page,

            "UserId": user_id,
            "IsAnonymousUser": user == Entity::Anonymous,
            "UserFriendlyName": user_name.as_deref().unwrap_or("Guest"),
            // Whether the user administers Collabora itself, which complains if this is missing.
            "IsAdminUser": false,
            "UserCanWrite": can_write,
            "ReadOnly": !can_write,
            "UserCanRename": can_rename,
            "UserCanNotWriteRelative": !can_save_as,

            "SupportsUpdate": true,
            "SupportsLocks": true,
            "SupportsGetLock": true,
            "SupportsExtendedLockLength": true,
            "SupportsRename": true,
            "SupportsDeleteFile": true,
        });
        Ok(Json(info).into_response())
    }

    /// Streams the file through the origin. On a redirect Collabora would resend its Bearer token,
    /// which S3 refuses.
    pub async fn get_file(&self) -> Result<Response> {
        let file = self.precheck::<Read>().await?;
        let current = self.current_version(&file).await?;
        let blob = &current.version.blob;
        let expected = self.header("X-WOPI-MaxExpectedSize").and_then(|it| it.parse().ok());
        if expected.is_some_and(|expected: u64| blob.size > expected) {
            return Err(Refusal::LargerThanExpected);
        }
        let id = file.id();
        let content = self.drive.storage.get(&blob.key).await?;
        let content = content.inspect_err(move |it| tracing::warn!("breaking off file {id}: {it}"));
        // Sends it as an attachment: this may be the web app's origin, where a user's file must
        // never be shown as a page.
        let headers = [
            (CONTENT_TYPE, "application/octet-stream".into()),
            (CONTENT_DISPOSITION, "attachment".into()),
            (CONTENT_LENGTH, blob.size.to_string()),
        ];
        Ok((headers, current.version_header(), Body::from_stream(content)).into_response())
    }
}

impl StoredVersion {
    /// The version's time in a fixed format. Collabora compares it as text, so it must change only
    /// with the content.
    pub(super) fn last_modified_time(&self) -> String {
        format!("{:.6}", self.created_at)
    }

    pub(super) fn version_header(&self) -> [(&'static str, String); 1] {
        [("x-wopi-itemversion", self.version.id.to_string())]
    }
}
