//! Copies what the caller can see of a file or a folder: in one write, or if it is large, as a job.
//!
//! A copy refers to its original's blob, which never changes, so no bytes are copied. Shares are
//! not copied either: the copy is a new item, and inherits from its destination.

mod contents;
mod job;

use serde::Deserialize;
use stile_base::work;
use stile_service::At;
use utoipa::ToSchema;

use self::contents::{Contents, Copier};
pub use self::job::copy_in_slices;
use super::version::Versions;
use crate::Drive;
use crate::access::{Caller, Read, Write};
use crate::error::{DriveError, Result};
use crate::items::{self, ParentFolder};
use crate::jobs::{self, CopyTask, SLICE, Started, Task};
use crate::metadata::{Kind, Name, Row, media_type};
use crate::types::ItemId;

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewCopy {
    /// The folder to put it in.
    parent: ItemId,
    /// By default the original's, numbered if that is taken.
    name: Option<String>,
}

impl Drive {
    /// Gives the copy's id, and the job that is to make it, if it needs one.
    pub(super) async fn copy(
        &self,
        caller: &Caller,
        id: ItemId,
        request: NewCopy,
    ) -> Result<At<(ItemId, Option<Started>)>> {
        let name = request.name.as_deref().map(Name::new).transpose()?;

        // Lists the contents before the transaction begins, since every other write waits for it.
        self.with_deadline(self.catch_up_with_rows()).await?;
        let contents = self.ask(caller, |guard| {
            guard.authorize::<Read>(id)?;
            guard.authorize::<Write>(request.parent)?;
            work::long(|| Contents::beneath(guard, id, self.limits.copy_items))
        });
        let contents = contents.await?.value;
        // A copy adds no object, but its rows would use up the reserve.
        self.require_space(0).await?;
        let needs_job = contents.count() > SLICE;
        let beneath = if needs_job { Vec::new() } else { contents.rows(self).await? };

        let mut tx = self.begin(caller).await?;
        let mut scope = tx.scope();
        let original = scope.authorize::<Read>(id)?;
        let destination = scope.authorize(request.parent)?;
        let top = Row::of(scope.sql()?, &original).await?;
        let parent = ParentFolder::open(&mut scope, &destination).await?;

        if needs_job {
            // A job acts for a user or for Anonymous, and neither has a link's rights.
            if scope.ask(|guard| Ok(guard.link().is_some()))? {
                let fault = format!("a link can copy at most {SLICE} items at a time");
                return Err(DriveError::Conflict(fault));
            }
            if let Some(name) = &name {
                parent.require_free(&mut scope, name).await?;
            }
            let copy = ItemId::random();
            let name = name.map(|name| name.as_str().to_owned());
            let task = Task::Copy(CopyTask { original: id, copy, parent: parent.id(), name });
            let job = jobs::start(&mut scope, &task).await?;
            return Ok(At { revision: tx.commit().await?, value: (copy, Some(job)) });
        }

        let former = Name::sanitized(&top.name);
        let name = match name {
            Some(name) => name,
            None => parent.free_name(&mut scope, &former, top.kind).await?,
        };
        let copy = match top.kind {
            Kind::File => {
                let versions = Versions::of(scope.sql()?, &[original.into_prechecked()]).await?;
                let mut version = versions.get(top.id)?.copy();
                if let Some(media_type) = media_type::after_rename(&former, &name) {
                    version.media_type = media_type;
                }
                version.create(&mut scope, &parent, &name).await?
            }
            Kind::Folder => {
                let folder = parent.create_folder(&mut scope, &name).await?;
                Copier::new(top.id, folder.id()).copy(&mut scope, &folder, &beneath).await?;
                folder.id()
            }
        };
        items::set_modified(&mut scope, copy, top.modified_at).await?;
        Ok(At { revision: tx.commit().await?, value: (copy, None) })
    }
}
