//! The "shared with me" listing.

use super::listing::Page;
use super::paging::Paging;
use crate::drive::Drive;
use crate::drive::access::{Caller, Discover, Read};
use crate::drive::error::Result;
use crate::drive::sharing::received;
use crate::drive::types::Entity;
use crate::service::At;
use crate::work;

impl Drive {
    /// `with` is the caller, unless it names a group that they belong to.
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
