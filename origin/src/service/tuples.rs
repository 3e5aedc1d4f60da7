use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde::Serialize;
use stile_engine::{Filter, Tuple};
use stile_wire::{Change, Revision};

use super::{At, Service};
use crate::error::Error;
use crate::model::require_filter_namespaces;
use crate::store::Write;
use crate::work;

const DEFAULT_PAGE_SIZE: usize = 100;
const MAX_PAGE_SIZE: usize = 500;

/// Which page a caller asks for, as it came.
#[derive(Clone, Copy, Debug, Default)]
pub struct Paging<'a> {
    /// Below 1 means the default.
    pub size: i64,
    /// Empty for the first page.
    pub token: &'a str,
}

/// One page of stored tuples.
#[derive(Debug, Serialize)]
pub struct TuplePage {
    pub relation_tuples: Vec<Tuple>,
    /// Empty on the last page.
    pub next_page_token: String,
}

impl Service {
    /// The stored tuples that `filter` selects. A token is the last tuple of its page, so it never
    /// expires and any origin takes it.
    pub async fn list_tuples(
        &self,
        filter: &Filter,
        paging: Paging<'_>,
        at_least: Option<Revision>,
    ) -> Result<At<TuplePage>, Error> {
        self.limits.admit_filter(filter)?;
        let (size, after) = (paging.size(), paging.after()?);
        let view = self.store.read(at_least).await?;
        require_filter_namespaces(view.engine().model(), filter)?;
        // A filter that few tuples match may have to pass over many.
        let value = work::long(|| {
            let mut tuples = view.engine().tuples(filter, after.as_ref());
            let page: Vec<_> = tuples.by_ref().take(size).map(|tuple| tuple.owned()).collect();
            let last = page.last().filter(|_| page.len() == size && tuples.next().is_some());
            let next_page_token = last.map(token_after).unwrap_or_default();
            TuplePage { relation_tuples: page, next_page_token }
        });
        Ok(At { revision: view.revision(), value })
    }

    /// Makes the changes in order, all or none.
    pub async fn write(
        &self,
        changes: Vec<Change>,
        at_least: Option<Revision>,
    ) -> Result<Revision, Error> {
        self.limits.admit_changes(changes.len())?;
        for (index, change) in changes.iter().enumerate() {
            self.limits.admit(&change.tuple).map_err(|error| error.at(index))?;
        }
        self.store.write(Write::Changes(changes), at_least).await
    }

    /// Removes every tuple that `filter` selects. A filter that selects everything is refused.
    pub async fn delete(
        &self,
        filter: Filter,
        at_least: Option<Revision>,
    ) -> Result<Revision, Error> {
        if filter == Filter::default() {
            return Err(Error::Malformed { field: "query", fault: "would delete every tuple" });
        }
        self.limits.admit_filter(&filter)?;
        self.store.write(Write::DeleteMatching(filter), at_least).await
    }
}

impl Paging<'_> {
    fn size(self) -> usize {
        match usize::try_from(self.size) {
            Ok(size @ 1..) => size.min(MAX_PAGE_SIZE),
            _ => DEFAULT_PAGE_SIZE,
        }
    }

    fn after(self) -> Result<Option<Tuple>, Error> {
        if self.token.is_empty() {
            return Ok(None);
        }
        let json = BASE64_URL_SAFE_NO_PAD.decode(self.token).ok();
        let tuple = json.and_then(|json| serde_json::from_slice(&json).ok());
        tuple
            .map(Some)
            .ok_or(Error::Malformed { field: "page_token", fault: "is not from a listing" })
    }
}

fn token_after(tuple: &Tuple) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(serde_json::json!(tuple).to_string())
}
