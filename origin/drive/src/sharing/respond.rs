//! Answers a request that edits shares or members: with a preview, or by making the edit.

use axum::Json;
use axum::response::{IntoResponse, NoContent, Response};
use stile_service::At;
use stile_wire::Change;

use super::edit::ShareEdit;
use super::proposal::Proposal;
use crate::access::{Caller, Guard};
use crate::error::Result;
use crate::types::Entity;
use crate::{Drive, directory};

impl Drive {
    /// Previews or writes the edit that `plan` authorises, so that the two cannot differ. `propose`
    /// says where a preview is to look. A write is refused if `grantee` does not exist.
    pub async fn preview_or_write(
        &self,
        caller: &Caller,
        is_preview: bool,
        grantee: Option<Entity>,
        plan: impl FnOnce(&mut Guard<'_, '_>) -> Result<ShareEdit>,
        propose: impl FnOnce(&mut Guard<'_, '_>, Vec<Change>) -> Result<Proposal>,
    ) -> Result<Response> {
        if is_preview {
            let preview = self.preview(caller, |guard| {
                let changes = plan(guard)?.changes;
                propose(guard, changes)
            });
            return Ok(preview.await?.map(Json).into_response());
        }
        let mut tx = self.begin(caller).await?;
        let edit = tx.ask(plan)?;
        if let Some(grantee) = grantee {
            directory::require_existing(tx.sql()?, grantee).await?;
        }
        edit.apply(&mut tx).await?;
        Ok(At { revision: tx.commit().await?, value: NoContent }.into_response())
    }
}
