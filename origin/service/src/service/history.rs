use stile_engine::{Filter, Subject};
use stile_store::HistoryEntry;
use stile_wire::Revision;

use super::paging::{Paged, Paging, token};
use super::{At, Tenant};
use crate::error::Error;

const MAX_PAGE_SIZE: usize = 1000;

impl Tenant {
    /// The changes of the grants that the filter selects, newest first. A namespace that the model
    /// lacks is no error, since an earlier model may have had it.
    pub async fn history(
        &self,
        selection: (&Filter, Option<&Subject>),
        paging: Paging<'_>,
        at_least: Option<Revision>,
    ) -> Result<At<Paged<HistoryEntry>>, Error> {
        let (cursor, size) = (paging.cursor()?, paging.size(MAX_PAGE_SIZE));
        let page = self.store().history(selection, cursor, size, at_least).await?;
        let next_page_token = page.next.as_ref().map(token).unwrap_or_default();
        Ok(At { revision: page.head, value: Paged { entries: page.entries, next_page_token } })
    }
}
