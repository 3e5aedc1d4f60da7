//! What the uploader is shown of the file that their upload has made.

use stile_service::At;
use stile_wire::Revision;

use crate::Drive;
use crate::access::{AddFile, Caller, Read};
use crate::error::{DriveError, Result};
use crate::items::ItemView;
use crate::types::ItemId;

impl Drive {
    /// The file, or `None` for an upload link to its folder: even its name could tell of another file.
    pub(super) async fn uploaded(
        &self,
        caller: &Caller,
        file: ItemId,
        revision: Revision,
    ) -> Result<At<Option<ItemView>>> {
        match self.item_after(caller, file, revision).await {
            Err(hidden @ DriveError::NotFound(_)) => {
                self.ask(caller, |guard| {
                    let Some(folder) = guard.parent(file) else { return Err(hidden) };
                    let is_blind = guard.try_authorize::<AddFile>(folder)?.is_some()
                        && guard.try_authorize::<Read>(folder)?.is_none();
                    if is_blind { Ok(None) } else { Err(hidden) }
                })
                .await
            }
            shown => Ok(shown?.map(Some)),
        }
    }
}
