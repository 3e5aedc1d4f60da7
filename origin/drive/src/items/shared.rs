//! The "shared with me" listing.

use stile_base::work;
use stile_service::At;

use super::listing::{Page, Scope};
use super::paging::Paging;
use crate::Drive;
use crate::access::{Caller, Discover, Read};
use crate::error::Result;
use crate::sharing::received;
use crate::types::{Entity, ItemId};

impl Drive {
    /// A page of what is shared with the caller, or with `with` if that is a group of theirs.
    pub(super) async fn shared_with(
        &self,
        caller: &Caller,
        with: Option<Entity>,
        paging: &Paging,
    ) -> Result<At<Page>> {
        let items = self.shared_items(caller, with).await?;
        let scope = Scope::Among(items.into_iter().map(|item| item.0).collect());
        self.page::<Discover, Read>(caller, scope, paging).await
    }

    /// All the items of [`Self::shared_with`], in no order.
    pub async fn shared_items(&self, caller: &Caller, with: Option<Entity>) -> Result<Vec<ItemId>> {
        let items = self.ask(caller, |guard| work::long(|| received(guard, with))).await?.value;
        self.permitted::<Discover, _>(caller, items, |item| *item).await
    }
}
