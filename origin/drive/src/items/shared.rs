//! The "shared with me" listing.

use stile_base::work;
use stile_service::At;

use super::listing::Page;
use super::paging::Paging;
use crate::Drive;
use crate::access::{Caller, Discover, Read};
use crate::error::Result;
use crate::sharing::received;
use crate::types::Entity;

impl Drive {
    /// A page of what is shared with the caller, or with `with` if that is a group of theirs.
    pub(super) async fn shared_with(
        &self,
        caller: &Caller,
        with: Option<Entity>,
        paging: &Paging,
    ) -> Result<At<Page>> {
        let items = self.ask(caller, |guard| work::long(|| received(guard, with))).await?.value;
        self.page_among::<Discover, Read>(caller, items, paging).await
    }
}
