//! PutFile. A save is checked before its bytes are stored, to avoid a transfer that would be
//! refused, and again in the transaction that makes them the file's.

use axum::Json;
use axum::response::{IntoResponse, Response};
use serde_json::json;

use super::call::{Call, is_true};
use super::locking::LOCK;
use super::payload::Payload;
use super::refusal::{Refusal, Result};
use crate::access::Write;
use crate::files::{StoredVersion, Version, VersionKind};
use crate::locks::LockState;
use crate::wopi::lock;

impl Call {
    pub async fn put_file(&self, payload: &mut Payload) -> Result<Response> {
        let file = self.precheck::<Write>().await?;
        self.admit(&self.lock_state(&file).await?, &self.current_version(&file).await?)?;
        let blob = payload.store(&self.drive).await?;

        let mut tx = self.begin().await?;
        let mut scope = tx.scope();
        let file = scope.authorize(self.file())?;
        let state = LockState::for_update(&mut scope, self.file()).await?;
        let former = StoredVersion::current(scope.sql()?, &file).await?;
        self.admit(&state, &former)?;

        let is_last = is_true(self.cool_header("IsExitSave"));
        let is_autosave = is_true(self.cool_header("IsAutosave")) && !is_last;
        let kind = if is_autosave { VersionKind::Autosave } else { VersionKind::Save };
        let version = Version::claim(&mut scope, blob, former.version.media_type, kind).await?;
        version.replace(&mut scope, &file).await?;
        if state.has_value(self.header(LOCK).as_deref()) {
            // After the editor's last save the lock has no holder, and so yields to others: the
            // unlock may be late or lost.
            lock::set_holder(scope.sql()?, &file, (!is_last).then_some(&self.token)).await?;
        }
        let saved = StoredVersion::current(scope.sql()?, &file).await?;
        tx.commit().await?;
        let body = json!({"LastModifiedTime": saved.last_modified_time()});
        Ok((saved.version_header(), Json(body)).into_response())
    }

    fn admit(&self, lock: &LockState, current: &StoredVersion) -> Result<()> {
        let needs_no_lock = lock.enforced().is_none() && current.version.blob.size == 0;
        if !needs_no_lock && !lock.has_value(self.header(LOCK).as_deref()) {
            return Err(Refusal::mismatch(lock));
        }
        // Collabora sends no timestamp when its user has chosen to overwrite a newer version.
        match self.cool_header("Timestamp") {
            Some(seen) if seen != current.last_modified_time() => Err(Refusal::Outdated),
            _ => Ok(()),
        }
    }
}
