//! RenameFile and DeleteFile, under the drive's own rules. Deleting moves the file to the trash.

use axum::Json;
use axum::response::{IntoResponse, Response};
use serde_json::json;

use super::call::Call;
use super::locking::LOCK;
use super::refusal::{Refusal, Result};
use super::utf7;
use crate::access::RenameOrTrash;
use crate::error::DriveError;
use crate::items;
use crate::locks::LockState;
use crate::metadata::{Name, Row};

impl Call {
    /// Renames the file and keeps its extension, which WOPI leaves out of the request and the
    /// response.
    pub async fn rename_file(&self) -> Result<Response> {
        let mut tx = self.begin().await?;
        let mut scope = tx.scope();
        let file = scope.authorize::<RenameOrTrash>(self.file())?;
        let state = LockState::for_update(&mut scope, self.file()).await?;
        if state.enforced().is_some() && !state.has_value(self.header(LOCK).as_deref()) {
            return Err(Refusal::mismatch(&state));
        }
        let row = Row::of(scope.sql()?, &file).await?;
        let former = Name::sanitized(&row.name);
        let (_, ending) = former.split();
        let requested = self.header("X-WOPI-RequestedName").unwrap_or_default();
        let name = self.exact_name(&requested, ending)?;
        items::name_in_place(&mut scope, &row, &name).await.map_err(bad_name)?;
        tx.commit().await?;

        let stem = name.as_str().strip_suffix(ending).unwrap_or(name.as_str());
        Ok(Json(json!({"Name": stem, "Url": self.url_for(&self.token)})).into_response())
    }

    pub async fn delete_file(&self) -> Result<Response> {
        let mut tx = self.begin().await?;
        let mut scope = tx.scope();
        let file = scope.authorize(self.file())?;
        if let state @ LockState::Enforced(_) =
            LockState::for_update(&mut scope, self.file()).await?
        {
            return Err(Refusal::mismatch(&state));
        }
        items::trash(&mut scope, &file).await?;
        tx.commit().await?;
        Ok(().into_response())
    }

    /// Decodes a name from a header's UTF-7 `text`, appends `ending`, and validates the result.
    pub(super) fn exact_name(&self, text: &str, ending: &str) -> Result<Name> {
        let stem = utf7::decode(text).ok_or(DriveError::invalid("name", "is not UTF-7"));
        let stem = stem.and_then(|stem| Name::new(&stem)).map_err(bad_name)?;
        let name = Name::sanitized(&format!("{}{ending}", stem.as_str()));
        name.require_within(self.drive.limits.name_chars).map_err(bad_name)?;
        Ok(name)
    }
}

fn bad_name(error: DriveError) -> Refusal {
    match error {
        DriveError::Invalid { .. } | DriveError::Conflict(_) | DriveError::Locked(_) => {
            Refusal::BadName(error.to_string())
        }
        error => error.into(),
    }
}
